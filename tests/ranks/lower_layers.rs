//! Operators, solvers and transfers, without the model.

use std::array::from_fn;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use thermophase::boundary::Boundary;
use thermophase::grid::{Cell, EdgeXY, EdgeYZ, FaceX, FaceY, FaceZ};
use thermophase::{operators::*, solvers::*, strategies};

use crate::*;

fn noise<T: Real, const D: usize, L: Location>(grid: &Grid<T, D>) -> Field<T, D, L> {
    Field::from_fn(grid, shapes::noise(3))
}

/// Pairs of grids with any conditions. The ranks draw alike.
fn for_grids<T: Real, const D: usize>(
    ranks: &Ranks,
    check: impl Fn(&[Grid<T, D>; 2], &Boundary<D>),
) {
    let mut runner = TestRunner::deterministic();
    for seed in 0..12 {
        let grids = twins(seed, ranks).map(|mut it| it.grid());
        check(
            &grids,
            &strategies::boundaries(&grids[1], -1.0..=1.0).new_tree(&mut runner).unwrap().current(),
        );
    }
}

fn check_location<T: Real, const D: usize, L: Location>(
    grids: &[Grid<T, D>; 2],
    walls: &Boundary<D>,
) {
    let round_off = T::epsilon().as_f64();
    let [whole, shared] =
        grids.each_ref().map(|it| laplacian(&noise::<T, D, L>(it), walls).unwrap());
    assert_near(&whole, &shared, 4.0 * round_off * whole.max_abs());
    let equations = [
        Equation::poisson(),
        Equation::helmholtz(2.0, 0.0),
        Equation::helmholtz(1.0, 1e-3),
        Equation::fourth_order(1.0, 1e-3, 1e-3),
        Equation::fourth_order(1.0, 2e-2, 1e-4),
        Equation::fourth_order(1.0, 2e-2, 1.000_001e-4),
        Equation::fourth_order(0.0, 1.0, 1e-2),
        Equation::fourth_order(1.0, -0.039, 4e-4),
    ];
    let sealed = Boundary::uniform(&grids[0], thermophase::boundary::Condition::Neumann(0.0));
    for (equation, walls) in equations.into_iter().flat_map(|it| [(it, walls), (it, &sealed)]) {
        let [whole, shared] = grids.each_ref().map(|grid| {
            let data = noise::<T, D, L>(grid);
            DirectSolver::new(grid, walls, equation)?.solve(&(&data - T::of(data.mean())))
        });
        match (whole, shared) {
            (Ok(whole), Ok(shared)) => {
                assert_near(&whole, &shared, round_off.powf(0.6) * whole.max_abs())
            }
            (whole, shared) => assert!(whole.is_err() && shared.is_err(), "{whole:?}, {shared:?}"),
        }
    }
}

#[test]
fn laplacians_and_direct_solves_match_at_every_location() {
    on_ranks(&COUNTS[1..], |ranks, _| {
        for_grids::<f64, 2>(ranks, |grids, walls| {
            check_location::<_, 2, Cell>(grids, walls);
            check_location::<_, 2, FaceX>(grids, walls);
            check_location::<_, 2, EdgeXY>(grids, walls);
        });
        for_grids::<f64, 3>(ranks, |grids, walls| {
            check_location::<_, 3, Cell>(grids, walls);
            check_location::<_, 3, FaceZ>(grids, walls);
            check_location::<_, 3, EdgeYZ>(grids, walls);
        });
        for_grids::<f32, 2>(ranks, check_location::<_, 2, FaceY>);
    });
}

#[test]
fn operators_projections_and_krylov_solves_match() {
    on_ranks(&COUNTS[1..], |ranks, _| {
        for_grids::<f64, 2>(ranks, |grids, walls| {
            let [whole, shared] = grids.each_ref().map(|grid| {
                let (phi, mut u) = (
                    noise::<_, 2, Cell>(grid),
                    VectorField::from_fn(grid, |[x, y]| [x * y, x.sin()]),
                );
                let faces = [A_y(&phi, walls).unwrap(), D_y(&phi, walls).unwrap()];
                let mut cells = vec![a_y(&faces[0]), d_y(&faces[1]), divergence(&u).unwrap()];
                cells.push(Projection::new(grid).project(&mut u).unwrap().clone());
                let mut solver =
                    VaryingSolver::new(grid, walls, Tolerance::relative(1e-13)).unwrap();
                solver.set_coefficients(Some(&(&phi + 2.0)), &(&u * &u + 0.1)).unwrap();
                cells.push(Field::zeros(grid));
                solver.solve(&phi, &mut cells[4]).unwrap();
                cells.push(advection(AdvectionForm::Skew, &u, &phi, walls).unwrap());
                let mut direct =
                    DirectSolver::new(grid, walls, Equation::helmholtz(1.0, 0.0)).unwrap();
                direct.set_polynomial(&[1.0, 1e-2, -2e-4, 1e-6]).unwrap();
                cells.push(direct.solve(&phi).unwrap());
                let numbers = (
                    inner(&u, &u).unwrap(),
                    faces[0].integral(),
                    faces[1].min(),
                    u.sample([0.4, 0.6]),
                );
                (faces, cells, numbers)
            });
            whole.0.iter().zip(&shared.0).for_each(|(a, b)| assert_near(a, b, 1e-13));
            whole.1.iter().zip(&shared.1).for_each(|(a, b)| assert_near(a, b, 1e-11));
            assert_prints_alike(whole.2, shared.2, 1e-13);
        });
        let grids = twins(1, ranks)
            .map(|it| it.share::<f64, 2>([Axis::walled(2, 1.0), Axis::walled(6, 1.0)]));
        let [whole, shared] =
            grids.each_ref().map(|it| assemble(&VectorField::zeros(it), divergence).unwrap());
        assert_eq!(whole, shared);
        assert!(noise::<_, 2, Cell>(&grids[1]).sample([0.1 * ranks.rank() as f64; 2]).is_nan());
    });
}

fn check_moves<const D: usize>(ranks: &Ranks) {
    for seed in 0..8 {
        let [whole, shared] = twins(seed, ranks).map(|mut it| {
            let problem = it.plain::<f64, D>().build().unwrap();
            let axes = from_fn(|a| {
                let (axis, cells) = (&problem.grid().axes()[a], 5 + it.choice(25));
                let other = if axis.is_periodic() { Axis::periodic } else { Axis::walled }(
                    cells,
                    axis.length(),
                );
                if axis.is_radial() { other.starting_at(axis.face(0)).radial() } else { other }
            });
            let other = Problem::builder(it.share(axes)).build().unwrap();
            it.state(&problem).moved_to(&other).unwrap()
        });
        assert_states_near(&whole, &shared, 1e-13);
        assert_near(whole.phase(), &shared.phase().resampled(whole.grid()), 1e-13);
    }
}

#[test]
fn a_state_moves_between_grids_however_they_are_cut() {
    on_ranks(&COUNTS[1..], |ranks, _| {
        check_moves::<2>(ranks);
        check_moves::<3>(ranks);
    });
}
