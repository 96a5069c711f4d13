//! A vector field on the faces.

use std::array::from_fn;

use super::{Array, FaceX, FaceY, FaceZ, Field, Grid, larger};
use crate::error::{Error, Result};
use crate::real::Real;

/// A vector with each component on the faces normal to it, such as a velocity or a gradient.
///
/// In a slice the components follow one another, each ordered x fastest. Arithmetic acts component
/// by component, as for [`Field`].
///
/// ```
/// use thermophase::grid::{Axis, Grid, VectorField};
///
/// let grid = Grid::<f64, 2>::new([Axis::walled(4, 1.0), Axis::walled(4, 1.0)])?;
/// let shear = VectorField::from_fn(&grid, |[_, y]| [y, 0.0]);
/// assert_eq!(shear.x().shape(), [5, 4]);
/// assert_eq!(shear.sample([0.5, 0.25]), [0.25, 0.0]);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct VectorField<T: Real, const D: usize> {
    x: Field<T, D, FaceX>,
    y: Field<T, D, FaceY>,
    z: Option<Field<T, D, FaceZ>>,
}

impl<T: Real, const D: usize> VectorField<T, D> {
    /// Zero everywhere.
    pub fn zeros(grid: &Grid<T, D>) -> Self {
        Self {
            x: Field::zeros(grid),
            y: Field::zeros(grid),
            z: (D == 3).then(|| Field::from_array(Array::at_faces(grid, 2))),
        }
    }

    /// Samples each component of a function of position on its own faces.
    pub fn from_fn(grid: &Grid<T, D>, mut value: impl FnMut([T; D]) -> [T; D]) -> Self {
        let mut vector = Self::zeros(grid);
        for (axis, component) in vector.arrays_mut().enumerate() {
            component.fill_with(|position| value(position.map(T::of))[axis]);
        }
        vector
    }

    /// Copies the components one after another, each ordered x fastest.
    ///
    /// # Errors
    /// If there is not exactly one value for each face.
    pub fn from_slice(grid: &Grid<T, D>, values: &[T]) -> Result<Self> {
        let mut vector = Self::zeros(grid);
        if values.len() != vector.point_count() {
            return Err(Error::shape(vec![vector.point_count()], vec![values.len()]));
        }
        let mut values = values.iter().copied();
        vector.arrays_mut().for_each(|component| component.set_values(&mut values));
        Ok(vector)
    }

    /// The grid that the field lives on.
    pub fn grid(&self) -> &Grid<T, D> {
        self.x.grid()
    }

    /// The x component.
    pub fn x(&self) -> &Field<T, D, FaceX> {
        &self.x
    }

    /// The y component.
    pub fn y(&self) -> &Field<T, D, FaceY> {
        &self.y
    }

    /// The x component, to change. It must stay on the same grid.
    pub fn x_mut(&mut self) -> &mut Field<T, D, FaceX> {
        &mut self.x
    }

    /// The y component, to change. It must stay on the same grid.
    pub fn y_mut(&mut self) -> &mut Field<T, D, FaceY> {
        &mut self.y
    }

    /// The number of faces.
    pub fn point_count(&self) -> usize {
        self.arrays().map(|array| array.extent().iter().product::<usize>()).sum()
    }

    /// Every value: the components one after another, each x fastest.
    pub fn values(&self) -> impl Iterator<Item = T> {
        self.arrays().flat_map(Array::values)
    }

    /// The values, in the order of [`values`](Self::values).
    pub fn to_vec(&self) -> Vec<T> {
        self.values().collect()
    }

    /// Overwrites the field with another, without allocating.
    ///
    /// # Errors
    /// If the grids differ.
    pub fn copy_from(&mut self, other: &Self) -> Result<()> {
        self.check_on(other.grid())?;
        other.check_on(self.grid())?;
        self.arrays_mut().zip(other.arrays()).for_each(|(to, from)| to.copy_from(from));
        Ok(())
    }

    /// Interpolates each component as [`Field::sample`] does.
    pub fn sample(&self, position: [T; D]) -> [T; D] {
        from_fn(|axis| self.at(axis).sample(position.map(T::as_f64)))
    }

    /// The components averaged to the cell centres.
    pub fn at_cells(&self) -> [Field<T, D>; D] {
        from_fn(|axis| {
            let faces = self.at(axis).with_neighbours();
            let mut centres = Field::zeros(faces.grid());
            for index in centres.indices() {
                let mut above = index;
                above[axis] = (index[axis] + 1) % faces.shape()[axis];
                centres.array[index] = (faces[index] + faces.near(above)) * T::of(0.5);
            }
            centres
        })
    }

    /// The integral of each component over the box.
    pub fn integral(&self) -> [f64; D] {
        from_fn(|axis| self.at(axis).integral())
    }

    /// The L² norm, √∫|v|².
    pub fn norm(&self) -> f64 {
        self.arrays().map(Array::norm).fold(0.0, f64::hypot)
    }

    /// The largest magnitude of any component, or NaN if any value is NaN.
    pub fn max_abs(&self) -> f64 {
        self.arrays().map(Array::max_abs).fold(0.0, larger)
    }

    pub(crate) fn at(&self, axis: usize) -> &Array<T, D> {
        match (axis, &self.z) {
            (0, _) => &self.x.array,
            (2, Some(z)) => &z.array,
            _ => &self.y.array,
        }
    }

    pub(crate) fn at_mut(&mut self, axis: usize) -> &mut Array<T, D> {
        match (axis, &mut self.z) {
            (0, _) => &mut self.x.array,
            (2, Some(z)) => &mut z.array,
            _ => &mut self.y.array,
        }
    }

    pub(crate) fn arrays(&self) -> impl Iterator<Item = &Array<T, D>> {
        (0..D).map(|axis| self.at(axis))
    }

    pub(crate) fn arrays_mut(&mut self) -> impl Iterator<Item = &mut Array<T, D>> {
        let z = self.z.as_mut().map(|z| &mut z.array);
        [&mut self.x.array, &mut self.y.array].into_iter().chain(z)
    }

    /// Checks every component, since a user can replace one.
    pub(crate) fn check_on(&self, grid: &Grid<T, D>) -> Result<()> {
        self.arrays().try_for_each(|array| grid.check_same(array.grid()))
    }
}

impl<T: Real> VectorField<T, 3> {
    /// The z component.
    pub fn z(&self) -> &Field<T, 3, FaceZ> {
        self.z.as_ref().expect("a 3D vector has a z component")
    }

    /// The z component, to change. It must stay on the same grid.
    pub fn z_mut(&mut self) -> &mut Field<T, 3, FaceZ> {
        self.z.as_mut().expect("a 3D vector has a z component")
    }
}
