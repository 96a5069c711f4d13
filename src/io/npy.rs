//! NumPy's `.npy` format: the header, and the numbers after it.
//!
//! The header is parsed here because the crates for it allocate whatever length a damaged file
//! declares, and pass it to a recursive parser of Python literals.

use std::io::{self, Read, Write};
use std::ops::Range;

use crate::real::Real;

pub(super) const MAGIC: &[u8; 6] = b"\x93NUMPY";

/// NumPy's own limit on a header.
const LONGEST_HEADER: usize = 10_000;

pub(super) type FromBits = fn(u64) -> f64;

/// What an array holds, and in which order.
#[derive(Clone, Debug)]
pub(crate) struct NpyHeader {
    /// NumPy's name for the element type, such as `<f8`.
    pub dtype: String,
    /// Whether the first index is the fastest.
    pub fortran: bool,
    pub shape: Vec<usize>,
}

pub(super) fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// IEEE 754's binary16: a sign, five bits of exponent and ten of fraction.
fn from_half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    let size = match exponent {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

impl NpyHeader {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let shape: String = self.shape.iter().map(|count| format!("{count}, ")).collect();
        let order = if self.fortran { "True" } else { "False" };
        let text =
            format!("{{'descr': '{}', 'fortran_order': {order}, 'shape': ({shape})}}", self.dtype);
        // The data start at a multiple of 64 bytes.
        let width = (text.len() + 11).next_multiple_of(64) - 11;
        out.write_all(MAGIC)?;
        out.write_all(&[1, 0])?;
        out.write_all(&(width as u16 + 1).to_le_bytes())?;
        out.write_all(format!("{text:width$}\n").as_bytes())
    }

    pub fn read(input: &mut dyn Read) -> io::Result<Self> {
        let mut start = [0; 8];
        input.read_exact(&mut start)?;
        let mut length = [0; 4];
        match (start.starts_with(MAGIC), start[6]) {
            (true, 1) => input.read_exact(&mut length[..2])?,
            (true, 2 | 3) => input.read_exact(&mut length)?,
            _ => return Err(invalid("it is not a NumPy array of format 1, 2 or 3")),
        }
        let length = u32::from_le_bytes(length) as usize;
        if length > LONGEST_HEADER {
            return Err(invalid(format!("its header claims {length} bytes")));
        }
        let mut text = vec![0; length];
        input.read_exact(&mut text)?;
        Self::parse(&String::from_utf8_lossy(&text))
            .ok_or_else(|| invalid("its header is not understood"))
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.replace('"', "'").replace(char::is_whitespace, "");
        let after = |key: &str| Some(text.split_once(key)?.1);
        let dtype = match after("'descr':")?.strip_prefix('\'') {
            Some(rest) => rest.split_once('\'')?.0,
            None => "records",
        };
        let fortran = match after("'fortran_order':")?.split([',', '}']).next()? {
            "True" => true,
            "False" => false,
            _ => return None,
        };
        let counts = after("'shape':(")?.split_once(')')?.0.split_terminator(',');
        // Python 2 ended long integers with L.
        let shape = counts.map(|count| count.trim_end_matches('L').parse().ok());
        Some(Self { dtype: dtype.into(), fortran, shape: shape.collect::<Option<_>>()? })
    }

    /// The number of elements, or `usize::MAX` if that overflows.
    pub fn count(&self) -> usize {
        self.shape.iter().fold(1, |product, &count| product.saturating_mul(count))
    }

    /// The shape without its axes of length 1.
    pub fn squeezed(&self) -> Vec<usize> {
        self.shape.iter().copied().filter(|&count| count != 1).collect()
    }

    /// The bytes in an element, and how to turn its bits into a number.
    pub fn number_format(&self) -> Option<(usize, FromBits)> {
        Some(match self.dtype.strip_prefix(['<', '>', '|'])? {
            "f8" => (8, f64::from_bits),
            "f4" => (4, |bits| f32::from_bits(bits as u32).into()),
            "f2" => (2, from_half),
            "i8" => (8, |bits| bits as i64 as f64),
            "i4" => (4, |bits| (bits as i32).into()),
            "i2" => (2, |bits| (bits as i16).into()),
            "i1" => (1, |bits| (bits as i8).into()),
            "u8" => (8, |bits| bits as f64),
            "u4" => (4, |bits| bits as f64),
            "u2" => (2, |bits| bits as f64),
            "u1" | "b1" => (1, |bits| bits as f64),
            _ => return None,
        })
    }

    /// Hands a span of the elements, of `size` bytes each, to `store`, with their places when the first
    /// index is fastest. The input must be at the first.
    pub fn read_elements(
        &self,
        input: &mut dyn Read,
        size: usize,
        span: Range<usize>,
        store: &mut dyn FnMut(usize, u64),
    ) -> io::Result<()> {
        let big_endian = self.dtype.starts_with('>');
        let mut buffer = [0; 1 << 14];
        let (mut done, count) = (span.start, span.end);
        while done < count {
            let batch = (count - done).min(buffer.len() / size);
            let bytes = &mut buffer[..batch * size];
            input.read_exact(bytes)?;
            for element in bytes.chunks_exact_mut(size) {
                if !big_endian {
                    element.reverse();
                }
                let bits = element.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                store(self.place(done), bits);
                done += 1;
            }
        }
        Ok(())
    }

    fn place(&self, mut position: usize) -> usize {
        if self.fortran {
            return position;
        }
        self.shape.iter().rev().fold(0, |place, &count| {
            let index = position % count;
            position /= count;
            place * count + index
        })
    }
}

/// Writes values at their own precision, little-endian.
pub(super) fn write_reals<T: Real>(
    out: &mut dyn Write,
    values: &mut dyn Iterator<Item = T>,
) -> io::Result<()> {
    const BATCH: usize = 1 << 16;
    let mut bytes = Vec::with_capacity(BATCH);
    for value in values {
        match size_of::<T>() {
            4 => bytes.extend((value.as_f64() as f32).to_le_bytes()),
            _ => bytes.extend(value.as_f64().to_le_bytes()),
        }
        if bytes.len() == BATCH {
            out.write_all(&bytes)?;
            bytes.clear();
        }
    }
    out.write_all(&bytes)
}
