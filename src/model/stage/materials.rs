//! Viscosity, conductivity and mobility, where the fluxes need them.

use crate::error::{Allowed, Result};
use crate::grid::lazy::constant;
use crate::grid::{Array, Block, Grid, VectorField};
use crate::model::{Problem, Property, names};
use crate::operators::stencil::{average, axis_pairs};
use crate::real::Real;

#[derive(Clone, Debug)]
pub(crate) struct Materials<T: Real, const D: usize> {
    /// On the edges of each pair of axes.
    pub viscosity: Coefficient<T, D, Vec<Array<T, D>>>,
    pub conductivity: Coefficient<T, D, VectorField<T, D>>,
    pub mobility: Coefficient<T, D, VectorField<T, D>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Coefficient<T: Real, const D: usize, Between> {
    Uniform(f64),
    Varying { cells: Array<T, D>, between: Between },
}

/// Layers in series add their resistances.
#[inline(always)]
fn harmonic_mean<T: Real>(a: T, b: T) -> T {
    T::of(2.0) * a * b / (a + b)
}

impl<T: Real, const D: usize, Between> Coefficient<T, D, Between> {
    fn new(uniform: Option<f64>, grid: &Grid<T, D>, between: impl FnOnce() -> Between) -> Self {
        match uniform {
            Some(value) => Self::Uniform(value),
            None => Self::Varying { cells: Array::at_cells(grid), between: between() },
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self, Self::Uniform(_))
    }

    /// The value in the cell at an offset, which is also the value on its wall faces.
    #[inline]
    pub fn in_cell(&self, offset: usize) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Varying { cells, .. } => cells.data()[offset].as_f64(),
        }
    }

    /// The one value that stands best for all in a preconditioner.
    pub fn typical(&self) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Varying { cells, .. } => {
                let largest = cells.max();
                (largest * cells.min().max(largest / 100.0)).sqrt()
            }
        }
    }

    fn update(
        &mut self,
        (property, name, allowed): (&Property, &'static str, Allowed),
        phase: &Array<T, D>,
        spread: impl FnOnce(&Array<T, D>, &mut Between),
    ) -> Result<()> {
        if let Self::Varying { cells, between } = self {
            evaluate(property, phase, cells);
            // A φ that is not finite is the step's fault, not the property's.
            cells
                .check_quickly(name, allowed)
                .or_else(|fault| phase.check(names::PHASE, Allowed::Finite).and(Err(fault)))?;
            spread(cells, between);
        }
        Ok(())
    }
}

fn evaluate<T: Real, const D: usize>(
    property: &Property,
    phase: &Array<T, D>,
    cells: &mut Array<T, D>,
) {
    match property.uniform() {
        Some(value) => cells.assign(constant(T::of(value))),
        None => cells.assign(phase.lazy().map(|phase| T::of(property.at(phase.as_f64())))),
    }
    cells.mirror();
}

fn spread_to_faces<T: Real, const D: usize>(
    mean: impl Fn(T, T) -> T + Copy + Send + Sync,
) -> impl FnOnce(&Array<T, D>, &mut VectorField<T, D>) {
    move |cells, faces| {
        let s = cells.grid().stencils();
        for (a, faces) in faces.arrays_mut().enumerate() {
            faces.update_all(s.to_faces(a, cells.lazy(), mean), |_, new| new);
            faces.wrap();
        }
    }
}

impl<T: Real, const D: usize> Materials<T, D> {
    pub fn new(problem: &Problem<T, D>) -> Self {
        let grid = problem.grid();
        // The cross-coupling needs both of its coefficients on the faces.
        let uniform = |property: &Property, used: bool| match used && problem.two_fluids {
            true => property.uniform(),
            false => Some(property.at(0.0)),
        };
        let separate = |value: Option<f64>| value.filter(|_| problem.coupling == 0.0);
        let edges = || axis_pairs::<D>().map(|pair| Array::at_edges(grid, pair)).collect();
        let faces = || VectorField::zeros(grid);
        Self {
            viscosity: Coefficient::new(
                uniform(&problem.viscosity, problem.has_flow()),
                grid,
                edges,
            ),
            conductivity: Coefficient::new(
                separate(uniform(&problem.conductivity, problem.has_heat())),
                grid,
                faces,
            ),
            mobility: Coefficient::new(separate(uniform(&problem.mobility, true)), grid, faces),
        }
    }

    #[inline(never)]
    pub fn update(&mut self, problem: &Problem<T, D>, phase: &Array<T, D>) -> Result<()> {
        let s = problem.grid().stencils();
        let viscosity = (&problem.viscosity, "the viscosity", Allowed::Positive);
        self.viscosity.update(viscosity, phase, |cells, edges| {
            for ((a, b), edges) in axis_pairs::<D>().zip(edges) {
                let on_faces = s.to_faces(a, cells.lazy(), harmonic_mean);
                edges.update_all(s.to_faces(b, on_faces, harmonic_mean), |_, new| new);
                edges.wrap();
            }
        })?;
        let conductivity = (&problem.conductivity, "the conductivity", Allowed::Positive);
        self.conductivity.update(conductivity, phase, spread_to_faces(harmonic_mean))?;
        // A harmonic mean would freeze φ next to any cell where the mobility vanishes.
        let mobility = (&problem.mobility, "the mobility", Allowed::NonNegative);
        self.mobility.update(mobility, phase, spread_to_faces(average))
    }
}

impl<T: Real, const D: usize> Coefficient<T, D, VectorField<T, D>> {
    /// Writes `factor`·div(k·Du), with k this coefficient.
    #[inline(never)]
    pub fn diffuse(&self, factor: f64, values: &Array<T, D>, out: &mut Block<'_, T>) {
        let (s, values) = (values.grid().stencils(), values.lazy());
        match self {
            Self::Uniform(k) => out.assign(s.laplacian(values) * T::of(factor * k)),
            Self::Varying { between, .. } => {
                out.assign(s.div(|a| between.at(a).lazy() * s.D(a, values)) * T::of(factor));
            }
        }
    }

    pub fn on_faces(&self) -> Option<&VectorField<T, D>> {
        match self {
            Self::Uniform(_) => None,
            Self::Varying { between, .. } => Some(between),
        }
    }
}
