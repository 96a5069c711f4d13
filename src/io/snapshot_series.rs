//! Snapshots as a run goes.

use std::{fmt, path::Path, path::PathBuf};

use super::claim::{Claim, Frames};
use super::{Probe, SeriesIndex};
use crate::error::Result;
use crate::grid::Field;
use crate::real::Real;
use crate::simulation::{Next, Observer, Simulation};

/// Writes the simulation's [snapshot](Simulation::snapshot) each time that it is due.
///
/// Files are named by their step: the prefix `out/fields` gives `out/fields_00000120.vti`.
///
/// ```
/// use thermophase::{io::SnapshotSeries, prelude::*};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.05))?;
/// let series = SnapshotSeries::<f64, 2>::vtk(folder.join("fields"))
///     .field("vorticity", |simulation| Ok(simulation.diagnostics()?.vorticity()));
/// simulation.run(0.2, Observers::new().add(Schedule::every_time(0.1), series))?;
/// assert!(folder.join("fields.pvd").exists() && folder.join("fields_00000004.vti").exists());
/// # Ok::<(), thermophase::Error>(())
/// ```
#[must_use = "an observer does nothing until it is added to a run"]
pub struct SnapshotSeries<'a, T: Real, const D: usize> {
    frames: Frames,
    /// The index, which only a VTK series has.
    index_path: Option<PathBuf>,
    index: Option<SeriesIndex>,
    fields: Vec<(String, Probe<'a, T, D, Field<T, D>>)>,
}

impl<'a, T: Real, const D: usize> SnapshotSeries<'a, T, D> {
    /// [`.vti` files](super::Snapshot::write_vtk), and `{prefix}.pvd` to open in ParaView.
    pub fn vtk(prefix: impl AsRef<Path>) -> Self {
        let frames = Frames::new(prefix.as_ref(), "vti");
        Self { index_path: Some(frames.named(".pvd")), frames, index: None, fields: Vec::new() }
    }

    /// [`.npz` files](super::Snapshot::write_npz) for NumPy.
    pub fn npz(prefix: impl AsRef<Path>) -> Self {
        let frames = Frames::new(prefix.as_ref(), "npz");
        Self { frames, index_path: None, index: None, fields: Vec::new() }
    }

    /// Adds a field of your own to each snapshot.
    pub fn field(
        mut self,
        name: impl Into<String>,
        field: impl FnMut(&Simulation<T, D>) -> Result<Field<T, D>> + Send + 'a,
    ) -> Self {
        self.fields.push((name.into(), Box::new(field)));
        self
    }

    /// Removes an earlier series of this name when the run begins.
    pub fn overwrite(mut self) -> Self {
        self.frames.claim = Claim::OVERWRITE;
        self
    }
}

impl<T: Real, const D: usize> Observer<T, D> for SnapshotSeries<'_, T, D> {
    #[inline(never)]
    fn begin(&mut self, simulation: &Simulation<T, D>, _: f64) -> Result<()> {
        self.frames.begin(simulation, self.index_path.clone())?;
        let existing = self.index_path.as_ref().filter(|path| path.exists());
        self.index = existing.map(SeriesIndex::open).transpose()?;
        self.index.iter_mut().try_for_each(|index| index.trim_to(simulation.time()))
    }

    #[inline(never)]
    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        let mut snapshot = simulation.snapshot()?;
        for (name, field) in &mut self.fields {
            snapshot = snapshot.owned_field(name, field(simulation)?);
        }
        let (path, time) = (self.frames.path(simulation.steps()), simulation.time());
        let Some(index_path) = &self.index_path else {
            return snapshot.write_npz(path).map(|()| Next::Continue);
        };
        snapshot.write_vtk(&path)?;
        let index = match &mut self.index {
            Some(index) => index,
            none => none.insert(SeriesIndex::create(index_path)?),
        };
        if index.entries().next_back().is_none_or(|(last, _)| last != time) {
            index.push(time, path.file_name().unwrap_or_default())?;
        }
        Ok(Next::Continue)
    }
}

impl<T: Real, const D: usize> fmt::Debug for SnapshotSeries<'_, T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SnapshotSeries").field("frames", &self.frames).finish_non_exhaustive()
    }
}
