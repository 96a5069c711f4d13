//! Material coefficients, which may follow φ, the temperature and the rate of shear.

use std::{fmt, sync::Arc};

use crate::error::{Allowed, Result};

/// A material coefficient: one number, one for each fluid, or a function of φ, T and the shear rate.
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
///     .conductivity(Property::of_temperature(|_phi, t| 0.01 * t.sqrt()))
///     .build()?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone)]
pub struct Property {
    values: Values,
    /// The φ of fluid B and of fluid A.
    pub(super) wells: [f64; 2],
    /// Where a law is sampled, for the estimates that need only its size.
    pub(super) usual: Conditions,
}

#[derive(Clone)]
enum Values {
    /// In fluid A and in fluid B.
    PerFluid([f64; 2]),
    OfPhase(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
    OfState {
        /// Of φ, T and the shear rate.
        law: Arc<dyn Fn(f64, f64, f64) -> f64 + Send + Sync>,
        reads_shear: bool,
        /// A mixture's numbers for fluid A and fluid B.
        nominal: Option<[f64; 2]>,
    },
}

/// The range of states that a run is in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conditions {
    /// The least and the largest.
    pub temperatures: [f64; 2],
    /// The largest. Some part of a flow is always nearly at rest.
    pub shear_rate: f64,
}

impl Conditions {
    pub fn at_rest(temperatures: [f64; 2]) -> Self {
        Self { temperatures, shear_rate: 0.0 }
    }
}

impl Property {
    fn of(values: Values) -> Self {
        Self { values, wells: [0.0, 1.0], usual: Conditions::at_rest([1.0; 2]) }
    }

    /// A function of φ itself. φ is clamped for this purpose only: to [0, 1], or to the wells if
    /// they lie further out.
    pub fn new(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Values::OfPhase(Arc::new(function)))
    }

    /// `a` in fluid A and `b` in fluid B, linear in φ between them and constant beyond.
    pub fn per_fluid(a: f64, b: f64) -> Self {
        Self::of(Values::PerFluid([a, b]))
    }

    /// A function of φ and T, for a viscosity, a conductivity or a tracer's diffusivity.
    ///
    /// It is taken in each cell at the middle of each step, so the schemes keep their laws and their
    /// order. A value that is negative or not finite fails the step with
    /// [`Error::Property`](crate::Error::Property). Only a viscosity may be zero.
    pub fn of_temperature(law: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        let law = Arc::new(move |phase, temperature, _| law(phase, temperature));
        Self::of(Values::OfState { law, reads_shear: false, nominal: None })
    }

    /// The same for a function of φ, T and the shear rate √(2E:E), where E is the rate of strain. In
    /// simple shear that is |∂u/∂y|. The law must be finite at rest, as a bare power law is not.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// let carreau = Property::of_shear_rate(|_phi, _t, rate| 0.1 * (1.0 + rate * rate).powf(-0.25));
    /// assert_eq!(carreau.at_state(0.0, 293.0, 0.0), 0.1);
    /// ```
    #[doc(alias = "non-newtonian", alias = "power law", alias = "carreau")]
    pub fn of_shear_rate(law: impl Fn(f64, f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Values::OfState { law: Arc::new(law), reads_shear: true, nominal: None })
    }

    /// The property of a mixture whose fluids A and B have these, with the numbers that stand for them.
    pub(super) fn of_fluids([a, b]: [Self; 2], nominal: [f64; 2]) -> Self {
        if !a.follows_state() && !b.follows_state() {
            return Self::per_fluid(a.at(1.0), b.at(0.0));
        }
        let reads_shear = a.reads_shear() || b.reads_shear();
        let law = move |share: f64, temperature, rate| {
            let [of_a, of_b] = [(&a, 1.0), (&b, 0.0)]
                .map(|(it, phase)| move || it.at_state(phase, temperature, rate));
            match share {
                1.0 => of_a(),
                0.0 => of_b(),
                // The mean must not hide a value that is out of range.
                _ => match (of_a(), of_b()) {
                    (a, b) if a < 0.0 || b < 0.0 => a.min(b),
                    (a, b) => b + (a - b) * share,
                },
            }
        };
        Self::of(Values::OfState { law: Arc::new(law), reads_shear, nominal: Some(nominal) })
    }

    /// The value at a given φ. A law of the state is taken at rest, and at the problem's own
    /// temperature: the mixture's or the isothermal one, or else midway between its walls', or else 1.
    #[inline]
    pub fn at(&self, phase: f64) -> f64 {
        let [coldest, hottest] = self.usual.temperatures;
        self.at_state(phase, coldest.midpoint(hottest), 0.0)
    }

    /// The value at a given φ, T and shear rate.
    #[inline]
    pub fn at_state(&self, phase: f64, temperature: f64, shear_rate: f64) -> f64 {
        let [lower, upper] = self.wells;
        let clamped = || phase.clamp(lower.min(0.0), upper.max(1.0));
        match &self.values {
            Values::PerFluid(ends) => linear(*ends, self.wells)(phase),
            Values::OfPhase(function) => function(clamped()),
            Values::OfState { law, .. } => law(clamped(), temperature, shear_rate),
        }
    }

    /// Whether it depends on more than φ.
    pub(crate) fn follows_state(&self) -> bool {
        matches!(self.values, Values::OfState { .. })
    }

    pub(crate) fn reads_shear(&self) -> bool {
        matches!(self.values, Values::OfState { reads_shear: true, .. })
    }

    /// The same property, to be sampled under other conditions.
    pub(crate) fn under(&self, usual: Conditions) -> Self {
        Self { usual, ..self.clone() }
    }

    /// A [`per_fluid`](Self::per_fluid) property as a function of φ, in a form that vectorises.
    pub(crate) fn line(&self) -> Option<impl Fn(f64) -> f64 + Copy + Send + Sync + use<>> {
        if let Values::PerFluid(ends) = self.values { Some(linear(ends, self.wells)) } else { None }
    }

    /// The φ at which this share of the fluid is A.
    pub(super) fn phase_of(&self, share: f64) -> f64 {
        self.wells[0] + share * (self.wells[1] - self.wells[0])
    }

    /// The least and the largest value where this share of the fluid is A. A law need not hold under
    /// all of the usual conditions, and counts as 1 if it holds under none.
    fn range_at(&self, share: f64) -> [f64; 2] {
        let (phase, Conditions { temperatures, shear_rate }) = (self.phase_of(share), self.usual);
        if !self.follows_state() {
            return [self.at(phase); 2];
        }
        let rates = [0.0, shear_rate].into_iter().take(1 + usize::from(self.reads_shear()));
        let values = rates.flat_map(|rate| temperatures.map(|it| self.at_state(phase, it, rate)));
        let ranges = values.filter(|it| Allowed::Positive.contains(*it)).map(|it| [it; 2]);
        ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([1.0; 2])
    }

    /// The value where this share of the fluid is A. That of a law is the least, which damps least.
    pub(crate) fn at_share(&self, share: f64) -> f64 {
        self.range_at(share)[0]
    }

    /// One number for fluid A and one for fluid B, for what must stay the same during a run.
    pub(crate) fn nominal(&self) -> [f64; 2] {
        match self.values {
            Values::OfState { nominal: Some(nominal), .. } => nominal,
            _ => [1.0, 0.0].map(|share| self.at_share(share)),
        }
    }

    /// Values from fluid B to fluid A. A law gives two for each φ.
    pub(crate) fn samples(&self) -> impl Iterator<Item = f64> {
        let count = 1 + usize::from(self.follows_state());
        shares().flat_map(move |share| self.range_at(share).into_iter().take(count))
    }

    pub(crate) fn largest(&self) -> f64 {
        self.largest_over(|_| 1.0)
    }

    /// The largest ratio to another function of the share of fluid A.
    pub(crate) fn largest_over(&self, other: impl Fn(f64) -> f64) -> f64 {
        shares().map(|share| self.range_at(share)[1] / other(share)).fold(0.0, f64::max)
    }

    /// The largest d ln(stress)/d ln(shear rate) of a viscosity under the usual conditions, or 1 if
    /// that is more.
    pub(crate) fn thickening(&self) -> f64 {
        let Conditions { temperatures, shear_rate } = self.usual;
        let index = |phase, temperature, rate: f64| {
            let [slow, fast] = [rate / 2.0, rate].map(|it| self.at_state(phase, temperature, it));
            1.0 + (fast / slow).log2()
        };
        let rates = (0..8).map(|octave| shear_rate / f64::from(1 << octave));
        let indices = rates
            .flat_map(|rate| self.wells.map(|phase| temperatures.map(|it| index(phase, it, rate))));
        indices.flatten().filter(|it| it.is_finite()).fold(1.0, f64::max)
    }

    pub(crate) fn uniform(&self) -> Option<f64> {
        match self.values {
            Values::PerFluid([a, b]) if a == b => Some(a),
            _ => None,
        }
    }

    /// Numbers must be positive. A function of φ is tried at a few values, and must stay in `allowed`.
    /// A law of the state is checked where a run takes it.
    pub(super) fn check(&self, name: &str, allowed: Allowed) -> Result<()> {
        let (from, to) = (self.wells[0].min(0.0), self.wells[1].max(1.0));
        match self.values {
            Values::PerFluid(both) => both
                .into_iter()
                .try_for_each(|value| Allowed::Positive.check(name, value).map(drop)),
            Values::OfPhase(_) => (0..=64).try_for_each(|i| {
                let phase = from + (to - from) * f64::from(i) / 64.0;
                allowed.check(format_args!("{name} at φ = {phase}"), self.at(phase)).map(drop)
            }),
            Values::OfState { .. } => Ok(()),
        }
    }
}

/// Shares of fluid A, from none to all.
fn shares() -> impl Iterator<Item = f64> {
    (0..=16).map(|i| f64::from(i) / 16.0)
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

impl fmt::Debug for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.values {
            Values::PerFluid([a, b]) => {
                f.debug_struct("Property").field("a", a).field("b", b).finish()
            }
            _ => f.write_str("<function>"),
        }
    }
}
