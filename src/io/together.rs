//! Files that all ranks fill, and the first writes. The others pass it their values a batch at a time.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use super::{atomic::write_atomically, io_error, npy::write_reals};
use crate::error::Result;
use crate::ranks::Ranks;
use crate::real::Real;

/// Every rank runs `fill` once, whatever fails. Only what the first one writes is kept.
pub(super) fn write_together(
    ranks: &Ranks,
    path: &Path,
    fill: &mut dyn FnMut(&mut RootWriter<'_>) -> io::Result<()>,
) -> Result<()> {
    let mut run = |out: Option<&mut BufWriter<File>>| {
        let mut sink = RootWriter { out, failure: None, position: 0, end: 0 };
        let filled = fill(&mut sink);
        sink.failure.map_or(filled, Err)
    };
    let mut has_run = false;
    let written = ranks.is_first().then(|| {
        write_atomically(path, |out| {
            has_run = true;
            run(Some(out))
        })
    });
    let passed = if has_run || !ranks.are_many() { Ok(()) } else { run(None) };
    ranks.agree(written.unwrap_or_else(|| passed.map_err(|source| io_error(path, source))))
}

/// Writes each rank's values in turn.
pub(super) fn write_in_turn<T: Real>(
    ranks: &Ranks,
    out: &mut dyn Write,
    values: &mut dyn Iterator<Item = T>,
) -> io::Result<()> {
    let mut written = Ok(());
    ranks.funnel(values, &mut |batch| {
        if written.is_ok() {
            written = write_reals(out, &mut batch.iter().copied());
        }
    });
    written
}

/// Keeps the first failure to itself, so that whoever writes goes on in step with the other ranks.
/// A `ZipWriter` that has seen one would also print when dropped.
pub(super) struct RootWriter<'a> {
    out: Option<&'a mut BufWriter<File>>,
    failure: Option<io::Error>,
    position: u64,
    end: u64,
}

impl Write for RootWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.failure = self.failure.take().or_else(|| self.out.as_mut()?.write_all(bytes).err());
        self.position += bytes.len() as u64;
        self.end = self.end.max(self.position);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for RootWriter<'_> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.position = match to {
            io::SeekFrom::Start(position) => position,
            io::SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            io::SeekFrom::End(step) => self.end.saturating_add_signed(step),
        };
        self.failure = self.failure.take().or_else(|| self.out.as_mut()?.seek(to).err());
        Ok(self.position)
    }
}
