//! Fields as containers.

use approx::{assert_abs_diff_eq, assert_abs_diff_ne, assert_relative_eq, assert_ulps_eq};
use thermophase::Result;
use thermophase::grid::*;

fn grid() -> Grid<f64, 2> {
    Grid::new([Axis::periodic(4, 2.0), Axis::walled(3, 3.0).starting_at(1.0)]).unwrap()
}

#[test]
fn values_are_ordered_x_fastest() -> Result<()> {
    let axes = [Axis::walled(2, 1.0), Axis::periodic(4, 1.0), Axis::walled(5, 1.0)];
    let (grid, values) = (Grid::new(axes)?, (0..60).map(f64::from).collect::<Vec<_>>());
    let mut field = Field::<f64, 3, FaceX>::from_slice(&grid, &values)?;
    assert_eq!((field.shape(), field.to_vec()), ([3, 4, 5], values));
    assert_eq!((field[[2, 1, 3]], field.to_matrix()[(2, 13)]), (41.0, 41.0));
    assert!(field.indices().map(|index| field[index]).eq(field.values()));
    assert_eq!(Field::from_matrix(&grid, &field.to_matrix())?, field);
    field[[2, 3, 4]] = -1.0;
    assert_eq!((field.get([2, 3, 4]), field.get([3, 0, 0])), (Some(-1.0), None));
    assert_eq!(field.position([2, 0, 2]), [1.0, 0.125, 0.5]);

    let vector = VectorField::from_fn(&grid, |[x, y, z]| [y, z, x]);
    assert_eq!(
        vector.to_vec(),
        [vector.x().to_vec(), vector.y().to_vec(), vector.z().to_vec()].concat()
    );
    assert_eq!(VectorField::from_slice(&grid, &vector.to_vec())?, vector);
    Ok(())
}

#[test]
fn arithmetic_acts_on_every_point() -> Result<()> {
    let a = Field::<f64, 2, FaceY>::from_fn(&grid(), |[x, y]| x + y);
    let b = a.map(f64::sqrt);
    assert_eq!(-(&a + &b) * &a / &b - &b, a.zip_map(&b, |a, b| -(a + b) * a / b - b)?);
    assert_eq!((&a * 3.0 + 1.0) / 7.0 - 2.0, a.map(|a| (a * 3.0 + 1.0) / 7.0 - 2.0));
    assert_eq!(2.0 - 7.0 / (1.0 + 3.0 * &a), a.map(|a| 2.0 - 7.0 / (1.0 + 3.0 * a)));
    let v = VectorField::from_fn(&grid(), |[x, y]| [x, y]);
    assert_eq!(1.0 - &v * &v, VectorField::from_fn(&grid(), |[x, y]| [1.0 - x * x, 1.0 - y * y]));
    Ok(())
}

#[test]
fn reductions_weigh_wall_points_by_half_and_report_nan() {
    let mut height = Field::<f64, 2, Vertex>::from_fn(&grid(), |[_, y]| -y);
    assert_eq!((height.integral(), height.mean()), (-15.0, -2.5));
    assert_eq!((height.min(), height.max(), height.max_abs()), (-4.0, -1.0, 4.0));
    for scale in [1e-200, 1.0, 1e200] {
        assert_relative_eq!((&height * scale).norm() / scale, 43f64.sqrt(), max_relative = 1e-15);
    }
    height[[1, 3]] = f64::NAN;
    assert!(
        [height.min(), height.max(), height.max_abs(), height.norm()].iter().all(|v| v.is_nan())
    );
    let v = VectorField::from_fn(&grid(), |_| [3.0, -4.0]);
    assert_eq!((v.integral(), v.max_abs()), ([18.0, -24.0], 4.0));
    assert_relative_eq!(v.norm(), 150f64.sqrt());
}

#[test]
fn sampling_is_multilinear_wraps_and_stops_at_walls() {
    let shape = |[x, y]: [f64; 2]| (1.0 + x) * (2.0 - y);
    let field: Field<f64, 2> = Field::from_fn(&grid(), shape);
    for at in [[0.6, 2.2], [1.7, 1.0], [0.25, 3.9]] {
        assert_abs_diff_eq!(field.sample(at), shape(at), epsilon = 1e-14);
        assert_abs_diff_eq!(field.sample([at[0] - 4.0, at[1]]), shape(at), epsilon = 1e-14);
    }
    assert_eq!(field.sample([0.0, 1.5]), (field[[0, 0]] + field[[3, 0]]) / 2.0);
    assert_eq!(field.sample([1.0, 9.0]), field.sample([1.0, 4.0]));
    let v = VectorField::from_fn(&grid(), |[_, y]| [y, 2.0 * y]);
    assert_eq!(v.sample([0.5, 2.0]), [2.0, 4.0]);
    assert_eq!(v.at_cells()[1], Field::from_fn(&grid(), |[_, y]| 2.0 * y));
}

#[test]
fn approximate_comparison_sees_every_point_and_the_grid() -> Result<()> {
    let one = Field::<f64, 2, FaceY>::constant(&grid(), 1.0);
    assert_ulps_eq!(one, &one + f64::EPSILON);
    assert_relative_eq!(&one * 1e9, &one * 1e9 + 1.0, max_relative = 1e-8);
    let mut other = one.clone();
    other[[3, 3]] = 1.1;
    assert_abs_diff_ne!(one, other, epsilon = 0.05);
    let longer = Grid::new([Axis::periodic(4, 2.5), Axis::walled(3, 3.0)])?;
    assert_abs_diff_ne!(one, Field::constant(&longer, 1.0));
    Ok(())
}

/// Short rows are summed several at a time, with the padding between them, and long ones in parts.
#[test]
fn sums_take_each_point_once_at_any_length_of_row() -> Result<()> {
    let lengths = [2..20, 540..546, 1084..1092, 2175..2179].into_iter().flatten();
    for (across, up) in lengths.flat_map(|across| [2, 3, 70].map(|up| (across, up))) {
        let axes = [Axis::walled(across, across as f64), Axis::walled(up, up as f64)];
        let grid = Grid::<f64, 2>::new(axes)?;
        let cells: Field<f64, 2> = Field::from_fn(&grid, |[x, y]| 2.0 * x + 8.0 * y);
        let faces: Field<f64, 2, FaceX> = Field::from_fn(&grid, |[x, y]| 2.0 * x + 8.0 * y);
        let exact = (across * up * (across + 4 * up)) as f64;
        assert_eq!([cells.integral(), faces.integral()], [exact; 2], "{grid}");
    }
    Ok(())
}
