//! A history, read back.

use std::path::{Path, PathBuf};

use super::csv::Reader;
use crate::error::Result;
use crate::io::file_error;

/// The columns of a file that a [`History`](super::History) wrote, or is still writing.
///
/// ```
/// use thermophase::io::HistoryTable;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("history.csv");
/// # std::fs::write(&path, "step,time\n1,0.1\n2,0.2\n").unwrap();
/// assert_eq!(HistoryTable::read(path)?.column("time")?, [0.1, 0.2]);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HistoryTable {
    path: PathBuf,
    columns: Vec<(String, Vec<f64>)>,
}

impl HistoryTable {
    /// Reads every row. A last line with cells missing, as a crash may leave, is passed over.
    ///
    /// # Errors
    /// If the file cannot be read, or is not a history. The error names the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut reader = Reader::open(path.as_ref())?;
        let mut columns: Vec<_> = reader.names.iter().map(|name| (name.clone(), vec![])).collect();
        while let Some(row) = reader.row()? {
            columns.iter_mut().zip(row).for_each(|((_, column), value)| column.push(value));
        }
        Ok(Self { path: path.as_ref().into(), columns })
    }

    /// The names of the columns, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(name, _)| name.as_str())
    }

    /// One value for each row.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn column(&self, name: &str) -> Result<&[f64]> {
        let column = self.columns.iter().find(|(present, _)| present == name);
        column.map(|(_, values)| &values[..]).ok_or_else(|| {
            let names: Vec<_> = self.names().collect();
            let cause = format!("there is no column {name:?}, only {names:?}");
            file_error(&self.path, cause, "ask for one of those")
        })
    }
}
