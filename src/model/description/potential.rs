//! The bulk potential F, which makes the fluids separate.

use std::{any::Any, fmt::Debug, sync::Arc};

use super::units::Interface;
use crate::error::{Allowed, Error, Result};
use crate::real::Real;

/// The shape W of the bulk potential F = γ₂·W(φ): two wells of equal depth.
///
/// It must be defined a little beyond the wells too, since φ is never clipped.
///
/// ```
/// use std::f64::consts::PI;
/// use thermophase::{model::Potential, prelude::*};
///
/// #[derive(Debug)]
/// struct Sine;
///
/// impl Potential for Sine {
///     fn value(&self, phi: f64) -> f64 {
///         ((PI * phi).sin() / PI).powi(2)
///     }
///     fn derivative(&self, phi: f64) -> f64 {
///         (2.0 * PI * phi).sin() / PI
///     }
/// }
/// # let grid = Grid::<f64, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
/// let problem = Problem::builder(grid).potential(Sine).build()?;
/// # Ok::<(), thermophase::Error>(())
/// ```
pub trait Potential: Any + Debug + Send + Sync {
    /// W(φ).
    fn value(&self, phase: f64) -> f64;

    /// W′(φ).
    fn derivative(&self, phase: f64) -> f64;

    /// The φ of fluid B and of fluid A, where W is least. 0 and 1 unless overridden.
    fn wells(&self) -> [f64; 2] {
        [0.0, 1.0]
    }

    /// (W(to) − W(from))/(to − from), which is W′ where the two meet.
    fn secant(&self, from: f64, to: f64) -> f64 {
        let [lower, upper] = self.wells();
        if (to - from).abs() > 1e-4 * (upper - lower) {
            return (self.value(to) - self.value(from)) / (to - from);
        }
        // The quotient would cancel, and two Gauss points are exact to round-off.
        let (middle, spread) = ((from + to) / 2.0, (to - from) / 12f64.sqrt());
        (self.derivative(middle - spread) + self.derivative(middle + spread)) / 2.0
    }
}

/// The paper's potential, W = φ²(1 − φ)².
#[derive(Clone, Copy, Debug, Default)]
pub struct DoubleWell;

impl Potential for DoubleWell {
    fn value(&self, phase: f64) -> f64 {
        Quartic(1.0).value(phase)
    }

    fn derivative(&self, phase: f64) -> f64 {
        Quartic(1.0).slope(phase)
    }

    fn secant(&self, from: f64, to: f64) -> f64 {
        Quartic(1.0).secant(from, to)
    }
}

/// W = φ ln φ + (1 − φ) ln(1 − φ) + χφ(1 − φ), whose wells lie inside (0, 1) for χ > 2.
///
/// Within a thousandth of a well's distance from 0 or 1, and beyond, each logarithmic term
/// continues as its Taylor parabola. So W is finite for every φ.
///
/// ```
/// use thermophase::model::{FloryHuggins, Potential};
///
/// let [b, a] = FloryHuggins::new(3.0).wells();
/// assert!((b - 0.0707).abs() < 1e-4 && a == 1.0 - b);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct FloryHuggins {
    interaction: f64,
    lower_well: f64,
}

impl FloryHuggins {
    /// The potential with the interaction parameter χ, which must be above 2.
    pub fn new(interaction: f64) -> Self {
        let (mut below, mut above) = (0.0, 0.5);
        for _ in 0..100 {
            let middle: f64 = (below + above) / 2.0;
            let rising = (middle / (1.0 - middle)).ln() + interaction * (1.0 - 2.0 * middle) > 0.0;
            *(if rising { &mut above } else { &mut below }) = middle;
        }
        Self { interaction, lower_well: if interaction > 2.0 { above } else { 0.5 } }
    }

    /// x ln x and its derivative.
    fn mixing(&self, x: f64) -> [f64; 2] {
        let edge = x.max(1e-3 * self.lower_well);
        let (logarithm, beyond) = (edge.ln(), x - edge);
        [x * logarithm + beyond + beyond * beyond / (2.0 * edge), logarithm + 1.0 + beyond / edge]
    }
}

impl Potential for FloryHuggins {
    fn value(&self, phase: f64) -> f64 {
        self.mixing(phase)[0]
            + self.mixing(1.0 - phase)[0]
            + self.interaction * phase * (1.0 - phase)
    }

    fn derivative(&self, phase: f64) -> f64 {
        self.mixing(phase)[1] - self.mixing(1.0 - phase)[1] + self.interaction * (1.0 - 2.0 * phase)
    }

    fn wells(&self) -> [f64; 2] {
        [self.lower_well, 1.0 - self.lower_well]
    }
}

/// F as kernels see it: at their precision, and zero in the wells.
pub(crate) trait Well<T>: Copy + Send + Sync {
    fn value(self, phase: T) -> T;
    fn slope(self, phase: T) -> T;
    fn secant(self, from: T, to: T) -> T;
}

/// The double well times γ₂, which inlines and vectorises.
#[derive(Clone, Copy)]
pub(crate) struct Quartic<T>(pub T);

impl<T: Real> Well<T> for Quartic<T> {
    #[inline(always)]
    fn value(self, phase: T) -> T {
        self.0 * (phase * (T::one() - phase)).powi(2)
    }

    #[inline(always)]
    fn slope(self, phase: T) -> T {
        self.secant(phase, phase)
    }

    #[inline(always)]
    fn secant(self, from: T, to: T) -> T {
        let half = T::of(0.5);
        let (a, b) = (from - half, to - half);
        self.0 * (a + b) * (a * a + b * b - half)
    }
}

/// A user's potential, called through its trait object.
#[derive(Clone, Copy)]
pub(crate) struct Custom<'a> {
    shape: &'a dyn Potential,
    strength: f64,
    in_wells: f64,
}

impl<T: Real> Well<T> for Custom<'_> {
    fn value(self, phase: T) -> T {
        T::of(self.strength * (self.shape.value(phase.as_f64()) - self.in_wells))
    }

    fn slope(self, phase: T) -> T {
        T::of(self.strength * self.shape.derivative(phase.as_f64()))
    }

    fn secant(self, from: T, to: T) -> T {
        T::of(self.strength * self.shape.secant(from.as_f64(), to.as_f64()))
    }
}

pub(crate) enum AnyWell<'a, T> {
    Quartic(Quartic<T>),
    Custom(Custom<'a>),
}

/// Evaluates `$body` with `$well` bound to the [`Well`] of a [`BulkPotential`], so that the choice is made
/// outside the loop.
macro_rules! with_well {
    ($bulk:expr, $real:ty, |$well:ident| $body:expr) => {
        match $bulk.well::<$real>() {
            $crate::model::AnyWell::Quartic($well) => $body,
            $crate::model::AnyWell::Custom($well) => $body,
        }
    };
}
pub(crate) use with_well;

/// A problem's bulk potential, with the figures that follow from it.
#[derive(Clone, Debug)]
pub(crate) struct BulkPotential {
    /// γ₂.
    pub strength: f64,
    /// `None` for the double well.
    shape: Option<Arc<dyn Potential>>,
    pub wells: [f64; 2],
    in_wells: f64,
    /// F″ in the wells, which is 2γ₂ for the double well.
    pub curvature: f64,
    /// The top of the barrier, and ∫√W dφ across it.
    height: f64,
    action: f64,
}

impl BulkPotential {
    pub fn double_well(strength: f64) -> Self {
        Self {
            strength,
            shape: None,
            wells: DoubleWell.wells(),
            in_wells: 0.0,
            curvature: 2.0 * strength,
            height: 1.0 / 16.0,
            action: 1.0 / 6.0,
        }
    }

    pub fn new(strength: f64, shape: Option<Arc<dyn Potential>>) -> Result<Self> {
        let Some(shape) = shape.filter(|shape| !(&**shape as &dyn Any).is::<DoubleWell>()) else {
            return Ok(Self::double_well(strength));
        };
        let wells @ [lower, upper] = shape.wells();
        let gap = upper - lower;
        if !Allowed::Positive.contains(gap) {
            return Err(Error::setting(
                format!("the wells of the potential {shape:?} are at {lower} and {upper}"),
                "give two wells, the lower first; Flory–Huggins has them for χ > 2",
            ));
        }
        const SAMPLES: u32 = 4096;
        let in_wells = shape.value(lower);
        let (mut height, mut action, mut integral, mut miss) = (0.0, 0.0, 0.0, 0.0);
        for phase in (0..SAMPLES).map(|i| lower + gap * (f64::from(i) + 0.5) / f64::from(SAMPLES)) {
            let name = format_args!("the potential at φ = {phase}, less its value in the wells,");
            let value = Allowed::Finite.check(name, shape.value(phase) - in_wells)?;
            let name = format_args!("the potential's derivative at φ = {phase}");
            let rise =
                Allowed::Finite.check(name, shape.derivative(phase))? * gap / f64::from(SAMPLES);
            miss = (integral + rise / 2.0 - value).abs().max(miss);
            integral += rise;
            height = value.max(height);
            action += value.max(0.0).sqrt() * gap / f64::from(SAMPLES);
        }
        for phase in [lower - 1e-3 * gap, upper + 1e-3 * gap] {
            let name = format_args!("the potential at φ = {phase}, where φ may overshoot a well,");
            Allowed::Finite.check(name, shape.value(phase))?;
        }
        let curvature = |well: f64| {
            let step = 1e-6 * gap;
            (shape.derivative(well + step) - shape.derivative(well - step)) / (2.0 * step)
        };
        let curvature = strength * curvature(lower).max(curvature(upper));
        Allowed::Positive.check("the potential's barrier between its wells", height)?;
        if miss > 0.02 * height {
            return Err(Error::setting(
                format!(
                    "the derivative of the potential {shape:?} misses its value by {miss:.2e} when integrated"
                ),
                "make `derivative` the derivative of `value`",
            ));
        }
        Allowed::Positive.check("the potential's curvature in its wells", curvature)?;
        Ok(Self { strength, shape: Some(shape), wells, in_wells, curvature, height, action })
    }

    pub fn well<T: Real>(&self) -> AnyWell<'_, T> {
        let Self { strength, in_wells, .. } = *self;
        match &self.shape {
            None => AnyWell::Quartic(Quartic(T::of(strength))),
            Some(shape) => AnyWell::Custom(Custom { shape: &**shape, strength, in_wells }),
        }
    }

    pub fn is_custom(&self) -> bool {
        self.shape.is_some()
    }

    /// φ measured from fluid B (0) to fluid A (1).
    pub fn fraction(&self, phase: f64) -> f64 {
        (phase - self.wells[0]) / self.gap()
    }

    pub fn gap(&self) -> f64 {
        self.wells[1] - self.wells[0]
    }

    /// The top of F between the wells.
    pub fn barrier(&self) -> f64 {
        self.strength * self.height
    }

    /// F″.
    pub fn curvature_at(&self, phase: f64) -> f64 {
        let step = 1e-6 * self.gap();
        with_well!(self, f64, |well| {
            (well.slope(phase + step) - well.slope(phase - step)) / (2.0 * step)
        })
    }

    /// The equilibrium across a flat interface, as a function of the depth into fluid A.
    pub fn profile(&self, gradient_coefficient: f64) -> impl Fn(f64) -> f64 + use<> {
        /// Points from one well to the other, evenly spaced in the argument of a tanh from −`REACH` to `REACH`.
        const POINTS: usize = 4001;
        const REACH: f64 = 6.0;
        let ([lower, _], gap, width) =
            (self.wells, self.gap(), self.interface(gradient_coefficient).width());
        let (along, step) =
            (move |u: f64| lower + gap * (0.5 + 0.5 * u.tanh()), 2.0 * REACH / (POINTS - 1) as f64);
        // Another potential stretches the tanh of the double well. These are the depths of the points.
        let mut depths = Vec::new();
        if let AnyWell::Custom(well) = self.well::<f64>() {
            let stride = |i: usize| {
                let u = (i as f64 - 0.5) * step - REACH;
                let steepness =
                    (2.0 * Well::<f64>::value(well, along(u)) / gradient_coefficient).sqrt();
                if i == 0 { 0.0 } else { step * gap / (2.0 * u.cosh().powi(2) * steepness) }
            };
            depths.extend(
                (0..POINTS).scan(0.0, |sum, i| Some(*sum + stride(i)).inspect(|it| *sum = *it)),
            );
        }
        move |depth| match depths.get(POINTS / 2) {
            None => along(depth / width),
            Some(middle) => {
                let above = depths.partition_point(|it| *it < depth + middle).clamp(1, POINTS - 1);
                let share =
                    (depth + middle - depths[above - 1]) / (depths[above] - depths[above - 1]);
                along((above as f64 - 1.0 + share) * step - REACH)
            }
        }
    }

    /// A flat interface has γ₁φ′²/2 = F. Its width is that of the tanh with the same steepest slope.
    pub fn interface(&self, gradient_coefficient: f64) -> Interface {
        let steepest = (2.0 * self.barrier() / gradient_coefficient).sqrt();
        let tension = (2.0 * gradient_coefficient * self.strength).sqrt() * self.action;
        Interface::new(tension, self.gap() / (2.0 * steepest))
    }
}
