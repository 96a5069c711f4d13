//! Writing an archive.

use std::io::{self, Write};
use std::path::Path;

use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use super::{component_name, escaped};
use crate::error::Result;
use crate::grid::{Array, Field, VectorField};
use crate::io::npy::{NpyHeader, write_reals};
use crate::io::together::{RootWriter, write_in_turn, write_together};
use crate::ranks::Ranks;
use crate::real::Real;

/// Atomically writes the arrays that `fill` adds. The same arrays give the same bytes.
#[inline(never)]
pub(crate) fn write_archive(
    ranks: &Ranks,
    path: &Path,
    fill: &dyn Fn(&mut ArchiveWriter) -> io::Result<()>,
) -> Result<()> {
    write_together(ranks, path, &mut |sink| {
        let mut writer = ArchiveWriter(ZipWriter::new(sink), ranks);
        fill(&mut writer).and_then(|()| Ok(writer.0.finish().map(drop)?))
    })
}

/// Adds arrays to an archive. A name that is used twice is an error.
pub(crate) struct ArchiveWriter<'a, 'file>(ZipWriter<&'a mut RootWriter<'file>>, &'a Ranks);

impl ArchiveWriter<'_, '_> {
    /// Adds an array at its own precision. The shape of a single number is `[]`.
    pub fn reals<T: Real>(
        &mut self,
        name: &str,
        shape: &[usize],
        values: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        let out = self.start(name, format!("<f{}", size_of::<T>()), shape)?;
        write_reals(out, &mut values.into_iter())
    }

    /// Adds an array in runs, of which each rank has a part.
    pub fn shared<T: Real>(
        &mut self,
        name: &str,
        shape: &[usize],
        runs: impl IntoIterator<Item = impl Iterator<Item = T>>,
    ) -> io::Result<()> {
        let (ranks, out) = (self.1, self.start(name, format!("<f{}", size_of::<T>()), shape)?);
        runs.into_iter().try_for_each(|mut values| write_in_turn(ranks, out, &mut values))
    }

    pub fn field<T: Real, const D: usize>(
        &mut self,
        name: &str,
        field: &Field<T, D>,
    ) -> io::Result<()> {
        self.array(name, &field.array)
    }

    pub fn array<T: Real, const D: usize>(
        &mut self,
        name: &str,
        array: &Array<T, D>,
    ) -> io::Result<()> {
        self.shared(name, &array.shape(), [array.values()])
    }

    /// Adds each component, on its own faces.
    pub fn vector<T: Real, const D: usize>(
        &mut self,
        name: &str,
        vector: &VectorField<T, D>,
    ) -> io::Result<()> {
        vector.arrays().enumerate().try_for_each(|(axis, array)| {
            self.shared(&component_name(name, axis), &array.shape(), [array.values()])
        })
    }

    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        Ok(self.0.set_comment(text)?)
    }

    pub fn integers(&mut self, name: &str, values: &[u64]) -> io::Result<()> {
        self.start(name, "<u8".into(), &[values.len()])?;
        values.iter().try_for_each(|value| self.0.write_all(&value.to_le_bytes()))
    }

    pub fn text(&mut self, name: &str, text: &str) -> io::Result<()> {
        // NumPy has no strings of length 0, and drops trailing NULs.
        let text = if text.is_empty() { "\0" } else { text };
        self.start(name, format!("<U{}", text.chars().count()), &[])?;
        text.chars().try_for_each(|letter| self.0.write_all(&u32::from(letter).to_le_bytes()))
    }

    #[inline(never)]
    fn start(&mut self, name: &str, dtype: String, shape: &[usize]) -> io::Result<&mut dyn Write> {
        let header = NpyHeader { dtype, fortran: shape.len() > 1, shape: shape.into() };
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(DateTime::default())
            .large_file(header.count() >= 1 << 28);
        self.0.start_file(escaped(name) + ".npy", options)?;
        header.write(&mut self.0).map(|()| &mut self.0 as _)
    }
}
