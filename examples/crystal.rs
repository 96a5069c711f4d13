//! The phase-field crystal, with an exact energy law, from the lower layers alone.
//!
//! ```text
//! ∂u/∂t = Δμ,    μ = (1 + Δ)²u + F′(u),    F = (u² − ε)²/4,    E = ∫ ((1 + Δ)u)²/2 + F
//! ```
//!
//! The energy quadratisation writes F as u² + q² − C₀, which makes each Crank–Nicolson step linear.
//! That energy then falls by exactly Δt·‖∇μ‖², however long the step. It is the true one only while q
//! keeps near its definition, so both are printed. Leaving u² outside q makes the steps implicit in the
//! stiffest part of F, without which q would stray. A crystal grows from a small seed.

use std::f64::consts::TAU;

use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::{Axis, Field, Grid};
use thermophase::operators::{gradient, laplacian};
use thermophase::solvers::{BiCgStab, DirectSolver, EnergyQuadratisation, Equation, Tolerance};

type Density = Field<f64, 2>;

/// ε, how far the liquid is cooled below its freezing point.
const UNDERCOOLING: f64 = 0.25;
const MEAN: f64 = 0.27;

/// What a step did.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// The quadratised energy after it.
    pub energy: f64,
    /// The energy of the density alone.
    pub true_energy: f64,
    /// The change in the quadratised energy plus Δt·‖∇μ‖², over the latter. The law makes it zero.
    pub defect: f64,
}

/// A patch of a hexagonal lattice, in a uniform liquid.
fn seed(grid: &Grid<f64, 2>) -> Density {
    let middle = grid.axes()[0].length() / 2.0;
    Field::from_fn(grid, |position| {
        let [x, y] = position.map(|it| it - middle);
        let waves =
            [0.0, TAU / 3.0, -TAU / 3.0].map(|angle| (x * angle.cos() + y * angle.sin()).cos());
        MEAN - 0.25 * waves.iter().sum::<f64>() * (-(x * x + y * y) / 50.0).exp()
    })
}

/// Takes so many steps of `dt`, and returns the density with a record of each step.
///
/// # Errors
/// If a solve fails.
pub fn grow(cells: usize, dt: f64, steps: usize) -> Result<(Density, Vec<Record>)> {
    let grid = Grid::new([(); 2].map(|()| Axis::periodic(cells, 0.7 * cells as f64)))?;
    let walls = Boundary::uniform(&grid, Condition::Periodic);
    let shifted = |u: &Density| laplacian(u, &walls).map(|bend| bend + u);
    let well = |u: f64| (u * u - UNDERCOOLING).powi(2) / 4.0;
    let rest = move |[u]: [f64; 1]| (well(u) - u * u, [u * (u * u - UNDERCOOLING - 2.0)]);
    let linear = |u: &Density| shifted(&shifted(u)?).map(|it| it + 2.0 * u);

    let mut u = seed(&grid);
    let mut eq = EnergyQuadratisation::new(rest, 100.0, [&u])?;
    let energy = |u: &Density, bulk: f64| shifted(u).map(|it| it.norm().powi(2) / 2.0 + bulk);
    // Without q's slope g, the operator of a step is 1 − ½Δt·Δ((1 + Δ)² + 2), which is inverted directly.
    let mut preconditioner = DirectSolver::new(&grid, &walls, Equation::poisson())?;
    preconditioner.set_polynomial(&[1.0, 1.5 * dt, -dt, dt / 2.0])?;
    let (mut solver, mut change) =
        (BiCgStab::new(&u, Tolerance::relative(1e-12)), Field::zeros(&grid));

    let mut records = Vec::new();
    for _ in 0..steps {
        let before = energy(&u, eq.energy() + u.norm().powi(2))?;
        eq.linearise([&(&u + 0.5 * &change)])?;
        let [g] = eq.slopes();
        // μ at the midpoint is its part at the start, plus its response to the step's change.
        let start = linear(&u)? + 2.0 * (eq.q() * g);
        let response = |change: &Density| linear(change).map(|it| 0.5 * it + g * g * change);
        let mut operator = |change: &Density, out: &mut Density| {
            out.copy_from(&(change - dt * laplacian(&response(change)?, &walls)?))
        };
        solver.solve(
            &mut operator,
            &mut preconditioner,
            &(dt * laplacian(&start, &walls)?),
            &mut change,
        )?;
        let dissipated = dt * gradient(&(start + response(&change)?), &walls)?.norm().powi(2);

        eq.advance([&change])?;
        u += &change;
        let true_energy = energy(&u, u.map(well).integral())?;
        let energy = energy(&u, eq.energy() + u.norm().powi(2))?;
        records.push(Record {
            energy,
            true_energy,
            defect: (energy - before + dissipated) / dissipated,
        });
    }
    Ok((u, records))
}

fn main() -> Result<()> {
    let dt = 0.5;
    let (density, records) = grow(128, dt, 600)?;
    println!(" time  quadratised energy  true energy  defect of the law");
    for (step, it) in (1..).zip(records).filter(|(step, _)| step % 60 == 0) {
        let time = dt * f64::from(step);
        println!("{time:5} {:19.4} {:12.4} {:18.1e}", it.energy, it.true_energy, it.defect);
    }
    println!("The density runs from {:.3} to {:.3}.", density.min(), density.max());
    Ok(())
}
