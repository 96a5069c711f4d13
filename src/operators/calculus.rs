//! Gradient, divergence and Laplacian.

use super::stencil::{bend, outflow};
use super::two_point::{Kind, to_faces};
use crate::boundary::{Boundary, Extension};
use crate::error::Result;
use crate::grid::{Border, End, Field, Location, VectorField};
use crate::real::Real;

/// The vector (D_x φ, D_y φ, …).
///
/// ```
/// # use thermophase::{boundary::*, grid::*, operators::*};
/// let grid = Grid::<f64, 2>::new([Axis::walled(6, 1.0), Axis::walled(4, 1.0)])?;
/// let sealed = Boundary::uniform(&grid, Condition::Neumann(0.0));
/// let slope = gradient(&Field::from_fn(&grid, |[x, _]| 3.0 * x), &sealed)?;
/// assert!((slope.x()[[2, 1]] - 3.0).abs() < 1e-14);
/// assert!(divergence(&slope)?.integral().abs() < 1e-14);
/// # Ok::<(), thermophase::Error>(())
/// ```
///
/// # Errors
/// If the boundary does not fit the grid, or one of its values is not finite.
pub fn gradient<T: Real, const D: usize>(
    field: &Field<T, D>,
    boundary: &Boundary<D>,
) -> Result<VectorField<T, D>> {
    let mut out = VectorField::zeros(field.grid());
    gradient_into(field, boundary, &mut out).map(|()| out)
}

/// [`gradient`], written to `out`.
///
/// # Errors
/// If the grids differ, or the boundary does not fit them.
pub fn gradient_into<T: Real, const D: usize>(
    field: &Field<T, D>,
    boundary: &Boundary<D>,
    out: &mut VectorField<T, D>,
) -> Result<()> {
    (0..D).try_for_each(|axis| {
        let centres = Extension { array: &field.array, boundary };
        to_faces(centres, axis, Kind::Difference, out.at_mut(axis))
    })
}

/// The sum d_x v_x + d_y v_y + …. See [`gradient`] for an example.
///
/// # Errors
/// If the components are on different grids.
pub fn divergence<T: Real, const D: usize>(vector: &VectorField<T, D>) -> Result<Field<T, D>> {
    let mut out = Field::zeros(vector.grid());
    divergence_into(vector, &mut out).map(|()| out)
}

/// [`divergence`], written to `out`.
///
/// # Errors
/// If the grids differ.
pub fn divergence_into<T: Real, const D: usize>(
    vector: &VectorField<T, D>,
    out: &mut Field<T, D>,
) -> Result<()> {
    vector.check_on(out.grid())?;
    let (grid, out) = (vector.grid(), &mut out.array);
    let last = vector.at(D - 1).with_neighbours();
    let component = |axis| if axis == D - 1 { &last } else { vector.at(axis) };
    out.assign(grid.stencils().div(|axis| component(axis).lazy()));
    let along = |index: [usize; D], axis: usize| {
        let (faces, mut above) = (component(axis), index);
        above[axis] = (index[axis] + 1) % faces.shape()[axis];
        let weights = grid.metric().operators[axis].outflow[0].at(index[axis]);
        outflow((faces[index], faces.near(above)), weights, true)
    };
    for seam in (0..D).filter(|&axis| grid.is_periodic(axis)) {
        for index in out.end_points(Border { axis: seam, end: End::Upper }) {
            out[index] = (0..D).map(|axis| along(index, axis)).sum();
        }
    }
    Ok(())
}

/// Δ_h, the 5-point or 7-point Laplacian, at any location. See the [module](super) for an example.
///
/// A point that lies on a Dirichlet wall is no unknown: it is read as the wall's value, whatever
/// the field holds there, and its result is zero. Across a radius, a field on the faces is a
/// radial component: it is zero on the axis, and its Δ has the term −u/r².
///
/// # Errors
/// If the boundary does not fit the grid, or one of its values is not finite.
pub fn laplacian<T: Real, const D: usize, L: Location>(
    field: &Field<T, D, L>,
    boundary: &Boundary<D>,
) -> Result<Field<T, D, L>> {
    let mut out = Field::zeros(field.grid());
    laplacian_into(field, boundary, &mut out).map(|()| out)
}

/// [`laplacian`], written to `out`.
///
/// # Errors
/// If the grids differ, or the boundary does not fit them.
pub fn laplacian_into<T: Real, const D: usize, L: Location>(
    field: &Field<T, D, L>,
    boundary: &Boundary<D>,
    out: &mut Field<T, D, L>,
) -> Result<()> {
    let (grid, array, out) = (field.grid(), &*field.array.with_neighbours(), &mut out.array);
    grid.check_same(out.grid())?;
    boundary.check_for(array)?;
    out.assign(grid.stencils().laplacian(array));

    let extension = Extension { array, boundary };
    let near_boundary = |index| {
        if extension.prescribed(index).is_some() {
            return T::zero();
        }
        let along = |axis: usize| {
            let beyond =
                |end| extension.neighbour(index, Border { axis, end }, |at| extension.at(at));
            let weights = &grid.metric().operators[axis].bend[usize::from(array.staggered()[axis])];
            let values = ((beyond(End::Lower), beyond(End::Upper)), array[index]);
            bend(values, weights.at(index[axis]), true)
        };
        (0..D).map(along).sum()
    };
    for Border { axis, end } in Border::all::<D>() {
        let outer = end.of(array.shape()[axis]);
        let inner =
            array.touches_walls(axis).then(|| if end == End::Lower { 1 } else { outer - 1 });
        for index in inner.into_iter().chain([outer]).flat_map(|it| array.layer(axis, it)) {
            out[index] = near_boundary(index);
        }
    }
    Ok(())
}
