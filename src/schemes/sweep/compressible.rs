//! The weakly compressible pressure of Scheme III.

use super::Sweep;
use crate::error::Result;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Field, Grid};
use crate::model::{EntropyChange, Flow, Problem, State, Stiff};
use crate::real::{Real, ln_ratio};
use crate::schemes::Step;
use crate::schemes::recipe::Pressure;
use crate::solvers::{ConjugateGradient, Tolerance};

/// The auxiliary field r of Scheme III.
const RATIO: &str = "pressure_over_temperature";

/// The T in r = p/T, which is 1 where T is not absolute.
fn divisor<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    temperature: &Array<T, D>,
) -> lazy!(T) {
    let is_absolute = problem.is_full();
    temperature.lazy().map(move |t| if is_absolute { t } else { T::one() })
}

fn ratio<T: Real, const D: usize>(state: &State<T, D>) -> &Array<T, D> {
    &state.auxiliary(RATIO).expect("Scheme III starts every state with r").array
}

/// Finds the change δp of pressure that removes an excess g of χ.
///
/// The flow answers δp with Δt·(1 − mΔ)⁻¹δp, where m is the reach of viscosity, and compressibility
/// with y = c·δp. So (1 + Δt/c)·y − mΔy = g − mΔg, which is symmetric once divided by m.
pub(super) struct Response<T: Real, const D: usize> {
    data: Field<T, D>,
    diagonal: Array<T, D>,
    y: Field<T, D>,
    closed: Array<T, D>,
    solver: ConjugateGradient<Field<T, D>>,
}

impl<T: Real, const D: usize> Response<T, D> {
    pub fn new(grid: &Grid<T, D>) -> Self {
        let field = Field::zeros(grid);
        Self {
            solver: ConjugateGradient::new(&field, Tolerance::relative(0.01)),
            diagonal: Array::at_cells(grid),
            closed: Array::at_cells(grid),
            y: field.clone(),
            data: field,
        }
    }

    /// Solves `diagonal`·y − Δy = `data`.
    fn solve(&mut self, stiff: &mut Stiff<T, D>) -> Result<()> {
        let Self { data, diagonal, y, closed, solver } = self;
        let (s, least) = (diagonal.grid().stencils(), diagonal.min());
        y.array.assign(data.array.lazy() / diagonal.lazy());
        // With a small ε the diagonal is nearly all there is, and a little overshoot is harmless.
        let shortest_wave: f64 =
            diagonal.grid().axes().iter().map(|axis| 4.0 / axis.spacing().powi(2)).sum();
        if shortest_wave < 0.3 * least {
            return Ok(());
        }
        let typical = (least * diagonal.max()).sqrt();
        let mut operator = |x: &Field<T, D>, out: &mut Field<T, D>| {
            closed.copy_from(&x.array);
            closed.mirror();
            out.array.assign(diagonal.lazy() * closed.lazy() - s.laplacian(closed.lazy()));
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

impl<T: Real, const D: usize> Sweep<T, D> {
    /// ε, if the scheme has one and there is a flow for it to act on.
    pub(super) fn compressibility(&self, problem: &Problem<T, D>) -> Option<f64> {
        match self.recipe.pressure {
            Pressure::Compressible { epsilon } if problem.flow == Flow::Solved => Some(epsilon),
            _ => None,
        }
    }

    pub(super) fn start_ratio(
        &mut self,
        problem: &Problem<T, D>,
        state: &mut State<T, D>,
    ) -> Result<()> {
        if self.compressibility(problem).is_some() {
            self.scalar
                .array
                .assign(state.pressure.array.lazy() / divisor(problem, &state.temperature.array));
            state.auxiliary_mut(RATIO).copy_from(&self.scalar)?;
        }
        Ok(())
    }

    /// Moves p* toward χ = (4ε/Δt)(p*/T* − rⁿ), and leaves the part of χ that ṽ must lose.
    pub(super) fn relax_compressible_pressure(
        &mut self,
        step: &Step<'_, T, D>,
        next: &mut State<T, D>,
        epsilon: f64,
    ) -> Result<()> {
        let Some(response) = &mut self.response else { return Ok(()) };
        let (problem, s, stage) = (step.problem, step.problem.grid().stencils(), &self.stage);
        let (chi, pressure) = (&mut self.scalar.array, &mut next.pressure.array);
        self.stiff.projector.potential(chi, &mut self.stiff.workspace);
        let (compliance, dt) = (T::of(4.0 * epsilon / step.dt), T::of(step.dt));
        let temperature = divisor(problem, &stage.temperature);
        let shed_allowed = |from: &mut Array<T, D>, pressure: &Array<T, D>| {
            let allowed = pressure.lazy() / temperature - ratio(step.current).lazy();
            from.update(allowed * compliance, |chi, allowed| chi - allowed);
        };

        let (excess, over_reach) =
            (&mut response.closed, |value, viscosity| value / (dt * viscosity));
        excess.copy_from(chi);
        shed_allowed(excess, pressure);
        excess.offset(-excess.mean());
        excess.mirror();
        response.data.array.in_blocks(|out| {
            out.assign(excess.lazy());
            stage.with_viscous_pressure(out, over_reach);
            out.subtract(s.laplacian(excess.lazy()));
        });
        response.diagonal.in_blocks(|out| {
            out.assign(temperature * (dt / compliance) + T::one());
            stage.with_viscous_pressure(out, over_reach);
        });
        response.solve(&mut self.stiff)?;

        pressure.add(response.y.array.lazy() * temperature / compliance);
        pressure.offset(-pressure.mean());
        shed_allowed(chi, pressure);
        chi.wrap();
        Ok(())
    }

    /// Adds `weight` times what keeps the entropy law when u is not divergence-free: −(p* + C_A·T*·ln T*)·div u, or
    /// C_A·T*·div u/2 for the Boussinesq variance.
    pub(super) fn add_compression_heating(
        &mut self,
        problem: &Problem<T, D>,
        next: &State<T, D>,
        weight: f64,
    ) {
        if self.compressibility(problem).is_none() {
            return;
        }
        let (s, stage) = (problem.grid().stencils(), &self.stage);
        let (capacity, is_absolute) = (T::of(problem.heat_capacity()), problem.is_full());
        let release = pointwise(
            [&next.pressure.array, &stage.temperature],
            #[inline(always)]
            move |[pressure, t]| {
                let absolute = -pressure - capacity * t * ln_ratio(T::one(), t);
                if is_absolute { absolute } else { capacity * t * T::of(0.5) }
            },
        );
        self.scalar.array.add(release * s.div(|a| stage.velocity.at(a).lazy()) * T::of(weight));
    }

    /// Projects ṽ, and finds rⁿ⁺¹.
    pub(super) fn finish_ratio(&mut self, step: &Step<'_, T, D>, next: &mut State<T, D>) {
        let problem = step.problem;
        if self.compressibility(problem).is_some() {
            self.stiff.project(&mut next.velocity, &mut self.scalar.array);
            let middle = next.pressure.array.lazy() / divisor(problem, &self.stage.temperature);
            self.scalar.array.assign(middle * T::of(2.0) - ratio(step.current).lazy());
            next.auxiliary_mut(RATIO).array.copy_from(&self.scalar.array);
        }
    }

    /// Takes (ε/2)‖Dr‖² off the entropy of Scheme III.
    pub(super) fn modify_entropy(
        &self,
        problem: &Problem<T, D>,
        states: [&State<T, D>; 2],
        entropy: &mut EntropyChange,
    ) {
        if let Some(epsilon) = self.compressibility(problem).filter(|_| problem.is_full()) {
            let (grid, s) = (problem.grid(), problem.grid().stencils());
            let [old, new] =
                states.map(|state| s.sum(move |a| s.D(a, ratio(state).lazy()).squared()));
            entropy.value -= epsilon / 2.0 * grid.integrate(new);
            entropy.change -= epsilon / 2.0 * grid.integrate(new - old);
        }
    }
}
