//! The number of threads changes no bit of any result.

use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::{gradient, inner, laplacian};
use thermophase::solvers::{DirectSolver, Equation, Projection};
use thermophase::strategies::fields;

use crate::support::draw;

fn results<const D: usize>(u: &Field<f64, D>) -> Result<Vec<u64>> {
    let grid = u.grid();
    let [free, fixed] =
        [Condition::Neumann(0.0), Condition::Dirichlet(1.0)].map(|c| Boundary::uniform(grid, c));
    let (data, mut flow) = (laplacian(u, &free)?, gradient(u, &fixed)?);
    let mut values = vec![u.integral(), u.norm(), inner(u, &data)?, flow.norm()];
    values.extend(DirectSolver::new(grid, &free, Equation::poisson())?.solve(&data)?.values());
    let wide = Equation::fourth_order(1.0, 1e-2, 1e-5);
    values.extend(DirectSolver::new(grid, &fixed, wide)?.solve(u)?.values());
    values.extend(DirectSolver::new(grid, &fixed, wide)?.solve(flow.y())?.values());
    let stiff = Equation::fourth_order(1.0, 0.0, 1e3);
    values.extend(DirectSolver::new(grid, &fixed, stiff)?.solve(flow.y())?.values());
    Projection::new(grid).project(&mut flow)?;
    values.extend(flow.values());
    assert!(values.iter().all(|value| value.is_finite()));
    Ok(values.into_iter().map(f64::to_bits).collect())
}

fn check<const D: usize>(axes: [Axis; D]) {
    let grid = Grid::new(axes).unwrap();
    assert!(grid.cell_count() > 1 << 16, "smaller grids run on one thread");
    let u = draw(fields(&grid, -1.0..=1.0));
    let [one, two, three] = [1, 2, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| results(&u).unwrap())
    });
    assert!(one == two && one == three, "results differ on {grid}");
}

#[test]
fn results_are_identical_in_2d() {
    check([Axis::periodic(301, 2.0), Axis::walled(223, 1.0)]);
    check([Axis::walled(259, 2.0), Axis::periodic(257, 1.0)]);
    check([Axis::walled(22_000, 2000.0), Axis::walled(3, 1.0)]);
    check([Axis::walled(3, 1.0), Axis::walled(22_000, 2000.0)]);
}

#[test]
fn results_are_identical_in_3d() {
    check([Axis::walled(45, 2.0), Axis::periodic(41, 1.0), Axis::walled(37, 1.0)]);
    check([Axis::periodic(37, 2.0), Axis::walled(45, 1.0), Axis::periodic(41, 1.0)]);
}
