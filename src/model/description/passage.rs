//! Inlets, outlets and openings: the walls that fluid passes through.

use std::f64::consts::FRAC_PI_2;

use super::profile::Profile;
use super::wall::{Transfer, TransferKind, Wall};
use crate::error::{Error, Result};

/// What decides the velocity across a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Passage {
    Closed,
    Inlet(Inflow),
    Outlet,
    Opening,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Inflow {
    Given,
    Uniform,
    Developed,
}

impl Passage {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Closed => "wall",
            Self::Inlet(_) => "inlet",
            Self::Outlet => "outlet",
            Self::Opening => "opening",
        }
    }
}

/// What enters through an inlet or an opening is fluid B with no tracers, at the mixture's temperature
/// or else at 1. [`carrying`](Self::carrying), [`temperature`](Self::temperature) and
/// [`tracer`](Self::tracer) change that. What leaves has the values of the last cell.
impl<const D: usize> Wall<D> {
    /// Fluid crosses with a given velocity. Where that points outward, it is sucked out.
    ///
    /// ```
    /// use thermophase::prelude::*;
    ///
    /// let grid = Grid::<f64, 2>::new([Axis::walled(24, 3.0), Axis::walled(8, 1.0)])?;
    /// let problem = Problem::builder(grid)
    ///     .wall(Side::Left, Wall::inlet([0.5, 0.0]).temperature(2.0))
    ///     .wall(Side::Right, Wall::outlet())
    ///     .build()?;
    /// let state = State::builder(&problem).build()?;
    /// let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.05))?;
    /// simulation.run_until(1.0)?;
    /// assert!((simulation.diagnostics()?.flow_rate(Side::Right)? - 0.5).abs() < 1e-12);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    pub fn inlet(velocity: impl Into<Profile<D, [f64; D]>>) -> Self {
        Self { passage: Passage::Inlet(Inflow::Given), ..Self::no_slip().moving(velocity) }
    }

    /// This volume enters in each unit of time, with the same speed on every face. In a plane it is for a
    /// unit of depth. A closure is asked at the inlet's centroid.
    #[doc(alias = "plug")]
    pub fn uniform_inlet(flow_rate: impl Into<Profile<D>>) -> Self {
        Self {
            passage: Passage::Inlet(Inflow::Uniform),
            flow_rate: Some(flow_rate.into()),
            ..Self::no_slip()
        }
    }

    /// The same with the laminar profile of a long duct whose section is the inlet, of any shape. The duct
    /// slips where it is a side of the box that slips, so half a channel gets half a parabola.
    #[doc(alias = "poiseuille", alias = "parabolic")]
    pub fn developed_inlet(flow_rate: impl Into<Profile<D>>) -> Self {
        Self { passage: Passage::Inlet(Inflow::Developed), ..Self::uniform_inlet(flow_rate) }
    }

    /// Lets out what the inlets bring. Flow, heat and drops leave as if the domain went on.
    ///
    /// It carries the flow out at its mean speed. A drop that moves much faster than that lands on it as on a
    /// wall, and needs an [`opening`](Self::opening).
    #[doc(alias = "outflow", alias = "convective")]
    pub fn outlet() -> Self {
        Self { passage: Passage::Outlet, ..Self::free_slip() }
    }

    /// The share of the inlets' flow that an outlet takes. Each needs one if there is another way out.
    #[must_use]
    pub fn share(self, share: f64) -> Self {
        Self { share: Some(share), ..self }
    }

    /// Faces a large body of fluid at rest, and lets fluid pass either way along the normal.
    ///
    /// The pressure outside is `pressure` at the origin, plus the hydrostatic ρ·g·x of the fluid that would
    /// enter. That fluid comes from rest, so its own pressure is less by ½ρv². An interface that touches an
    /// opening is squeezed out by its tension, so drops in a stream should leave by an [`outlet`](Self::outlet).
    #[doc(alias = "pressure", alias = "vent")]
    pub fn opening(pressure: impl Into<Profile<D>>) -> Self {
        Self { passage: Passage::Opening, pressure: Some(pressure.into()), ..Self::no_slip() }
    }

    /// Takes an opening's pressure as the whole of it, and adds no hydrostatic part.
    #[must_use]
    pub fn without_hydrostatics(self) -> Self {
        Self { is_hydrostatic: false, ..self }
    }

    /// The φ that enters through an inlet or an opening: 1 for fluid A.
    #[must_use]
    pub fn carrying(self, phase: impl Into<Profile<D>>) -> Self {
        Self { entering_phase: Some(Transfer::carried(phase.into())), ..self }
    }

    /// The value of a tracer that enters, or that a closed wall holds. It takes the place of the
    /// tracer's own condition for that side.
    #[must_use]
    pub fn tracer(mut self, name: impl Into<String>, value: impl Into<Profile<D>>) -> Self {
        self.named_tracers.push((name.into(), value.into()));
        self
    }

    pub(crate) fn is_open(&self) -> bool {
        self.passage != Passage::Closed
    }

    pub(crate) fn is_inlet(&self) -> bool {
        matches!(self.passage, Passage::Inlet(_))
    }

    pub(crate) fn is_outlet(&self) -> bool {
        self.passage == Passage::Outlet
    }

    pub(crate) fn is_opening(&self) -> bool {
        self.passage == Passage::Opening
    }

    /// Whether it has values for what enters. What flows back through an outlet is what has just left.
    pub(crate) fn admits(&self) -> bool {
        self.is_inlet() || self.is_opening()
    }

    /// Refuses a setting that this kind of wall has no use for.
    pub(super) fn check_passage(&self, label: &str) -> Result<()> {
        let (is_open, fixed) = (self.is_open(), TransferKind::Exchange(f64::INFINITY));
        let mut transfers = self.heat.iter().chain(self.tracers.iter().flatten());
        let is_driven = matches!(self.passage, Passage::Closed | Passage::Inlet(Inflow::Given));
        let misfits = [
            (self.entering_phase.is_some() && !self.admits(), "`carrying`"),
            (self.share.is_some() && !self.is_outlet(), "`share`"),
            (!self.is_hydrostatic && !self.is_opening(), "`without_hydrostatics`"),
            (self.velocity.is_some() && !is_driven, "`moving`"),
            (is_open && self.reservoir.is_some(), "`reservoir`"),
            (
                self.is_outlet()
                    && (self.contact_angle != FRAC_PI_2 || self.relaxation_rate.is_finite()),
                "a contact angle",
            ),
            (
                self.is_outlet() && transfers.clone().next().is_some(),
                "a condition on heat or on a tracer",
            ),
            (
                is_open && transfers.any(|it| it.kind != fixed),
                "a flux or an exchange of heat or of a tracer",
            ),
        ];
        if let Some((_, setting)) = misfits.into_iter().find(|it| it.0) {
            let cause = format!("{label} has {setting}, which no {} takes", self.passage.noun());
            return Err(Error::setting(cause, "drop that, or use another kind of wall"));
        }
        match self.share {
            Some(share) if !(share > 0.0 && share <= 1.0) => Err(Error::parameter(
                format!("the share of {label}"),
                share,
                "above 0, and at most 1",
            )),
            _ => Ok(()),
        }
    }

    /// Gives an inlet or an opening a value for all that enters. An inlet also holds the values that the
    /// user has named, so that they diffuse in. An opening cannot, since fluid may leave there.
    pub(super) fn fill_in_entering(&mut self, [phase, temperature]: [Option<f64>; 2]) {
        if !self.admits() {
            return;
        }
        let (is_opening, tracers) =
            (self.is_opening(), self.tracers.iter_mut().map(|it| (it, Some(0.0))));
        for (slot, usual) in [(&mut self.entering_phase, phase), (&mut self.heat, temperature)]
            .into_iter()
            .chain(tracers)
        {
            *slot = match slot.take() {
                Some(given) if is_opening => Some(Transfer::carried(given.value)),
                given => given.or_else(|| usual.map(|it| Transfer::carried(it.into()))),
            };
        }
    }
}

impl<const D: usize> Transfer<D> {
    /// A value that only the flow brings in.
    fn carried(value: Profile<D>) -> Self {
        Self { kind: TransferKind::Exchange(0.0), value }
    }
}
