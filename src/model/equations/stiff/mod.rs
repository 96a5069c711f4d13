//! Inverting the stiff, linear part of each equation: 1 − τ·(viscosity, diffusion or conduction).
//!
//! With uniform materials and simple walls that is one direct solve. Otherwise the direct solve
//! preconditions a Krylov method on the true operator.

mod inverse;
mod phase;
mod pressure;

pub(crate) use pressure::Guess;

use std::array::from_fn;

use super::stage::{Heat, Motion, Parts, Stage, Walls, heat_closure};
use super::terms::add_viscous_force;
use crate::boundary::Closure;
use crate::error::Result;
use crate::grid::{Array, Border, End, VectorField};
use crate::model::{Problem, Wall};
use crate::real::Real;
use crate::solvers::{BiCgStab, ConjugateGradient, Equation, Plan};
use crate::solvers::{Tolerance, WeightedProjection, Workspace};
use inverse::{Inverse, Scaling};
use phase::Shortfall;

#[derive(Clone, Debug)]
pub(crate) struct Stiff<T: Real, const D: usize> {
    workspace: Workspace<T, D>,
    /// Krylov iterations since this was last zeroed.
    pub iterations: usize,
    momentum: [Plan<T, D>; D],
    /// For φ and χ, which have no slope on a wall.
    sealed: Plan<T, D>,
    heat: Plan<T, D>,
    momentum_inverse: Inverse<VectorField<T, D>>,
    phase_inverse: Inverse<Array<T, D>>,
    heat_inverse: Inverse<Array<T, D>>,
    /// Where the mobility varies.
    shortfall: Option<Shortfall<T, D>>,
    /// Where the density varies. It is made on first use, which a start comes to.
    weighted: Option<WeightedProjection<T, D>>,
    accuracy: f64,
}

/// The closures that fast transforms can invert, and whether they are the ones asked for.
fn nearest_fast<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    closure: impl Fn(Border) -> Closure,
) -> ([[Closure; 2]; D], bool) {
    let wanted: [[Closure; 2]; D] =
        from_fn(|axis| End::BOTH.map(|end| closure(Border { axis, end })));
    let nearest = from_fn(|axis| {
        let line = &problem.grid().axes()[axis];
        wanted[axis].map(|closure| match closure.0 * line.spacing() {
            _ if axis == D - 1 || !line.is_uniform() => closure,
            grip if grip > 0.25 => Closure::FIXED,
            _ => Closure::FREE,
        })
    });
    (nearest, nearest == wanted)
}

fn slip_ends<T: Real, const D: usize>(problem: &Problem<T, D>) -> ([[Closure; 2]; D], bool) {
    nearest_fast(problem, |wall| problem.wall(wall).slip_closure())
}

fn heat_ends<T: Real, const D: usize>(problem: &Problem<T, D>) -> ([[Closure; 2]; D], bool) {
    let conductivity = problem.conductivity.at_share(if problem.two_fluids { 0.5 } else { 0.0 });
    nearest_fast(problem, |wall| heat_closure(problem, wall)(conductivity))
}

impl<T: Real, const D: usize> Stiff<T, D> {
    /// Whether a direct solve is exact for momentum, for φ and for T.
    fn is_direct(problem: &Problem<T, D>, stage: &Stage<T, D>) -> [bool; 3] {
        let is_plain = |(_, wall): (_, &Wall<D>)| {
            wall.reservoir.is_none() && wall.relaxation_rate.is_infinite()
        };
        let parts = stage.parts();
        [
            slip_ends(problem).1
                && parts.motion.viscosity.is_uniform()
                && parts.motion.density.is_none(),
            problem.walls().all(is_plain) && parts.phase.mobility.is_uniform(),
            heat_ends(problem).1
                && parts.heat.conductivity.is_uniform()
                && parts.heat.capacity.is_none(),
        ]
    }

    /// The most arrays that [`new`](Self::new) allocates.
    pub fn arrays(problem: &Problem<T, D>, stage: &Stage<T, D>) -> usize {
        let iterated = Self::is_direct(problem, stage).into_iter().zip([5 * D, 9, 5]);
        let weighted =
            stage.parts().motion.density.as_ref().map(|_| WeightedProjection::<T, D>::ARRAYS);
        3 + weighted.unwrap_or(0)
            + iterated.filter(|(is_direct, _)| !is_direct).map(|(_, arrays)| arrays).sum::<usize>()
    }

    /// `accuracy` is the relative residual that the Krylov solves must reach.
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>, stage: &Stage<T, D>, accuracy: f64) -> Self {
        let (grid, is_direct) = (problem.grid(), Self::is_direct(problem, stage));
        let (mut workspace, tolerance) =
            (Workspace::new(grid).frugal(), Tolerance::relative(accuracy));
        let (slip, heat) = (slip_ends(problem).0, heat_ends(problem).0);
        let momentum = from_fn(|a| {
            let ends = from_fn(|axis| if axis == a { [Closure::FIXED; 2] } else { slip[axis] });
            workspace.plan(from_fn(|axis| axis == a), ends)
        });
        let (cells, faces) = (|| Array::at_cells(grid), || VectorField::zeros(grid));
        let Parts { phase, motion, heat: Heat { capacity, .. }, .. } = stage.parts();
        Self {
            iterations: 0,
            weighted: None,
            shortfall: (!phase.mobility.is_uniform()).then(|| Shortfall(cells())),
            accuracy,
            momentum,
            sealed: workspace.plan_sealed(),
            heat: workspace.plan([false; D], heat),
            workspace,
            momentum_inverse: match is_direct[0] {
                true => Inverse::Direct,
                false => Inverse::Symmetric(
                    ConjugateGradient::new(&faces(), tolerance),
                    motion.density.as_ref().map(|_| faces()),
                ),
            },
            phase_inverse: match is_direct[1] {
                true => Inverse::Direct,
                false => Inverse::General(BiCgStab::new(&cells(), tolerance), Some(cells())),
            },
            heat_inverse: match is_direct[2] {
                true => Inverse::Direct,
                false => Inverse::Symmetric(
                    ConjugateGradient::new(&cells(), tolerance),
                    capacity.as_ref().map(|_| cells()),
                ),
            },
        }
    }

    /// The accuracy for a solve that no outer iteration will correct. A mixture's are dear, and stop
    /// nearer the error of the step.
    pub fn final_accuracy(problem: &Problem<T, D>) -> f64 {
        (10.0 * T::epsilon().as_f64().sqrt()).max(if problem.is_mixture() { 1e-3 } else { 0.0 })
    }

    /// Replaces r by the solution of x − τ·(viscous force on x)/ρ = r.
    #[inline(never)]
    pub fn solve_momentum(
        &mut self,
        (problem, stage): (&Problem<T, D>, &Stage<T, D>),
        tau: f64,
        values: &mut VectorField<T, D>,
    ) -> Result<()> {
        let Motion { viscosity, density, .. } = &stage.parts().motion;
        let (tau, scaling) = (tau / problem.density.typical(), Scaling::new(density));
        let equation = Equation::helmholtz(1.0, tau * viscosity.typical());
        let mut direct = |values: &mut VectorField<T, D>| {
            for (plan, component) in self.momentum.iter().zip(values.arrays_mut()) {
                plan.solve(equation, component, &mut self.workspace);
            }
        };
        scaling.shrink(values.arrays_mut());
        values.seal();
        self.iterations +=
            self.momentum_inverse.solve(values, &mut direct, None, &|x, mut grown, out| {
                for (a, grown) in grown.iter_mut().flat_map(|it| it.arrays_mut()).enumerate() {
                    scaling.write_grown(a, x.at(a), grown);
                }
                Walls::default().close_velocity(problem, grown.as_deref_mut().unwrap_or(x));
                let v = grown.as_deref().unwrap_or(x);
                out.in_blocks(&|a, out| {
                    out.clear();
                    add_viscous_force(viscosity, (v, a), out);
                    scaling.step_back((a, x.at(a)), tau, out);
                });
                out.seal();
            })?;
        scaling.grow(values.arrays_mut());
        Ok(())
    }

    /// Replaces r by the solution of x − τ·div(κ Dx) = r.
    #[inline(never)]
    pub fn solve_heat(
        &mut self,
        (problem, stage): (&Problem<T, D>, &Stage<T, D>),
        tau: f64,
        values: &mut Array<T, D>,
    ) -> Result<()> {
        let Heat { conductivity, capacity, .. } = &stage.parts().heat;
        let (tau, scaling) = (tau / problem.heat_capacity, Scaling::new(capacity));
        let equation = Equation::helmholtz(1.0, tau * conductivity.typical());
        let mut direct = |values: &mut _| self.heat.solve(equation, values, &mut self.workspace);
        scaling.shrink([&mut *values]);
        self.iterations +=
            self.heat_inverse.solve(values, &mut direct, None, &|x, mut grown, out| {
                grown.iter_mut().for_each(|grown| scaling.write_grown(0, x, grown));
                let closed = grown.as_deref_mut().unwrap_or(x);
                Walls::default().close_temperature((problem, conductivity), closed);
                let temperature = grown.as_deref().unwrap_or(x);
                out.in_blocks(|out| {
                    out.clear();
                    conductivity.diffuse(1.0, temperature, out);
                    scaling.step_back((0, x), tau, out);
                });
            })?;
        scaling.grow([values]);
        Ok(())
    }
}
