//! Snapshots, loading, pictures and plots, through the public API.

mod damage;
mod loading;
mod numpy;
#[cfg(feature = "pictures")]
mod pictures;
#[cfg(feature = "pictures")]
mod plots;
mod series;
mod snapshots;

use std::{fmt::Debug, path::PathBuf};

use thermophase::grid::{Axis, Grid};
use thermophase::{Real, Result};

const AWKWARD: &str = "φ \"é\", 'a' <b> & c/d";

/// A folder with an awkward name, removed when dropped.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("é, 'a' & b").tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

/// 4 × 3 (× 2) cells, periodic in x, away from the origin.
fn grid<T: Real, const D: usize>() -> Grid<T, D> {
    let axes = [Axis::periodic(4, 2.0), Axis::walled(3, 1.5), Axis::walled(2, 0.5)];
    Grid::new(std::array::from_fn(|axis| axes[axis].clone().starting_at(-1.0))).unwrap()
}

#[track_caller]
fn assert_fails<V: Debug>(result: Result<V>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{words:?} is not in {message:?}");
}
