//! The CSV log of a run.

mod columns;
mod csv;
mod table;

pub use table::HistoryTable;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::claim::{Claim, check_rewind};
use super::{Probe, atomic::write_atomically, file_error, io_error, vtk::is_printable};
use crate::error::Result;
use crate::real::Real;
use crate::simulation::{Next, Observer, Simulation};
use columns::COLUMNS;

/// Writes a CSV file with a row of budgets for each step that it sees, from step 1.
///
/// The columns start `step,time,dt,volume,entropy`; the manual lists them all. Each row reaches
/// the file at once and whole, and its numbers read back exactly. The budgets are NaN while
/// [`Accounting`](crate::simulation::Accounting) is off.
///
/// ```
/// use thermophase::io::{History, HistoryTable};
/// use thermophase::prelude::*;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("history.csv");
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.05))?;
/// let history = History::new(&path)
///     .column("probe", |simulation| Ok(simulation.state().temperature().sample([0.2, 0.5])));
/// simulation.run(1.0, Observers::new().add(Schedule::every_steps(1), history))?;
/// assert_eq!(HistoryTable::read(&path)?.column("probe")?.len(), 20);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[must_use = "an observer does nothing until it is added to a run"]
pub struct History<'a, T: Real, const D: usize> {
    path: PathBuf,
    claim: Claim,
    columns: Vec<(String, Probe<'a, T, D, f64>)>,
    plots: Vec<(String, PathBuf)>,
    /// The step in the file's last row, 0 if it has only its header, or `None` if there is no file.
    last_step: Option<u64>,
}

impl<'a, T: Real, const D: usize> History<'a, T, D> {
    /// A history in the file `path`.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref().into();
        Self { path, claim: Claim::default(), columns: vec![], plots: vec![], last_step: None }
    }

    /// Adds a column of your own. Its name must be new, and free of control characters.
    ///
    /// A name that a spreadsheet would take for a formula or a number is written after a `'`.
    pub fn column(
        mut self,
        name: impl Into<String>,
        value: impl FnMut(&Simulation<T, D>) -> Result<f64> + Send + 'a,
    ) -> Self {
        self.columns.push((name.into(), Box::new(value)));
        self
    }

    /// Plots a column against time in the SVG file `path`, when the run ends or is stopped.
    #[cfg(feature = "pictures")]
    pub fn plot(mut self, column: impl Into<String>, path: impl AsRef<Path>) -> Self {
        self.plots.push((column.into(), path.as_ref().into()));
        self
    }

    /// Removes an earlier run's history and plots when the run begins.
    pub fn overwrite(self) -> Self {
        Self { claim: Claim::OVERWRITE, ..self }
    }

    fn names(&self) -> Vec<&str> {
        let own = self.columns.iter().map(|(name, _)| name.as_str());
        COLUMNS.iter().map(|(name, _)| *name).chain(own).collect()
    }

    fn check_names(&self) -> Result<()> {
        let names = self.names();
        for (index, name) in names.iter().enumerate() {
            let is_text = !name.trim().is_empty() && name.chars().all(is_printable);
            if !is_text || names[..index].contains(name) {
                let cause = format!("the name {name:?} is blank, unprintable or used twice");
                return Err(file_error(&self.path, cause, "rename the column"));
            }
        }
        match self.plots.iter().find(|(column, _)| !names.contains(&column.as_str())) {
            None => Ok(()),
            Some((column, path)) => {
                let cause = format!("there is no column {column:?} to plot, only {names:?}");
                Err(file_error(path, cause, "plot one of those"))
            }
        }
    }

    /// Cuts the file after the simulation's step, and returns the step in its last row.
    fn rewind(&self, simulation: &Simulation<T, D>) -> Result<u64> {
        let mut reader = csv::Reader::open(&self.path)?;
        let foreign = |cause| file_error(&self.path, cause, "write this run's history elsewhere");
        if reader.names != self.names() {
            return Err(foreign(format!("it has other columns: {:?}", reader.names)));
        }
        let (now, mut last) = (simulation.time(), 0);
        let mut end = (reader.offset, reader.is_whole);
        while let Some(row) = reader.row()? {
            let (step, time) = (row[0] as u64, row[1]);
            if step > simulation.steps() {
                check_rewind(simulation, &self.path)?;
                break;
            }
            if time > now || (step == simulation.steps()) != (time == now) {
                let ours = simulation.steps();
                let cause =
                    format!("its step {step} is at t = {time}, but our {ours} at t = {now}");
                return Err(foreign(cause));
            }
            (last, end) = (step, (reader.offset, reader.is_whole));
        }
        let cut = File::options().write(true).open(&self.path).and_then(|file| file.set_len(end.0));
        cut.and_then(|()| if end.1 { Ok(()) } else { append(&self.path, "") })
            .map_err(|source| io_error(&self.path, source))?;
        Ok(last)
    }
}

/// Adds a line, or leaves the file as it was.
fn append(path: &Path, line: &str) -> io::Result<()> {
    let mut file = File::options().append(true).open(path)?;
    let length = file.metadata()?.len();
    file.write_all(format!("{line}\n").as_bytes()).inspect_err(|_| {
        // Should this fail too, the next run cuts the torn row off.
        let _ = File::options().write(true).open(path).and_then(|file| file.set_len(length));
    })
}

impl<T: Real, const D: usize> Observer<T, D> for History<'_, T, D> {
    #[inline(never)]
    fn begin(&mut self, simulation: &Simulation<T, D>, _: f64) -> Result<()> {
        self.check_names()?;
        let plots = self.plots.iter().map(|(_, path)| path);
        let files: Vec<_> = [&self.path].into_iter().chain(plots).cloned().collect();
        self.claim.take(simulation, &files)?;
        self.last_step = self.path.exists().then(|| self.rewind(simulation)).transpose()?;
        Ok(())
    }

    #[inline(never)]
    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        if self.last_step.is_none() {
            let header: Vec<_> = self.names().into_iter().map(csv::escape).collect();
            write_atomically(&self.path, |out| writeln!(out, "{}", header.join(",")))?;
            self.last_step = Some(0);
        }
        if let Some(report) = simulation.report().filter(|it| Some(it.step()) > self.last_step) {
            let mut cells: Vec<_> = COLUMNS.iter().map(|(_, column)| column.cell(report)).collect();
            for (_, value) in &mut self.columns {
                cells.push(columns::cell(value(simulation)?));
            }
            append(&self.path, &cells.join(",")).map_err(|source| io_error(&self.path, source))?;
            self.last_step = Some(report.step());
        }
        Ok(Next::Continue)
    }

    #[cfg(feature = "pictures")]
    #[inline(never)]
    fn finish(&mut self, _: &Simulation<T, D>) -> Result<()> {
        use super::{Curve, Plot};
        if self.plots.is_empty() || self.last_step.is_none() {
            return Ok(());
        }
        let table = HistoryTable::read(&self.path)?;
        self.plots.iter().try_for_each(|(column, path)| {
            let points = table.column("time")?.iter().zip(table.column(column)?);
            let curve = Curve::new("", points.map(|(&time, &value)| (time, value)));
            Plot::new().axis_labels("time", column).curve(curve).write_svg(path)
        })
    }
}

impl<T: Real, const D: usize> fmt::Debug for History<'_, T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut history = f.debug_struct("History");
        history.field("path", &self.path).field("columns", &self.names()).finish_non_exhaustive()
    }
}
