//! Shapes as signed distances: balls, masks and images.

use std::array::from_fn;
use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use thermophase::model::Region;
use thermophase::prelude::*;

use crate::materials::{air, water};
use crate::random::{Draw, for_seeds};

/// A grid whose pixels have sides of 1.
fn pixels<const D: usize>(count: usize, axis: fn(usize, f64) -> Axis) -> Grid<f64, D> {
    Grid::new(from_fn(|_| axis(count, count as f64))).unwrap()
}

/// The share of each pixel that a shape covers, from so many samples each way. One gives a mask.
fn drawn<const D: usize>(
    grid: &Grid<f64, D>,
    samples: usize,
    shape: impl Fn([f64; D]) -> f64,
) -> Field<f64, D> {
    let count = samples.pow(D as u32);
    Field::from_fn(grid, |x| {
        let offset = |i: usize, a: usize| {
            let share = ((i / samples.pow(a as u32) % samples) as f64 + 0.5) / samples as f64;
            (share - 0.5) * grid.axes()[a].spacing()
        };
        let inside = (0..count).filter(|&i| shape(from_fn(|a| x[a] + offset(i, a))) < 0.0);
        inside.count() as f64 / count as f64
    })
}

/// The largest difference at the cells of a grid, among those where `exact` lies in `band`.
fn error<const D: usize>(
    grid: &Grid<f64, D>,
    band: std::ops::Range<f64>,
    [found, exact]: [&dyn Fn([f64; D]) -> f64; 2],
) -> f64 {
    let gap = |x| if band.contains(&exact(x)) { found(x) - exact(x) } else { 0.0 };
    Field::<f64, D>::from_fn(grid, gap).max_abs()
}

/// A drop of water of this shape, in a box of air whose side is 4 mm.
fn drop_of<const D: usize>(cells: usize, shape: impl Fn([f64; D]) -> f64) -> Region<D> {
    let (grid, width) = (Grid::new(from_fn(|_| Axis::walled(cells, 4e-3))), 1e-2 / cells as f64);
    let fluids = Mixture::new(water(), air()).tension(0.072).width(width);
    let problem = Problem::builder(grid.unwrap()).mixture(fluids).isothermal(293.0);
    let problem = problem.gravity([0.0; D]).build().unwrap();
    let state = State::builder(&problem).phase(|x| 0.5 - 0.5 * (shape(x) / width).tanh());
    Diagnostics::new(&problem, &state.build().unwrap()).unwrap().region(Fluid::A)
}

#[test]
fn a_ball_is_the_distance_from_its_surface() {
    let ball = shapes::ball([1.0, 2.0, 3.0], 2.0);
    assert_eq!([[1.0, 2.0, 3.0], [1.0, 2.0, 1.0], [4.0, 6.0, 3.0]].map(ball), [-2.0, 0.0, 3.0]);
    assert!(shapes::ball([0.0; 2], -1.0)([0.0; 2]).is_nan());
}

#[test]
fn a_drop_drawn_in_finer_or_coarser_pixels_is_round() {
    let disc = shapes::ball([2.03e-3, 1.91e-3], 1.3e-3);
    for counts in [[32, 32], [64, 40], [400, 400]] {
        let grid = Grid::new(counts.map(|it| Axis::walled(it, 4e-3))).unwrap();
        let drop = drop_of(128, shapes::from_mask(&drawn(&grid, 1, disc)).unwrap());
        assert!(drop.roundness > 0.99, "{counts:?}: {drop:?}");
        assert_relative_eq!(drop.volume, PI * 1.69e-6, max_relative = 0.015);
    }
    let grid = Grid::new(from_fn(|_| Axis::walled(28, 4e-3))).unwrap();
    let ball = shapes::ball([2.03e-3, 1.91e-3, 2e-3], 1.3e-3);
    let drop = drop_of(48, shapes::from_mask(&drawn(&grid, 1, ball)).unwrap());
    assert!(drop.roundness > 0.99, "{drop:?}");
    assert_relative_eq!(drop.volume, 4.0 / 3.0 * PI * 2.197e-9, max_relative = 0.02);
}

fn measures_a_ball_across_seams<const D: usize>(seed: u64) {
    let mut draw = Draw::new(seed);
    let (centre, radius) = (from_fn(|_| draw.between(-4.0, 4.0)), draw.between(8.0, 11.0));
    let ball = shapes::ball::<D>(centre, radius);
    let exact = |x: [f64; D]| ball(from_fn(|a| x[a] - 32.0 * ((x[a] - centre[a]) / 32.0).round()));
    let grid = pixels(32, Axis::periodic);
    let probes = Grid::new(from_fn(|_| Axis::periodic(45, 32.0).starting_at(-7.0))).unwrap();
    // Grey levels place the edge within a fifth of a pixel, and a mask within half of one.
    for (samples, most) in [(if D == 2 { 16 } else { 5 }, 0.2), (1, 0.5)] {
        let shape = shapes::from_mask(&drawn(&grid, samples, exact)).unwrap();
        assert!(error(&probes, -3.0..3.0, [&shape, &exact]) < most);
        assert!(error(&grid, 3.0 - radius..99.0, [&shape, &exact]) < 0.5);
    }
}

#[test]
fn distances_are_right_within_a_pixel_and_across_seams() {
    for_seeds(12, measures_a_ball_across_seams::<2>);
    for_seeds(2, measures_a_ball_across_seams::<3>);
}

#[test]
fn a_slanting_edge_meets_the_walls_straight_on_any_pixels() {
    let plane = |[x, y]: [f64; 2]| 0.8 * (y - 12.0) - 0.6 * (x - 12.0);
    let graded = Grid::new([Axis::crowded(24, 24.0, 2.0), Axis::crowded(30, 24.0, 1.5)]).unwrap();
    for grid in [pixels(24, Axis::walled), graded] {
        let image = Field::from_fn(&grid, |x| 0.5 - 0.5 * plane(x).tanh());
        let shape = shapes::from_mask(&image).unwrap();
        assert!(error(&grid, -0.5..0.5, [&shape, &plane]) < 0.1);
    }
}

#[test]
fn thin_walls_and_gaps_keep_their_thickness() {
    let grid = pixels::<3>(12, Axis::walled);
    for (thickness, sign) in [(1.0, 1.0), (1.0, -1.0), (2.0, 1.0), (2.0, -1.0)] {
        let sheet =
            |[_, y, _]: [f64; 3]| sign * ((y - 5.0 - thickness / 2.0).abs() - thickness / 2.0);
        let shape = shapes::from_mask(&drawn(&grid, 1, sheet)).unwrap();
        for y in [0.0, 4.2, 5.0, 5.5, 5.0 + thickness, 11.0] {
            assert_abs_diff_eq!(shape([3.3, y, 0.1]), sheet([3.3, y, 0.1]), epsilon = 1e-12);
        }
    }
}

fn keeps_each_pixel_on_its_side<const D: usize>(seed: u64) {
    let mut draw = Draw::new(seed);
    let (grid, level) = (draw.grid::<f64, D>(), draw.between(-0.9, 0.9));
    let mask = drawn(&grid, 1, |x| shapes::noise::<f64, D>(seed)(x) - level);
    let shape = shapes::from_mask(&mask).unwrap();
    assert_eq!(drawn(&grid, 1, shape), mask);
}

#[test]
fn every_pixel_stays_on_its_side() {
    for_seeds(20, keeps_each_pixel_on_its_side::<2>);
    for_seeds(10, keeps_each_pixel_on_its_side::<3>);
}

#[test]
fn a_mask_with_no_edge_is_far_from_one() {
    let grid = pixels::<2>(2, Axis::periodic);
    for (share, far) in [(0.0, 2e6), (0.5, 2e6), (1.0, -2e6)] {
        let shape = shapes::from_mask(&Field::constant(&grid, share)).unwrap();
        assert_relative_eq!(shape([0.3, -7.0]), far, max_relative = 1e-12);
    }
}

#[test]
fn what_is_no_share_is_named() {
    for bad in [f64::NAN, f64::INFINITY, 255.0, -1.0] {
        let mut image = Field::zeros(&pixels::<2>(4, Axis::walled));
        image[[1, 2]] = bad;
        let error = shapes::from_mask(&image).err().unwrap();
        assert!(matches!(error, thermophase::Error::FieldValue { .. }));
        assert!(error.to_string().contains(&format!("the mask is {bad:?} at index [1, 2]")));
    }
}
