//! Inverting the stiff, linear part of each equation: 1 − τ·(viscosity, diffusion or conduction).
//!
//! With uniform materials and simple walls that is one direct solve. Otherwise the direct solve
//! preconditions a Krylov method on the true operator.

mod pressure;

pub(crate) use pressure::Guess;

use std::array::from_fn;

use super::fields::{Fields, Heat, Motion};
use super::interface::{PhaseSolver, Tangent};
use super::inverse::{Inverse, Scaling};
use super::terms::add_viscous_force;
use super::walls::{Walls, heat_coefficient};
use crate::boundary::RobinCoefficient;
use crate::error::Result;
use crate::grid::{Array, Border, End, VectorField};
use crate::model::{Patch, Problem};
use crate::real::Real;
use crate::solvers::{ConjugateGradient, Equation, Plan, Tolerance, WeightedProjection, Workspace};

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
    phase: PhaseSolver<T, D>,
    heat_inverse: Inverse<Array<T, D>>,
    /// Where the density varies. Making it can fail, so that waits for its first use.
    weighted: Option<WeightedProjection<T, D>>,
    /// For conduction along an interface.
    tangent: Option<Tangent<T, D>>,
    accuracy: f64,
}

/// The walls' coefficients that fast transforms can invert, and whether they are the ones asked for.
/// A side that is no wall takes `otherwise`, which has no effect.
fn nearest_fast<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    coefficient: impl Fn(&Patch<D>) -> RobinCoefficient,
    otherwise: RobinCoefficient,
) -> ([[RobinCoefficient; 2]; D], bool) {
    let on = |axis, end| problem.boundary.on(Border { axis, end }).map_or(otherwise, &coefficient);
    let wanted: [[RobinCoefficient; 2]; D] = from_fn(|axis| End::BOTH.map(|end| on(axis, end)));
    let nearest = from_fn(|axis| {
        let line = &problem.grid().axes()[axis];
        wanted[axis].map(|wanted| match wanted.0 * line.spacing() {
            _ if axis == D - 1 || !line.is_uniform() => wanted,
            grip if grip > 0.25 => RobinCoefficient::FIXED,
            _ => RobinCoefficient::FREE,
        })
    });
    (nearest, nearest == wanted)
}

impl<T: Real, const D: usize> Stiff<T, D> {
    /// `accuracy` is the relative residual that the Krylov solves must reach, and that for φ has its own.
    #[inline(never)]
    pub fn new(
        problem: &Problem<T, D>,
        fields: &Fields<T, D>,
        [accuracy, phase_accuracy]: [f64; 2],
    ) -> Self {
        let (grid, tolerance) = (problem.grid(), Tolerance::relative(accuracy));
        let (mut workspace, Fields { phase, motion, heat, .. }) =
            (Workspace::new(grid).frugal(), fields);
        let conductivity =
            problem.heat.conductivity.at_share(problem.interface_model().map_or(0.0, |_| 0.5));
        let (slip, is_slip_fast) =
            nearest_fast(problem, |it| it.wall.slip_coefficient(), RobinCoefficient::FIXED);
        let (exchange, is_exchange_fast) = nearest_fast(
            problem,
            |it| heat_coefficient(problem, it)(conductivity),
            RobinCoefficient::FREE,
        );
        let momentum = from_fn(|a| {
            let ends =
                from_fn(|axis| if axis == a { [RobinCoefficient::FIXED; 2] } else { slip[axis] });
            workspace.plan(from_fn(|axis| axis == a), ends)
        });
        let (cells, faces) = (|| Array::at_cells(grid), || VectorField::zeros(grid));
        Self {
            iterations: 0,
            weighted: None,
            phase: PhaseSolver::new(problem, phase, Tolerance::relative(phase_accuracy)),
            tangent: heat.along.as_ref().map(|_| Tangent::new(grid)),
            accuracy,
            momentum,
            sealed: workspace.plan_sealed(),
            heat: workspace.plan([false; D], exchange),
            workspace,
            momentum_inverse: match is_slip_fast
                && motion.viscosity.is_uniform()
                && motion.density.is_none()
            {
                true => Inverse::Direct,
                false => Inverse::Symmetric(
                    ConjugateGradient::new(&faces(), tolerance),
                    motion.density.as_ref().map(|_| faces()),
                ),
            },
            heat_inverse: match is_exchange_fast
                && heat.conductivity.is_uniform()
                && heat.capacity.is_none()
            {
                true => Inverse::Direct,
                false => Inverse::Symmetric(
                    ConjugateGradient::new(&cells(), tolerance),
                    heat.capacity.as_ref().map(|_| cells()),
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
        (problem, fields): (&Problem<T, D>, &Fields<T, D>),
        tau: f64,
        values: &mut VectorField<T, D>,
    ) -> Result<()> {
        let Motion { viscosity, density, damping, .. } = &fields.motion;
        let (tau, scaling) = (tau / problem.flow.density.typical(), Scaling::new(density));
        let equation = Equation::helmholtz(1.0, tau * viscosity.typical());
        let mut direct = |values: &mut VectorField<T, D>| {
            for (plan, component) in self.momentum.iter().zip(values.arrays_mut()) {
                plan.solve(equation, component, &mut self.workspace);
            }
        };
        scaling.shrink(values.arrays_mut());
        values.seal();
        self.iterations +=
            self.momentum_inverse.solve(values, &mut direct, None, &mut |x, mut grown, out| {
                for (a, grown) in grown.iter_mut().flat_map(|it| it.arrays_mut()).enumerate() {
                    scaling.write_grown(a, x.at(a), grown);
                }
                Walls::default().close_velocity(problem, grown.as_deref_mut().unwrap_or(x));
                let v = grown.as_deref().unwrap_or(x);
                out.in_blocks(&|a, out| {
                    out.clear();
                    add_viscous_force(viscosity, (v, a), out);
                    damping.iter().for_each(|it| it.add_force((v, a), out));
                    scaling.step_back((a, x.at(a)), tau, out);
                });
                out.seal();
            })?;
        scaling.grow(values.arrays_mut());
        Ok(())
    }

    /// Replaces r by the correction of φ, for the τ and the F″ that are taken implicitly.
    pub fn solve_phase(
        &mut self,
        (problem, fields): (&Problem<T, D>, &Fields<T, D>),
        implicit: [f64; 2],
        arrays: [&mut Array<T, D>; 2],
    ) -> Result<()> {
        let direct = (&self.sealed, &mut self.workspace);
        self.iterations += self.phase.solve((problem, &fields.phase), direct, implicit, arrays)?;
        Ok(())
    }

    /// Replaces r by the solution of x − τ·div(κ Dx) = r.
    #[inline(never)]
    pub fn solve_heat(
        &mut self,
        (problem, fields): (&Problem<T, D>, &Fields<T, D>),
        tau: f64,
        values: &mut Array<T, D>,
    ) -> Result<()> {
        let Heat { conductivity, capacity, along, damping, .. } = &fields.heat;
        let (tau, scaling) = (tau / problem.heat_capacity(), Scaling::new(capacity));
        let equation = Equation::helmholtz(1.0, tau * conductivity.typical());
        let mut direct = |values: &mut _| self.heat.solve(equation, values, &mut self.workspace);
        scaling.shrink([&mut *values]);
        self.iterations +=
            self.heat_inverse.solve(values, &mut direct, None, &mut |x, mut grown, out| {
                grown.iter_mut().for_each(|grown| scaling.write_grown(0, x, grown));
                let closed = grown.as_deref_mut().unwrap_or(x);
                Walls::default().close_temperature((problem, conductivity), closed);
                let temperature = grown.as_deref().unwrap_or(x);
                if let (Some(tangent), Some(along), Some(normal)) =
                    (&mut self.tangent, along, fields.phase.normal())
                {
                    tangent.scalar.in_blocks(|out| out.copy(temperature));
                    tangent.take_gradient();
                    tangent.project(normal, along);
                }
                out.in_blocks(|out| {
                    out.clear();
                    conductivity.diffuse(1.0, temperature, out);
                    self.tangent.iter().for_each(|it| out.add(it.divergence()));
                    damping.iter().for_each(|it| it.add_heating(temperature, out));
                    scaling.step_back((0, x), tau, out);
                });
            })?;
        scaling.grow([values]);
        Ok(())
    }
}
