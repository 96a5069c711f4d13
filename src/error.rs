//! What can go wrong, and what to do about it.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};
use std::{fmt, path::PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<V, E = Error> = std::result::Result<V, E>;

pub(crate) const RESIZE: &str = "resize the array or the grid";

/// Every failure of this crate. The message names the value at fault and the remedy.
///
/// `Debug` gives the message too, since that is what `unwrap` and a failing `main` print.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its range.
    #[error("{name} is {value:?}, but must be {requirement}")]
    #[non_exhaustive]
    Parameter {
        /// What the number stands for.
        name: String,
        /// The number that was given.
        value: f64,
        /// The range that it must lie in.
        requirement: String,
    },
    /// Settings contradict each other, or ask for the impossible.
    #[error("{cause}; {remedy}")]
    #[non_exhaustive]
    Setting {
        /// What is wrong.
        cause: String,
        /// What to do instead.
        remedy: &'static str,
    },
    /// A field holds a value outside its range.
    #[error("{name} is {value:?} at index {index:?}, but must be {requirement}")]
    #[non_exhaustive]
    FieldValue {
        /// The field, or the closure that filled it.
        name: &'static str,
        /// The first point at fault.
        index: Vec<usize>,
        /// The value there.
        value: f64,
        /// The range that it must lie in.
        requirement: &'static str,
    },
    /// A law for a property gave a value outside its range.
    #[error(
        "{name} is {value:?} in the cell {index:?}, where T = {temperature:?}{}, but must be \
         {requirement}; bound its law, or make it hold there",
        shear_rate.map_or(String::new(), |rate| format!(" and the shear rate is {rate:?}"))
    )]
    #[non_exhaustive]
    Property {
        /// The property.
        name: &'static str,
        /// The first cell at fault.
        index: Vec<usize>,
        /// What the law gave there.
        value: f64,
        /// The temperature that it was given.
        temperature: f64,
        /// The shear rate, if the law takes one.
        shear_rate: Option<f64>,
        /// The range that the value must lie in.
        requirement: &'static str,
    },
    /// Things from different grids were combined.
    #[error("expected the grid {expected}, found {found}; build both from one grid")]
    #[non_exhaustive]
    GridMismatch {
        /// The grid that was needed.
        expected: String,
        /// The grid that was given.
        found: String,
    },
    /// An array does not have the shape of the field that it should fill.
    #[error("{place}expected values of shape {expected:?}, found {found:?}; {remedy}")]
    #[non_exhaustive]
    Shape {
        /// The shape that was needed.
        expected: Vec<usize>,
        /// The shape that was given.
        found: Vec<usize>,
        /// The file and the array, if the values came from one.
        place: String,
        /// The likely cause, and what to do.
        remedy: &'static str,
    },
    /// Something does not fit in memory.
    #[error("{what} needs {bytes:.3e} bytes, more than {limit}; use fewer cells or more memory")]
    #[non_exhaustive]
    TooLarge {
        /// What was asked for.
        what: String,
        /// The memory that it needs.
        bytes: f64,
        /// The limit that it passes.
        limit: &'static str,
    },
    /// A singular problem was given data for which it has no solution.
    #[error(
        "the problem is singular and its data have mean {mean:e}, so it has no solution; \
         subtract the mean, or give one side a Dirichlet condition"
    )]
    #[non_exhaustive]
    Incompatible {
        /// The mean of the right-hand side, boundary fluxes included.
        mean: f64,
    },
    /// An iteration gave up.
    #[error(
        "{method} stopped after {iterations} iterations at {residual:.2e}, short of the \
         tolerance {tolerance:.2e}; {} make the problem less stiff",
        if *residual < 1e3 { "allow more iterations, loosen the tolerance if round-off may bound it, or" } else { "it diverged, so" }
    )]
    #[non_exhaustive]
    NotConverged {
        /// The iteration.
        method: &'static str,
        /// How far it went.
        iterations: usize,
        /// Its last relative residual or change.
        residual: f64,
        /// What it had to reach.
        tolerance: f64,
    },
    /// A step missed a law that its scheme keeps exactly.
    #[error(
        "the {law} budget has a defect of {defect:.2e}, where the scheme keeps it under \
         {allowed:.2e}; check a scheme of your own, or that a potential's `derivative` and \
         `secant` match its `value`"
    )]
    #[non_exhaustive]
    BrokenLaw {
        /// Entropy, energy, volume, or a tracer's amount or variance.
        law: &'static str,
        /// What the budget leaves unexplained, as a rate.
        defect: f64,
        /// The most that round-off and the scheme's tolerance could leave.
        allowed: f64,
    },
    /// A field has grown by the scheme's errors, and not by the physics.
    #[error("{name} has blown up to an amplitude of {amplitude:.3e}, which no budget accounts for")]
    #[non_exhaustive]
    BlowUp {
        /// The field.
        name: &'static str,
        /// Its range, or its largest component.
        amplitude: f64,
    },
    /// A field has been driven by the budgets' term `mixing`, which a shorter step would only hide.
    #[error(
        "mixing has taken {name} to an amplitude of {amplitude:.2e}, beyond anything that drives it; \
         give a liquid in a gas the default interface, which does not dissolve"
    )]
    #[non_exhaustive]
    Mixing {
        /// The field.
        name: &'static str,
        /// Its range, or its largest component.
        amplitude: f64,
    },
    /// A time step failed, and the state is as it was before it.
    #[error(
        "the step of {dt:e} from t = {time} failed and changed nothing: {cause}. \
         Try a smaller step, adaptive step control or a finer grid"
    )]
    #[non_exhaustive]
    Step {
        /// When the step began.
        time: f64,
        /// The last size that was tried.
        dt: f64,
        /// Why it failed.
        cause: Box<Error>,
    },
    /// The operating system refused to read or write.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// A file cannot be used.
    #[error("{}: {cause}; {remedy}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
        /// What to do instead.
        remedy: &'static str,
    },
    /// An error from the user's own observer, scheme or operator.
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Lets an observer use `?` on its own files. The error becomes [`Error::Other`].
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::other(error)
    }
}

impl Error {
    /// Wraps an error or a message of your own.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }

    /// Says that the number `name` is `value`, but must be `requirement`.
    #[cold]
    pub fn parameter(name: impl Into<String>, value: f64, requirement: impl Into<String>) -> Self {
        Self::Parameter { name: name.into(), value, requirement: requirement.into() }
    }

    /// Says that an iteration stopped at `residual`, short of `tolerance`.
    #[cold]
    pub fn not_converged(
        method: &'static str,
        iterations: usize,
        residual: f64,
        tolerance: f64,
    ) -> Self {
        Self::NotConverged { method, iterations, residual, tolerance }
    }

    #[cold]
    pub(crate) fn field_value<const D: usize>(
        name: &'static str,
        index: [usize; D],
        value: f64,
        allowed: Allowed,
    ) -> Self {
        Self::FieldValue { name, index: index.into(), value, requirement: allowed.text() }
    }

    pub(crate) fn shape(expected: Vec<usize>, found: Vec<usize>) -> Self {
        Self::Shape { expected, found, place: String::new(), remedy: RESIZE }
    }

    #[cold]
    pub(crate) fn setting(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self::Setting { cause: cause.into(), remedy }
    }
}

/// Keeps a text for the rest of the program, as errors need. Each different one is stored once.
pub(crate) fn lasting(text: &str) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    let known = texts.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
    texts.insert(known);
    known
}

/// A range that a user's number must lie in. NaN lies in none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Allowed {
    Finite,
    Positive,
    NonNegative,
    /// Infinity is a meaningful limit.
    NonNegativeOrInfinite,
    /// Infinity is a meaningful limit.
    PositiveOrInfinite,
}

impl Allowed {
    #[inline(always)]
    pub fn contains(self, value: f64) -> bool {
        match self {
            Self::Finite => value.is_finite(),
            Self::Positive => value.is_finite() && value > 0.0,
            Self::NonNegative => value.is_finite() && value >= 0.0,
            Self::NonNegativeOrInfinite => value >= 0.0,
            Self::PositiveOrInfinite => value > 0.0,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Finite => "finite",
            Self::Positive => "positive and finite",
            Self::NonNegative => "finite, and zero or more",
            Self::NonNegativeOrInfinite => "zero or more",
            Self::PositiveOrInfinite => "positive",
        }
    }

    /// Passes `value` through if it lies in the range.
    pub fn check(self, name: impl std::fmt::Display, value: f64) -> Result<f64> {
        if self.contains(value) {
            Ok(value)
        } else {
            Err(Error::parameter(name.to_string(), value, self.text()))
        }
    }
}

/// Asks the allocator for `bytes` and gives them back, so that a hopeless request is an error
/// here and not an abort later.
pub(crate) fn check_memory(what: impl FnOnce() -> String, bytes: f64) -> Result<()> {
    let limit = if bytes > 2f64.powi(46).min(isize::MAX as f64) {
        "the limit of 2^46 bytes (2^31 on a 32-bit machine)"
    } else {
        let mut probe = Vec::<u8>::new();
        let granted = probe.try_reserve_exact(bytes as usize).is_ok();
        // Otherwise the optimiser drops the request and calls it granted.
        std::hint::black_box(&probe);
        if granted {
            return Ok(());
        }
        "this machine will allocate"
    };
    Err(Error::TooLarge { what: what(), bytes, limit })
}
