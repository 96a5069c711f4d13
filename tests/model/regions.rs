//! Measuring each connected body of a fluid.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use thermophase::model::Region;
use thermophase::prelude::*;

use crate::cases::unit_box;
use crate::materials::{air, water};
use crate::random::{Draw, for_seeds};

/// The bodies of fluid A and of fluid B, which must add up to the whole regions.
fn bodies<const D: usize>(problem: &Problem<f64, D>, state: &State<f64, D>) -> [Vec<Region<D>>; 2] {
    let measured = Diagnostics::new(problem, state).unwrap();
    [Fluid::A, Fluid::B].map(|fluid| {
        let (whole, bodies) = (measured.region(fluid), measured.regions(fluid));
        let total = |of: fn(&Region<D>) -> f64| bodies.iter().map(of).sum::<f64>();
        assert_relative_eq!(total(|it| it.volume), whole.volume, max_relative = 1e-11);
        assert_relative_eq!(total(|it| it.surface), whole.surface, max_relative = 1e-11);
        assert!(bodies.is_sorted_by(|a, b| a.volume > (1.0 - 1e-7) * b.volume));
        bodies
    })
}

/// Water where `depth` is positive, and air around it. It moves at 0.1 m/s along periodic axes.
fn in_air<const D: usize>(
    grid: &Grid<f64, D>,
    width: f64,
    depth: impl Fn([f64; D]) -> f64,
) -> [Vec<Region<D>>; 2] {
    let fluids = Mixture::new(water(), air()).tension(0.072).width(width);
    let problem = Problem::builder(grid.clone()).mixture(fluids).isothermal(293.0);
    let problem = problem.gravity([0.0; D]).build().unwrap();
    let drift = grid.axes().each_ref().map(|it| if it.is_periodic() { 0.1 } else { 0.0 });
    let state = State::builder(&problem).phase(|x| 0.5 + 0.5 * (depth(x) / width).tanh());
    bodies(&problem, &state.velocity(|_| drift).build().unwrap())
}

/// The depth in the nearest of some balls, or of their periodic images.
fn balls<const D: usize>(
    grid: &Grid<f64, D>,
    balls: &[([f64; D], f64)],
) -> impl Fn([f64; D]) -> f64 {
    move |x| {
        let depths = balls.iter().map(|(centre, radius)| {
            let squares = grid.axes().iter().enumerate().map(|(a, axis)| {
                let gap = (x[a] - centre[a]).abs();
                if axis.is_periodic() { gap.min(axis.length() - gap) } else { gap }.powi(2)
            });
            radius - squares.sum::<f64>().sqrt()
        });
        depths.fold(f64::MIN, f64::max)
    }
}

#[test]
fn drops_are_measured_across_seams_and_corners() {
    let grid = Grid::new([Axis::periodic(96, 6e-3), Axis::periodic(64, 4e-3)]).unwrap();
    let drops = [([5.8e-3, 0.3e-3], 1e-3), ([3e-3, 3.9e-3], 8e-4), ([0.1e-3, 2.3e-3], 6e-4)];
    let [water, air] = in_air(&grid, 1.5e-4, balls(&grid, &drops));
    assert_eq!((water.len(), air.len()), (3, 1));
    for (found, (centre, radius)) in water.iter().zip(drops) {
        assert_abs_diff_eq!(found.centroid[..], centre[..], epsilon = 1e-6);
        assert_abs_diff_eq!(found.velocity[..], [0.1; 2], epsilon = 1e-12);
        assert_relative_eq!(found.volume, PI * radius * radius, max_relative = 0.01);
        assert_relative_eq!(found.surface, 2.0 * PI * radius, max_relative = 0.01);
    }
}

#[test]
fn a_body_may_be_longer_than_its_box_or_join_itself() {
    // A slanting thread crosses the seam twice, and a film lies on the floor.
    let grid = Grid::new([Axis::periodic(40, 2e-3), Axis::walled(120, 6e-3)]).unwrap();
    let thread = |[x, y]: [f64; 2]| {
        let along = ((x + y - 4e-3) / 2.0).clamp(-1.6e-3, 1.6e-3);
        2e-4 - (x - 0.5e-3 - along).hypot(y - 3.5e-3 - along)
    };
    let depth = |[x, y]: [f64; 2]| {
        [-2e-3, 0.0, 2e-3].map(|by| thread([x + by, y])).into_iter().fold(1.2e-3 - y, f64::max)
    };
    let [water, _] = in_air(&grid, 1e-4, depth);
    let [film, thread] = water[..] else { panic!("{water:?}") };
    assert_abs_diff_eq!(thread.centroid[..], [0.5e-3, 3.5e-3], epsilon = 1e-6);
    assert_abs_diff_eq!(film.centroid[0], 1e-3, epsilon = 5e-5);
    assert_relative_eq!(film.volume, 2.4e-6, max_relative = 1e-9);
}

#[test]
fn rings_and_balls_are_measured_on_graded_radial_and_3d_grids() {
    let grid = Grid::new([Axis::crowded(64, 4e-3, 1.5).radial(), Axis::crowded(48, 3e-3, 2.0)]);
    let (grid, drops) = (grid.unwrap(), [([0.0, 1.4e-3], 1e-3), ([2.5e-3, 2e-3], 7e-4)]);
    let [water, _] = in_air(&grid, 1.6e-4, balls(&grid, &drops));
    let [ring, ball] = water[..] else { panic!("{water:?}") };
    assert_relative_eq!(ring.volume, 2.0 * PI * PI * 2.5e-3 * 4.9e-7, max_relative = 0.01);
    assert_relative_eq!(ball.volume, 4.0 / 3.0 * PI * 1e-9, max_relative = 0.01);
    assert_abs_diff_eq!(ball.centroid[..], [0.0, 1.4e-3], epsilon = 2e-6);

    let axes = [Axis::periodic(40, 4e-3), Axis::crowded(30, 3e-3, 1.3), Axis::periodic(30, 3e-3)];
    let drops = [([3.9e-3, 1.5e-3, 0.2e-3], 1.1e-3), ([1.9e-3, 1.2e-3, 1.6e-3], 9e-4)];
    let grid = Grid::new(axes).unwrap();
    let [water, _] = in_air(&grid, 2.5e-4, balls(&grid, &drops));
    assert_eq!(water.len(), 2);
    for (found, (centre, radius)) in water.iter().zip(drops) {
        assert_abs_diff_eq!(found.centroid[..], centre[..], epsilon = 2e-6);
        assert_relative_eq!(found.volume, 4.0 / 3.0 * PI * radius.powi(3), max_relative = 0.02);
    }
}

#[test]
fn equal_drops_come_in_the_order_of_their_cells_and_no_fluid_gives_no_body() {
    let grid = unit_box([48; 2], [false; 2]);
    let drops = [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]].map(|it| (it, 0.15));
    let [water, _] = in_air(&grid, 0.04, balls(&grid, &drops));
    assert_eq!(water.len(), 4);
    for (found, (centre, _)) in water.iter().zip(drops) {
        assert_abs_diff_eq!(found.centroid[..], centre[..], epsilon = 1e-9);
    }
    assert_eq!(in_air(&grid, 0.04, |_| -1.0).map(|it| it.len()), [0, 1]);
}

fn count_in_noise<const D: usize>(seed: u64) -> usize {
    let problem = Draw::new(seed).plain::<f64, D>().build().unwrap();
    let state = State::builder(&problem).phase(|x| 0.3 + 0.3 * shapes::noise::<f64, D>(seed)(x));
    bodies(&problem, &state.build().unwrap())[0].len()
}

/// Noise puts several bodies into one box of the lattice.
#[test]
fn the_bodies_in_noise_add_up_to_the_region() {
    for_seeds(12, |seed| assert!(count_in_noise::<2>(seed) + count_in_noise::<3>(seed) > 5));
}
