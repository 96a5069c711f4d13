//! A solver for another equation, from the grid, the operators and the solvers alone.
//!
//! Heat flows through a plate whose conductivity k = (1 + y)² grows from bottom to top:
//!
//! ```text
//! ∂u/∂t = ∇·(k∇u),    u = 0 at y = 0,    u = 1 at y = 1,    periodic in x
//! ```
//!
//! Crank–Nicolson steps are solved by conjugate gradients, with a direct solver for a constant
//! conductivity as the preconditioner. The result is checked against a closed form.

use std::f64::consts::{LN_2, PI};

use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::{Axis, Field, Grid, Side, VectorField};
use thermophase::operators::{divergence, gradient};
use thermophase::solvers::{ConjugateGradient, DirectSolver, Equation, Tolerance};

const END: f64 = 0.05;

/// The steady profile, plus the slowest mode that decays toward it.
fn exact(y: f64, time: f64) -> f64 {
    let wavenumber = PI / LN_2;
    let mode = (wavenumber * y.ln_1p()).sin() / (1.0 + y).sqrt();
    2.0 * y / (1.0 + y) + mode * (-(0.25 + wavenumber.powi(2)) * time).exp()
}

/// The L² error at the end, with as many steps as there are cells along each axis.
fn error(cells: usize) -> thermophase::Result<f64> {
    let grid = Grid::<f64, 2>::new([Axis::periodic(cells, 1.0), Axis::walled(cells, 1.0)])?;
    let walls = Boundary::uniform(&grid, Condition::Dirichlet(0.0))
        .with(Side::Top, Condition::Dirichlet(1.0));
    let dt = END / cells as f64;

    // The conductivity sits on the faces, where the gradient does.
    let k = VectorField::from_fn(&grid, |[_, y]| [(1.0 + y).powi(2); 2]);
    let heating = |u: &Field<f64, 2>, walls| divergence(&(gradient(u, walls)? * &k));

    // A step's change solves (1 − ½Δt ∇·k∇) δ = Δt ∇·(k∇u). It is zero on the walls.
    let unchanged = walls.homogeneous();
    let mut implicit = |change: &Field<f64, 2>, out: &mut Field<f64, 2>| {
        out.copy_from(&(change - 0.5 * dt * heating(change, &unchanged)?))
    };
    let typical_k = 2.0;
    let similar = Equation::helmholtz(1.0, 0.5 * dt * typical_k);
    let mut preconditioner = DirectSolver::new(&grid, &unchanged, similar)?;

    let mut u = Field::from_fn(&grid, |[_, y]| exact(y, 0.0));
    let mut change = Field::zeros(&grid);
    let mut solver = ConjugateGradient::new(&u, Tolerance::relative(1e-10));
    for _ in 0..cells {
        solver.solve(
            &mut implicit,
            &mut preconditioner,
            &(dt * heating(&u, &walls)?),
            &mut change,
        )?;
        u += &change;
    }
    Ok((u - Field::from_fn(&grid, |[_, y]| exact(y, END))).norm())
}

fn main() -> thermophase::Result<()> {
    println!("cells  error     order");
    let mut coarser = error(8)?;
    for cells in [16, 32, 64] {
        let error = error(cells)?;
        let order = (coarser / error).log2();
        println!("{cells:5}  {error:.2e}   {order:.2}");
        assert!((order - 2.0).abs() < 0.1, "the method should be of second order");
        coarser = error;
    }
    Ok(())
}
