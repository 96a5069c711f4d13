//! Judging a solved step: against its scheme's laws, and for a blow-up.

use super::rounding::Supply;
use crate::error::{Allowed, Error, Result};
use crate::model::equations::scales::{Extents, Scales};
use crate::model::equations::{entropy, interface};
use crate::model::{Budgets, PerUnknown, Problem, State, Unknown};
use crate::real::Real;
use crate::schemes::{Promise, Step};

/// A defect under this share of its law's terms is no sign of a mistake in a scheme.
const SLIGHT_DEFECT: f64 = 0.01;
/// The defect may also be this many times what the sweeps' tolerance leaves. Slow sweeps stop
/// further from their solution than their last change shows.
const OF_TOLERANCE: f64 = 30.0;
/// Or this many times what round-off leaves, which adds up over the terms of an equation.
const OF_ROUND_OFF: f64 = 300.0;
/// A field is examined when it passes its record amplitude by this factor. That catches a blow-up
/// early, and makes a sound run pay for few budgets.
const NEW_RECORD: f64 = 1.25;
/// An error that adds less than this share of what is there in a step cannot run away unseen: it
/// takes hundreds of steps to the next record.
const SLOW_GROWTH: f64 = 1e-3;

/// What the audit remembers of a field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    /// The largest amplitude that the budgets have accounted for.
    pub amplitude: f64,
    pub supply: Supply,
}

#[derive(Clone, Debug)]
pub(crate) struct Audit {
    pub records: PerUnknown<Record>,
    /// What they will be if the step that was last examined is kept.
    draft: PerUnknown<Record>,
}

/// A solved step, with the extents on either side of it.
#[derive(Clone, Copy)]
pub(super) struct Examined<'a, T: Real, const D: usize> {
    pub step: Step<'a, T, D>,
    pub next: &'a State<T, D>,
    pub extents: [&'a Extents; 2],
    pub promise: Promise,
}

impl Audit {
    pub fn new<T: Real, const D: usize>(problem: &Problem<T, D>, extents: &Extents) -> Self {
        let record = |it| Record {
            amplitude: extents.amplitude(it),
            supply: Supply::new(extents.range(it)),
        };
        Self { records: problem.per_unknown(record), draft: problem.per_unknown(record) }
    }

    /// Examines each field. `budgets` is asked only if one is suspect, which is seldom.
    #[inline(never)]
    pub(super) fn examine<T: Real, const D: usize>(
        &mut self,
        case @ Examined { step, next, extents, .. }: Examined<'_, T, D>,
        budgets: &mut dyn FnMut() -> Result<Budgets>,
    ) -> Result<()> {
        self.draft.copy_from(&self.records);
        for (unknown, record) in self.draft.iter_mut() {
            record.supply.widen(extents[1].range(unknown));
            if case.promise == Promise::Nothing {
                continue;
            }
            if Supply::is_at_risk(unknown, (step, next), extents) {
                record.supply.account(unknown, step, &budgets()?)?;
            }
            let amplitude = extents[1].amplitude(unknown);
            let passes = |level: f64| amplitude > NEW_RECORD * level;
            if passes(record.amplitude)
                && passes(case.usual_amplitude(unknown))
                && passes(case.scales(1).noise(unknown))
            {
                case.check_growth(unknown, &budgets()?)?;
                record.amplitude = amplitude;
            }
        }
        Ok(())
    }

    pub(super) fn keep(&mut self) {
        self.records.copy_from(&self.draft);
    }
}

/// The defects of volume, entropy and energy, each with the sum of the terms that drive its change.
fn defects(Budgets { volume: v, entropy: s, energy: e, .. }: &Budgets) -> [[f64; 2]; 3] {
    let total = |terms: &[f64]| terms.iter().map(|it| it.abs()).sum();
    [
        [v.defect(), total(&[v.wall_flux, v.source])],
        [s.defect(), total(&[s.production(), s.wall_flux, s.source, s.stretching])],
        [e.defect(), total(&[e.work, e.wall_work, e.wall_flux, e.source, e.dissipation])],
    ]
}

impl<T: Real, const D: usize> Examined<'_, T, D> {
    fn scales(&self, end: usize) -> Scales<'_, T, D> {
        Scales::new(self.step.problem, self.extents[end], self.next)
    }

    /// A sound step misses its laws by round-off and by its tolerance. This leaves both ample room.
    pub fn check_laws(&self, budgets: &Budgets) -> Result<()> {
        let (Step { problem, dt, .. }, scales) = (self.step, self.scales(1));
        let (laws, tolerance) = match self.promise {
            Promise::Volume if !problem.has_reservoir() => (1, 0.0),
            Promise::Entropy { solved_to } => (2, solved_to),
            Promise::EntropyAndEnergy { solved_to } => (3, solved_to),
            _ => (0, 0.0),
        };
        Allowed::NonNegative.check("the `solved_to` of the scheme's promise", tolerance)?;
        let round_off = T::epsilon().as_f64() * (1.0 + dt * scales.fastest_rate());
        let slack =
            (OF_TOLERANCE * tolerance + OF_ROUND_OFF * round_off) * problem.grid().volume() / dt;
        let contents = [Scales::volume_content, Scales::entropy_content, Scales::energy_content];
        let named = ["volume", "entropy", "energy"].into_iter().zip(contents);
        let mut defects = defects(budgets);
        // Between immiscible fluids heat capacity moves exactly as φ does, so mixing explains nothing.
        if problem.interface.is_immiscible() && !self.is_clipped(Unknown::Temperature) {
            defects[1][0] += budgets.entropy.mixing;
        }
        for ((law, content), [defect, terms]) in named.zip(defects).take(laws) {
            let allowed = SLIGHT_DEFECT * terms + slack * content(&scales);
            if defect.abs() > allowed {
                return Err(Error::BrokenLaw { law, defect, allowed });
            }
        }
        Ok(())
    }

    /// Whether the density or the heat capacity that weighs an unknown is clipped anywhere.
    fn is_clipped(&self, unknown: Unknown) -> bool {
        let inertia = self.step.problem.inertia(unknown);
        self.extents.iter().any(|it| inertia.is_clipped(it.range(Unknown::Phase)))
    }

    /// Amplitudes under this are no sign of anything.
    fn usual_amplitude(&self, unknown: Unknown) -> f64 {
        let (problem, before) = (self.step.problem, self.scales(0));
        match unknown {
            Unknown::Phase => problem.interface.potential.gap(),
            Unknown::Temperature => 0.0,
            // A flow seldom takes more than a sixteenth of the energy that is there to drive it.
            Unknown::Velocity => {
                (before.capillary_energy() + before.buoyant_energy(problem.grid().lengths()[0]))
                    .sqrt()
                    / 4.0
            }
        }
    }

    /// A field can grow only if a free energy a·E − b·S does. It has blown up if the scheme's error
    /// gives more of that than all the physics, and a fair share of what is there.
    fn check_growth(&self, unknown: Unknown, budgets: &Budgets) -> Result<()> {
        let (Step { problem, current, dt, .. }, temperature) =
            (self.step, self.next.temperature.mean());
        let [a, b] = match unknown.is_scalar() {
            // Where interfaces have an energy of their own, neither law alone bounds any field.
            _ if problem.interface_law().energy != 0.0 => [1.0, temperature],
            true => [0.0, 1.0],
            false => [1.0, 0.0],
        };
        let [_, [mut lost, produced], [gained, supplied]] = defects(budgets);
        // Mixing is an error of the scheme too. But capacity that clipping adds at the fluids' own T
        // warms nothing, though it brings entropy and heat.
        let mut mixed = a * budgets.energy.mixing - b * budgets.entropy.mixing;
        if problem.solves_for(Unknown::Temperature) && self.is_clipped(Unknown::Temperature) {
            let heat = if problem.heat.is_absolute() { temperature } else { 0.0 };
            let added = entropy::clipped_capacity(problem, [current, self.next]) / dt;
            mixed -= added * (a * heat - b * problem.heat.entropy()(temperature));
        }
        // A q that keeps no law may stray from the fields, and do them no harm.
        if self.promise == Promise::Volume && self.next.quadratised.is_some() {
            lost += entropy::change(problem, [current, self.next]) / dt - budgets.entropy.rate;
        }
        // Stretching thins an interface, but cannot raise an amplitude.
        let physics = a * supplied + b * (produced - budgets.entropy.stretching.abs());
        let (error, amplitude) =
            (a * gained - b * lost + mixed, self.extents[1].amplitude(unknown));
        // What clipping mixes does not fall with Δt, so a shorter step would only hide it.
        let is_stirred = self.is_clipped(unknown) && amplitude > self.beyond_forces(unknown);
        if is_stirred && mixed.min(error) > physics {
            let name = unknown.name();
            return Err(Error::setting(
                format!(
                    "mixing has taken the {name}'s amplitude to {amplitude:.2e}, beyond anything that drives it"
                ),
                "give a liquid in a gas the default interface, which does not dissolve, or refine the grid",
            ));
        }
        if error > physics && error * dt > self.harmless_gain([a, b], budgets) {
            return Err(Error::BlowUp { name: unknown.name(), amplitude });
        }
        Ok(())
    }

    /// A speed that is several times what weight and tension could drive, or the warmth that it would leave.
    fn beyond_forces(&self, unknown: Unknown) -> f64 {
        let (problem, speed) = (self.step.problem, 16.0 * self.usual_amplitude(Unknown::Velocity));
        match unknown {
            Unknown::Velocity => speed,
            Unknown::Temperature if problem.interface_law().energy != 0.0 => {
                speed.powi(2) * problem.flow.density.at(0.5) / problem.heat.capacity.at(0.5)
            }
            _ => f64::INFINITY,
        }
    }

    /// A slight share of the free energy a·E − b·S that is there, and the round-off of the heat in it.
    fn harmless_gain(&self, [a, b]: [f64; 2], budgets: &Budgets) -> f64 {
        let (problem, scales) = (self.step.problem, self.scales(1));
        let (volume, height) = (problem.grid().volume(), problem.grid().lengths()[0]);
        let interfaces = interface::energy::in_fluid(problem, self.next);
        let buoyant = scales.buoyant_energy(height) * problem.flow.density.at(0.5) * volume / 16.0;
        let motion = budgets.energy.kinetic + scales.pull() * interfaces + buoyant;
        let order =
            entropy::of_unevenness(problem, self.next) + if a == 0.0 { interfaces } else { 0.0 };
        let [heat, its_entropy] = scales.heat_contents();
        SLOW_GROWTH * (a * motion + b * order)
            + OF_ROUND_OFF * T::epsilon().as_f64() * (a * heat + b * its_entropy) * volume
    }
}
