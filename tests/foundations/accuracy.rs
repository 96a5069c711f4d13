//! Boundary values other than zero keep second order.

use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::solvers::{DirectSolver, Equation};

use crate::support::distance;

/// Its Laplacian is −3 times itself.
fn exact([x, y]: [f64; 2]) -> f64 {
    x.exp() * (2.0 * y + 0.3).sin()
}

fn slope([x, y]: [f64; 2]) -> [f64; 2] {
    [exact([x, y]), 2.0 * x.exp() * (2.0 * y + 0.3).cos()]
}

fn error<L: Location>(cells: usize, turn: usize) -> Result<f64> {
    let grid = Grid::new([Axis::walled(cells, 1.0).starting_at(-0.4), Axis::walled(cells, 0.8)])?;
    let mut walls = Boundary::uniform(&grid, Condition::Neumann(0.0));
    for (rank, side) in [Side::Left, Side::Right, Side::Bottom, Side::Top].into_iter().enumerate() {
        let outward = move |at| slope(at)[rank / 2] * [-1.0, 1.0][rank % 2];
        // The condition holds a constant, and the profile the rest.
        walls = match (rank + turn) % 3 {
            0 => walls.with_profile(side, Condition::Dirichlet(2.0), |at| exact(at) - 2.0),
            1 => walls.with_profile(side, Condition::Neumann(1.0), move |at| outward(at) - 1.0),
            _ => {
                let robin = Condition::Robin { coefficient: 2.5, value: -1.0 };
                walls.with_profile(side, robin, move |at| outward(at) + 2.5 * exact(at) + 1.0)
            }
        };
    }
    let u = Field::<f64, 2, L>::from_fn(&grid, exact);
    let found = DirectSolver::new(&grid, &walls, Equation::poisson())?.solve(&(&u * -3.0))?;
    Ok(distance(&found, &u))
}

#[test]
fn every_condition_is_second_order_on_every_side_and_location() -> Result<()> {
    for error in [error::<Cell>, error::<FaceX>, error::<FaceY>, error::<Vertex>] {
        for turn in 0..3 {
            let order = (error(32, turn)? / error(64, turn)?).log2();
            assert!((order - 2.0).abs() < 0.1, "order {order} in turn {turn}");
        }
    }
    Ok(())
}
