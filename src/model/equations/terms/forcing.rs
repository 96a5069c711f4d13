//! What acts from outside: gravity, and the user's sources.

use super::mixture::brought;
use super::term::{Rate, Term};
use crate::error::Result;
use crate::grid::lazy::lazy;
use crate::grid::{Array, Block};
use crate::model::Problem;
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::real::Real;

/// −T·g, or B·s·g for the share s of fluid A.
#[derive(Clone, Debug)]
pub(super) struct Buoyancy {
    /// The rate of the field that lifts.
    driver: Rate,
    lift: f64,
    /// The value of that field that has no lift, along each axis.
    neutral: [f64; 3],
}

impl Buoyancy {
    pub fn new(driver: Rate, lift: f64) -> Self {
        Self { driver, lift, neutral: [0.0; 3] }
    }

    /// The field that lifts along `a`, and its weight.
    fn along<'a, T: Real, const D: usize>(
        &self,
        at: At<'a, T, D>,
        a: usize,
    ) -> Option<(&'a Array<T, D>, f64)> {
        let field = if self.driver == Rate::Heat {
            &at.fields.heat.temperature
        } else {
            at.fields.phase.fraction()
        };
        Some((field, -at.problem.flow.gravity[a] * self.lift)).filter(|(_, weight)| *weight != 0.0)
    }

    fn neutral<T: Real, const D: usize>(
        &self,
        at: At<'_, T, D>,
        field: &Array<T, D>,
        a: usize,
    ) -> f64 {
        match self.driver {
            _ if at.problem.bears_mean_weight(a) => field.mean(),
            Rate::Phase => at.problem.interface.potential.wells[0],
            _ => 0.0,
        }
    }

    fn force<T: Real, const D: usize>(
        field: &Array<T, D>,
        a: usize,
        [weight, neutral]: [f64; 2],
    ) -> lazy!(T) {
        (field.grid().stencils().A(a, field.lazy()) - T::of(neutral)) * T::of(weight)
    }
}

impl<T: Real, const D: usize> Term<T, D> for Buoyancy {
    fn prepare(&mut self, rate: Rate, at: At<'_, T, D>) {
        if let Rate::Force(a) = rate
            && let Some((field, _)) = self.along(at, a)
        {
            self.neutral[a] = self.neutral(at, field, a);
        }
    }

    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        if let Rate::Force(a) = rate
            && let Some((field, weight)) = self.along(at, a)
        {
            out.add(Self::force(field, a, [weight, self.neutral[a]]));
        }
    }

    fn account(&self, Ledger { at, energy, .. }: &mut Ledger<'_, T, D>) {
        for (a, (field, weight)) in (0..D).filter_map(|a| Some((a, self.along(*at, a)?))) {
            let force = Self::force(field, a, [weight, self.neutral(*at, field, a)]);
            energy.work +=
                field.grid().integrate_between_cells(a, force * at.motion.velocity.at(a).lazy());
        }
    }
}

/// What the user adds to one rate: a profile, and a field that may be set between steps.
#[derive(Clone, Debug)]
pub(super) struct SourceTerm<T: Real, const D: usize> {
    rate: Rate,
    sampled: Option<Array<T, D>>,
}

impl<T: Real, const D: usize> SourceTerm<T, D> {
    pub fn new(problem: &Problem<T, D>, rate: Rate) -> Self {
        let (grid, cells) = (problem.grid(), |_| Array::at_cells(problem.grid()));
        let sampled = match rate {
            Rate::Force(a) => problem.body_force.profile.as_ref().map(|_| Array::at_faces(grid, a)),
            Rate::Phase => problem.phase_source.profile.as_ref().map(cells),
            _ => problem.heat_source.profile.as_ref().map(cells),
        };
        Self { rate, sampled }
    }

    fn arrays<'a>(&'a self, problem: &'a Problem<T, D>) -> impl Iterator<Item = &'a Array<T, D>> {
        self.sampled.iter().chain(match self.rate {
            Rate::Force(a) => problem.body_force.field.as_ref().map(|force| force.at(a)),
            Rate::Phase => problem.phase_source.field.as_ref().map(|field| &field.array),
            _ => problem.heat_source.field.as_ref().map(|field| &field.array),
        })
    }
}

impl<T: Real, const D: usize> Term<T, D> for SourceTerm<T, D> {
    fn set_time(&mut self, problem: &Problem<T, D>, time: f64) -> Result<()> {
        let Some(out) = &mut self.sampled else { return Ok(()) };
        let (name, profile) = match (self.rate, &problem.body_force.profile) {
            (Rate::Force(a), Some(force)) => {
                return out.sample_from("the body force", |x| force.at(x, time)[a]);
            }
            (Rate::Phase, _) => ("the phase source", &problem.phase_source.profile),
            _ => ("the heat source", &problem.heat_source.profile),
        };
        profile.iter().try_for_each(|profile| out.sample_from(name, |x| profile.at(x, time)))
    }

    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        if rate == self.rate {
            self.arrays(at.problem).for_each(|source| out.add(source.lazy()));
        }
    }

    fn account(&self, Ledger { at, entropy, energy, volume, .. }: &mut Ledger<'_, T, D>) {
        for source in self.arrays(at.problem) {
            match self.rate {
                Rate::Force(a) => energy.work += source.dot(at.motion.velocity.at(a)),
                Rate::Phase => {
                    volume.source += source.integral();
                    let (law, loss) = (at.problem.interface_law(), source.dot(at.phase.affinity()));
                    entropy.source += law.slope * loss;
                    energy.source -= law.energy * loss;
                    if let Some(capacity) = &at.heat.capacity {
                        let [more, heat] = brought(*at, source).map(|it| it * capacity.law.slope());
                        (entropy.source, entropy.mixing) =
                            (entropy.source + more, entropy.mixing - more);
                        (energy.source, energy.mixing) =
                            (energy.source + heat, energy.mixing - heat);
                    }
                }
                _ => {
                    let worth =
                        at.heat.temperature.lazy().map(at.problem.heat.entropy_of_heat::<T>());
                    energy.source += source.integral();
                    entropy.source += source.grid().integrate(source.lazy() * worth);
                }
            }
        }
    }
}
