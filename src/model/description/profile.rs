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
/// A plain number converts to a uniform property. The two fluids are the wells of the potential,
/// which are φ = 1 and φ = 0 unless the problem has a [potential](crate::model::Potential) of its own.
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
pub struct Property {
    values: Either<[f64; 2], dyn Fn(f64) -> f64 + Send + Sync>,
    /// The φ of fluid B and of fluid A.
    pub(super) wells: [f64; 2],
}

impl Property {
    /// A function of φ itself. φ is clamped for this purpose only: to [0, 1], or to the wells if
    /// they lie further out.
    pub fn new(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { values: Either::Function(Arc::new(function)), wells: [0.0, 1.0] }
    }

    /// `a` in fluid A and `b` in fluid B, linear in φ between them and constant beyond.
    pub fn per_fluid(a: f64, b: f64) -> Self {
        Self { values: Either::Constant([a, b]), wells: [0.0, 1.0] }
    }

    /// The value at a given φ.
    #[inline]
    pub fn at(&self, phase: f64) -> f64 {
        let [lower, upper] = self.wells;
        match &self.values {
            Either::Constant(ends) => linear(*ends, self.wells)(phase),
            Either::Function(function) => function(phase.clamp(lower.min(0.0), upper.max(1.0))),
        }
    }

    /// The same for a [`per_fluid`](Self::per_fluid) property, in a form that vectorises.
    pub(crate) fn line(&self) -> Option<impl Fn(f64) -> f64 + Copy + Send + Sync + use<>> {
        if let Either::Constant(ends) = self.values { Some(linear(ends, self.wells)) } else { None }
    }

    /// The value where this share of the fluid is A.
    pub(crate) fn at_share(&self, share: f64) -> f64 {
        self.at(self.wells[0] + share * (self.wells[1] - self.wells[0]))
    }

    /// Values from fluid B to fluid A.
    pub(crate) fn samples(&self) -> impl Iterator<Item = f64> {
        (0..=16).map(|i| self.at_share(f64::from(i) / 16.0))
    }

    pub(crate) fn largest(&self) -> f64 {
        self.samples().fold(0.0, f64::max)
    }

    /// The largest ratio to another function of the share of fluid A.
    pub(crate) fn largest_over(&self, other: impl Fn(f64) -> f64) -> f64 {
        let ratios = (0..).zip(self.samples()).map(|(i, value)| value / other(f64::from(i) / 16.0));
        ratios.fold(0.0, f64::max)
    }

    pub(crate) fn uniform(&self) -> Option<f64> {
        match self.values {
            Either::Constant([a, b]) if a == b => Some(a),
            _ => None,
        }
    }

    /// Numbers must be positive. A function is tried at a few φ, and must stay in `allowed`.
    pub(super) fn check(&self, name: &str, allowed: Allowed) -> Result<()> {
        let (from, to) = (self.wells[0].min(0.0), self.wells[1].max(1.0));
        match self.values {
            Either::Constant(both) => both
                .into_iter()
                .try_for_each(|value| Allowed::Positive.check(name, value).map(drop)),
            Either::Function(_) => (0..=64).try_for_each(|i| {
                let phase = from + (to - from) * f64::from(i) / 64.0;
                allowed.check(format_args!("{name} at φ = {phase}"), self.at(phase)).map(drop)
            }),
        }
    }
}

#[inline]
fn linear([a, b]: [f64; 2], [lower, upper]: [f64; 2]) -> impl Fn(f64) -> f64 + Copy + Send + Sync {
    let steepness = (upper - lower).recip();
    #[inline(always)]
    move |phase| b + (a - b) * ((phase - lower) * steepness).clamp(0.0, 1.0)
}

impl From<f64> for Property {
    fn from(value: f64) -> Self {
        Self::per_fluid(value, value)
    }
}
