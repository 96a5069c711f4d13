//! How a history was saved: where its header is, what parts its cells, and how it names its columns.

use csv::{ByteRecord, ReaderBuilder};

use super::number::decimal_mark;
use super::text::decode;
use crate::io::loose;

pub(super) struct Dialect {
    /// The bytes and the lines of any title above the header.
    pub title: (u64, u64),
    pub delimiter: u8,
    /// The decimal mark, unless the file leaves it in doubt.
    pub mark: Option<char>,
    /// A column that is ours has the name that we give it.
    pub names: Vec<String>,
}

pub(super) fn csv_reader<R: std::io::Read>(input: R, delimiter: u8) -> csv::Reader<R> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(input)
}

pub(super) fn cells(record: &ByteRecord, delimiter: u8) -> Vec<String> {
    // Spaces that line the columns up part no cells.
    record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(decode).collect()
}

fn rows(text: &[u8], delimiter: u8) -> impl Iterator<Item = Vec<String>> {
    csv_reader(text, delimiter).into_byte_records().flatten().map(move |it| cells(&it, delimiter))
}

/// Gives each of `ours` to the cell that spells it exactly, or else to the only one that nearly does.
fn names(mut cells: Vec<String>, ours: &[&str]) -> Vec<String> {
    let is_padded =
        !cells.iter().any(|it| it == "step") || cells.iter().any(|it| it.starts_with(' '));
    for cell in &mut cells {
        let bare = if is_padded { cell.trim().trim_matches('"') } else { cell.as_str() };
        *cell = bare.strip_prefix('\'').unwrap_or(bare).into();
    }
    let near: Vec<_> = cells.iter().map(|it| (!ours.contains(&&**it)).then(|| loose(it))).collect();
    for name in ours {
        let wanted = Some(loose(name)).filter(|it| !it.is_empty());
        let mut found = (0..near.len()).filter(|&it| wanted.is_some() && near[it] == wanted);
        if let (Some(only), None) = (found.next(), found.next())
            && !cells.iter().any(|it| it == name)
        {
            cells[only] = (*name).into();
        }
    }
    cells
}

impl Dialect {
    /// From the start of a file. The header is the line and the delimiter that give most of `ours`.
    pub fn of(head: &[u8], ours: &[&str]) -> Option<Self> {
        let (mut best, mut most, mut start) = (None, 0, 0);
        for (count, line) in head.split_inclusive(|it| *it == b'\n').enumerate().take(200) {
            let is_candidate = line.windows(4).any(|it| it.eq_ignore_ascii_case(b"step"));
            for delimiter in b",;\t| ".iter().copied().filter(|_| is_candidate) {
                let mut cells = rows(&head[start..], delimiter).next().unwrap_or_default();
                // NumPy writes a header as a comment.
                cells.retain(|it| delimiter != b' ' || it != "#");
                let names = names(cells, ours);
                let known = names.iter().filter(|it| ours.contains(&it.as_str())).count();
                if known > most && names.iter().any(|it| it == "step") {
                    let title = (start as u64, count as u64);
                    (best, most) = (Some(Self { title, delimiter, mark: None, names }), known);
                }
            }
            start += line.len();
        }
        best.map(|this| Self { mark: this.mark_in(head, ours), ..this })
    }

    fn mark_in(&self, head: &[u8], ours: &[&str]) -> Option<char> {
        let mut marks = Vec::new();
        for row in rows(&head[self.title.0 as usize..], self.delimiter).take(200) {
            let numbers = row.iter().zip(&self.names).filter(|(cell, name)| {
                ours.contains(&name.as_str()) && cell.ends_with(|it: char| it.is_ascii_digit())
            });
            marks.extend(numbers.filter_map(|(cell, _)| decimal_mark(cell)));
        }
        let usual = (self.delimiter != b';').then_some('.');
        marks.first().map_or(usual, |first| marks.iter().all(|it| it == first).then_some(*first))
    }
}
