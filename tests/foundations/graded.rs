//! Graded and radial axes: their shapes, their measures and their solvers.

use std::{array::from_fn, f64::consts::PI};

use proptest::prelude::*;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::{D_x, d_x, divergence, laplacian};
use thermophase::solvers::{DirectSolver, Equation, Projection};
use thermophase::strategies::*;
use thermophase::{Real, Result};

use crate::direct::{ROUND_OFFS, worst_residual};
use crate::support::{any_2d, distance, draw, for_all};

fn beside(axis: Axis) -> Result<Grid<f64, 2>> {
    Grid::new([axis, Axis::walled(3, 1.0)])
}

#[test]
fn bad_axes_are_refused_with_the_cause() {
    let core = || Axis::walled(4, 1.0);
    for (axis, words) in [
        (Axis::from_faces([0.0, 1.0, 1.0, 2.0]), "face 2 along x is 1.0, but must be above"),
        (Axis::from_faces([2.0, 1.0, 0.0]), "faces must rise"),
        (Axis::from_faces([0.0, f64::NAN, 2.0]), "face 1 along x is NaN"),
        (Axis::from_faces([]), "at least 2"),
        (Axis::from_faces([0.0, 1e-200, 1.0]), "the spacing along x"),
        (Axis::from_faces([-1.0, 0.0, 1.0]).radial(), "no radius is negative"),
        (Axis::periodic(4, 1.0).radial(), "cannot be periodic"),
        (Axis::crowded(8, 1.0, 0.5), "the ratio of the widths along x is 0.5"),
        (Axis::crowded(8, -1.0, 2.0), "the length"),
        (core().grown_to(0.5, 2.0, 1.1), "the lower limit along x is 0.5"),
        (core().grown_to(0.0, f64::INFINITY, 1.1), "the upper limit"),
        (core().grown_to(0.0, 2.0, 0.9), "from 1 to 2"),
        (Axis::periodic(4, 1.0).grown_to(0.0, 2.0, 1.1), "periodic"),
    ] {
        let message = beside(axis).unwrap_err().to_string();
        assert!(message.contains(words), "{words:?} is not in {message:?}");
    }
    let second = Grid::<f64, 2>::new([core(), core().radial()]).unwrap_err();
    let solid = Grid::<f64, 3>::new([core().radial(), core(), core()]).unwrap_err();
    assert!([second, solid].iter().all(|it| it.to_string().contains("cannot be radial")));

    let cylinder = beside(core().radial()).unwrap();
    let walled = Boundary::uniform(&cylinder, Condition::Neumann(0.0))
        .with(Side::Left, Condition::Dirichlet(1.0));
    let refusal = laplacian(&Field::<_, 2>::zeros(&cylinder), &walled).unwrap_err();
    assert!(refusal.to_string().contains("axis of a cylinder"));
}

#[test]
fn a_core_grows_smoothly_to_its_limits() {
    for growth in [1.0, 1.07, 2.0] {
        let axis = Axis::walled(10, 1.0).starting_at(2.0).grown_to(-3.3, 4.05, growth);
        assert_eq!([axis.face(0), axis.face(axis.cells())], [-3.3, 4.05]);
        let widths: Vec<_> = (0..axis.cells()).map(|i| axis.width(i)).collect();
        let most = growth.max(1.02) + 1e-12;
        assert!(
            widths.windows(2).all(|it| (it[0] / it[1]).max(it[1] / it[0]) <= most),
            "{widths:?}"
        );
        assert!(widths.iter().filter(|it| (*it - 0.1).abs() < 1e-12).count() >= 10);
    }
}

#[test]
fn integrals_are_over_the_body_and_lines_are_sampled_exactly() {
    for_all(any_2d(), |grid| {
        let [r, z] = grid.axes().clone();
        let [inner, outer] = [r.face(0), r.face(r.cells())];
        let base = if r.is_radial() { PI * (outer * outer - inner * inner) } else { outer - inner };
        let height = Field::<_, 2>::from_fn(&grid, |[_, z]| z);
        approx::assert_relative_eq!(grid.volume(), base * z.length(), max_relative = 1e-14);
        approx::assert_relative_eq!(height.mean(), z.length() / 2.0, max_relative = 1e-14);
        let ones = Field::<_, 2, Vertex>::constant(&grid, 1.0);
        approx::assert_relative_eq!(ones.integral(), grid.volume(), max_relative = 1e-14);
        let cells = Field::<_, 2>::from_fn(&grid, |[r, _]| 3.0 * r);
        let faces = Field::<_, 2, FaceX>::from_fn(&grid, |[r, _]| 3.0 * r);
        for x in
            (0..=20).map(|i| inner + r.length() * f64::from(i) / 20.0).filter(|_| !r.is_periodic())
        {
            let found = [cells.sample([x, 0.1]), faces.sample([x, 0.1])];
            prop_assert!(found.iter().all(|it| (it - 3.0 * x).abs() < 1e-13));
        }
        Ok(())
    });
}

#[test]
fn the_radial_laplacian_is_composed_of_differences() {
    let cases =
        radial_grids::<f64>(2..=9).prop_flat_map(|grid| sealed_vector_fields(&grid, -1.0..=1.0));
    for_all(cases, |v| {
        let [free, fixed] = [Condition::Neumann(0.0), Condition::Dirichlet(0.0)]
            .map(|it| Boundary::uniform(v.grid(), it));
        let u = Field::<_, 2, FaceX>::from_fn(v.grid(), |[r, _]| v.x().sample([r, 0.0]));
        let walls = v.grid().walls().filter(|it| matches!(it, Side::Bottom | Side::Top));
        let whole =
            laplacian(&u, &walls.fold(fixed, |it, side| it.with(side, Condition::Neumann(0.0))))?;
        let composed = D_x(&d_x(&u), &free)?;
        prop_assert!(distance(&whole, &composed) <= 1e-12 * composed.max_abs());
        Ok(())
    });
}

fn inverts<T: Real, const D: usize, L: Location>(grids: BoxedStrategy<Grid<T, D>>) {
    let walled = grids.prop_flat_map(|grid| (boundaries(&grid, -1.0..=1.0), Just(grid)));
    let cases = walled.prop_flat_map(|(walls, grid)| {
        (fields_meeting::<T, D, L>(&grid, &walls, -0.5..=1.0), Just(walls))
    });
    for_all(cases.no_shrink(), |(u, walls)| {
        let residual = worst_residual(&u, &walls)?;
        // The round-off of a dense transform grows with its length.
        prop_assert!(residual <= ROUND_OFFS + u.shape()[0] as f64, "{residual} round-offs");
        Ok(())
    });
}

#[test]
fn the_direct_solver_inverts_on_any_grid() {
    // From 49 cells, a lone irregular axis is banded.
    for cells in [2..=20, 49..=60] {
        inverts::<f64, 2, Cell>(graded_grids(cells.clone()));
        inverts::<f64, 2, Cell>(radial_grids(cells.clone()));
        inverts::<f64, 2, FaceX>(radial_grids(cells.clone()));
        inverts::<f32, 2, FaceY>(radial_grids(cells));
    }
    inverts::<f64, 3, Cell>(graded_grids(2..=9));
    inverts::<f32, 3, FaceY>(graded_grids(2..=9));
    for long in 0..2 {
        let axes = from_fn(|a| {
            if a == long { Axis::crowded(70, 50.0, 3.0) } else { Axis::walled(3 + 3 * a, 4.0) }
        });
        inverts::<f64, 3, FaceZ>(Just(Grid::new(axes).unwrap()).boxed());
    }
}

#[test]
fn strong_grading_keeps_the_smooth_modes_and_the_mean() -> Result<()> {
    let steep = |cells| Axis::crowded(cells, 1.0, 1e4);
    for axes in [
        [steep(90), steep(40)],
        [steep(90).radial(), Axis::walled(8, 1.0)],
        [Axis::periodic(8, 1.0), steep(300)],
    ] {
        let grid = Grid::<f64, 2>::new(axes)?;
        let sealed = Boundary::uniform(&grid, Condition::Neumann(0.0));
        let u = Field::<_, 2>::from_fn(&grid, |[x, y]| (2.0 * PI * x).cos() + (PI * y).cos());
        let found = DirectSolver::new(&grid, &sealed, Equation::poisson())?
            .solve(&laplacian(&u, &sealed)?)?;
        assert!(distance(&found, &(&u - u.mean())) < 1e-8, "{grid}");
        let smoothed = DirectSolver::new(&grid, &sealed, Equation::fourth_order(1.0, 1e-3, 1e-6))?
            .solve(&u)?;
        assert!((smoothed.mean() - u.mean()).abs() < 1e-13, "{grid}");

        let mut flow = draw(sealed_vector_fields(&grid, -1.0..=1.0));
        let before = divergence(&flow)?.max_abs();
        Projection::new(&grid).project(&mut flow)?;
        assert!(divergence(&flow)?.max_abs() < 1e-10 * before, "{grid}");
    }
    Ok(())
}
