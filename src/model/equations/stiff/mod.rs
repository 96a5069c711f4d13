//! Inverting the stiff, linear part of each equation: 1 − τ·(viscosity, diffusion or conduction).
//!
//! With uniform materials and simple walls that is one direct solve. Otherwise the direct solve
//! preconditions a Krylov method on the true operator.

mod pressure;

pub(crate) use pressure::Guess;

use std::array::from_fn;

use super::stage::{Held, Motion, Stage, Walls, heat_closure};
use super::terms::add_viscous_force;
use crate::boundary::Closure;
use crate::error::Result;
use crate::grid::{Array, Border, End, Field, VectorField};
use crate::model::{Problem, Wall, wetting};
use crate::real::Real;
use crate::solvers::{BiCgStab, ConjugateGradient, Equation, Identity, Plan, Preconditioner};
use crate::solvers::{Tolerance, Vector, WeightedProjection, Workspace};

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
    phase_inverse: Inverse<Field<T, D>>,
    heat_inverse: Inverse<Field<T, D>>,
    /// Where the density varies. It is made on first use, which a start comes to.
    weighted: Option<WeightedProjection<T, D>>,
    accuracy: f64,
}

/// How one equation is solved: directly, or with the direct solve as a preconditioner.
#[derive(Clone, Debug)]
struct Inverse<V>(Option<Krylov<V>>);

#[derive(Clone, Debug)]
struct Krylov<V> {
    method: Method<V>,
    data: V,
    /// The operator's argument, with ghosts.
    closed: V,
}

#[derive(Clone, Debug)]
enum Method<V> {
    Symmetric(ConjugateGradient<V>),
    General(BiCgStab<V>),
}

/// An equation is solved for its unknown times √ρ or √C, in which it is symmetric, and near one
/// with constant coefficients.
#[derive(Clone, Copy)]
struct Scaling<'a, T: Real, const D: usize>(Option<&'a Held<T, D>>);

impl<T: Real, const D: usize> Scaling<'_, T, D> {
    fn shrink<'a>(self, arrays: impl Iterator<Item = &'a mut Array<T, D>>) {
        let scales = self.0.iter().flat_map(|it| &it.scales);
        arrays.zip(scales).for_each(|(array, by)| array.update_all(by.lazy(), |it, by| it / by));
    }

    fn grow<'a>(self, arrays: impl Iterator<Item = &'a mut Array<T, D>>) {
        let scales = self.0.iter().flat_map(|it| &it.scales);
        arrays.zip(scales).for_each(|(array, by)| array.update_all(by.lazy(), |it, by| it * by));
    }
}

/// Writes the image of its first argument to its last, with scratch between them.
type Operator<'a, V> = &'a dyn Fn(&V, &mut V, &mut V) -> Result<()>;

impl<V: Vector> Inverse<V> {
    fn new(is_direct: bool, zeros: impl Fn() -> V, method: impl FnOnce(&V) -> Method<V>) -> Self {
        Self((!is_direct).then(|| Krylov {
            method: method(&zeros()),
            data: zeros(),
            closed: zeros(),
        }))
    }

    /// Replaces the data by the solution, and counts the iterations. `guess` starts them from the data.
    fn solve(
        &mut self,
        values: &mut V,
        direct: &mut dyn FnMut(&mut V),
        guess: fn(&V, &mut V),
        operator: Operator<'_, V>,
    ) -> Result<usize> {
        let Some(Krylov { method, data, closed }) = &mut self.0 else {
            direct(values);
            return Ok(0);
        };
        std::mem::swap(values, data);
        guess(data, values);
        let operator = &mut |x: &V, out: &mut V| operator(x, closed, out);
        let preconditioner =
            &mut |r: &V, out: &mut V| Identity.precondition(r, out).map(|()| direct(out));
        let convergence = match method {
            Method::Symmetric(solver) => solver.solve(operator, preconditioner, data, values),
            Method::General(solver) => solver.solve(operator, preconditioner, data, values),
        };
        Ok(convergence?.iterations())
    }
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
        let iterated = Self::is_direct(problem, stage).into_iter().zip([7 * D, 10, 7]);
        let weighted =
            stage.parts().motion.density.as_ref().map(|_| WeightedProjection::<T, D>::ARRAYS);
        4 + weighted.unwrap_or(0)
            + iterated.filter(|(is_direct, _)| !is_direct).map(|(_, arrays)| arrays).sum::<usize>()
    }

    /// `accuracy` is the relative residual that the Krylov solves must reach.
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>, stage: &Stage<T, D>, accuracy: f64) -> Self {
        let (grid, is_direct) = (problem.grid(), Self::is_direct(problem, stage));
        let (mut workspace, tolerance) = (Workspace::new(grid), Tolerance::relative(accuracy));
        let (slip, heat) = (slip_ends(problem).0, heat_ends(problem).0);
        let momentum = from_fn(|a| {
            let ends = from_fn(|axis| if axis == a { [Closure::FIXED; 2] } else { slip[axis] });
            workspace.plan(from_fn(|axis| axis == a), ends)
        });
        Self {
            iterations: 0,
            weighted: None,
            accuracy,
            momentum,
            sealed: workspace.plan_sealed(),
            heat: workspace.plan([false; D], heat),
            workspace,
            momentum_inverse: Inverse::new(
                is_direct[0],
                || VectorField::zeros(grid),
                |like| Method::Symmetric(ConjugateGradient::new(like, tolerance)),
            ),
            phase_inverse: Inverse::new(
                is_direct[1],
                || Field::zeros(grid),
                |like| Method::General(BiCgStab::new(like, tolerance)),
            ),
            heat_inverse: Inverse::new(
                is_direct[2],
                || Field::zeros(grid),
                |like| Method::Symmetric(ConjugateGradient::new(like, tolerance)),
            ),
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
        let (tau, scaling) = (tau / problem.density.typical(), Scaling(density.as_ref()));
        let equation = Equation::helmholtz(1.0, tau * viscosity.typical());
        let mut direct = |values: &mut VectorField<T, D>| {
            for (plan, component) in self.momentum.iter().zip(values.arrays_mut()) {
                plan.solve(equation, component, &mut self.workspace);
            }
        };
        scaling.shrink(values.arrays_mut());
        values.seal();
        let operator =
            |x: &VectorField<T, D>, closed: &mut VectorField<T, D>, out: &mut VectorField<T, D>| {
                closed.copy_from(x)?;
                scaling.grow(closed.arrays_mut());
                Walls::default().close_velocity(problem, closed);
                for (a, out) in out.arrays_mut().enumerate() {
                    out.in_blocks(|out| {
                        out.clear();
                        add_viscous_force(viscosity, (closed, a), out);
                    });
                }
                scaling.grow(out.arrays_mut());
                out.combine(-tau, 1.0, x);
                out.seal();
                Ok(())
            };
        let guess = |data: &_, x: &mut VectorField<T, D>| x.combine(0.0, 0.0, data);
        self.iterations += self.momentum_inverse.solve(values, &mut direct, guess, &operator)?;
        scaling.grow(values.arrays_mut());
        Ok(())
    }

    /// Replaces r by the solution of x + τ·div(M D(γ₁Δx − c·x)) = r, where c stands for F″.
    /// In a sealed box x has exactly the mean of r, however loose the solve.
    #[inline(never)]
    pub fn solve_phase(
        &mut self,
        (problem, stage): (&Problem<T, D>, &Stage<T, D>),
        [tau, curvature]: [f64; 2],
        values: &mut Field<T, D>,
    ) -> Result<()> {
        let (mobility, stiffness) = (&stage.parts().phase.mobility, problem.gradient_coefficient);
        let reach = tau * mobility.typical();
        let equation = Equation::fourth_order(1.0, reach * curvature, reach * stiffness);
        let mut direct = |values: &mut Field<T, D>| {
            self.sealed.solve(equation, &mut values.array, &mut self.workspace)
        };
        let operator = |x: &Field<T, D>, closed: &mut Field<T, D>, out: &mut Field<T, D>| {
            let (x, closed, out) = (&x.array, &mut closed.array, &mut out.array);
            out.copy_from(x);
            out.close(|wall| {
                let closure = wetting::closure(problem, wall, 2.0 * tau);
                Some(move |_| closure.toward(0.0))
            });
            let laplacian = problem.grid().stencils().laplacian(out);
            closed.assign(laplacian * T::of(stiffness) - x.lazy() * T::of(curvature));
            Walls::default().close_affinity((problem, mobility), closed);
            out.in_blocks(|out| {
                out.copy(x);
                mobility.diffuse(tau, closed, out);
            });
            Ok(())
        };
        let guess = |data: &Field<T, D>, x: &mut Field<T, D>| x.fill(T::of(data.mean()));
        self.iterations += self.phase_inverse.solve(values, &mut direct, guess, &operator)?;
        Ok(())
    }

    /// Replaces r by the solution of x − τ·div(κ Dx) = r.
    #[inline(never)]
    pub fn solve_heat(
        &mut self,
        (problem, stage): (&Problem<T, D>, &Stage<T, D>),
        tau: f64,
        values: &mut Field<T, D>,
    ) -> Result<()> {
        let (conductivity, tau) = (&stage.parts().heat.conductivity, tau / problem.heat_capacity);
        let equation = Equation::helmholtz(1.0, tau * conductivity.typical());
        let scaling = Scaling(stage.parts().heat.capacity.as_ref());
        let mut direct = |values: &mut Field<T, D>| {
            self.heat.solve(equation, &mut values.array, &mut self.workspace)
        };
        let operator = |x: &Field<T, D>, closed: &mut Field<T, D>, out: &mut Field<T, D>| {
            closed.copy_from(x)?;
            scaling.grow(closed.arrays_mut());
            Walls::default().close_temperature((problem, conductivity), &mut closed.array);
            out.array.in_blocks(|out| {
                out.clear();
                conductivity.diffuse(-tau, &closed.array, out);
                scaling
                    .0
                    .iter()
                    .for_each(|it| out.update(it.scales[0].lazy(), |it, scale| it * scale));
                out.add(x.array.lazy());
            });
            Ok(())
        };
        scaling.shrink(values.arrays_mut());
        self.iterations +=
            self.heat_inverse.solve(values, &mut direct, |_, x| x.fill(T::zero()), &operator)?;
        scaling.grow(values.arrays_mut());
        Ok(())
    }
}
