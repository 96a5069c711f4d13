//! `.npz` archives of named arrays. Values pass in and out with the first index fastest.

mod read;
mod write;

pub(crate) use read::Archive;
pub(crate) use write::{ArchiveWriter, write_archive};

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
