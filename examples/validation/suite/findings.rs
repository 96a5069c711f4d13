//! Results beside their references, and the table that shows them.

use std::fmt;

use thermophase::io::Plot;

use super::ladder::last;

pub const TABLE_HEAD: &str = "\
| case | quantity | ours | reference | error | limit | |
|---|---|--:|--:|--:|--:|---|";

/// What a case measured. It displays as rows of a Markdown table.
#[derive(Default)]
pub struct Findings {
    rows: Vec<Row>,
    /// The title of the next row. The rows under it leave theirs blank.
    title: String,
    pub plot: Option<Plot>,
}

struct Row {
    cells: [String; 6],
    is_met: bool,
}

impl Findings {
    /// Names the set-up that the next rows belong to.
    pub fn title(&mut self, title: impl Into<String>) {
        self.title = title.into();
    }

    /// A value whose relative error must be within `limit`.
    pub fn compare(&mut self, quantity: &str, ours: f64, reference: f64, limit: f64) {
        let error = ours / reference - 1.0;
        let cells = [digits(ours, 7), digits(reference, 7), percent(error), percent(limit)];
        self.push(quantity, cells, error.abs() <= limit);
    }

    /// The relative error of a whole field or curve, which must be within `limit`.
    pub fn bound(&mut self, quantity: &str, error: f64, limit: f64) {
        let cells = [String::new(), String::new(), percent(error), percent(limit)];
        self.push(quantity, cells, error.abs() <= limit);
    }

    /// Relative errors, each of which must be smaller than the one before, until they are within
    /// `limit`. Below that the grid's own error and the reference's may hide the trend.
    pub fn falling(&mut self, quantity: &str, errors: &[f64], limit: f64) {
        let listed: Vec<_> = errors.iter().map(|&error| percent(error)).collect();
        let rule =
            if limit > 0.0 { format!("falling to {}", percent(limit)) } else { "falling".into() };
        let falls = errors.is_sorted_by(|a, b| a.abs() > b.abs() || b.abs() <= limit);
        let cells = [String::new(), String::new(), listed.join(", "), rule];
        self.push(quantity, cells, errors.len() > 1 && falls);
    }

    /// A value on each rung. The last must be within `limit`, and the errors must fall.
    pub fn approach(&mut self, quantity: &str, ours: &[f64], reference: f64, limit: f64) {
        self.compare(quantity, last(ours), reference, limit);
        if ours.len() > 1 {
            let errors = Vec::from_iter(ours.iter().map(|it| it / reference - 1.0));
            self.falling("on each rung", &errors, limit);
        }
    }

    /// An observed order of convergence, which may fall short of 2 by `limit`. It may be higher:
    /// terms of higher order still show on coarse grids, and they die away faster.
    pub fn second_order(&mut self, quantity: &str, order: f64, limit: f64) {
        let least = 2.0 - limit;
        let cells = [format!("{order:.2}"), "2".into(), String::new(), format!("≥ {least}")];
        self.push(quantity, cells, order.is_finite() && order >= least);
    }

    pub fn is_met(&self) -> bool {
        !self.rows.is_empty() && self.rows.iter().all(|row| row.is_met)
    }

    fn push(&mut self, quantity: &str, [ours, reference, error, limit]: [String; 4], is_met: bool) {
        let title = std::mem::take(&mut self.title);
        let cells = [title, quantity.into(), ours, reference, error, limit];
        self.rows.push(Row { cells, is_met });
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows.iter().try_for_each(|row| {
            let verdict = if row.is_met { "met" } else { "**MISS**" };
            writeln!(f, "| {} | {verdict} |", row.cells.join(" | "))
        })
    }
}

/// Rounds to significant digits, and drops trailing zeros.
fn digits(value: f64, count: usize) -> String {
    format!("{value:.*e}", count - 1).parse().unwrap_or(value).to_string()
}

fn percent(share: f64) -> String {
    digits(100.0 * share, 2) + "%"
}
