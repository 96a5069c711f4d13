//! Files and pictures.
//!
//! | to | use |
//! |---|---|
//! | open fields in ParaView or NumPy | [`Snapshot`], and [`SeriesIndex`] for a time series |
//! | load fields from a snapshot or from NumPy | [`NumpyFile`] |
//! | draw fields (feature `pictures`) | `Picture`, `Plane` for 3D fields, and `Animation` |
//! | draw curves (feature `pictures`) | `Plot` and `Curve` |
//!
//! These files are written beside their target, synced and renamed, so a failed or interrupted
//! write leaves the old file as it was. The target's folder must exist.

mod archive;
mod atomic;
mod load;
mod npy;
#[cfg(feature = "pictures")]
mod pictures;
mod series;
mod snapshot;
mod vtk;

pub use load::NumpyFile;
#[cfg(feature = "pictures")]
pub use pictures::{Animation, ColourMap, Curve, Picture, Plane, Plot};
pub use series::SeriesIndex;
pub use snapshot::Snapshot;

use crate::Error;
use std::path::Path;

fn io_error(path: &Path, source: std::io::Error) -> Error {
    Error::Io { path: path.into(), source }
}

fn file_error(path: &Path, cause: impl Into<String>, remedy: &'static str) -> Error {
    Error::File { path: path.into(), cause: cause.into(), remedy }
}
