//! What the tests of files share.

use std::{fmt::Debug, path::PathBuf};

pub const AWKWARD: &str = "φ \"é\", 'a' <b> & c/d";

/// A folder with an awkward name, removed when dropped.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("é, 'a' & b").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

#[track_caller]
pub fn assert_fails<V: Debug>(result: thermophase::Result<V>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{words:?} is not in {message:?}");
}
