//! Direct solves of polynomials in Δ, and new values on the walls of a solver.

use proptest::prelude::*;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::laplacian;
use thermophase::solvers::{DirectSolver, Equation, Tolerance, VaryingSolver};
use thermophase::strategies::*;
use thermophase::{Error, Result};

use crate::support::{any_2d, distance, for_all};

/// Dividing out a multiple root leaves some hundreds, in the coefficients of the rest.
const ROUND_OFFS: f64 = 2000.0;

fn product(factors: &[&[f64]]) -> Vec<f64> {
    factors.iter().fold(vec![1.0], |sofar, factor| {
        let term = |k: usize, i: usize| {
            sofar[i] * k.checked_sub(i).and_then(|j| factor.get(j)).unwrap_or(&0.0)
        };
        (0..sofar.len() + factor.len() - 1)
            .map(|k| (0..sofar.len()).map(|i| term(k, i)).sum())
            .collect()
    })
}

/// The residual for data made from `u`, in units of the round-off in applying the polynomial.
fn residual<const D: usize, L: Location>(
    u: &Field<f64, D, L>,
    walls: &Boundary<D>,
    coefficients: &[f64],
) -> Result<f64> {
    let apply = |u: &Field<f64, D, L>| -> Result<_> {
        let (mut sum, mut power) = (u * coefficients[0], -laplacian(u, walls)?);
        for coefficient in &coefficients[1..] {
            sum += &power * *coefficient;
            power = -laplacian(&power, &walls.homogeneous())?;
        }
        Ok(sum)
    };
    let mut solver = DirectSolver::new(u.grid(), walls, Equation::poisson())?;
    solver.set_polynomial(coefficients)?;
    let data = apply(u)?;
    let solution = solver.solve(&data)?;
    let shortest =
        |axis: &Axis| (0..axis.cells()).map(|i| 4.0 / axis.width(i).powi(2)).fold(0.0, f64::max);
    let wave: f64 = u.grid().axes().iter().map(shortest).sum();
    let norm = coefficients.iter().rev().fold(0.0, |sum, it| sum * wave + it.abs());
    // The walls' values are of order 1, however small the field is.
    let size = norm * solution.max_abs().max(1.0) + data.max_abs();
    Ok(distance(&apply(&solution)?, &data) / (size * f64::EPSILON))
}

fn positive_polynomials() -> Vec<Vec<f64>> {
    let (linear, dipping): (&[f64], &[f64]) = (&[1.0, 0.05], &[1.0, -0.039, 4e-4]);
    vec![
        vec![1.1, -0.2, 0.1],
        dipping.into(),
        vec![1.0, 1.0, -2.0, 1.0],
        vec![2.0, 0.0, 0.0, 1e-3],
        vec![1.0, 0.0, 0.0, 0.0, 1e-6, 0.0],
        product(&[linear; 5]),
        product(&[dipping, linear, dipping, dipping]),
        product(&[&[0.0, 3.0], dipping, linear]),
        product(&[&[1e-4, 1.0], &[1.0, 1e-9], dipping, &[1.0, 1e-4]]),
    ]
}

#[test]
fn positive_polynomials_are_inverted_to_round_off() {
    fn check<const D: usize, L: Location>(grids: BoxedStrategy<Grid<f64, D>>) {
        let with_walls =
            grids.prop_flat_map(|grid| (Just(grid.clone()), boundaries(&grid, -1.0..=1.0)));
        let cases = with_walls.prop_flat_map(|(grid, walls)| {
            (fields_meeting::<_, D, L>(&grid, &walls, -1.0..=1.0), Just(walls))
        });
        for_all(cases, |(u, walls)| {
            for coefficients in positive_polynomials() {
                let residual = residual(&u, &walls, &coefficients)?;
                prop_assert!(residual < ROUND_OFFS, "{residual} round-offs for {coefficients:?}");
            }
            Ok(())
        });
    }
    check::<2, Cell>(any_2d());
    check::<2, FaceY>(any_2d());
    check::<3, Cell>(graded_grids(2..=6));
}

#[test]
fn any_product_of_positive_factors_is_taken_and_no_other() {
    let grid = Grid::<f64, 2>::new([Axis::periodic(6, 9.0), Axis::walled(200, 150.0)]).unwrap();
    let walls = Boundary::uniform(&grid, Condition::Neumann(0.0));
    let u: Field<f64, 2> = Field::from_fn(&grid, |[x, y]| (x * y).sin());
    let factor = (-3f64..3.0, -0.999f64..3.0)
        .prop_map(|(size, lean)| [1.0, 2.0 * lean * size.exp(), (2.0 * size).exp()]);
    for_all((prop::collection::vec(factor, 1..6), -3f64..3.0), |(factors, root)| {
        let positive = product(&Vec::from_iter(factors.iter().map(|it| &it[..])));
        let residual = residual(&u, &walls, &positive)?;
        prop_assert!(residual < ROUND_OFFS, "{residual} round-offs");
        let mut solver = DirectSolver::<f64, 2>::new(&grid, &walls, Equation::poisson())?;
        for spoilt in [
            &[1.0, -root.exp()][..],
            &[1.0, -2.1 * root.exp(), (2.0 * root).exp()],
            &[-1.0],
            &[f64::NAN],
        ] {
            prop_assert!(
                solver.set_polynomial(&product(&[&positive, spoilt])).is_err(),
                "{spoilt:?}"
            );
        }
        Ok(())
    });
    let touching =
        DirectSolver::<f64, 2>::new(&grid, &walls, Equation::fourth_order(1.0, -2.0, 1.0));
    assert!(matches!(touching, Err(Error::Parameter { .. })));
}

#[test]
fn new_wall_values_give_what_a_new_solver_would() -> Result<()> {
    let grid = Grid::<f64, 2>::new([Axis::walled(7, 1.0), Axis::crowded(9, 1.0, 2.0)])?;
    let walls = |value: f64| {
        let exchange = Condition::Robin { coefficient: 2.0, value };
        Boundary::uniform(&grid, exchange).with_profile(
            Side::Top,
            Condition::Dirichlet(0.0),
            move |[x, _]| value * x,
        )
    };
    let (data, equation) =
        (Field::from_fn(&grid, |[x, y]| x - y), Equation::fourth_order(1.0, 0.1, 0.01));
    let k = VectorField::from_fn(&grid, |[x, y]| [1.0 + x * y; 2]);
    let varying = |value| -> Result<_> {
        let mut solver = VaryingSolver::new(&grid, &walls(value), Tolerance::relative(1e-10))?;
        solver.set_coefficients(None, &k).map(|()| solver)
    };
    let solve = |solver: &mut VaryingSolver<f64, 2>| {
        let mut solution = Field::zeros(&grid);
        solver.solve(&data, &mut solution).map(|_| solution)
    };
    let (mut direct, mut iterative) =
        (DirectSolver::new(&grid, &walls(0.0), equation)?, varying(0.0)?);
    for value in [1.5, 0.0, -2.0] {
        direct.set_boundary(&walls(value))?;
        iterative.set_boundary(&walls(value))?;
        for bad in [walls(f64::NAN), walls(1.0).with(Side::Left, Condition::Neumann(0.0))] {
            assert!(direct.set_boundary(&bad).is_err() && iterative.set_boundary(&bad).is_err());
        }
        assert_eq!(
            direct.solve(&data)?,
            DirectSolver::new(&grid, &walls(value), equation)?.solve(&data)?
        );
        assert_eq!(solve(&mut iterative)?, solve(&mut varying(value)?)?);
    }
    Ok(())
}
