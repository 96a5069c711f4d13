//! Fields from NumPy's files.

use std::path::Path;

use super::archive::{Archive, component_name};
use super::file_error;
use crate::error::Result;
use crate::grid::{Array, Field, Grid, Location, VectorField};
use crate::model::{Problem, State, StateBuilder};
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

    pub(super) fn archive(&mut self) -> &mut Archive {
        &mut self.archive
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

    /// Starts a state from the arrays `phase`, `temperature`, `velocity_x` and so on, and `time`.
    ///
    /// The velocity and the time may be missing. Fields that the model lacks are not read. The
    /// problem may differ from the one that made the file, in all but its grid.
    ///
    /// ```
    /// use thermophase::{io::NumpyFile, prelude::*};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("end.npz");
    /// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
    /// # let problem = Problem::builder(grid.clone()).build()?;
    /// # let state = State::builder(&problem).phase(shapes::layer(0.5, 0.1)).build()?;
    /// # let simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
    /// simulation.snapshot()?.write_npz(&path)?;
    ///
    /// let hotter = Problem::builder(grid).rayleigh(1e6).build()?;
    /// let start = NumpyFile::open(&path)?.state(&hotter)?.time(0.0).build()?;
    /// assert_eq!(start.phase(), simulation.state().phase());
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`vector`](Self::vector).
    pub fn state<'a, T: Real, const D: usize>(
        &mut self,
        problem: &'a Problem<T, D>,
    ) -> Result<StateBuilder<'a, T, D>> {
        self.require_names("state")?;
        let (grid, mut state) = (problem.grid(), State::builder(problem));
        if problem.two_fluids {
            state = state.phase_field(self.field("phase", grid)?);
        }
        if problem.has_heat() {
            state = state.temperature_field(self.field("temperature", grid)?);
        }
        if problem.has_flow() && self.names().any(|name| name.starts_with("velocity")) {
            state = state.velocity_field(self.vector("velocity", grid)?);
        }
        Ok(if self.archive.has("time") { state.time(self.time()?) } else { state })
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
