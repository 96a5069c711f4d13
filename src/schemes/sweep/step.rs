//! A step, as `docs/schemes.md` writes it: a guess, and sweeps over the equations until they agree.

use super::Sweep;
use super::floors::{self, Floor};
use super::levels::extrapolate;
use super::stopping::{Change, Progress, Scales};
use crate::error::Result;
use crate::grid::{Array, Block};
use crate::model::State;
use crate::real::Real;
use crate::schemes::Step;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// Another sweep may follow, so the change is measured and T is kept positive.
    Iterate,
    /// The result is left to be judged.
    Only,
}

impl<T: Real, const D: usize> Sweep<T, D> {
    /// One pass over the equations. The velocity of `next` is ṽ until the step is finished.
    pub(super) fn sweep(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<Change> {
        let Self { levels, stiff, pressure, scalar, vector, .. } = self;
        let (problem, now, dt, mut change) =
            (step.problem, step.current, step.dt, Change::default());
        let measure = |size: &dyn Fn() -> f64| if pass == Pass::Iterate { size() } else { 0.0 };

        if let Some(pressure) = pressure {
            // ρ(ṽ − vⁿ)/Δt = forces − Dp*
            next.pressure.array.wrap();
            let p = &if pressure.is_unknown() { &*next } else { now }.pressure.array;
            levels.stage.forces((problem, Some(p)), vector, &|a, force| {
                residual(
                    force,
                    dt / problem.density.typical(),
                    [now.velocity.at(a), next.velocity.at(a)],
                );
            });
            stiff.solve_momentum((problem, &levels.stage), dt / 2.0, vector)?;
            next.velocity.correct(vector);
            change.velocity = measure(&|| vector.max_abs());
            // div(Dχ/ρ) = div ṽ, which gives u and the next p*
            pressure.project((step, next, levels), stiff)?;
        }
        if problem.two_fluids {
            // (φⁿ⁺¹ − φⁿ)/Δt = −div(φ_f u) − MΔψ
            let phases = [&now.phase.array, &next.phase.array];
            let finish = |rate: &mut Block<'_, T>| residual(rate, dt, phases);
            levels.stage.phase_rate(problem, &mut scalar.array, &finish);
            let curvature = levels.bulk.curvature;
            stiff.solve_phase((problem, &levels.stage), [dt / 2.0, curvature], scalar)?;
            next.phase.array.add(scalar.array.lazy());
            change.phase = measure(&|| scalar.max_abs());
            levels.follow_phase(step, next)?;
        }
        if problem.has_heat() {
            // C_A(Tⁿ⁺¹ − Tⁿ)/Δt = −C_A·div(T_f u) + T*·W(u) + Φ(u) + C_AκΔT*
            let temperatures = [&now.temperature.array, &next.temperature.array];
            levels.stage.heating(
                problem,
                Some((temperatures, dt)),
                &mut scalar.array,
                &|heating| {
                    residual(heating, dt / problem.heat_capacity, temperatures);
                },
            );
            pressure.iter().for_each(|it| it.add_warming((step, next, levels), &mut scalar.array));
            stiff.solve_heat((problem, &levels.stage), dt / 2.0, scalar)?;
            let floor = if pass == Pass::Iterate { Floor::of_sweep(problem) } else { Floor::NONE };
            next.temperature.array.update(scalar.array.lazy(), move |t, by| floor.lift(t + by, t));
            change.temperature = measure(&|| scalar.max_abs());
            if pass == Pass::Iterate {
                levels.follow_temperature(step, next);
            }
        }
        Ok(change)
    }

    /// Sweeps until nothing changes, and returns the count.
    pub(super) fn converge(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<usize> {
        let mut progress = Progress::new::<T>(self.recipe.iteration);
        let mut scales = Scales::of(step, next, progress.tolerance);
        self.accelerator.stop();
        loop {
            progress.begin_sweep()?;
            self.accelerator.before(next)?;
            let change = self.sweep(step, next, Pass::Iterate)?.relative_to(scales);
            if progress.is_solved(change) {
                return Ok(progress.sweeps);
            }
            if progress.sweeps == 1 && (step.previous.is_none() || change[1] > 1.0) {
                // The guess knew nothing of what the forces and sources start.
                (scales, progress.least) =
                    (Scales::of(step, next, progress.tolerance), f64::INFINITY);
            } else if progress.sweeps.is_multiple_of(8) {
                floors::check_not_pressed(step, next, &self.scalar)?;
            }
            if self.accelerator.after(step, next, progress.contraction(), scales)? {
                self.levels.follow_all(step, next)?;
            } else if let Some(pressure) = &self.pressure {
                pressure.unproject((step, next, &mut self.levels));
            }
        }
    }

    /// Extrapolates the unknowns. Their midpoints are then the paper's x̄, which some forms keep.
    pub(super) fn guess(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let problem = step.problem;
        self.levels.stage.set_time(problem, step.current.time + step.dt / 2.0)?;
        if problem.two_fluids {
            extrapolate(step, |x| &x.phase.array, Floor::NONE, &mut next.phase.array);
        }
        if problem.has_heat() {
            let floor = Floor::of_guess(problem);
            extrapolate(step, |x| &x.temperature.array, floor, &mut next.temperature.array);
        }
        if let Some(pressure) = &mut self.pressure {
            pressure.begin();
            for (a, out) in next.velocity.arrays_mut().enumerate() {
                extrapolate(step, |x| x.velocity.at(a), Floor::NONE, out);
            }
            if pressure.is_unknown() {
                extrapolate(step, |x| &x.pressure.array, Floor::NONE, &mut next.pressure.array);
            }
        }
        if let Some(impulse) = &mut self.impulse {
            problem.sample_velocity(next.time, &mut next.velocity)?;
            self.stiff.project(&mut next.velocity, impulse);
        }
        self.levels.bulk.freeze(step, next);
        self.levels.follow_all(step, next)?;
        self.levels.stage.freeze();
        Ok(())
    }
}

/// Turns a rate into the residual xⁿ − xⁿ⁺¹ + `weight`·rate.
#[inline(never)]
fn residual<T: Real, const D: usize>(
    rate: &mut Block<'_, T>,
    weight: f64,
    [old, new]: [&Array<T, D>; 2],
) {
    let weight = T::of(weight);
    rate.update(old.lazy() - new.lazy(), move |rate, gap| gap + weight * rate);
}
