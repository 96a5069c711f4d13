//! Values that users give as numbers or as closures.

use std::{fmt, sync::Arc};

use crate::error::{Allowed, Result};

/// A number, or a vector `V = [f64; D]`, that may vary in space and time.
///
/// A plain value converts to a constant profile.
///
/// ```
/// use thermophase::prelude::*;
///
/// let steady = Wall::<2>::no_slip().temperature(2.0);
/// let pulsed = Wall::no_slip().temperature(Profile::new(|[x, _], t| 2.0 + x * t.sin()));
/// ```
#[derive(Clone)]
pub struct Profile<const D: usize, V = f64>(Either<V, dyn Fn([f64; D], f64) -> V + Send + Sync>);

enum Either<V, F: ?Sized> {
    Constant(V),
    Function(Arc<F>),
}

impl<V: Clone, F: ?Sized> Clone for Either<V, F> {
    fn clone(&self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value.clone()),
            Self::Function(function) => Self::Function(function.clone()),
        }
    }
}

impl<V: fmt::Debug, F: ?Sized> fmt::Debug for Either<V, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => value.fmt(f),
            Self::Function(_) => f.write_str("<function>"),
        }
    }
}

impl<const D: usize, V: Copy> Profile<D, V> {
    /// A function of position and time.
    pub fn new(function: impl Fn([f64; D], f64) -> V + Send + Sync + 'static) -> Self {
        Self(Either::Function(Arc::new(function)))
    }

    pub(crate) fn at(&self, position: [f64; D], time: f64) -> V {
        match &self.0 {
            Either::Constant(value) => *value,
            Either::Function(function) => function(position, time),
        }
    }

    pub(crate) fn constant(&self) -> Option<V> {
        match self.0 {
            Either::Constant(value) => Some(value),
            Either::Function(_) => None,
        }
    }
}

impl<const D: usize> From<f64> for Profile<D> {
    fn from(value: f64) -> Self {
        Self(Either::Constant(value))
    }
}

impl<const D: usize> From<[f64; D]> for Profile<D, [f64; D]> {
    fn from(value: [f64; D]) -> Self {
        Self(Either::Constant(value))
    }
}

impl<const D: usize, V: fmt::Debug> fmt::Debug for Profile<D, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A material coefficient: one number, one for each fluid, or a function of φ.
///
/// A plain number converts to a uniform property. φ is clamped to [0, 1] for this purpose only.
///
/// ```
/// # use thermophase::prelude::*;
/// # let grid = Grid::<f64, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
/// let problem = Problem::builder(grid)
///     .viscosity(Property::per_fluid(0.1, 0.001))
///     .mobility(Property::new(|phi| 4e-3 * phi * (1.0 - phi)))
///     .conductivity(0.01)
///     .build()?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Property(Either<[f64; 2], dyn Fn(f64) -> f64 + Send + Sync>);

impl Property {
    /// A function of φ.
    pub fn new(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Either::Function(Arc::new(function)))
    }

    /// `a` in fluid A (φ = 1) and `b` in fluid B (φ = 0), and linear in φ between them.
    pub fn per_fluid(a: f64, b: f64) -> Self {
        Self(Either::Constant([a, b]))
    }

    /// The value at a given φ.
    #[inline]
    pub fn at(&self, phase: f64) -> f64 {
        let phase = phase.clamp(0.0, 1.0);
        match &self.0 {
            Either::Constant([a, b]) => b + (a - b) * phase,
            Either::Function(function) => function(phase),
        }
    }

    pub(crate) fn uniform(&self) -> Option<f64> {
        match self.0 {
            Either::Constant([a, b]) if a == b => Some(a),
            _ => None,
        }
    }

    /// Numbers must be positive. A function is tried at a few φ, and must stay in `allowed`.
    pub(super) fn check(&self, name: &str, allowed: Allowed) -> Result<()> {
        match self.0 {
            Either::Constant(both) => both
                .into_iter()
                .try_for_each(|value| Allowed::Positive.check(name, value).map(drop)),
            Either::Function(_) => (0..=64).map(|i| f64::from(i) / 64.0).try_for_each(|phase| {
                allowed.check(format_args!("{name} at φ = {phase}"), self.at(phase)).map(drop)
            }),
        }
    }
}

impl From<f64> for Property {
    fn from(value: f64) -> Self {
        Self::per_fluid(value, value)
    }
}
