//! The Krylov methods and Anderson acceleration.

use proptest::prelude::*;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::*;
use thermophase::solvers::*;
use thermophase::strategies::*;
use thermophase::{Error, Result};

use crate::support::{distance, for_all};

type Scalar = Field<f64, 2>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Conjugate,
    Stabilised,
}

const METHODS: [Method; 2] = [Method::Conjugate, Method::Stabilised];

fn source(cells: usize) -> Scalar {
    let grid = Grid::new([Axis::walled(cells, 1.0), Axis::walled(cells, 1.0)]).unwrap();
    Field::from_fn(&grid, |[x, y]| 1.0 + (5.0 * x).sin() * y)
}

/// Solves ∇·(k∇u) = b with k from 1 to 4, and for BiCGStab a drift as well.
fn solve(method: Method, b: &Scalar, u: &mut Scalar, tolerance: Tolerance) -> Result<Convergence> {
    let walls = Boundary::uniform(b.grid(), Condition::Dirichlet(0.0));
    let k =
        VectorField::from_fn(b.grid(), |[x, y]| [2.5 + 1.5 * (6.0 * x).sin() * (4.0 * y).cos(); 2]);
    let mut flux = k.clone();
    let mut operator = |u: &Scalar, out: &mut Scalar| {
        gradient_into(u, &walls, &mut flux)?;
        flux *= &k;
        if method == Method::Stabilised {
            *flux.x_mut() -= A_x(u, &walls)? * 5.0;
        }
        divergence_into(&flux, out)
    };
    let mut poisson = DirectSolver::new(b.grid(), &walls, Equation::poisson())?;
    let convergence = match method {
        Method::Conjugate => {
            ConjugateGradient::new(b, tolerance).solve(&mut operator, &mut poisson, b, u)
        }
        Method::Stabilised => BiCgStab::new(b, tolerance).solve(&mut operator, &mut poisson, b, u),
    }?;
    let mut image = b.clone();
    operator(u, &mut image)?;
    assert!((image - b).norm() <= 1.01 * convergence.residual() * b.norm());
    Ok(convergence)
}

fn iterations(method: Method, b: &Scalar) -> usize {
    let tolerance = Tolerance::relative(1e-8);
    let convergence = solve(method, b, &mut Field::zeros(b.grid()), tolerance).unwrap();
    assert!(convergence.residual() <= 1e-8);
    convergence.iterations()
}

#[test]
fn iteration_counts_do_not_grow_with_the_grid() {
    for method in METHODS {
        let counts = [64, 128, 256, 512].map(|cells| iterations(method, &source(cells)));
        println!("{method:?}: {counts:?}");
        assert!(counts[0] <= 20 && counts.iter().all(|&n| n <= counts[0]), "{counts:?}");
    }
}

#[test]
fn a_tolerance_means_the_same_at_every_scale() {
    for method in METHODS {
        let counts =
            [1.0, 1e-150, 1e-30, 1e30, 1e150].map(|s| iterations(method, &(source(24) * s)));
        assert_eq!(counts, [counts[0]; 5], "{method:?}");
    }
}

#[test]
fn giving_up_leaves_the_guess_unchanged() {
    let b = source(24);
    for method in METHODS {
        let mut u = b.clone();
        let outcome = solve(method, &b, &mut u, Tolerance::relative(1e-10).max_iterations(2));
        assert!(matches!(outcome, Err(Error::NotConverged { iterations: 2, .. })), "{outcome:?}");
        let outcome = solve(method, &b, &mut u, Tolerance::relative(1e-30).max_iterations(80));
        assert!(matches!(outcome, Err(Error::NotConverged { .. })), "{outcome:?}");
        assert_eq!(u, b);
    }
}

#[test]
fn zero_data_and_a_solved_problem_take_no_iterations() -> Result<()> {
    let (b, tolerance) = (source(16), Tolerance::relative(1e-8));
    for method in METHODS {
        let mut u = b.clone();
        assert_eq!(solve(method, &(&b * 0.0), &mut u, tolerance)?.iterations(), 0);
        assert_eq!(u.max_abs(), 0.0);
        solve(method, &b, &mut u, tolerance)?;
        assert_eq!(solve(method, &b, &mut u, tolerance)?.iterations(), 0);
    }
    Ok(())
}

#[test]
fn a_breakdown_is_an_error() {
    let (b, tolerance) = (source(4), Tolerance::relative(1e-8));
    let (mut zero, mut u) = (|u: &Scalar, out: &mut Scalar| out.copy_from(&(u * 0.0)), b.clone());
    let outcomes = [
        ConjugateGradient::new(&b, tolerance).solve(&mut zero, &mut Identity, &b, &mut u),
        BiCgStab::new(&b, tolerance).solve(&mut zero, &mut Identity, &b, &mut u),
    ];
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::NotConverged { .. }))));
}

#[test]
fn anderson_solves_a_slow_linear_iteration_at_every_scale() -> Result<()> {
    let grid = source(3).grid().clone();
    // Three rates, so a depth of three is exact but for its regularisation.
    let rate: Scalar = Field::from_fn(&grid, |[x, _]| 1.1 * x);
    let mut anderson = Anderson::new(&rate, 3)?;
    for scale in [1.0, 1e-200, 1e-150, 1e150, 1e200] {
        let (b, mut x) = (source(3) * scale, Field::zeros(&grid));
        anderson.reset();
        for _ in 0..8 {
            anderson.before(&x)?;
            x = &rate * x + &b;
            anderson.after(&mut x)?;
        }
        assert!(distance(&x, &(b / (1.0 - &rate))) < 1e-9 * scale, "at the scale {scale:e}");
    }
    Ok(())
}

#[test]
fn anderson_stays_at_a_fixed_point() -> Result<()> {
    let mut x = source(3);
    let mut anderson = Anderson::new(&x, 2)?;
    for _ in 0..5 {
        anderson.before(&x)?;
        anderson.after(&mut x)?;
    }
    assert_eq!(x, source(3));
    Ok(())
}

#[test]
fn the_varying_solver_inverts_its_operator_under_any_boundary() {
    let walled =
        crate::support::any_2d().prop_flat_map(|grid| (boundaries(&grid, -1.0..=1.0), Just(grid)));
    let cases = walled.prop_flat_map(|(walls, grid)| {
        let field = || fields::<f64, 2, Cell>(&grid, 0.1..=3.0);
        (field(), proptest::option::of(field()), field(), Just(walls))
    });
    for_all(cases.no_shrink(), |(u, c, k, walls)| {
        let k = VectorField::from_fn(u.grid(), |x| [k.sample(x).abs() + 0.01; 2]);
        // A sink may be in only a part of the box.
        let c = c.map(|c| c.map(|it| if it < 1.0 { 0.0 } else { it }));
        let apply = |u: &Field<f64, 2>| {
            let inflow = divergence(&(&k * gradient(u, &walls)?))?;
            Ok::<_, Error>(c.iter().fold(-inflow, |sum, c| sum + c * u))
        };
        let mut solver = VaryingSolver::new(u.grid(), &walls, Tolerance::relative(1e-11))?;
        solver.set_coefficients(c.as_ref(), &k)?;
        let (data, mut found) = (apply(&u)?, Field::zeros(u.grid()));
        solver.solve(&data, &mut found)?;
        prop_assert!(distance(&apply(&found)?, &data) < 1e-8 * data.max_abs());
        prop_assert!(solver.set_coefficients(None, &(k * 0.0)).is_err());
        Ok(())
    });
}

#[test]
fn its_iterations_at_a_ratio_of_1000_do_not_grow_with_the_grid() {
    let counts = [128, 256, 512].map(|cells| {
        let grid = Grid::<f64, 2>::new([(); 2].map(|()| Axis::walled(cells, 1.0))).unwrap();
        let bubble = thermophase::model::shapes::drop([0.5; 2], 0.25, 1.0 / 64.0);
        let lightness = VectorField::from_fn(&grid, |x| [1.0 / (1000.0 - 999.0 * bubble(x)); 2]);
        let sealed = Boundary::uniform(&grid, Condition::Neumann(0.0));
        let mut solver = VaryingSolver::new(&grid, &sealed, Tolerance::relative(1e-8)).unwrap();
        solver.set_coefficients(None, &lightness).unwrap();
        let data = Field::from_fn(&grid, |[x, y]| (3.0 * x).cos() * y);
        solver.solve(&(&data - data.mean()), &mut Field::zeros(&grid)).unwrap().iterations()
    });
    assert!(counts[2] <= counts[0] + counts[0] / 10 && counts[0] < 60, "{counts:?}");
}
