//! Where an axis gets its ticks, and what they say.

use super::canvas::text_width;
use crate::error::{Error, Result};

/// A range of values, with short labels at round numbers.
#[derive(Clone, Debug)]
pub(super) struct TickScale {
    low: f64,
    high: f64,
    logarithmic: bool,
    /// How far along the axis each tick is, from 0 to 1, and its label.
    pub ticks: Vec<(f64, String)>,
    /// A label stands for `offset + label · 10^factor`.
    offset: f64,
    factor: i32,
}

/// Beyond this, the difference of two values could overflow.
const LARGEST: f64 = 1e307;

/// The least and greatest of the finite values.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// Checks a range that a user has fixed.
pub(super) fn check_range(what: &str, [low, high]: [f64; 2]) -> Result<[f64; 2]> {
    if low.is_finite() && high.is_finite() && low < high {
        return Ok([low, high]);
    }
    let cause = format!("the range of {what} is {low:?} to {high:?}");
    Err(Error::setting(cause, "give two finite numbers, the smaller first"))
}

impl TickScale {
    /// At most about `most` ticks. They may lie beyond the range by `overhang` of its length.
    /// An empty range is widened.
    pub fn linear(range: [f64; 2], most: f64, overhang: f64) -> Self {
        let [mut low, mut high] = range.map(|end| end.clamp(-LARGEST, LARGEST));
        if high - low < 1e-300 {
            let margin = if low.abs() < 1e-290 { 1.0 } else { 0.1 * low.abs() };
            (low, high) = (low - margin, high + margin);
        }
        let span = high - low;
        let offset = if span < 2e-3 * low.abs() { shortest_near(low, span) } else { 0.0 };
        let (start, end) = (low - offset, high - offset);

        let rough = span / most.max(2.5);
        let steps = [(1.0, 0), (2.0, 0), (5.0, 0), (1.0, 1)].map(|(digit, more)| {
            let power = decade(rough) + more;
            (digit * ten_to(power), power)
        });
        let (step, power) = *steps.iter().find(|(step, _)| *step >= rough).unwrap_or(&steps[3]);
        let size = decade(start.abs().max(end.abs()));
        let factor = if (-2..=3).contains(&size) { 0 } else { size };
        let decimals = (factor - power).max(0) as usize;
        let reach = (overhang + 1e-9) * span / step;
        let multiples = (start / step - reach).ceil() as i64..=(end / step + reach).floor() as i64;
        let ticks = multiples.map(|multiple| {
            let value = multiple as f64 * step;
            let label = format!("{:.decimals$}", value / ten_to(factor));
            ((value - start) / span, label.replace('-', "−"))
        });
        Self { low, high, logarithmic: false, ticks: ticks.collect(), offset, factor }
    }

    /// As [`linear`](Self::linear), for a range of positive values.
    pub fn logarithmic(range: [f64; 2], most: f64, overhang: f64) -> Self {
        let [mut low, mut high] = range.map(|end| end.clamp(1e-290, LARGEST));
        if high.ln() - low.ln() < 1e-12 {
            (low, high) = (low / 2.0, high * 2.0);
        }
        let mut scale =
            Self { low, high, logarithmic: true, ticks: Vec::new(), offset: 0.0, factor: 0 };
        let decades = high.log10() - low.log10();
        if decades < 0.7 {
            let even = Self::linear([low, high], most, overhang / 3.0);
            let place = |fraction| scale.fraction(low + fraction * (high - low));
            let ticks = even.ticks.into_iter().map(|(at, label)| (place(at), label)).collect();
            return Self { ticks, logarithmic: true, ..even };
        }
        let stride = (decades / most).ceil() as i32;
        let digits: &[u8] = if decades < 2.2 { &[1, 2, 5] } else { &[1] };
        for power in (decade(low) - 1..=decade(high) + 1).filter(|power| power % stride == 0) {
            for &digit in digits {
                let at = scale.fraction(f64::from(digit) * ten_to(power));
                let label = match digit {
                    _ if digits.len() > 1 && low >= 1e-3 && high < 1e4 => {
                        format!("{:.*}", (-power).max(0) as usize, f64::from(digit) * ten_to(power))
                    }
                    1 => power_of_ten(power),
                    _ => format!("{digit}×{}", power_of_ten(power)),
                };
                if (at - 0.5).abs() <= 0.5 + overhang + 1e-9 {
                    scale.ticks.push((at, label));
                }
            }
        }
        scale
    }

    /// How far along the axis `value` is. Not finite if the axis cannot show it.
    pub fn fraction(&self, value: f64) -> f64 {
        if self.logarithmic {
            (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// The width of the widest label, in text of `size`.
    pub fn label_width(&self, size: f32) -> f32 {
        self.ticks.iter().map(|(_, label)| text_width(label, size)).fold(0.0, f32::max)
    }

    /// What the labels show of the quantity `name`, such as `(volume − 0.5) / 10⁻¹⁶`.
    pub fn title(&self, name: &str) -> String {
        let sign = if self.offset < 0.0 { '+' } else { '−' };
        let subject = if name.is_empty() { "value" } else { name };
        let shifted = format!("{subject} {sign} {}", number(self.offset.abs()));
        match (self.offset != 0.0, self.factor) {
            (false, 0) => name.into(),
            (true, 0) => shifted,
            (false, factor) => format!("{subject} / {}", power_of_ten(factor)),
            (true, factor) => format!("({shifted}) / {}", power_of_ten(factor)),
        }
    }
}

/// The number with the fewest digits that is within about `span` of the range that starts at `low`.
fn shortest_near(low: f64, span: f64) -> f64 {
    let middle = low + span / 2.0;
    let mut roundings = (0..17).map(|digits| rounded(middle, digits));
    roundings.find(|value| (value - middle).abs() <= 2.0 * span).unwrap_or(middle)
}

fn rounded(value: f64, decimals: usize) -> f64 {
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

fn decade(value: f64) -> i32 {
    value.log10().floor() as i32
}

fn ten_to(power: i32) -> f64 {
    10f64.powf(power.into())
}

fn power_of_ten(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| sign.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(power.to_string().chars().map(raise)).collect()
}

/// Every digit of `value`, with a power of ten if it is very large or small.
fn number(value: f64) -> String {
    let text = format!("{value:e}");
    let parts =
        text.split_once('e').and_then(|(digits, power)| Some((digits, power.parse().ok()?)));
    match parts {
        Some(("1", power @ (..-3 | 6..))) => power_of_ten(power),
        Some((digits, power @ (..-3 | 6..))) => format!("{digits}×{}", power_of_ten(power)),
        _ => value.to_string(),
    }
    .replace('-', "−")
}

/// Two values to three significant digits, or as many more as tell them apart.
pub(super) fn brief_pair(pair: [f64; 2]) -> [String; 2] {
    let differ = |&decimals: &usize| rounded(pair[0], decimals) != rounded(pair[1], decimals);
    let decimals = (1..17).find(differ).map_or(5, |decimals| decimals + 1);
    pair.map(|value| number(rounded(value, decimals)))
}

/// `value` to three significant digits.
pub(super) fn brief(value: f64) -> String {
    number(rounded(value, 2))
}
