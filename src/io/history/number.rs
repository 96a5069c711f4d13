//! Numbers as spreadsheets, pandas and R write them.

/// A number, and the unit of its last digit.
#[derive(Clone, Copy, Debug)]
pub(super) struct ParsedNumber {
    pub value: f64,
    pub digit: f64,
}

impl ParsedNumber {
    pub const MISSING: Self = Self { value: f64::NAN, digit: 0.0 };

    /// Whether it cannot be `exact` rounded, or off by `slack`.
    pub fn differs_from(self, exact: f64, slack: f64) -> bool {
        (self.value - exact).abs() > 0.51 * self.digit + slack
    }
}

const NOT_A_NUMBER: &str = "not a number";
const NO_VALUE: [&str; 14] =
    ["", "-", "--", "–", "—", ".", "?", "na", "n/a", "<na>", "null", "none", "#n/a", "#num!"];

/// The decimal mark of a cell, if the cell alone shows it.
pub(super) fn decimal_mark(cell: &str) -> Option<char> {
    let (whole, after) = cell.rsplit_once(['.', ','])?;
    let mark = char::from(cell.as_bytes()[whole.len()]);
    let digits = whole.trim_start_matches(|it: char| !it.is_ascii_digit());
    let is_group = after.bytes().take_while(u8::is_ascii_digit).count() == 3
        && !after.contains(['e', 'E'])
        && (1..=3).contains(&digits.len())
        && !digits.starts_with('0');
    match whole.contains(mark) {
        true => Some(if mark == '.' { ',' } else { '.' }),
        false => (!is_group).then_some(mark),
    }
}

/// `usual` is the file's decimal mark, if that is known. The error follows the cell in a message.
pub(super) fn parse(cell: &str, usual: Option<char>) -> Result<ParsedNumber, &'static str> {
    let cell = cell.trim_matches(|it: char| it.is_whitespace() || "'\"=\0".contains(it));
    if usual == Some('.')
        && let Some(number) = plain(cell)
    {
        return Ok(number);
    }
    if NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(cell)) {
        return Ok(ParsedNumber::MISSING);
    }
    if let Some(size) = cell.strip_suffix('%') {
        let ParsedNumber { value, digit } = parse(size.trim_end_matches('%'), usual)?;
        return Ok(ParsedNumber { value: value / 100.0, digit: digit / 100.0 });
    }
    let narrow = |it: char| match it {
        '！'..='～' => char::from((u32::from(it) - 0xfee0) as u8),
        _ => it,
    };
    let cell: String = cell.chars().map(narrow).collect();
    let cell = cell.replace(['−', '–'], "-").replace(['d', 'D'], "e").replace('∞', "inf");
    let in_brackets = cell.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    let negative = in_brackets.or(cell.strip_prefix('-')).or(cell.strip_suffix('-'));
    let size = negative.unwrap_or(cell.trim_start_matches('+'));
    let mark = match decimal_mark(size).or(usual) {
        None if size.contains(['.', ',']) => {
            return Err("and does not show whether that marks decimals or thousands");
        }
        mark => mark.unwrap_or('.'),
    };
    let (whole, fraction) = size.split_once(mark).unwrap_or((size, ""));
    let groups: Vec<_> =
        whole.split(|it: char| it.is_whitespace() || ".,'’_".contains(it)).collect();
    let is_grouped =
        (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|it| it.len() == 3);
    // A spreadsheet that expects decimal commas makes this of 0.1234567890123.
    if groups.len() > 3 && fraction.is_empty() && whole.contains('.') {
        return Err("as if a decimal point had been taken for a mark of thousands");
    }
    let (sign, point) = (negative.map_or("", |_| "-"), if size.contains(mark) { "." } else { "" });
    let text = format!("{sign}{}{point}{fraction}", groups.concat());
    plain(&text).filter(|_| groups.len() == 1 || is_grouped).ok_or(NOT_A_NUMBER)
}

fn plain(text: &str) -> Option<ParsedNumber> {
    let value = text.parse().ok()?;
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = digits
        .trim_end_matches(".0")
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len() as i32);
    Some(ParsedNumber {
        value,
        digit: 10f64.powi(exponent.parse().unwrap_or(0i32).saturating_sub(decimals)),
    })
}
