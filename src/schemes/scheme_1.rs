//! Scheme I: everything at the midpoint.

use super::Iteration;
use super::recipe::{PressureRule, Recipe, scheme_from_recipe};
use crate::model::equations::forms::{Forms, Mean};
use crate::model::equations::{interface::derivative::BulkSlope, waves::FlowCoupling};

/// The fully coupled scheme. It keeps the true entropy, the total energy and the volume exactly,
/// and converges at Courant numbers up to about 4.
///
/// ```
/// # use thermophase::prelude::*;
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// let mut simulation = Simulation::new(problem, state, SchemeI::default(), FixedStep::new(0.1))?;
/// let report = simulation.step()?;
/// assert!(report.budgets().is_some_and(|budgets| budgets.energy.defect().abs() < 1e-11));
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SchemeI {
    iteration: Iteration,
}

impl SchemeI {
    const COURANT_NUMBER: f64 = 1.5;

    pub(super) fn title(&self) -> &'static str {
        "I"
    }

    fn recipe(&self) -> Recipe {
        Recipe {
            pressure: PressureRule::Coupled,
            // Secants turn the chain rule for S into an identity, so no q is needed.
            bulk: BulkSlope::Secant,
            forms: Forms { temperature: Mean::Logarithmic, ..Forms::EXACT },
            coupling: FlowCoupling::Iterated,
            iteration: self.iteration,
            acceleration: 4,
        }
    }
}

scheme_from_recipe!(SchemeI);
