//! Choosing a scheme at run time.

use std::{fmt, str::FromStr};

use super::{OnePass, Scheme, SchemeI, SchemeII, SchemeIII, Stepper};
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::real::Real;

/// A built-in scheme with its default settings, parsed from a flag or a file.
///
/// To choose among schemes with settings of your own, use a `Box<dyn Scheme<T, D>>`.
///
/// ```
/// use thermophase::prelude::*;
///
/// assert_eq!("one-pass".parse::<SchemeKind>()?, SchemeKind::OnePass);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SchemeKind {
    /// `I`: [`SchemeI`].
    I,
    /// `II`: [`SchemeII`].
    II,
    /// `III`: [`SchemeIII`], with a slight ε that is scaled to the problem.
    III,
    /// `one-pass`: [`OnePass`].
    OnePass,
    /// `II-printed`: [`SchemeII::as_printed`].
    IIAsPrinted,
}

impl SchemeKind {
    fn name(self) -> &'static str {
        match self {
            Self::I => SchemeI::default().title(),
            Self::II => SchemeII::default().title(),
            Self::III => SchemeIII::default().title(),
            Self::OnePass => OnePass::default().title(),
            Self::IIAsPrinted => SchemeII::as_printed().title(),
        }
    }

    fn boxed<T: Real, const D: usize>(self) -> Box<dyn Scheme<T, D>> {
        match self {
            Self::I => Box::new(SchemeI::default()),
            Self::II => Box::new(SchemeII::default()),
            Self::III => Box::new(SchemeIII::default()),
            Self::OnePass => Box::new(OnePass::default()),
            Self::IIAsPrinted => Box::new(SchemeII::as_printed()),
        }
    }
}

impl<T: Real, const D: usize> Scheme<T, D> for SchemeKind {
    fn name(&self) -> &str {
        Self::name(*self)
    }

    fn courant_number(&self) -> f64 {
        self.boxed::<T, D>().courant_number()
    }

    fn stepper(&self, problem: &Problem<T, D>) -> Result<Box<dyn Stepper<T, D>>> {
        self.boxed().stepper(problem)
    }
}

impl fmt::Display for SchemeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::name(*self))
    }
}

/// Ignores case and surrounding space.
impl FromStr for SchemeKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut kinds =
            [Self::I, Self::II, Self::III, Self::OnePass, Self::IIAsPrinted].into_iter();
        kinds.find(|&kind| Self::name(kind).eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            Error::setting(
                format!("there is no scheme {text:?}"),
                "use I, II, III, one-pass or II-printed",
            )
        })
    }
}
