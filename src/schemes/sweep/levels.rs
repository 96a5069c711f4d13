//! Keeping the stage in step with the unknowns: midpoints, extrapolations and ψ.

use super::Sweep;
use crate::error::{Allowed, Result};
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Block};
use crate::model::quadratisation::{self, Advance, Formulas};
use crate::model::{Flow, State, Well, names, wetting, with_well};
use crate::operators::stencil::average;
use crate::real::{Real, inverse_logmean};
use crate::schemes::Step;
use crate::schemes::recipe::{BulkSlope, Mean};

pub(super) fn midpoint<T: Real, const D: usize>(old: &Array<T, D>, new: &Array<T, D>) -> lazy!(T) {
    (old.lazy() + new.lazy()) * T::of(0.5)
}

impl<T: Real, const D: usize> Sweep<T, D> {
    /// Extrapolates the unknowns. Their midpoints are then the paper's x̄, which some schemes keep.
    pub(super) fn guess(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let (problem, current, (previous, ratio)) = (step.problem, step.current, step.previous());
        let ratio = T::of(ratio);
        // Only a temperature has a floor: a share of the current value that the guess must keep.
        let extrapolate = |out: &mut Array<T, D>, levels: [&Array<T, D>; 2], has_floor: bool| {
            out.assign(pointwise(levels, move |[now, before]| {
                let (guess, floor) = (now + ratio * (now - before), now * T::of(0.01));
                if has_floor && guess < floor { floor } else { guess }
            }));
        };
        self.stage.set_time(problem, current.time + step.dt / 2.0)?;

        if problem.two_fluids {
            extrapolate(
                &mut next.phase.array,
                [&current.phase.array, &previous.phase.array],
                false,
            );
            self.update_phase(step, next)?;
            self.stage.carry_own_phase();
        }
        if problem.has_heat() {
            let levels = [&current.temperature.array, &previous.temperature.array];
            extrapolate(&mut next.temperature.array, levels, problem.is_full());
        }
        self.update_temperature(step, next);
        self.stage.carry_own_temperature();

        if problem.flow == Flow::Prescribed {
            problem.sample_velocity(next.time, &mut next.velocity)?;
            self.stiff.project(&mut next.velocity, &mut self.scalar.array);
            self.update_velocity(step, next);
        } else if problem.flow == Flow::Solved {
            for (a, component) in next.velocity.arrays_mut().enumerate() {
                extrapolate(component, [current.velocity.at(a), previous.velocity.at(a)], false);
            }
            if let Some(advecting) = &mut self.advecting {
                for (a, component) in advecting.arrays_mut().enumerate() {
                    component.assign(midpoint(current.velocity.at(a), next.velocity.at(a)));
                    component.seal();
                }
            }
            if self.iterates_pressure() {
                self.update_velocity(step, next);
                extrapolate(
                    &mut next.pressure.array,
                    [&current.pressure.array, &previous.pressure.array],
                    false,
                );
            }
        }
        self.freeze_slopes_of_q(step);
        self.update_potential(step, next)
    }

    /// Rebuilds the stage after something other than a sweep has changed the unknowns.
    pub(super) fn refresh(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        if step.problem.two_fluids {
            self.update_phase(step, next)?;
        }
        if step.problem.flow == Flow::Solved && self.iterates_pressure() {
            self.update_velocity(step, next);
        }
        self.update_temperature(step, next);
        self.update_potential(step, next)
    }

    pub(super) fn update_phase(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<()> {
        wetting::advance(step.problem, step.current, next, step.dt)?;
        wetting::midpoint([step.current, next], &mut self.stage.wall_phase);
        self.stage.phase.assign(midpoint(&step.current.phase.array, &next.phase.array));
        self.stage.phase_changed(step.problem)
    }

    pub(super) fn update_temperature(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) {
        let (old, new) = (&step.current.temperature.array, &next.temperature.array);
        if self.recipe.temperature == Mean::Logarithmic && step.problem.is_full() {
            self.stage.temperature.assign(pointwise(
                [old, new],
                #[inline(always)]
                |[old, new]| inverse_logmean(old, new).recip(),
            ));
        } else {
            self.stage.temperature.assign(midpoint(old, new));
        }
        self.stage.temperature_changed(step.problem);
    }

    pub(super) fn update_velocity(&mut self, step: &Step<'_, T, D>, next: &State<T, D>) {
        for (a, component) in self.stage.velocity.arrays_mut().enumerate() {
            component.assign(midpoint(step.current.velocity.at(a), next.velocity.at(a)));
        }
        self.stage.velocity_changed(step.problem);
    }

    pub(super) fn update_potential(
        &mut self,
        step: &Step<'_, T, D>,
        next: &State<T, D>,
    ) -> Result<()> {
        let problem = step.problem;
        if !problem.two_fluids {
            return Ok(());
        }
        let (old, new) = (&step.current.phase.array, &next.phase.array);
        let (current, slopes) = (step.current, [self.q_phi.as_ref(), self.q_e.as_ref()]);
        // The stage is borrowed whole below, so φ̄ steps outside it.
        let carried = self.stage.carried_phase.take();
        self.stage.set_potential(problem, &|out| match (
            self.recipe.bulk,
            &carried,
            &current.quadratised,
        ) {
            (BulkSlope::Quadratised { .. }, _, Some(q)) => {
                let formulas = Formulas::new(problem, q.offset);
                advance_q(formulas, [current, next], slopes, out, move |q, q_phi, phase| {
                    formulas.bulk_slope(q, q_phi, phase)
                });
            }
            (BulkSlope::Linearised, Some(extrapolated), _) => {
                let curvature =
                    T::of(BulkSlope::Linearised.implicit_share() * problem.bulk.curvature);
                with_well!(problem.bulk, T, |well| {
                    out.assign(pointwise([extrapolated, old, new], move |[about, old, new]| {
                        well.slope(about) + curvature * (average(old, new) - about)
                    }));
                });
            }
            _ => with_well!(problem.bulk, T, |well| {
                out.assign(pointwise([old, new], move |[old, new]| well.secant(old, new)));
            }),
        });
        self.stage.carried_phase = carried;
        if problem.bulk.is_custom() {
            new.check_quickly(names::PHASE, Allowed::Finite)?;
            self.stage.potential.check_quickly(names::POTENTIAL, Allowed::Finite)?;
        }
        Ok(())
    }

    /// q̄_φ and q̄_e, from a stage that holds the extrapolated fields.
    fn freeze_slopes_of_q(&mut self, step: &Step<'_, T, D>) {
        let (Some(q), Some(q_phi)) = (&step.current.quadratised, &mut self.q_phi) else { return };
        let (formulas, fields) =
            (Formulas::new(step.problem, q.offset), [&self.stage.phase, &self.stage.temperature]);
        with_well!(step.problem.bulk, T, |well| {
            if step.problem.two_fluids {
                q_phi.assign(pointwise(
                    fields,
                    #[inline(always)]
                    move |[phase, t]| formulas.q_phi(well, phase, t),
                ));
            }
            if let Some(q_e) = &mut self.q_e {
                q_e.assign(pointwise(fields, move |[phase, t]| formulas.q_e(well, phase, t)));
            }
        });
    }

    pub(super) fn finish_quadratisation(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<()> {
        let (Some(old), Some(mut new)) = (&step.current.quadratised, next.quadratised.take())
        else {
            return Ok(());
        };
        let slopes = [self.q_phi.as_ref(), self.q_e.as_ref()];
        let formulas = Formulas::new(step.problem, old.offset);
        new.excess.array.in_blocks(|out| {
            advance_q(formulas, [step.current, next], slopes, out, |advance, _, _| advance.excess)
        });
        new.offset = old.offset;
        quadratisation::refit(step.problem, &next.temperature.array, next.quadratised.insert(new))
    }
}

/// Advances q with q̄_φ and, as printed, q̄_e. Writes the `result` of that, q̄_φ and φ^½.
fn advance_q<T: Real, const D: usize>(
    formulas: Formulas<T>,
    states: [&State<T, D>; 2],
    [q_phi, q_e]: [Option<&Array<T, D>>; 2],
    out: &mut Block<'_, T>,
    result: impl Fn(Advance<T>, T, T) -> T + Copy + Send + Sync,
) {
    let (Some(q), Some(q_phi)) = (&states[0].quadratised, q_phi) else { return };
    let [phase0, phase1] = states.map(|state| &state.phase.array);
    let [t0, t1] = states.map(|state| &state.temperature.array);
    let q = &q.excess.array;
    match q_e {
        None => out.assign(pointwise(
            [q, q_phi, phase0, phase1, t0, t1],
            #[inline(always)]
            move |[q, q_phi, phase0, phase1, t0, t1]| {
                let new = formulas.advance(q, q_phi * (phase1 - phase0), [t0, t1]);
                result(new, q_phi, average(phase0, phase1))
            },
        )),
        Some(q_e) => out.assign(pointwise(
            [q, q_phi, phase0, phase1, q_e, t0, t1],
            move |[q, q_phi, phase0, phase1, q_e, t0, t1]| {
                let new = formulas.advance_linearly(q, q_phi * (phase1 - phase0), q_e, [t0, t1]);
                result(new, q_phi, average(phase0, phase1))
            },
        )),
    }
}
