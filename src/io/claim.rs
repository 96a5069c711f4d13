//! Which files an observer may write over, and files named by their step.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{atomic::folder_of, file_error, io_error};
use crate::error::{Error, Result};
use crate::id::Id;
use crate::real::Real;
use crate::simulation::Simulation;

/// An observer's right to its files.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Claim {
    /// Whether to remove another run's files. Otherwise only a resumed run may find any.
    overwrites: bool,
    /// The run that they belong to.
    holder: Option<Id>,
}

impl Claim {
    pub const OVERWRITE: Self = Self { overwrites: true, holder: None };

    /// Takes `files` for this run, and makes their folders.
    pub fn take<T: Real, const D: usize>(
        &mut self,
        simulation: &Simulation<T, D>,
        files: &[PathBuf],
    ) -> Result<()> {
        for file in files {
            if file.file_name().is_none() || file.is_dir() {
                return Err(file_error(file, "this is a folder", "name a file"));
            }
            let is_resumed = simulation.restored_step.is_some();
            match self.holder {
                Some(holder) if holder == simulation.id || is_resumed => {}
                _ if self.overwrites => remove(file)?,
                _ if !is_resumed && file.exists() => return Err(earlier_results(file)),
                _ => {}
            }
        }
        for folder in files.iter().map(|file| folder_of(file)) {
            fs::create_dir_all(folder).map_err(|source| io_error(folder, source))?;
        }
        self.holder = Some(simulation.id);
        Ok(())
    }
}

/// Only a resumed run may drop results that lie ahead of it, since it will make them again.
pub(super) fn check_rewind<T: Real, const D: usize>(
    simulation: &Simulation<T, D>,
    file: &Path,
) -> Result<()> {
    simulation.restored_step.map(drop).ok_or_else(|| earlier_results(file))
}

fn earlier_results(file: &Path) -> Error {
    let remedy = "resume from its checkpoint, write somewhere else, or ask to overwrite it";
    file_error(file, "this holds the results of an earlier run", remedy)
}

fn remove(file: &Path) -> Result<()> {
    match fs::remove_file(file) {
        Err(source) if source.kind() != io::ErrorKind::NotFound => Err(io_error(file, source)),
        _ => Ok(()),
    }
}

/// The files `{prefix}_{step}.{extension}`. Named by step, they need no count to survive a restart.
#[derive(Clone, Debug)]
pub(super) struct Frames {
    prefix: PathBuf,
    extension: &'static str,
    pub claim: Claim,
}

impl Frames {
    pub fn new(prefix: &Path, extension: &'static str) -> Self {
        Self { prefix: prefix.into(), extension, claim: Claim::default() }
    }

    /// The prefix with `ending` after it.
    pub fn named(&self, ending: &str) -> PathBuf {
        let mut path = OsString::from(&self.prefix);
        path.push(ending);
        path.into()
    }

    pub fn path(&self, step: u64) -> PathBuf {
        self.named(&format!("_{step:08}.{}", self.extension))
    }

    /// The steps that have a file, in order.
    pub fn steps(&self) -> Result<Vec<u64>> {
        let first = self.path(0);
        let folder = folder_of(&first);
        let step_of = |name: OsString| {
            let text = name.to_string_lossy();
            let step = text.rsplit_once('_')?.1.split_once('.')?.0.parse().ok()?;
            (self.path(step).file_name()? == name).then_some(step)
        };
        let list = || -> io::Result<Vec<u64>> {
            let steps = fs::read_dir(folder)?.map(|entry| Ok(step_of(entry?.file_name())));
            steps.filter_map(Result::transpose).collect()
        };
        let mut steps = if folder.exists() { list() } else { Ok(Vec::new()) }
            .map_err(|source| io_error(folder, source))?;
        steps.sort_unstable();
        Ok(steps)
    }

    /// Takes the frames and the file that gathers them, and removes the frames ahead of the run.
    pub fn begin<T: Real, const D: usize>(
        &mut self,
        simulation: &Simulation<T, D>,
        gathering: Option<PathBuf>,
    ) -> Result<()> {
        let steps = self.steps()?.into_iter().chain([simulation.steps()]);
        let files: Vec<_> = steps.map(|step| self.path(step)).chain(gathering).collect();
        self.claim.take(simulation, &files)?;
        for step in self.steps()?.into_iter().filter(|step| *step > simulation.steps()) {
            check_rewind(simulation, &self.path(step))?;
            remove(&self.path(step))?;
        }
        Ok(())
    }
}
