//! `.npz` archives of named arrays. Values pass in and out with the first index fastest.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::atomic::write_atomically;
use super::npy::{Header, MAGIC, invalid, write_reals};
use super::{file_error, io_error};
use crate::error::{Error, RESIZE, Result};
use crate::grid::{Field, VectorField};
use crate::real::Real;
use crate::simulation::lineage::hash;

const REPLACE: &str = "use an intact copy, or save it again";

/// The names of the arrays of coordinates.
pub(super) const CENTRES: [&str; 3] = ["x", "y", "z"];
pub(super) const FACES: [&str; 3] = ["x_faces", "y_faces", "z_faces"];
/// The array that is 1 if x is a radius.
pub(super) const RADIAL: &str = "radial";

pub(super) fn component_name(vector: &str, axis: usize) -> String {
    format!("{vector}_{}", CENTRES[axis])
}

const ESCAPES: [(&str, &str); 3] = [("/", "%2F"), ("\\", "%5C"), (":", "%3A")];

/// The name as it is stored, which no unpacker can follow out of its folder.
fn escaped(name: &str) -> String {
    let is_rooted = name.starts_with(['/', '\\']) || name.get(1..2) == Some(":");
    if !is_rooted && !name.split(['/', '\\']).any(|part| part == "..") {
        return name.into();
    }
    ESCAPES.iter().fold(name.into(), |name: String, (mark, code)| name.replace(mark, code))
}

fn unescaped(stored: &str) -> String {
    let name =
        ESCAPES.iter().fold(stored.into(), |it: String, (mark, code)| it.replace(code, mark));
    if escaped(&name) == stored { name } else { stored.into() }
}

/// Atomically writes the arrays that `fill` adds. The same arrays give the same bytes.
#[inline(never)]
pub(crate) fn write_archive(
    path: &Path,
    fill: &dyn Fn(&mut ArchiveWriter) -> io::Result<()>,
) -> Result<()> {
    write_atomically(path, |out| {
        let mut sink = Sink { out, failure: None, position: 0, end: 0 };
        let written = {
            let mut writer = ArchiveWriter(ZipWriter::new(&mut sink));
            fill(&mut writer).and_then(|()| Ok(writer.0.finish().map(drop)?))
        };
        sink.failure.map_or(written, Err)
    })
}

/// Keeps the first failure to itself, since a `ZipWriter` that has seen one prints when dropped.
struct Sink<'a> {
    out: &'a mut BufWriter<File>,
    failure: Option<io::Error>,
    position: u64,
    end: u64,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.failure = self.failure.take().or_else(|| self.out.write_all(bytes).err());
        self.position += bytes.len() as u64;
        self.end = self.end.max(self.position);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Sink<'_> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.position = match to {
            io::SeekFrom::Start(position) => position,
            io::SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            io::SeekFrom::End(step) => self.end.saturating_add_signed(step),
        };
        self.failure = self.failure.take().or_else(|| self.out.seek(to).err());
        Ok(self.position)
    }
}

/// Adds arrays to an archive. A name that is used twice is an error.
pub(crate) struct ArchiveWriter<'a, 'file>(ZipWriter<&'a mut Sink<'file>>);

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

    pub fn field<T: Real, const D: usize>(
        &mut self,
        name: &str,
        field: &Field<T, D>,
    ) -> io::Result<()> {
        self.reals(name, &field.shape(), field.values())
    }

    /// Adds each component, on its own faces.
    pub fn vector<T: Real, const D: usize>(
        &mut self,
        name: &str,
        vector: &VectorField<T, D>,
    ) -> io::Result<()> {
        vector.arrays().enumerate().try_for_each(|(axis, array)| {
            self.reals(&component_name(name, axis), &array.shape(), array.values())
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
        let header = Header { dtype, fortran: shape.len() > 1, shape: shape.into() };
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(DateTime::default())
            .large_file(header.count() >= 1 << 28);
        self.0.start_file(escaped(name) + ".npy", options)?;
        header.write(&mut self.0).map(|()| &mut self.0 as _)
    }
}

/// An `.npz` file whose checksums all hold, or an `.npy` file, whose array answers to any name.
#[derive(Debug)]
pub(crate) struct Archive {
    path: PathBuf,
    bytes: u64,
    names: Vec<String>,
    /// A hash of the checksums.
    digest: u64,
    source: Source,
}

#[derive(Debug)]
enum Source {
    Zip(ZipArchive<BufReader<File>>),
    Lone(BufReader<File>),
}

impl Archive {
    pub fn open(path: &Path) -> Result<Self> {
        let mut start = Vec::new();
        let mut open = || {
            let file = File::open(path)?;
            (&file).take(MAGIC.len() as u64).read_to_end(&mut start)?;
            Ok((file.metadata()?.len(), BufReader::new(file)))
        };
        let (bytes, file) = open().map_err(|source| io_error(path, source))?;
        let (names, digest, source) = if start == MAGIC {
            (Vec::new(), 0, Source::Lone(file))
        } else if start.starts_with(b"PK") {
            verify(file).map_err(|cause| {
                file_error(path, format!("the file is truncated or damaged ({cause})"), REPLACE)
            })?
        } else {
            return Err(file_error(
                path,
                "this is not an .npz or .npy file, or is damaged",
                REPLACE,
            ));
        };
        Ok(Self { path: path.into(), bytes, names, digest, source })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// In the file's order. An `.npy` file has none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn digest(&self) -> u64 {
        self.digest
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|present| present == name)
    }

    pub fn is_lone_array(&self) -> bool {
        matches!(self.source, Source::Lone(_))
    }

    pub fn header(&mut self, name: &str) -> Result<Header> {
        self.read(name, |header, _| Ok(header))
    }

    pub fn misshapen(&self, name: &str, shapes: [&[usize]; 2], remedy: &'static str) -> Error {
        let ([expected, found], path) = (shapes.map(Vec::from), self.path.display());
        Error::Shape { expected, found, place: format!("{path}: for the array {name:?}, "), remedy }
    }

    /// Reads numbers of any real type. `shape` sizes the result, so it must not come from the file.
    pub fn reals<T: Real>(&mut self, name: &str, shape: &[usize]) -> Result<Vec<T>> {
        let found = self.header(name)?.shape;
        if found != shape {
            return Err(self.misshapen(name, [shape, &found], RESIZE));
        }
        self.real_values(name, shape.iter().product())
    }

    /// Reads numbers of any shape, as far as the file's size accounts for them.
    pub fn real_list<T: Real>(&mut self, name: &str) -> Result<Vec<T>> {
        self.real_values(name, self.room_for(size_of::<T>()))
    }

    pub fn integers(&mut self, name: &str) -> Result<Vec<u64>> {
        let most = self.room_for(8);
        self.read(name, |header, input| match header.dtype.as_str() {
            "<u8" | ">u8" => collect(&header, input, 8, most, |bits| bits),
            dtype => Err(invalid(format!("it holds {dtype:?}, not uint64"))),
        })
    }

    pub fn text(&mut self, name: &str) -> Result<String> {
        let most = self.room_for(4);
        self.read(name, |header, input| {
            let length =
                header.dtype.get(1..).and_then(|rest| rest.strip_prefix('U')?.parse().ok());
            let length = length.filter(|_| header.count() == 1);
            let shape = vec![length.ok_or_else(|| invalid("it is not one string"))?];
            let letter = |bits| char::from_u32(bits as u32);
            let letters = collect(&Header { shape, ..header }, input, 4, most, letter)?;
            let text: Option<String> = letters.into_iter().collect();
            Ok(text.ok_or_else(|| invalid("it is not Unicode"))?.trim_end_matches('\0').into())
        })
    }

    fn room_for(&self, element_size: usize) -> usize {
        usize::try_from(self.bytes).unwrap_or(usize::MAX) / element_size
    }

    /// Reads up to `most` numbers, of any shape.
    pub fn real_values<T: Real>(&mut self, name: &str, most: usize) -> Result<Vec<T>> {
        let header = self.header(name)?;
        let Some((size, number)) = header.number_format() else {
            let cause = format!("the array {name:?} holds {:?}, not real numbers", header.dtype);
            return Err(file_error(&self.path, cause, "convert it with .astype(float)"));
        };
        self.read(name, |header, input| collect(&header, input, size, most, |b| T::of(number(b))))
    }

    fn read<V>(
        &mut self,
        name: &str,
        body: impl FnOnce(Header, &mut dyn Read) -> io::Result<V>,
    ) -> Result<V> {
        let result =
            self.entry(name)?.and_then(|mut input| body(Header::read(&mut input)?, &mut input));
        result.map_err(|cause| {
            file_error(&self.path, format!("the array {name:?} cannot be read ({cause})"), REPLACE)
        })
    }

    #[inline(never)]
    fn entry(&mut self, name: &str) -> Result<io::Result<Box<dyn Read + '_>>> {
        Ok(match &mut self.source {
            Source::Lone(file) => file.rewind().map(|()| Box::new(file) as _),
            Source::Zip(zip) => {
                let find = |name: &str| self.names.iter().position(|present| present == name);
                let Some(index) = find(name).or_else(|| find(&unescaped(name))) else {
                    let cause = format!("there is no array {name:?}, only {:?}", self.names);
                    return Err(file_error(&self.path, cause, "ask for one of those"));
                };
                zip.by_index(index).map_err(Into::into).map(|entry| Box::new(entry) as _)
            }
        })
    }
}

/// Lists the entries, and streams each to its end, where the zip reader tests its CRC.
fn verify(file: BufReader<File>) -> io::Result<(Vec<String>, u64, Source)> {
    let mut zip = ZipArchive::new(file)?;
    // No CRC covers the names, but each is stored twice.
    zip.validate_header_consistency()?;
    if zip.has_duplicate_names() || zip.has_overlapping_entries()? {
        return Err(invalid("entries repeat or overlap"));
    }
    let (mut names, mut digest) = (Vec::new(), 0);
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        let name = unescaped(name.strip_suffix(".npy").unwrap_or(&name));
        digest = hash(digest, [entry.crc32().into()]);
        io::copy(&mut entry, &mut io::sink())
            .map_err(|cause| invalid(format!("array {name:?}: {cause}")))?;
        names.push(name);
    }
    Ok((names, digest, Source::Zip(zip)))
}

fn collect<V: Clone + Default>(
    header: &Header,
    input: &mut dyn Read,
    size: usize,
    most: usize,
    convert: impl Fn(u64) -> V,
) -> io::Result<Vec<V>> {
    if header.count() > most {
        return Err(invalid(format!("its shape {:?} is too large for the file", header.shape)));
    }
    let mut values = Vec::new();
    values.try_reserve_exact(header.count())?;
    values.resize(header.count(), V::default());
    header.read_elements(input, size, &mut |place, bits| values[place] = convert(bits))?;
    if input.read(&mut [0])? != 0 {
        return Err(invalid("more data follow its last element"));
    }
    Ok(values)
}
