//! Values in space and time, which users give as numbers or as closures.

use std::{fmt, sync::Arc};

/// A number, or a vector `V = [f64; D]`, that may vary in space and time.
///
/// A plain value converts to a constant profile. So does a closure of position and time whose
/// arguments are given their types; [`Profile::new`] infers them.
///
/// ```
/// use thermophase::prelude::*;
///
/// let steady = Wall::<2>::no_slip().temperature(2.0);
/// let pulsed = Wall::no_slip().temperature(Profile::new(|[x, _], t| 2.0 + x * t.sin()));
/// let the_same = Wall::no_slip().temperature(|[x, _]: [f64; 2], t: f64| 2.0 + x * t.sin());
/// ```
#[derive(Clone)]
pub struct Profile<const D: usize, V = f64>(Values<D, V>);

#[derive(Clone)]
enum Values<const D: usize, V> {
    Constant(V),
    Function(Arc<dyn Fn([f64; D], f64) -> V + Send + Sync>),
}

impl<const D: usize, V: Copy> Profile<D, V> {
    /// A function of position and time.
    pub fn new(function: impl Fn([f64; D], f64) -> V + Send + Sync + 'static) -> Self {
        Self(Values::Function(Arc::new(function)))
    }

    pub(crate) fn at(&self, position: [f64; D], time: f64) -> V {
        match &self.0 {
            Values::Constant(value) => *value,
            Values::Function(function) => function(position, time),
        }
    }

    pub(crate) fn constant(&self) -> Option<V> {
        match self.0 {
            Values::Constant(value) => Some(value),
            Values::Function(_) => None,
        }
    }
}

impl<const D: usize> From<f64> for Profile<D> {
    fn from(value: f64) -> Self {
        Self(Values::Constant(value))
    }
}

impl<const D: usize> From<[f64; D]> for Profile<D, [f64; D]> {
    fn from(value: [f64; D]) -> Self {
        Self(Values::Constant(value))
    }
}

impl<const D: usize, V: Copy, F: Fn([f64; D], f64) -> V + Send + Sync + 'static> From<F>
    for Profile<D, V>
{
    fn from(function: F) -> Self {
        Self::new(function)
    }
}

impl<const D: usize, V: fmt::Debug> fmt::Debug for Profile<D, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Values::Constant(value) => value.fmt(f),
            Values::Function(_) => f.write_str("<function>"),
        }
    }
}
