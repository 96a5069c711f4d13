//! Inverting the stiff, linear part of each equation: 1 − τ·(viscosity, diffusion or conduction).
//!
//! With uniform materials and simple walls that is one direct solve. Otherwise the direct solve
//! preconditions a Krylov method on the true operator.

use std::array::from_fn;

use super::stage::{Data, close_potential, close_temperature, close_velocity, heat_closure};
use super::{Problem, Stage, wetting};
use crate::boundary::Closure;
use crate::error::Result;
use crate::grid::{Array, End, Field, VectorField};
use crate::real::Real;
use crate::solvers::{
    BiCgStab, ConjugateGradient, Equation, Plan, Projector, Tolerance, Vector, Workspace,
};

#[derive(Clone, Debug)]
pub(crate) struct Stiff<T: Real, const D: usize> {
    pub workspace: Workspace<T, D>,
    pub projector: Projector<T, D>,
    /// Krylov iterations since this was last zeroed.
    pub iterations: usize,
    momentum: [Plan<T, D>; D],
    phase: Plan<T, D>,
    heat: Plan<T, D>,
    momentum_inverse: Inverse<VectorField<T, D>>,
    phase_inverse: Inverse<Field<T, D>>,
    heat_inverse: Inverse<Field<T, D>>,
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

/// Writes the image of its first argument to its last, with scratch between them.
type Operator<'a, V> = &'a dyn Fn(&V, &mut V, &mut V) -> Result<()>;

/// A copy that does not allocate, as `clone_from` may.
trait Unknown: Vector {
    fn copy(&mut self, other: &Self) -> Result<()>;
}

impl<T: Real, const D: usize> Unknown for Field<T, D> {
    fn copy(&mut self, other: &Self) -> Result<()> {
        self.copy_from(other)
    }
}

impl<T: Real, const D: usize> Unknown for VectorField<T, D> {
    fn copy(&mut self, other: &Self) -> Result<()> {
        self.copy_from(other)
    }
}

impl<V: Unknown> Inverse<V> {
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
        let preconditioner = &mut |r: &V, out: &mut V| out.copy(r).map(|()| direct(out));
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
    closure: impl Fn(usize, End) -> Closure,
) -> ([[Closure; 2]; D], bool) {
    let wanted: [[Closure; 2]; D] = from_fn(|axis| End::BOTH.map(|end| closure(axis, end)));
    let nearest = from_fn(|axis| {
        wanted[axis].map(|closure| match closure.0 * problem.grid().spacing(axis) {
            _ if axis == D - 1 => closure,
            grip if grip > 0.25 => Closure::FIXED,
            _ => Closure::FREE,
        })
    });
    (nearest, nearest == wanted)
}

impl<T: Real, const D: usize> Stiff<T, D> {
    /// `accuracy` is the relative residual that the Krylov solves must reach.
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>, stage: &Stage<T, D>, accuracy: f64) -> Self {
        let (grid, materials) = (problem.grid(), &stage.materials);
        let (mut workspace, tolerance) = (Workspace::new(grid), Tolerance::relative(accuracy));

        let (slip, exact_slip) =
            nearest_fast(problem, |axis, end| problem.wall(axis, end).slip_closure());
        let momentum = from_fn(|a| {
            let ends = from_fn(|axis| if axis == a { [Closure::FIXED; 2] } else { slip[axis] });
            workspace.plan(from_fn(|axis| axis == a), ends)
        });
        let conductivity = problem.conductivity.at(if problem.two_fluids { 0.5 } else { 0.0 });
        let (heat, exact_heat) =
            nearest_fast(problem, |axis, end| heat_closure(problem, (axis, end), conductivity));
        let exact_phase = problem
            .walls()
            .all(|(.., wall)| wall.reservoir.is_none() && wall.relaxation_rate.is_infinite());

        Self {
            projector: Projector::new(&mut workspace),
            iterations: 0,
            momentum,
            phase: workspace.plan([false; D], [[Closure::FREE; 2]; D]),
            heat: workspace.plan([false; D], heat),
            workspace,
            momentum_inverse: Inverse::new(
                exact_slip && materials.viscosity.is_uniform(),
                || VectorField::zeros(grid),
                |like| Method::Symmetric(ConjugateGradient::new(like, tolerance)),
            ),
            phase_inverse: Inverse::new(
                exact_phase && materials.mobility.is_uniform(),
                || Field::zeros(grid),
                |like| Method::General(BiCgStab::new(like, tolerance)),
            ),
            heat_inverse: Inverse::new(
                exact_heat && materials.conductivity.is_uniform(),
                || Field::zeros(grid),
                |like| Method::Symmetric(ConjugateGradient::new(like, tolerance)),
            ),
        }
    }

    /// The accuracy for a solve that no outer iteration will correct.
    pub fn final_accuracy() -> f64 {
        10.0 * T::epsilon().as_f64().sqrt()
    }

    /// Replaces r by the solution of x − τ·(viscous force on x) = r.
    #[inline(never)]
    pub fn solve_momentum(
        &mut self,
        (problem, stage): (&Problem<T, D>, &Stage<T, D>),
        tau: f64,
        values: &mut VectorField<T, D>,
    ) -> Result<()> {
        let equation = Equation::helmholtz(1.0, tau * stage.materials.viscosity.typical());
        let mut direct = |values: &mut VectorField<T, D>| {
            for (plan, component) in self.momentum.iter().zip(values.arrays_mut()) {
                plan.solve(equation, component, &mut self.workspace);
            }
        };
        values.seal();
        let operator =
            |x: &VectorField<T, D>, closed: &mut VectorField<T, D>, out: &mut VectorField<T, D>| {
                closed.copy_from(x)?;
                close_velocity(problem, Data::Zero, closed);
                for (a, out) in out.arrays_mut().enumerate() {
                    out.in_blocks(|out| stage.materials.viscous_force(closed, a, out));
                }
                out.combine(-tau, 1.0, x);
                out.seal();
                Ok(())
            };
        self.iterations += self.momentum_inverse.solve(
            values,
            &mut direct,
            |data, x| x.combine(0.0, 0.0, data),
            &operator,
        )?;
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
        let (materials, stiffness) = (&stage.materials, problem.gradient_coefficient);
        let reach = tau * materials.mobility.typical();
        let equation = Equation::fourth_order(1.0, reach * curvature, reach * stiffness);
        let mut direct = |values: &mut Field<T, D>| {
            self.phase.solve(equation, &mut values.array, &mut self.workspace)
        };
        let operator = |x: &Field<T, D>, closed: &mut Field<T, D>, out: &mut Field<T, D>| {
            let (x, closed, out) = (&x.array, &mut closed.array, &mut out.array);
            out.copy_from(x);
            for (axis, end, wall) in problem.walls() {
                let reflection = T::of(wetting::reflection(problem, (axis, wall), 2.0 * tau));
                out.fill_wall(axis, end, |_, inner| reflection * inner);
            }
            out.wrap();
            let laplacian = problem.grid().stencils().laplacian(out.lazy());
            closed.assign(laplacian * T::of(stiffness) - x.lazy() * T::of(curvature));
            close_potential(problem, materials, Data::Zero, closed);
            out.in_blocks(|out| materials.mobility.diffuse(tau, closed, out));
            out.add(x.lazy());
            Ok(())
        };
        self.iterations += self.phase_inverse.solve(
            values,
            &mut direct,
            |data, x| x.fill(T::of(data.mean())),
            &operator,
        )?;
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
        let (materials, tau) = (&stage.materials, tau / problem.heat_capacity);
        let equation = Equation::helmholtz(1.0, tau * materials.conductivity.typical());
        let mut direct = |values: &mut Field<T, D>| {
            self.heat.solve(equation, &mut values.array, &mut self.workspace)
        };
        let operator = |x: &Field<T, D>, closed: &mut Field<T, D>, out: &mut Field<T, D>| {
            closed.copy_from(x)?;
            close_temperature(problem, materials, Data::Zero, &mut closed.array);
            out.array.in_blocks(|out| materials.conductivity.diffuse(-tau, &closed.array, out));
            out.array.add(x.array.lazy());
            Ok(())
        };
        self.iterations +=
            self.heat_inverse.solve(values, &mut direct, |_, x| x.fill(T::zero()), &operator)?;
        Ok(())
    }

    /// Replaces r by the solution of `diagonal`·x − Δx = r, with no flux through the walls.
    pub fn solve_helmholtz(&mut self, diagonal: f64, values: &mut Array<T, D>) {
        self.phase.solve(Equation::helmholtz(diagonal, 1.0), values, &mut self.workspace);
    }

    /// Makes `velocity` divergence-free, and leaves the χ whose gradient it lost.
    pub fn project(&mut self, velocity: &mut VectorField<T, D>, potential: &mut Array<T, D>) {
        self.projector.project(velocity, potential, &mut self.workspace);
    }

    /// Solves Δp = div(all other forces) for a stage that has loaded a state.
    pub fn pressure(
        &mut self,
        (problem, stage): (&Problem<T, D>, &Stage<T, D>),
        forces: &mut VectorField<T, D>,
        pressure: &mut Array<T, D>,
    ) {
        (0..D).for_each(|a| stage.force(problem, &stage.velocity, a, forces.at_mut(a), &|_| ()));
        self.project(forces, pressure);
    }
}
