//! The weakly compressible pressure of Scheme III.

use super::{Pressure, Work};
use crate::error::Result;
use crate::grid::lazy::{constant, lazy, pointwise};
use crate::grid::{Array, Block, Field};
use crate::model::equations::entropy::EntropyChange;
use crate::model::equations::{Coefficient, corrector::Corrector, forms::Level, stiff::Stiff};
use crate::model::{Problem, State};
use crate::real::{Real, ln_ratio};
use crate::solvers::{ConjugateGradient, Tolerance};

/// The auxiliary field r of Scheme III.
pub(crate) const RATIO: &str = "pressure_over_temperature";

/// The T in r = p/T, which is 1 where T is not absolute.
fn divisor<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    temperature: &Array<T, D>,
) -> lazy!(T) {
    temperature.lazy().map(problem.heat.unit())
}

fn ratio<T: Real, const D: usize>(state: &State<T, D>) -> &Array<T, D> {
    &state.auxiliary(RATIO).expect("Scheme III starts every state with r").array
}

/// p* = T*·r^½, with χ = (2ε/Δt)(rⁿ⁺¹ − rⁿ).
///
/// A change δp of pressure removes an excess g of χ. The flow answers δp with Δt·(1 − mΔ)⁻¹δp, where
/// m is the reach of viscosity, and compressibility with y = c·δp. So (1 + Δt/c)·y − mΔy = g − mΔg,
/// which is symmetric once divided by m.
pub(super) struct Compressible<T: Real, const D: usize> {
    epsilon: f64,
    /// χ.
    impulse: Array<T, D>,
    /// The symmetric equation, and room for a field with its ghosts.
    data: Field<T, D>,
    diagonal: Array<T, D>,
    y: Field<T, D>,
    closed: Array<T, D>,
    solver: ConjugateGradient<Field<T, D>>,
}

impl<T: Real, const D: usize> Compressible<T, D> {
    pub fn new(epsilon: f64, impulse: Array<T, D>) -> Self {
        let cells = || Array::at_cells(impulse.grid());
        let ([data, y], diagonal, closed) =
            ([cells(), cells()].map(Field::from_array), cells(), cells());
        let solver = ConjugateGradient::new(&data, Tolerance::relative(0.01));
        Self { epsilon, impulse, data, diagonal, y, closed, solver }
    }

    /// Solves `diagonal`·y − Δy = `data`.
    fn solve(&mut self, stiff: &mut Stiff<T, D>) -> Result<()> {
        let Self { data, diagonal, y, closed, solver, .. } = self;
        let (s, least) = (diagonal.grid().stencils(), diagonal.min());
        y.array.assign(data.array.lazy() / diagonal.lazy());
        // With a small ε the diagonal is nearly all there is, and a little overshoot is harmless.
        if diagonal.grid().metric().shortest_wave() < 0.3 * least {
            return Ok(());
        }
        let typical = (least * diagonal.max()).sqrt();
        let mut operator = |x: &Field<T, D>, out: &mut Field<T, D>| {
            closed.copy_from(&x.array);
            closed.mirror();
            out.array.assign(diagonal.lazy() * closed.lazy() - s.laplacian(closed));
            Ok(())
        };
        let mut preconditioner = |r: &Field<T, D>, out: &mut Field<T, D>| {
            out.copy_from(r).map(|()| stiff.solve_helmholtz(typical, &mut out.array))
        };
        let iterations = solver.solve(&mut operator, &mut preconditioner, data, y)?.iterations();
        stiff.iterations += iterations;
        Ok(())
    }
}

impl<T: Real, const D: usize> Pressure<T, D> for Compressible<T, D> {
    fn start(&self, problem: &Problem<T, D>, state: &mut State<T, D>) {
        state.auxiliary_mut(RATIO);
        let ratio = state.pressure.array.lazy() / divisor(problem, &state.temperature.array);
        state
            .auxiliary
            .fields
            .get_mut(RATIO)
            .into_iter()
            .for_each(|out| out.array.assign_slowly(ratio));
    }

    /// Moves p* toward χ = (4ε/Δt)(p*/T* − rⁿ), and takes the rest of χ from ṽ.
    fn project(&mut self, (step, next, levels): Work<'_, T, D>) -> Result<()> {
        let Corrector { stage, stiff, .. } = &mut levels.equations;
        next.velocity.write_divergence(&mut self.impulse);
        stiff.solve_impulse(&mut self.impulse)?;
        let (fields, pressure) = (stage.fields(), &mut next.pressure.array);
        let (compliance, dt) = (T::of(4.0 * self.epsilon / step.dt), T::of(step.dt));
        let temperature = divisor(step.problem, &fields.heat.temperature);
        let shed_allowed = |from: &mut Array<T, D>, pressure: &Array<T, D>| {
            let allowed = pressure.lazy() / temperature - ratio(step.current).lazy();
            from.update(allowed * compliance, |impulse, allowed| impulse - allowed);
        };
        // The force νΔv sets half as much stress against a divergence as div(2νD) does.
        let divide = move |value, viscosity| value / (dt * viscosity);
        let over_reach = |out: &mut Block<'_, T>| match &fields.motion.viscosity {
            Coefficient::Uniform(viscosity) => out.update(constant(T::of(viscosity / 2.0)), divide),
            Coefficient::Varying { cells, .. } => out.update(cells.lazy(), divide),
        };

        let excess = &mut self.closed;
        excess.copy_from(&self.impulse);
        shed_allowed(excess, pressure);
        excess.offset(-excess.mean());
        excess.mirror();
        self.data.array.in_blocks(|out| {
            out.copy(excess);
            over_reach(out);
            out.subtract(excess.grid().stencils().laplacian(excess));
        });
        self.diagonal.in_blocks(|out| {
            out.assign(temperature * (dt / compliance) + T::one());
            over_reach(out);
        });
        self.solve(stiff)?;

        pressure.add(self.y.array.lazy() * temperature / compliance);
        pressure.offset(-pressure.mean());
        shed_allowed(&mut self.impulse, pressure);
        self.impulse.mirror();
        next.velocity.add_gradient(-1.0, &self.impulse);
        levels.follow_velocity(step, next, Level::Midpoint);
        Ok(())
    }

    /// What keeps the entropy law when u is not divergence-free: the heating
    /// −(p* + C_A·T*·ln T*)·div u, or C_A·T*·div u/2 for the Boussinesq variance.
    fn add_warming(&self, (step, next, levels): Work<'_, T, D>) {
        let Corrector { stage, scratch, .. } = &mut levels.equations;
        let (problem, fields, [out, _]) = (step.problem, stage.fields(), scratch.in_cells());
        let (capacity, is_absolute) = (T::of(problem.heat_capacity()), problem.heat.is_absolute());
        let release = pointwise(
            [&next.pressure.array, &fields.heat.temperature],
            #[inline(always)]
            move |[pressure, t]| {
                let absolute = -pressure - capacity * t * ln_ratio(T::one(), t);
                if is_absolute { absolute } else { capacity * t * T::of(0.5) }
            },
        );
        let divergence = problem.grid().stencils().div(|a| fields.motion.velocity.at(a).lazy());
        out.add(release * divergence * T::of(step.dt / problem.heat_capacity()));
    }

    /// Projects ṽ, and finds rⁿ⁺¹.
    fn finish(&mut self, (step, next, levels): Work<'_, T, D>) -> Result<()> {
        levels.equations.stiff.project(&mut next.velocity, &mut self.impulse)?;
        let middle = next.pressure.array.lazy()
            / divisor(step.problem, &levels.equations.stage.fields().heat.temperature);
        if let Some(new) = next.auxiliary.fields.get_mut(RATIO) {
            new.array.assign(middle * T::of(2.0) - ratio(step.current).lazy());
        }
        Ok(())
    }

    /// Takes (ε/2)‖Dr‖² off the entropy.
    fn modify_entropy(
        &self,
        problem: &Problem<T, D>,
        states: [&State<T, D>; 2],
        entropy: &mut EntropyChange,
    ) {
        if problem.heat.is_absolute() {
            let (grid, s) = (problem.grid(), problem.grid().stencils());
            let [old, new] =
                states.map(|state| s.sum(move |a| s.a(a, s.D(a, ratio(state).lazy()).squared())));
            entropy.value -= self.epsilon / 2.0 * grid.integrate(new);
            entropy.change -= self.epsilon / 2.0 * grid.integrate(new - old);
        }
    }
}
