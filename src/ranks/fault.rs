//! Giving one rank's error to all the others, as an error of the same kind.

use std::{io, str::FromStr};

use super::{CallKind, Link};
use crate::error::{Error, lasting};

/// Separates the parts of a message. A part that holds one loses it.
const SEPARATOR: &str = "\0";

/// The error of the first rank that has one, unless there is none, or this rank has the same.
#[inline]
pub(super) fn first(link: &Link, own: Option<&Error>) -> Option<Error> {
    let claim = if own.is_some() { link.count() - link.rank() } else { 0 };
    match link.largest(CallKind::Agreement, claim as i64) as usize {
        0 => None,
        claim => hear(link, link.count() - claim, own),
    }
}

#[cold]
fn hear(link: &Link, sender: usize, own: Option<&Error>) -> Option<Error> {
    let own = own.map_or(Vec::new(), parts).into_iter().map(|part| part.replace(SEPARATOR, ""));
    let own = Vec::from_iter(own).join(SEPARATOR).into_bytes();
    let mut length = (own.len() as u64).to_le_bytes();
    link.broadcast(sender, &mut length);
    let mut text = own.clone();
    text.resize(u64::from_le_bytes(length) as usize, 0);
    link.broadcast(sender, &mut text);
    (text != own)
        .then(|| from_parts(&Vec::from_iter(String::from_utf8_lossy(&text).split(SEPARATOR))))
}

fn parts(error: &Error) -> Vec<String> {
    macro_rules! all {
        ($($part:expr),*) => { vec![$($part.to_string()),*] };
    }
    let list = |counts: &[usize]| counts.iter().map(|it| format!("{it} ")).collect::<String>();
    match error {
        Error::Parameter { name, value, requirement } => {
            all!["parameter", name, value, requirement]
        }
        Error::Setting { cause, remedy } => all!["setting", cause, remedy],
        Error::FieldValue { name, index, value, requirement } => {
            all!["value", name, list(index), value, requirement]
        }
        Error::Property { name, index, value, temperature, shear_rate, requirement } => {
            let shear_rate = shear_rate.map_or(String::new(), |it| it.to_string());
            all!["property", name, list(index), value, temperature, shear_rate, requirement]
        }
        Error::Shape { expected, found, place, remedy } => {
            all!["shape", list(expected), list(found), place, remedy]
        }
        Error::TooLarge { what, bytes, limit } => all!["large", what, bytes, limit],
        Error::NotConverged { method, iterations, residual, tolerance } => {
            all!["iteration", method, iterations, residual, tolerance]
        }
        Error::Io { path, source } => {
            all!["io", path.display(), source.raw_os_error().unwrap_or(0), source]
        }
        Error::File { path, cause, remedy } => all!["file", path.display(), cause, remedy],
        other => all!["other", other],
    }
}

fn from_parts(parts: &[&str]) -> Error {
    fn number<N: FromStr + Default>(text: &str) -> N {
        text.parse().unwrap_or_default()
    }
    let list = |text: &str| text.split_whitespace().map(number).collect();
    match *parts {
        ["parameter", name, value, range] => Error::parameter(name, number(value), range),
        ["setting", cause, remedy] => Error::setting(cause, lasting(remedy)),
        ["value", name, index, value, range] => Error::FieldValue {
            name: lasting(name),
            index: list(index),
            value: number(value),
            requirement: lasting(range),
        },
        ["property", name, index, value, temperature, shear_rate, range] => Error::Property {
            name: lasting(name),
            index: list(index),
            value: number(value),
            temperature: number(temperature),
            shear_rate: shear_rate.parse().ok(),
            requirement: lasting(range),
        },
        ["shape", expected, found, place, remedy] => Error::Shape {
            expected: list(expected),
            found: list(found),
            place: place.into(),
            remedy: lasting(remedy),
        },
        ["large", what, bytes, limit] => {
            Error::TooLarge { what: what.into(), bytes: number(bytes), limit: lasting(limit) }
        }
        ["iteration", method, count, residual, tolerance] => Error::not_converged(
            lasting(method),
            number(count),
            number(residual),
            number(tolerance),
        ),
        ["io", path, "0", message] => {
            Error::Io { path: path.into(), source: io::Error::other(message) }
        }
        ["io", path, code, _] => {
            Error::Io { path: path.into(), source: io::Error::from_raw_os_error(number(code)) }
        }
        ["file", path, cause, remedy] => {
            Error::File { path: path.into(), cause: cause.into(), remedy: lasting(remedy) }
        }
        _ => Error::other(parts[1..].concat()),
    }
}
