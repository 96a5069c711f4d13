//! The text of a history: one line of names, then lines of numbers.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use crate::error::{Error, Result};
use crate::io::{file_error, io_error};

/// Writes a name so that CSV readers get it whole, and no spreadsheet takes it for a formula.
pub(super) fn escape(name: &str) -> String {
    let is_risky = name.starts_with(|first: char| "=+-@.' ".contains(first) || first.is_numeric());
    let text = if is_risky { format!("'{name}") } else { name.into() };
    if text.contains([',', '"', ';', ' ']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

fn split(line: &str) -> Vec<String> {
    let mut is_quoted = false;
    let cells = line.split(|letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    });
    let unquote = |cell: &str| match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
    {
        Some(inner) => inner.replace("\"\"", "\""),
        None => cell.into(),
    };
    cells.map(str::trim).map(unquote).collect()
}

/// Reads a history one row at a time.
pub(super) struct Reader<'a> {
    path: &'a Path,
    input: BufReader<File>,
    line: usize,
    pub names: Vec<String>,
    /// The bytes read so far.
    pub offset: u64,
    /// Whether those end with a line break.
    pub is_whole: bool,
}

impl<'a> Reader<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let input = BufReader::new(File::open(path).map_err(|source| io_error(path, source))?);
        let mut reader = Self { path, input, line: 0, names: vec![], offset: 0, is_whole: true };
        let unguard = |name: &String| name.strip_prefix('\'').unwrap_or(name).to_owned();
        reader.names = reader.cells()?.unwrap_or_default().iter().map(unguard).collect();
        if !reader.names.iter().any(|name| name == "step") {
            return Err(reader.fault("is not a comma-separated header with the column \"step\""));
        }
        Ok(reader)
    }

    /// The next row. A last line that was cut short is not one.
    pub fn row(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(cells) = self.cells()? else { return Ok(None) };
        match self.numbers(&cells) {
            Err(_) if !self.is_whole => Ok(None),
            row => row.map(Some),
        }
    }

    fn numbers(&self, cells: &[String]) -> Result<Vec<f64>> {
        let (found, expected) = (cells.len(), self.names.len());
        if found != expected {
            return Err(self.fault(&format!("has {found} cells, but the header has {expected}")));
        }
        let number = |(cell, name): (&String, &String)| {
            cell.parse()
                .map_err(|_| self.fault(&format!("has {cell:?} for {name:?}, not a number")))
        };
        cells.iter().zip(&self.names).map(number).collect()
    }

    /// The cells of the next line that has any.
    fn cells(&mut self) -> Result<Option<Vec<String>>> {
        loop {
            let mut bytes = Vec::new();
            let read = self.input.read_until(b'\n', &mut bytes);
            if read.map_err(|source| io_error(self.path, source))? == 0 {
                return Ok(None);
            }
            self.line += 1;
            self.offset += bytes.len() as u64;
            self.is_whole = bytes.ends_with(b"\n");
            let text = str::from_utf8(&bytes).map_err(|_| self.fault("is not UTF-8"))?;
            if text.trim().contains('\r') {
                return Err(self.fault("ends with a bare carriage return"));
            }
            let cells = split(text.trim_start_matches('\u{feff}'));
            if cells.iter().any(|cell| !cell.is_empty()) {
                return Ok(Some(cells));
            }
        }
    }

    fn fault(&self, what: &str) -> Error {
        let remedy = "use the file as the run wrote it: UTF-8, with commas and decimal points";
        file_error(self.path, format!("line {} {what}", self.line.max(1)), remedy)
    }
}
