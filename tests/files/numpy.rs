//! Files as NumPy saves them, made without the library's writer.

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

pub fn npy(dtype: &str, fortran: bool, shape: &str, values: &[f64]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': {shape}, }}");
    let mut bytes = b"\x93NUMPY\x01\x00\x76\x00".to_vec();
    bytes.extend(format!("{header:117}\n").bytes());
    for &value in values {
        let mut element = match &dtype[1..] {
            "f4" => (value as f32).to_le_bytes().to_vec(),
            // The values are the bits.
            "f2" => (value as u16).to_le_bytes().to_vec(),
            "i8" => (value as i64).to_le_bytes().to_vec(),
            _ => value.to_le_bytes().to_vec(),
        };
        if dtype.starts_with('>') {
            element.reverse();
        }
        bytes.extend(element);
    }
    bytes
}

pub fn npz(name: &str, npy: &[u8], compressed: bool) -> Vec<u8> {
    npz_of(&[(name, npy.into())], compressed)
}

pub fn npz_of(arrays: &[(&str, Vec<u8>)], compressed: bool) -> Vec<u8> {
    let method = if compressed { CompressionMethod::Deflated } else { CompressionMethod::Stored };
    let options = SimpleFileOptions::default().compression_method(method).large_file(true);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, npy) in arrays {
        zip.start_file(format!("{name}.npy"), options).unwrap();
        zip.write_all(npy).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
