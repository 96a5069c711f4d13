//! Judging a solved step: against its scheme's laws, for a blow-up, and for what rounding has lost.

use super::Extents;
use super::measures::gaps;
use crate::error::{Allowed, Error, Result};
use crate::model::equations::entropy;
use crate::model::equations::scales::{Sizes, magnitude};
use crate::model::{Budgets, Problem, State, TransferKind, names};
use crate::real::Real;
use crate::schemes::{Promise, Step};

/// What the judging carries from step to step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Audit {
    /// The largest amplitudes that the budgets have accounted for.
    pub explained: Sizes,
    /// Of fluid A and of heat.
    pub supplies: [Supply; 2],
}

/// Each number is in units of φ or T.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Supply {
    /// The least value that the field has had, and the largest.
    pub reach: [f64; 2],
    /// How far rounding has put the mean from where the supply should have taken it.
    pub lost: f64,
    /// The supply of the last step.
    pub last: f64,
}

/// A solved step, with the extents on either side of it.
#[derive(Clone, Copy)]
pub(super) struct Case<'a, T: Real, const D: usize> {
    pub step: Step<'a, T, D>,
    pub next: &'a State<T, D>,
    pub extents: [&'a Extents; 2],
    pub promise: Promise,
}

/// The fields that a step has made suspect.
pub(super) struct Suspects {
    grown: [bool; 3],
    stalled: [bool; 2],
}

impl Suspects {
    pub fn any(&self) -> bool {
        self.grown.contains(&true) || self.stalled.contains(&true)
    }
}

fn ranges(extents: &Extents) -> [[f64; 2]; 2] {
    [extents.phase, extents.temperature]
}

fn last_digit<T: Real>(range: [f64; 2]) -> f64 {
    T::epsilon().as_f64() * magnitude(range)
}

fn total(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().map(f64::abs).sum()
}

/// The defects of volume, entropy and energy, each with the sum of the terms that drive its change.
fn defects(Budgets { volume: v, entropy: s, energy: e, .. }: &Budgets) -> [[f64; 2]; 3] {
    [
        [v.defect(), total([v.wall_flux, v.source])],
        [s.defect(), total([s.production(), s.wall_flux, s.source, s.stretching])],
        [e.defect(), total([e.work, e.wall_work, e.wall_flux, e.source, e.dissipation])],
    ]
}

impl Audit {
    pub fn new(extents: &Extents) -> Self {
        let supplies = ranges(extents).map(|reach| Supply { reach, lost: 0.0, last: 0.0 });
        Self { explained: extents.spread(), supplies }
    }

    /// Needs no budgets, and seldom a pass over the fields.
    pub(super) fn suspects<T: Real, const D: usize>(&self, case: Case<'_, T, D>) -> Suspects {
        let (problem, [before, after]) = (case.step.problem, case.extents);
        if case.promise == Promise::Nothing {
            return Suspects { grown: [false; 3], stalled: [false; 2] };
        }
        // Amplitudes under these are no sign of anything.
        let energy = before.capillary_energy(problem)
            + before.buoyant_energy(problem, problem.grid().lengths()[0]);
        let natural =
            [problem.bulk.gap(), 1e3 * last_digit::<T>(after.temperature), 0.25 * energy.sqrt()];
        let grown = |i: usize| after.spread()[i] > 1.25 * self.explained[i].max(natural[i]);
        let stalled = |i: usize| {
            let (old, new) = (ranges(before)[i], ranges(after)[i]);
            let slight = 16.0 * last_digit::<T>(new);
            is_supplied(problem)[i]
                && (0..2).all(|end| (new[end] - old[end]).abs() <= slight)
                && gaps([case.step.current, case.next])[i] <= slight
        };
        Suspects { grown: std::array::from_fn(grown), stalled: std::array::from_fn(stalled) }
    }

    /// The audit after a step that passes. There must be budgets if there are suspects.
    #[inline(never)]
    pub(super) fn after<T: Real, const D: usize>(
        mut self,
        case: Case<'_, T, D>,
        suspects: &Suspects,
        budgets: Option<&Budgets>,
    ) -> Result<Self> {
        for (supply, range) in self.supplies.iter_mut().zip(ranges(case.extents[1])) {
            supply.reach = [supply.reach[0].min(range[0]), supply.reach[1].max(range[1])];
        }
        let Some(budgets) = budgets else { return Ok(self) };
        for field in (0..2).filter(|&field| suspects.stalled[field]) {
            self.supplies[field].account(field, case, budgets)?;
        }
        for field in (0..3).filter(|&field| suspects.grown[field]) {
            self.explained[field] = case.check_growth(field, budgets)?;
        }
        case.check_laws(budgets).map(|()| self)
    }
}

fn is_supplied<T: Real, const D: usize>(problem: &Problem<T, D>) -> [bool; 2] {
    let is_heated = problem.walls().any(|(_, wall)| wall.heat.is_some());
    [
        problem.phase_source.is_set() && !problem.has_reservoir(),
        problem.heat_source.is_set() || is_heated,
    ]
}

impl<T: Real, const D: usize> Case<'_, T, D> {
    /// A sound step misses by round-off and by its tolerance. This leaves both ample room.
    fn check_laws(&self, budgets: &Budgets) -> Result<()> {
        let (Step { problem, dt, .. }, extents) = (self.step, self.extents[1]);
        let (laws, tolerance) = match self.promise {
            Promise::Volume if !problem.has_reservoir() => (1, 0.0),
            Promise::Entropy { solved_to } => (2, solved_to),
            Promise::EntropyAndEnergy { solved_to } => (3, solved_to),
            _ => (0, 0.0),
        };
        Allowed::NonNegative.check("the `solved_to` of the scheme's promise", tolerance)?;
        let [phase, temperature, speed] = extents.magnitudes(problem);
        let stiffness = problem.gradient_coefficient * problem.grid().metric().shortest_wave();
        let mixing = (problem.bulk.curvature + stiffness) * phase * phase;
        let mixing = if problem.two_fluids { mixing } else { 0.0 };
        let heat = if problem.has_heat() { problem.heat_capacity * temperature } else { 0.0 };
        let worth = if problem.is_full() { extents.temperature[0].recip() } else { temperature };
        // A heat capacity that moves with φ takes all of its entropy along.
        let carried = problem.capacity.slope().abs()
            * (temperature / problem.reference_temperature).ln().abs();
        let carried = if problem.is_full() { carried } else { 0.0 };
        let entropy = mixing * problem.interface_law().slope.abs() + heat * worth + carried;
        let motion = problem.density.largest() * speed * speed;
        let contents = [phase, entropy, mixing * extents.pull(problem) + heat + motion];

        let round_off = T::epsilon().as_f64() * (1.0 + dt * extents.fastest_rate(problem));
        let slack = 30.0 * (tolerance + 10.0 * round_off) * problem.grid().volume() / dt;
        for (i, [defect, terms]) in defects(budgets).into_iter().enumerate().take(laws) {
            let allowed = terms / 100.0 + slack * contents[i];
            if defect.abs() > allowed {
                let law = ["volume", "entropy", "energy"][i];
                return Err(Error::BrokenLaw { law, defect, allowed });
            }
        }
        Ok(())
    }

    /// φ and T can grow only by losing entropy, and v only by gaining energy. It is a blow-up if the
    /// scheme's error gives more of that than all the physics, and a fair share of what is there.
    fn check_growth(&self, field: usize, budgets: &Budgets) -> Result<f64> {
        let (Step { problem, current, dt, .. }, extents) = (self.step, self.extents[1]);
        let ([_, entropy, energy], volume) = (defects(budgets), problem.grid().volume());
        // A q that keeps no law may stray from the fields, and do them no harm.
        let strayed = match (self.promise, &self.next.quadratised) {
            (Promise::Volume, Some(_)) => {
                budgets.entropy.rate - entropy::change(problem, [current, self.next]) / dt
            }
            _ => 0.0,
        };
        // Stretching thins an interface, but cannot raise an amplitude.
        let of_entropy = [strayed - entropy[0], entropy[1] - budgets.entropy.stretching.abs()];
        let [_, temperature, _] = extents.magnitudes(problem);
        // Where tension falls with T, only the energy less T times the entropy bounds the fields.
        let is_free = problem.is_mixture() && problem.is_full();
        let [gain, terms] = match field {
            _ if is_free => [0, 1].map(|i| energy[i] + temperature * of_entropy[i]),
            2 => energy,
            _ => of_entropy,
        };
        let content = || {
            let interfaces = entropy::of_interfaces(problem, self.next);
            let buoyant = extents.buoyant_energy(problem, problem.grid().lengths()[0]) * volume;
            let buoyant = buoyant * problem.density.at(0.5);
            let mechanical =
                budgets.energy.kinetic + extents.pull(problem) * interfaces + buoyant / 10.0;
            match field {
                _ if is_free => {
                    mechanical + temperature * entropy::of_unevenness(problem, self.next)
                }
                2 => mechanical,
                _ => interfaces + entropy::of_unevenness(problem, self.next),
            }
        };
        let heat = problem.heat_capacity * volume;
        let held = match (field, problem.is_full()) {
            _ if is_free => heat * temperature,
            (2, _) => heat * temperature,
            (_, true) => heat,
            (_, false) => heat * temperature * temperature,
        };
        let round_off = if problem.has_heat() { 64.0 * T::epsilon().as_f64() * held } else { 0.0 };
        let amplitude = extents.spread()[field];
        if gain > terms && gain * dt > 1e-3 * content() + round_off {
            let name = [names::PHASE, names::TEMPERATURE, names::VELOCITY][field];
            return Err(Error::BlowUp { name, amplitude });
        }
        Ok(amplitude)
    }
}

impl Supply {
    /// In a step that changes only the last digits, the defect is what rounding did to the supply.
    fn account<T: Real, const D: usize>(
        &mut self,
        field: usize,
        Case { step: Step { problem, dt, .. }, .. }: Case<'_, T, D>,
        Budgets { volume, energy, .. }: &Budgets,
    ) -> Result<()> {
        let (defect, supply, capacity, kept) = match field {
            0 => (volume.defect(), volume.source, 1.0, 1.0),
            _ => {
                let (supply, kept) =
                    (energy.source + energy.wall_flux, -dt * cooling_rate(problem));
                (energy.defect(), supply, problem.heat_capacity, kept.exp())
            }
        };
        let scale = dt / (capacity * problem.grid().volume());
        let (supply, digit) = (supply.abs() * scale, last_digit::<T>(self.reach));
        self.lost = kept * self.lost + supply.min((defect * scale).abs()).copysign(defect);
        // A supply that is still rising may yet make up for its start.
        let patience = if supply > 1.000_001 * self.last { 1e3 } else { 2.0 };
        self.last = supply;
        if self.lost.abs() <= (patience * digit).max((self.reach[1] - self.reach[0]) / 20.0) {
            return Ok(());
        }
        let name = [names::PHASE, names::TEMPERATURE][field];
        Err(Error::setting(
            format!(
                "a step supplies {supply:.1e} to {name}, whose last digit is {digit:.1e}, and \
                 rounding has put its mean off by {:.1e}",
                self.lost
            ),
            "use `f64` or longer steps, or `boussinesq` with T measured from its usual value",
        ))
    }
}

/// About how fast the walls take an excess of heat away.
fn cooling_rate<T: Real, const D: usize>(problem: &Problem<T, D>) -> f64 {
    let conductivity = problem.conductivity.largest();
    let rates = problem.walls().map(|(border, wall)| {
        let kind = wall.heat.as_ref().map_or(TransferKind::Flux, |heat| heat.kind);
        let length = problem.grid().axes()[border.axis].length();
        conductivity / (length * (length / 4.0 + kind.thickness(conductivity)))
    });
    rates.sum::<f64>() / problem.heat_capacity
}
