//! The text of a history, whatever its encoding and its line breaks.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

/// The most bytes in a row.
pub(super) const LONGEST: usize = 1 << 20;

/// Gives a file's bytes with each line break as `\n`, and UTF-16 as UTF-8.
pub(super) struct TextDecoder {
    input: Box<dyn Read>,
    after_return: bool,
    /// Whether they are the file's own so far.
    pub is_unchanged: bool,
    /// How many it has given, and the last of them.
    pub length: u64,
    pub last: u8,
    /// How many more it will give before it fails.
    pub allowance: usize,
}

impl TextDecoder {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let (order, mark): (Option<ByteOrder>, _) = match file.fill_buf()? {
            [0xef, 0xbb, 0xbf, ..] => (None, 3),
            [0xff, 0xfe, ..] => (Some(u16::from_le_bytes), 2),
            [0xfe, 0xff, ..] => (Some(u16::from_be_bytes), 2),
            [1..=255, 0, 1..=255, 0, ..] => (Some(u16::from_le_bytes), 0),
            [0, 1..=255, 0, 1..=255, ..] => (Some(u16::from_be_bytes), 0),
            _ => (None, 0),
        };
        file.consume(mark);
        let is_unchanged = order.is_none() && mark == 0;
        let input: Box<dyn Read> = match order {
            Some(order) => Box::new(Utf16 { file, order, decoded: Cursor::default() }),
            None => Box::new(file),
        };
        Ok(Self {
            input,
            after_return: false,
            is_unchanged,
            length: 0,
            last: 0,
            allowance: LONGEST,
        })
    }
}

impl Read for TextDecoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.allowance == 0 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let (read, mut kept) = (self.input.read(buffer)?, 0);
        for place in 0..read {
            let byte = buffer[place];
            if !(byte == b'\n' && self.after_return) {
                self.last = if byte == b'\r' { b'\n' } else { byte };
                (buffer[kept], kept) = (self.last, kept + 1);
            }
            self.after_return = byte == b'\r';
            self.is_unchanged &= !self.after_return;
        }
        self.length += kept as u64;
        self.allowance = self.allowance.saturating_sub(kept);
        if kept == 0 && read > 0 { self.read(buffer) } else { Ok(kept) }
    }
}

type ByteOrder = fn([u8; 2]) -> u16;

struct Utf16 {
    file: BufReader<File>,
    order: ByteOrder,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            let mut unit = [0; 2];
            let units = std::iter::from_fn(|| {
                self.file.read_exact(&mut unit).ok().map(|()| (self.order)(unit))
            });
            let letters = char::decode_utf16(units).map(|it| it.unwrap_or('\u{fffd}'));
            self.decoded = Cursor::new(letters.take(4096).collect::<String>().into());
        }
        self.decoded.read(buffer)
    }
}

/// What is not UTF-8 is taken as Latin-1, in which Windows saves most Western text.
pub(super) fn decode(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|&it| char::from(it)).collect(), Into::into)
}

/// Joins cells so that CSV readers get each whole.
pub(super) fn line(cells: &[String]) -> String {
    let quoted = cells.iter().map(|cell| match cell.contains([',', '"', ';', ' ', '\n']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.clone(),
    });
    quoted.collect::<Vec<_>>().join(",") + "\n"
}

/// The line of names, of which a spreadsheet takes none for a formula or a number.
pub(super) fn header(names: &[&str]) -> String {
    let is_risky = |first: char| "=+-@.' ".contains(first) || first.is_numeric();
    let guard =
        |name: &&str| format!("{}{name}", if name.starts_with(is_risky) { "'" } else { "" });
    line(&names.iter().map(guard).collect::<Vec<_>>())
}
