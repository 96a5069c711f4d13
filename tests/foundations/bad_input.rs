//! Bad input gives a typed error, and never a panic or an abort.

use nalgebra::DMatrix;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::*;
use thermophase::solvers::*;
use thermophase::{Error, Result};

macro_rules! assert_fails {
    ($variant:ident: $($outcome:expr),+ $(,)?) => {$(
        let error = $outcome.err();
        assert!(matches!(error, Some(Error::$variant { .. })), "{}: {error:?}", stringify!($outcome));
    )+};
}

fn with_x(x: Axis) -> Result<Grid<f64, 2>> {
    Grid::new([x, Axis::walled(4, 1.0)])
}

fn setting(cells: usize) -> (Grid<f64, 2>, Boundary<2>, Field<f64, 2>) {
    let grid = with_x(Axis::periodic(cells, 1.0)).unwrap();
    (grid.clone(), Boundary::uniform(&grid, Condition::Dirichlet(0.0)), Field::constant(&grid, 1.0))
}

fn poisson(grid: &Grid<f64, 2>, walls: &Boundary<2>) -> Result<DirectSolver<f64, 2>> {
    DirectSolver::new(grid, walls, Equation::poisson())
}

#[test]
fn impossible_grids() {
    assert_fails!(Parameter: with_x(Axis::walled(0, 1.0)), with_x(Axis::periodic(1, 1.0)));
    for length in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-300, 1e300] {
        assert_fails!(Parameter: with_x(Axis::walled(4, length)));
    }
    for origin in [f64::NAN, 1e20] {
        assert_fails!(Parameter: with_x(Axis::walled(4, 1.0).starting_at(origin)));
    }
    for cells in [usize::MAX, usize::MAX / 2 + 1, 1 << 22] {
        assert_fails!(TooLarge: Grid::<f32, 3>::new([0; 3].map(|_| Axis::walled(cells, 1.0))));
    }
}

#[test]
fn boundaries_that_do_not_fit() {
    let (grid, walls, u) = setting(4);
    let free = Condition::Neumann(0.0);
    for (side, condition) in
        [(Side::Front, free), (Side::Left, free), (Side::Top, Condition::Periodic)]
    {
        let walls = walls.clone().with(side, condition);
        assert_fails!(Setting: laplacian(&u, &walls), gradient(&u, &walls), poisson(&grid, &walls));
    }
    assert_eq!(walls.condition(Side::Front), None);
    let robin = |coefficient| Condition::Robin { coefficient, value: 0.0 };
    for condition in [Condition::Dirichlet(f64::NAN), robin(-1.0), robin(f64::INFINITY)] {
        let walls = walls.clone().with(Side::Top, condition);
        assert_fails!(Parameter: A_y(&u, &walls), poisson(&grid, &walls));
    }
    assert_fails!(FieldValue: poisson(&grid, &walls.with_profile(Side::Top, free, |_| f64::NAN)));
}

#[test]
fn fields_from_different_grids() -> Result<()> {
    let ((grid, walls, u), (other, _, mut v)) = (setting(4), setting(5));
    let mut mixed = VectorField::zeros(&grid);
    *mixed.y_mut() = Field::zeros(&other);
    let mut copy = |u: &Field<f64, 2>, out: &mut Field<f64, 2>| out.copy_from(u);
    assert_fails!(GridMismatch:
        inner(&u, &v),
        inner(&mixed, &mixed),
        u.zip_map(&v, f64::max),
        v.copy_from(&u),
        laplacian_into(&u, &walls, &mut v),
        gradient_into(&u, &walls, &mut mixed),
        d_x_into(mixed.x(), &mut v),
        divergence(&mixed),
        poisson(&grid, &walls)?.solve(&v),
        poisson(&grid, &walls)?.precondition(&u, &mut v),
        Projection::new(&grid).project(&mut mixed).map(drop),
        Anderson::new(&u, 2)?.before(&v),
        BiCgStab::new(&u, Tolerance::relative(0.1)).solve(&mut copy, &mut Identity, &u, &mut v),
    );
    Ok(())
}

#[test]
fn values_of_the_wrong_shape() {
    let (grid, _, mut u) = setting(4);
    for count in [0, 15, 17] {
        let values = vec![0.0; count];
        assert_fails!(Shape: u.copy_from_slice(&values), VectorField::from_slice(&grid, &values));
    }
    assert_fails!(Shape: Field::<f64, 2>::from_matrix(&grid, &DMatrix::zeros(2, 8)));
    assert_eq!((u.min(), u.get([usize::MAX; 2])), (1.0, None));
}

#[test]
fn bad_numbers_for_solvers() -> Result<()> {
    let (grid, walls, mut u) = setting(4);
    let (mut solver, nan) = (poisson(&grid, &walls)?, &u * f64::NAN);
    let mut copy = |u: &Field<f64, 2>, out: &mut Field<f64, 2>| out.copy_from(u);
    let mut iterate = |tolerance, b: &Field<f64, 2>| {
        let mut solver = ConjugateGradient::new(b, Tolerance::relative(tolerance));
        solver.solve(&mut copy, &mut Identity, b, &mut b.clone())
    };
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_fails!(Parameter: solver.set_equation(Equation::helmholtz(1.0, bad)), iterate(bad, &u));
    }
    assert_fails!(Parameter: iterate(0.1, &nan), Anderson::new(&u, 0), Anderson::new(&u, usize::MAX));
    assert_fails!(Setting: solver.set_equation(Equation::helmholtz(0.0, 0.0)));
    assert_fails!(Setting: Anderson::new(&u, 1)?.after(&mut u));
    let mut flow = VectorField::zeros(&grid) + f64::INFINITY;
    assert_fails!(FieldValue: solver.solve(&nan), Projection::new(&grid).project(&mut flow).map(drop));
    Ok(())
}

#[test]
fn positions_that_are_not_finite() {
    let (_, _, u) = setting(4);
    for at in [[f64::NAN, 0.5], [0.5, f64::NAN], [f64::INFINITY, 0.5]] {
        assert!(u.sample(at).is_nan());
    }
    for at in [[0.5, f64::INFINITY], [1e300, f64::NEG_INFINITY], [-1e-300, 0.0]] {
        assert_eq!(u.sample(at), 1.0);
    }
}
