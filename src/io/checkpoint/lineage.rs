//! Which run a checkpoint is of.

use std::{io, path::Path};

use super::identity::{RunIdentity, integer};
use super::{LINEAGE, lists};
use crate::error::{Error, Result};
use crate::io::archive::{Archive, ArchiveWriter};
use crate::io::claim::{another_run, is_beside_checkpoint};
use crate::real::Real;
use crate::simulation::{Simulation, lineage::Lineage};

/// Stands for no step.
const NONE: u64 = u64::MAX;

pub(super) fn write<T: Real, const D: usize>(
    out: &mut ArchiveWriter,
    run: &Simulation<T, D>,
) -> io::Result<()> {
    let Lineage { inherited, forks, edited, .. } = &run.lineage;
    let head = [run.birth(), inherited.unwrap_or(NONE), edited.unwrap_or(NONE)];
    out.integers(LINEAGE, &[&head, forks.as_flattened()].concat())
}

/// A checkpoint of version 0.1.0 names no run, so it founds one that its contents name.
pub(super) fn read(archive: &mut Archive) -> Result<Lineage> {
    if !lists(archive, LINEAGE)? {
        let step = Some(integer(archive, "steps")?);
        // That version dropped the previous state at each edit.
        let edited = step.filter(|_| !archive.has("previous_time"));
        let birth = archive.digest().into();
        return Ok(Lineage { birth, inherited: step, forks: Vec::new(), edited });
    }
    let numbers = archive.integers(LINEAGE)?;
    let Some((&[birth, inherited, edited], forks)) = numbers.split_first_chunk() else {
        return Err(Error::shape(vec![3], vec![numbers.len()]));
    };
    let [inherited, edited] = [inherited, edited].map(|step| (step != NONE).then_some(step));
    Ok(Lineage { birth: birth.into(), inherited, forks: forks.as_chunks().0.into(), edited })
}

/// Refuses to let a resumed run replace another run's checkpoint.
pub(super) fn check<T: Real, const D: usize>(run: &Simulation<T, D>, path: &Path) -> Result<()> {
    // A damaged checkpoint is what one resumes from a copy for.
    let Ok(mut archive) = Archive::open(path) else { return Ok(()) };
    if RunIdentity::of(run).check(&mut archive).is_err() {
        return Err(another_run(path, "it is no checkpoint of this grid, scheme and model"));
    }
    let (ours, theirs, step) = (&run.lineage, read(&mut archive)?, integer(&mut archive, "steps")?);
    let is_ours = if theirs.birth == ours.birth {
        let both = step.min(run.life.restored.as_ref().map_or(0, |it| it.step));
        let forks =
            |it: &'_ Lineage| it.forks[..it.forks.partition_point(|it| it[0] < both)].to_vec();
        forks(&theirs) == forks(ours)
    } else {
        // Of two nameless ones, ours may be an older copy, or have been saved beside the other.
        let may_be_kin = |own| own < step || (own > step && is_beside_checkpoint(&run.life, path));
        !lists(&mut archive, LINEAGE)? && ours.inherited.is_some_and(may_be_kin)
    };
    if is_ours { Ok(()) } else { Err(another_run(path, "its start or its settings were not ours")) }
}
