//! A step, as `docs/schemes.md` writes it: a guess, sweeps over the equations, and a finish.

use super::Sweep;
use super::floors::Floor;
use super::levels::extrapolate;
use super::stopping::Change;
use crate::error::Result;
use crate::grid::{Array, Block};
use crate::model::{State, equations::Level};
use crate::real::Real;
use crate::schemes::Step;
use crate::solvers::Vector;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// Another sweep may follow, so the change is measured and T is kept positive.
    Iterate,
    /// The result is left to be judged.
    Only,
}

impl Pass {
    fn measure(self, change: &impl Vector) -> f64 {
        if self == Self::Iterate { change.max_abs() } else { 0.0 }
    }
}

impl<T: Real, const D: usize> Sweep<T, D> {
    /// One pass over the equations. The velocity of `next` is ṽ until the step is finished.
    pub(super) fn sweep(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<Change> {
        Ok(Change {
            velocity: self.correct_flow(step, next, pass)?,
            phase: self.correct_phase(step, next, pass)?,
            temperature: self.correct_heat(step, next, pass)?,
        })
    }

    /// ρ(ṽ − vⁿ)/Δt = forces − Dp*, and then div(Dχ/ρ) = div ṽ, which gives u and the next p*.
    fn correct_flow(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<f64> {
        let Self { levels, stiff, pressure: Some(pressure), room, .. } = self else {
            return Ok(0.0);
        };
        let (Step { problem, current: now, dt, .. }, change) = (*step, room.on_faces());
        next.pressure.array.wrap();
        let p = &if pressure.is_unknown() { &*next } else { now }.pressure.array;
        levels.stage.forces((problem, Some(p)), change, &|a, force| {
            let velocities = [now.velocity.at(a), next.velocity.at(a)];
            residual(force, dt / problem.density.typical(), velocities);
        });
        stiff.solve_momentum((problem, &levels.stage), dt / 2.0, change)?;
        next.velocity.correct(change);
        let size = pass.measure(change);
        pressure.project((step, next, levels), stiff).map(|()| size)
    }

    /// (φⁿ⁺¹ − φⁿ)/Δt = −div(φ_f u) − div(M Dψ).
    fn correct_phase(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<f64> {
        let (Self { levels, stiff, room, .. }, Step { problem, current: now, dt, .. }) =
            (self, *step);
        if !problem.two_fluids {
            return Ok(0.0);
        }
        let ([change, idle], phases) = (room.in_cells(), [&now.phase.array, &next.phase.array]);
        levels.stage.phase_rate(problem, change, &|rate| residual(rate, dt, phases));
        stiff.solve_phase(
            (problem, &levels.stage),
            [dt / 2.0, levels.bulk.curvature],
            [change, idle],
        )?;
        next.phase.array.add(change.lazy());
        let size = pass.measure(change);
        levels.follow_phase(step, next, Level::Midpoint).map(|()| size)
    }

    /// C_A(Tⁿ⁺¹ − Tⁿ)/Δt = −C_A·div(T_f u) + T*·W(u) + Φ(u) + C_AκΔT*.
    fn correct_heat(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        pass: Pass,
    ) -> Result<f64> {
        let Self { levels, stiff, pressure, room, .. } = self;
        let (Step { problem, current: now, dt, .. }, [change, _]) = (*step, room.in_cells());
        if !problem.has_heat() {
            return Ok(0.0);
        }
        let ends = [&now.temperature.array, &next.temperature.array];
        let finish =
            |heating: &mut Block<'_, T>| residual(heating, dt / problem.heat_capacity, ends);
        levels.stage.heating(problem, Some((ends, dt)), change, &finish);
        pressure.iter().for_each(|it| it.add_warming((step, next, levels), change));
        stiff.solve_heat((problem, &levels.stage), dt / 2.0, change)?;
        let floor = if pass == Pass::Iterate { Floor::of_sweep(problem) } else { Floor::NONE };
        next.temperature.array.update(change.lazy(), move |t, by| floor.lift(t + by, t));
        if pass == Pass::Iterate {
            levels.follow_temperature(step, next);
        }
        Ok(pass.measure(change))
    }

    /// Turns ṽ into vⁿ⁺¹, and gives the state its pressure and its q.
    pub(super) fn finish(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        if let Some(pressure) = &mut self.pressure {
            pressure.finish((step, next, &mut self.levels), &mut self.stiff);
        }
        self.levels.bulk.finish(step, next)
    }

    /// The force takes three derivatives of φ, so the first sweep would be wasted on a guessed φ.
    /// Where the pressure is an unknown too, that is what sets the pace, and this gains nothing.
    pub(super) fn improve_guess(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
    ) -> Result<()> {
        if self.pressure.as_ref().is_some_and(|it| !it.is_unknown()) {
            self.correct_phase(step, next, Pass::Only)?;
            self.correct_heat(step, next, Pass::Iterate)?;
        }
        self.pressure.iter().for_each(|it| it.foresee((step, next, &mut self.levels)));
        Ok(())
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
        self.levels.follow_all(step, next, Level::Extrapolated)?;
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
