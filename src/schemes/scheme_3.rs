//! Scheme III: Scheme II with a weakly compressible pressure.

use super::recipe::{Compressibility, PressureRule, Recipe, scheme_from_recipe};
use super::{Iteration, SchemeII};
use crate::model::Problem;
use crate::model::equations::forms::{Forms, Level};
use crate::real::Real;

/// The weakly compressible scheme, with div ṽ = ε·Δ(∂r/∂t) and r = p/T.
///
/// It keeps the volume, and the quadratised entropy less (ε/2)‖∇r‖², exactly. Where T is not
/// absolute, r is p and the entropy needs no such term.
///
/// ε has units. The default is scaled to the problem, and too slight to show in the flow.
///
/// ```
/// # use thermophase::prelude::*;
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// let dt: f64 = 0.01;
/// let scheme = SchemeIII::new(dt.powi(4));
/// let report = Simulation::new(problem, state, scheme, FixedStep::new(dt))?.step()?;
/// assert!(report.entropy_defect().abs() < 1e-8 * report.entropy_production());
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SchemeIII {
    iteration: Iteration,
    epsilon: Compressibility,
}

impl SchemeIII {
    const COURANT_NUMBER: f64 = 0.5;

    /// The scheme with the compressibility ε > 0. For second order, keep ε near Δt⁴ or below.
    ///
    /// Next to a wall at T = 0, r is nearly singular, and the sweeps need ε under about 10⁻⁶.
    pub fn new(epsilon: f64) -> Self {
        Self { iteration: Iteration::default(), epsilon: Compressibility::Given(epsilon) }
    }

    /// The ε that this scheme uses on a problem.
    pub fn compressibility<T: Real, const D: usize>(&self, problem: &Problem<T, D>) -> f64 {
        self.epsilon.on(problem)
    }

    pub(super) fn title(&self) -> &'static str {
        "III"
    }

    fn recipe(&self) -> Recipe {
        Recipe {
            pressure: PressureRule::Compressible { epsilon: self.epsilon },
            forms: Forms { advecting: Level::Extrapolated, ..Forms::EXACT },
            acceleration: 4,
            ..SchemeII::default().iteration(self.iteration).recipe()
        }
    }
}

scheme_from_recipe!(SchemeIII);
