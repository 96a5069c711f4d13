//! Holding a step to the laws that its scheme has promised.

use super::case::{Balance, Examined, OF_ROUND_OFF};
use crate::error::{Allowed, Error, Result, lasting};
use crate::model::{Budgets, TracerBudget, Unknown};
use crate::real::Real;
use crate::schemes::{Promise, Step};

/// A defect under this share of its law's terms is no sign of a mistake in a scheme.
const SLIGHT_DEFECT: f64 = 0.01;
/// The defect may also be this many times what the sweeps' tolerance leaves. Slow sweeps stop
/// further from their solution than their last change shows.
const OF_TOLERANCE: f64 = 30.0;

impl<T: Real, const D: usize> Examined<'_, T, D> {
    /// A sound step misses its laws by round-off and by its tolerance. This leaves both ample room.
    pub fn check_laws(&self, budgets: &Budgets, tracers: &[TracerBudget]) -> Result<()> {
        let (Step { problem, dt, .. }, scales) = (self.step, self.scales(1));
        let tolerance = match self.promise {
            Promise::Volume if !problem.has_reservoir() => 0.0,
            Promise::Nothing | Promise::Consistency | Promise::Volume => return Ok(()),
            Promise::Entropy { solved_to }
            | Promise::EntropyAndEnergy { solved_to }
            | Promise::ModifiedEntropy { solved_to } => solved_to,
        };
        Allowed::NonNegative.check("the `solved_to` of the scheme's promise", tolerance)?;
        let round_off = T::epsilon().as_f64() * (1.0 + dt * scales.fastest_rate());
        let slack =
            (OF_TOLERANCE * tolerance + OF_ROUND_OFF * round_off) * problem.grid().volume() / dt;
        let judge = |law: &dyn Fn() -> &'static str, Balance { defect, terms }, content: f64| {
            let allowed = SLIGHT_DEFECT * terms + slack * content;
            if defect.abs() > allowed {
                Err(Error::BrokenLaw { law: law(), defect, allowed })
            } else {
                Ok(())
            }
        };

        let [volume, mut entropy, energy] = Balance::of_fluids(budgets);
        judge(&|| "volume", volume, scales.volume_content())?;
        match self.promise {
            Promise::Volume => return Ok(()),
            Promise::ModifiedEntropy { .. } => {
                let it = budgets.entropy;
                let fall = Balance::new(
                    (it.defect() + it.production()).min(0.0),
                    &[it.wall_flux, it.open_flux, it.source, it.stretching],
                );
                return judge(
                    &|| "modified entropy",
                    fall,
                    scales.entropy_content() + it.value.abs() / problem.grid().volume(),
                );
            }
            _ => {}
        }
        // Between immiscible fluids C and K move exactly as φ does, so mixing explains nothing.
        let is_exact = |unknown| problem.interface.is_immiscible() && !self.is_clipped(unknown);
        if is_exact(Unknown::Temperature) {
            entropy.defect += budgets.entropy.mixing;
        }
        judge(&|| "entropy", entropy, scales.entropy_content())?;
        if let Promise::EntropyAndEnergy { .. } = self.promise {
            judge(&|| "energy", energy, scales.energy_content())?;
        }
        for (index, (budget, tracer)) in tracers.iter().zip(&problem.tracers).enumerate() {
            let ([mut amount, variance], contents) =
                (Balance::of_tracer(budget), scales.tracer_contents(index));
            if is_exact(Unknown::Tracer(index)) {
                amount.defect += budget.amount.mixing;
            }
            judge(&|| lasting(&format!("{} amount", tracer.name)), amount, contents[0])?;
            judge(&|| lasting(&format!("{} variance", tracer.name)), variance, contents[1])?;
        }
        Ok(())
    }
}
