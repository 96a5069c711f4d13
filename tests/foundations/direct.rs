//! The direct solvers and the projection.

use std::{array::from_fn, f64::consts::PI};

use proptest::prelude::*;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::{divergence, gradient, laplacian};
use thermophase::solvers::{DirectSolver, Equation, Projection};
use thermophase::strategies::*;
use thermophase::{Error, Real, Result};

use crate::support::{axis, distance, draw, for_all};

/// Each equation, with its coefficients of 1, −Δ and Δ².
fn equations() -> [(Equation, [f64; 3]); 4] {
    [
        (Equation::poisson(), [0.0, -1.0, 0.0]),
        (Equation::fourth_order(1.0, 0.3, 0.2), [1.0, 0.3, 0.2]),
        (Equation::helmholtz(2.0, 0.7), [2.0, 0.7, 0.0]),
        (Equation::fourth_order(0.0, 0.5, 1.0), [0.0, 0.5, 1.0]),
    ]
}

fn shortest_wave(axis: &Axis) -> f64 {
    (0..axis.cells()).map(|i| 4.0 / axis.width(i).powi(2)).fold(0.0, f64::max)
}

/// The largest residual of the equations for data made from `u`, in units of the round-off in
/// applying them. One solver serves all, so each solve finds the last one's scratch.
pub fn worst_residual<T: Real, const D: usize, L: Location>(
    u: &Field<T, D, L>,
    walls: &Boundary<D>,
) -> Result<f64> {
    let stiffness: f64 = u.grid().axes().iter().map(shortest_wave).sum();
    let mut solver = DirectSolver::new(u.grid(), walls, Equation::poisson())?;
    let mut worst = 0.0;
    for (equation, [a, b, c]) in equations() {
        let apply = |u: &Field<T, D, L>| -> Result<_> {
            let once = laplacian(u, walls)?;
            Ok(u * T::of(a) - &once * T::of(b) + laplacian(&once, &walls.homogeneous())? * T::of(c))
        };
        solver.set_equation(equation)?;
        let data = apply(u)?;
        let solution = solver.solve(&data)?;
        let size = (a + stiffness * (b.abs() + c * stiffness)) * u.max_abs() + data.max_abs();
        let residual = distance(&apply(&solution)?, &data) / (size * T::epsilon().as_f64());
        assert!(residual.is_finite(), "{equation:?} on {} with {walls:?}", u.grid());
        worst = residual.max(worst);
    }
    Ok(worst)
}

pub const ROUND_OFFS: f64 = 32.0;

fn inverts_at_every_length<T: Real, const D: usize, L: Location>(along: usize, sides: [Side; 2]) {
    let robin = Condition::Robin { coefficient: 1.7, value: 0.4 };
    let kinds = [Condition::Dirichlet(0.6), Condition::Neumann(-0.3), robin];
    let pairs = (0..9).map(|k| [kinds[k / 3], kinds[k % 3]]).chain([[Condition::Periodic; 2]]);
    for [lower, upper] in pairs {
        for length in (2..=40).chain([97]) {
            // The other axes keep a constant mode, where a singular problem is hardest.
            let axes = from_fn(|a| match a == along {
                true => axis(lower == Condition::Periodic, length, 0.7 * length as f64),
                false => axis((a + length) % 3 == 0, 2 + (a + length) % 2, 2.5),
            });
            let grid = Grid::<T, D>::new(axes).unwrap();
            let walls = Boundary::uniform(&grid, Condition::Neumann(0.0))
                .with(sides[0], lower)
                .with(sides[1], upper);
            let u: Field<T, D, L> = draw(fields_meeting(&grid, &walls, -0.5..=1.0));
            let residual = worst_residual(&u, &walls).unwrap();
            assert!(residual <= ROUND_OFFS, "{residual} round-offs on {grid} with {walls:?}");
        }
    }
}

macro_rules! every_length {
    ($($name:ident: $D:literal, $along:literal, $faces:ty, $lower:ident, $upper:ident;)*) => {$(
        #[test]
        fn $name() {
            let sides = [Side::$lower, Side::$upper];
            inverts_at_every_length::<f64, $D, Cell>($along, sides);
            inverts_at_every_length::<f64, $D, $faces>($along, sides);
            inverts_at_every_length::<f32, $D, Cell>($along, sides);
            inverts_at_every_length::<f32, $D, $faces>($along, sides);
        }
    )*};
}

every_length! {
    every_length_of_the_first_axis_in_2d: 2, 0, FaceX, Left, Right;
    every_length_of_the_last_axis_in_2d: 2, 1, FaceY, Bottom, Top;
    every_length_of_the_first_axis_in_3d: 3, 0, FaceX, Left, Right;
    every_length_of_the_middle_axis_in_3d: 3, 1, FaceY, Front, Back;
    every_length_of_the_last_axis_in_3d: 3, 2, FaceZ, Bottom, Top;
}

#[test]
fn round_off_stays_small_on_long_lines() -> Result<()> {
    let grid = Grid::<f32, 2>::new([Axis::walled(4096, 4096.0), Axis::walled(3, 3.0)])?;
    let [fixed, free] = [Condition::Dirichlet(0.0), Condition::Neumann(0.0)];
    for [lower, upper] in [[fixed, fixed], [fixed, free], [free, free]] {
        let walls =
            Boundary::uniform(&grid, fixed).with(Side::Left, lower).with(Side::Right, upper);
        let cells: Field<f32, 2> = draw(fields(&grid, 0.0..=1.0));
        let faces: Field<f32, 2, FaceX> = draw(fields_meeting(&grid, &walls, 0.0..=1.0));
        let residuals = [worst_residual(&cells, &walls)?, worst_residual(&faces, &walls)?];
        assert!(residuals.iter().all(|&r| r <= ROUND_OFFS), "{residuals:?} with {walls:?}");
    }
    Ok(())
}

/// A small residual proves little here, so the solution itself is compared.
#[test]
fn stiff_equations_keep_half_their_digits() -> Result<()> {
    fn check<T: Real, L: Location>(ends: [Condition; 2], [a, b, c]: [f64; 3]) -> Result<()> {
        let grid = Grid::<T, 2>::new([Axis::periodic(6, 1.0), Axis::walled(1000, 1.0)])?;
        let walls = Boundary::uniform(&grid, ends[0]).with(Side::Top, ends[1]);
        // The lowest eigenvector, whose eigenvalue is known.
        let [lower, upper] =
            ends.map(|end| if end == Condition::Dirichlet(0.0) { 0.5 } else { 0.0 });
        let wavenumber = PI * (lower + upper);
        let mode = |[_, y]: [T; 2]| T::of((wavenumber * y.as_f64() - PI * lower).cos());
        let lambda = (2000.0 * (wavenumber / 2000.0).sin()).powi(2);
        let u = Field::<T, 2, L>::from_fn(&grid, mode);
        let mut solver = DirectSolver::new(&grid, &walls, Equation::fourth_order(a, b, c))?;
        let error = distance(&solver.solve(&(&u * T::of(a + lambda * (b + c * lambda))))?, &u);
        assert!(error < T::epsilon().as_f64().sqrt(), "{error:e} for {:?}", (ends, a, b, c));
        Ok(())
    }
    let kinds = [Condition::Dirichlet(0.0), Condition::Neumann(0.0)];
    for ends in (0..4).map(|k| [kinds[k / 2], kinds[k % 2]]) {
        for coefficients in
            [[1.0, 100.0, 0.0], [1e-14, 1.0, 0.0], [1.0, 0.0, 1e-4], [1.0, 1.0, 1.0]]
        {
            check::<f32, Cell>(ends, coefficients)?;
            check::<f32, FaceY>(ends, coefficients)?;
            check::<f64, Cell>(ends, coefficients)?;
            check::<f64, FaceY>(ends, coefficients)?;
        }
    }
    Ok(())
}

#[test]
fn any_mix_of_boundaries_is_inverted() {
    fn check<L: Location>() {
        let walled = grids::<f64, 3>(2..=8)
            .prop_flat_map(|grid| (boundaries(&grid, -1.0..=1.0), Just(grid)));
        let cases = walled.prop_flat_map(|(walls, grid)| {
            (fields_meeting::<_, 3, L>(&grid, &walls, -1.0..=1.0), Just(walls))
        });
        for_all(cases, |(u, walls)| {
            let residual = worst_residual(&u, &walls)?;
            prop_assert!(residual <= ROUND_OFFS, "{} round-offs", residual);
            Ok(())
        });
    }
    check::<Cell>();
    check::<FaceX>();
    check::<FaceZ>();
    check::<EdgeXZ>();
}

#[test]
fn a_singular_problem_has_the_zero_mean_solution_or_none() {
    fn check<L: Location>() {
        let cases = grids(2..=12).prop_flat_map(|grid| fields::<f64, 2, L>(&grid, 1.0..=2.0));
        for_all(cases, |u| {
            let walls = Boundary::uniform(u.grid(), Condition::Neumann(0.5));
            let mut solver = DirectSolver::new(u.grid(), &walls, Equation::poisson())?;
            let data = laplacian(&u, &walls)?;
            prop_assert!(distance(&solver.solve(&data)?, &(&u - u.mean())) < 1e-10);

            let mut shifted = &data + 1e-3;
            let Err(Error::Incompatible { mean, .. }) = solver.solve_in_place(&mut shifted) else {
                return Err(TestCaseError::fail("incompatible data were accepted"));
            };
            prop_assert!((mean - 1e-3).abs() < 1e-12);
            prop_assert_eq!(shifted, data + 1e-3);
            Ok(())
        });
    }
    check::<Cell>();
    check::<FaceX>();
    check::<FaceY>();
}

#[test]
fn large_wall_values_on_a_small_box_do_not_overflow() -> Result<()> {
    let grid = Grid::<f32, 2>::new([Axis::walled(8, 1e-8), Axis::walled(8, 1e-8)])?;
    let walls = Boundary::uniform(&grid, Condition::Dirichlet(300.0));
    let mut solver = DirectSolver::<_, 2>::new(&grid, &walls, Equation::poisson())?;
    assert!((solver.solve(&Field::zeros(&grid))? - 300.0).max_abs() < 1e-3);
    Ok(())
}

#[test]
fn projection_takes_a_flow_and_a_gradient_apart() {
    fn check<T: Real, const D: usize>() {
        let cases = grids::<T, D>(2..=7).prop_flat_map(|grid| {
            (divergence_free_velocities(&grid, 1.0), fields(&grid, -1.0..=1.0))
        });
        for_all(cases, |(flow, chi)| {
            // Flow through the walls, which the projection must drop.
            let leaky = Boundary::uniform(flow.grid(), Condition::Neumann(1.0));
            let mut mixed = &flow + gradient(&chi, &leaky)?;
            let mut projection = Projection::new(flow.grid());
            let potential = projection.project(&mut mixed)?;
            // The condition number of these grids reaches 10⁴.
            let tolerance = 1e4 * T::epsilon().as_f64();
            prop_assert!(distance(potential, &(&chi - T::of(chi.mean()))) < tolerance);
            prop_assert!(distance(&mixed, &flow) < tolerance);
            prop_assert!(divergence(&mixed)?.max_abs() < tolerance);
            Ok(())
        });
    }
    check::<f64, 2>();
    check::<f32, 3>();
}

/// u = 1 meets ∂u/∂n + k·u = k for any k, and makes a·u of every equation.
#[test]
fn robin_walls_of_any_strength_keep_the_digits() -> Result<()> {
    fn check<T: Real, L: Location>(axes: [Axis; 2], k: f64) -> Result<()> {
        let grid = Grid::<T, 2>::new(axes)?;
        let walls = Boundary::uniform(&grid, Condition::Robin { coefficient: k, value: k });
        let mut solver = DirectSolver::<T, 2, L>::new(&grid, &walls, Equation::poisson())?;
        for [a, b, c] in [[0.0, 1.0, 0.0], [1.0, 0.0, 1e4], [1.0, 1.0, 1e-3], [0.0, 1.0, 1.0]] {
            solver.set_equation(Equation::fourth_order(a, b, c))?;
            let error = (solver.solve(&Field::constant(&grid, T::of(a)))? - T::one()).max_abs();
            let context = (k, a, b, c, std::any::type_name::<(T, L)>());
            assert!(error < T::epsilon().as_f64().sqrt(), "{error:e} for {context:?} on {grid}");
        }
        Ok(())
    }
    let (walled, periodic) = (|n| Axis::walled(n, 1.0), || Axis::periodic(6, 1.0));
    for k in [1e-20, 1e-13, 1e-9, 1e-3, 1.0, 1e5, 1e10, 1e20] {
        for axes in
            [[walled(128), periodic()], [periodic(), walled(2048)], [walled(40), walled(33)]]
        {
            check::<f64, Cell>(axes.clone(), k)?;
            check::<f64, Vertex>(axes.clone(), k)?;
            check::<f32, Cell>(axes.clone(), k)?;
            check::<f32, FaceX>(axes, k)?;
        }
    }
    Ok(())
}

#[test]
fn rough_solutions_survive_stiff_robin_walls() -> Result<()> {
    let (walled, periodic) = (Axis::walled(64, 1.0), Axis::periodic(6, 1.0));
    for axes in [
        [walled.clone(), periodic.clone()],
        [periodic, walled.clone()],
        [(); 2].map(|()| walled.clone()),
    ] {
        let grid = Grid::<f64, 2>::new(axes)?;
        for coefficient in [1e3, 1e8, 1e14, 1e20, 1e100] {
            let walls = Boundary::uniform(&grid, Condition::Robin { coefficient, value: 0.3 });
            let u: Field<f64, 2, Vertex> = draw(fields(&grid, -1.0..=1.0));
            let mut solver = DirectSolver::new(&grid, &walls, Equation::poisson())?;
            let error = distance(&solver.solve(&laplacian(&u, &walls)?)?, &u);
            assert!(error < 1e-10, "{error:e} at k = {coefficient:e} on {grid}");
        }
    }
    Ok(())
}

#[test]
fn a_solution_beyond_the_precision_is_an_error() -> Result<()> {
    let grid = Grid::<f32, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
    for (coefficient, cause) in [(1e-40, "least eigenvalue"), (1e-25, "overflows")] {
        let walls = Boundary::uniform(&grid, Condition::Robin { coefficient, value: 0.0 });
        let solver = DirectSolver::<f32, 2>::new(&grid, &walls, Equation::poisson());
        let error = solver.and_then(|mut it| it.solve(&Field::constant(&grid, 1e20))).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    Ok(())
}
