//! One-pass: a single sweep of Scheme II, made linear.

use super::recipe::{Recipe, scheme_from_recipe};
use super::{Iteration, SchemeII};
use crate::model::equations::forms::{FaceTemperature, Forms, Level};
use crate::model::equations::{interface::derivative::BulkSlope, waves::FlowCoupling};

/// The linear, decoupled scheme, for speed. Only its first step iterates.
///
/// It conserves volume exactly, and misses the entropy law by O(Δt² + h²). Capillary waves limit
/// its step, and both adaptive rules keep to that limit.
///
/// ```
/// # use thermophase::prelude::*;
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// let control = ErrorControlledStep::new(1e-3);
/// let mut simulation = Simulation::new(problem, state, OnePass::default(), control)?;
/// simulation.run_until(1.0)?;
/// assert_eq!(simulation.step()?.sweeps(), 1);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OnePass {
    iteration: Iteration,
}

impl OnePass {
    const COURANT_NUMBER: f64 = 0.35;

    pub(super) fn title(&self) -> &'static str {
        "one-pass"
    }

    fn recipe(&self) -> Recipe {
        Recipe {
            coupling: FlowCoupling::Explicit,
            bulk: BulkSlope::Linearised,
            // In a single sweep a midpoint is still the extrapolated guess: these are v̄ and A T̄.
            forms: Forms {
                face_temperature: FaceTemperature::Average,
                carried_phase: Level::Extrapolated,
                ..Forms::EXACT
            },
            acceleration: 0,
            ..SchemeII::default().iteration(self.iteration).recipe()
        }
    }
}

scheme_from_recipe!(OnePass);
