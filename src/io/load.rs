//! Fields from NumPy's files.

use std::path::Path;

use super::{archive::Archive, file_error, snapshot::component_name};
use crate::error::Result;
use crate::grid::{Array, Field, Grid, Location, VectorField};
use crate::real::Real;

/// An `.npz` or `.npy` file to load fields from: a [`Snapshot`](super::Snapshot), or arrays that
/// NumPy saved.
///
/// Arrays are indexed `[x, y]` or `[x, y, z]`, as from `numpy.meshgrid(x, y, indexing="ij")`. They
/// may hold 32- or 64-bit floats, integers or booleans, in either byte order and in C or Fortran
/// order, compressed or not. Their shape must fit the grid; coordinates in the file are not read.
///
/// ```
/// use thermophase::grid::{Axis, Field, Grid};
/// use thermophase::io::{NumpyFile, Snapshot};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("start.npz");
/// let grid = Grid::<f64, 2>::new([Axis::periodic(8, 2.0), Axis::walled(4, 1.0)])?;
/// let heat = Field::from_fn(&grid, |[_, y]| 2.0 - y);
/// Snapshot::new(&grid, 1.5).field("T", &heat).write_npz(&path)?;
///
/// let mut file = NumpyFile::open(&path)?;
/// let loaded: Field<f64, 2> = file.field("T", &grid)?;
/// assert_eq!((loaded, file.time()?), (heat, 1.5));
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Debug)]
pub struct NumpyFile {
    archive: Archive,
}

impl NumpyFile {
    /// Opens a file and, if it is an `.npz`, verifies the checksum of every array.
    ///
    /// # Errors
    /// If it cannot be read, is in another format, or is damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { archive: Archive::open(path.as_ref())? })
    }

    /// The names of the arrays. An `.npy` file has none.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.archive.names().iter().map(String::as_str)
    }

    /// Loads the array `name`. The one array of an `.npy` file answers to any name.
    ///
    /// # Errors
    /// If it is missing, holds no real numbers, or lacks the [shape](Field::shape) of the field.
    pub fn field<T: Real, const D: usize, L: Location>(
        &mut self,
        name: &str,
        grid: &Grid<T, D>,
    ) -> Result<Field<T, D, L>> {
        let mut field = Field::zeros(grid);
        self.fill(name, &mut field.array)?;
        Ok(field)
    }

    /// Loads the face components `{name}_x`, `{name}_y` and, in 3D, `{name}_z`.
    ///
    /// # Errors
    /// As for [`field`](Self::field), and if this is an `.npy` file.
    pub fn vector<T: Real, const D: usize>(
        &mut self,
        name: &str,
        grid: &Grid<T, D>,
    ) -> Result<VectorField<T, D>> {
        self.require_names("vector")?;
        let mut vector = VectorField::zeros(grid);
        for (axis, component) in vector.arrays_mut().enumerate() {
            self.fill(&component_name(name, axis), component)?;
        }
        Ok(vector)
    }

    /// The number stored as `time`.
    ///
    /// # Errors
    /// If there is no such array, or it is not a single number.
    pub fn time(&mut self) -> Result<f64> {
        self.require_names("time")?;
        let shape: &[usize] = if self.archive.shape("time")? == [1] { &[1] } else { &[] };
        Ok(self.archive.reals("time", shape)?[0])
    }

    fn fill<T: Real, const D: usize>(&mut self, name: &str, array: &mut Array<T, D>) -> Result<()> {
        let values = self.archive.reals(name, &array.shape())?;
        array.set_values(values.into_iter());
        Ok(())
    }

    fn require_names(&self, what: &str) -> Result<()> {
        if !self.archive.is_lone_array() {
            return Ok(());
        }
        let cause = format!("an .npy file holds one nameless array, so no {what}");
        Err(file_error(self.archive.path(), cause, "save named arrays with numpy.savez"))
    }
}
