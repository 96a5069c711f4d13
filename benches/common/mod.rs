//! The problems that the benchmarks time.

use std::{array::from_fn, f64::consts::PI};

use thermophase::boundary::{Boundary, Condition};
use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;
use thermophase::simulation::StepControl;
use thermophase::solvers::{DirectSolver, Equation};

/// A walled box of height 1, and of length 2 along x.
pub fn grid<T: Real, const D: usize>(cells: [usize; D]) -> Grid<T, D> {
    let axes = from_fn(|axis| Axis::walled(cells[axis], if axis == 0 { 2.0 } else { 1.0 }));
    Grid::new(axes).expect("the grid is valid")
}

/// The all-Neumann Poisson problem, with noise of zero mean as its data.
pub fn poisson<T: Real, const D: usize>(cells: [usize; D]) -> (DirectSolver<T, D>, Field<T, D>) {
    let grid = grid(cells);
    let walls = Boundary::uniform(&grid, Condition::Neumann(0.0));
    let noise: Field<T, D> = Field::from_fn(&grid, shapes::noise(1));
    let solver = DirectSolver::new(&grid, &walls, Equation::poisson());
    (solver.expect("the problem is valid"), &noise - T::of(noise.mean()))
}

/// The two layers of the `rayleigh_benard` example, heated from below.
pub fn layers<T: Real, const D: usize>(
    cells: [usize; D],
    scheme: SchemeKind,
    control: impl StepControl + 'static,
) -> thermophase::Result<Simulation<T, D>> {
    layers_in(heated(grid(cells)).build()?, scheme, control)
}

pub fn heated<T: Real, const D: usize>(grid: Grid<T, D>) -> ProblemBuilder<T, D> {
    Problem::builder(grid)
        .wall(Side::Bottom, Wall::no_slip().temperature(1.0))
        .wall(Side::Top, Wall::no_slip().temperature(0.0))
}

pub fn layers_in<T: Real, const D: usize>(
    problem: Problem<T, D>,
    scheme: SchemeKind,
    control: impl StepControl + 'static,
) -> thermophase::Result<Simulation<T, D>> {
    let temperature = |position: [T; D]| {
        let (x, height) = (position[0].as_f64(), position[D - 1].as_f64());
        T::of(1.0 - height + 0.01 * (PI * x).cos() * (PI * height).sin())
    };
    let state = State::builder(&problem).phase(shapes::layer(0.5, 0.02)).temperature(temperature);
    let state = state.build()?;
    Simulation::new(problem, state, scheme, control)
}
