//! Looking at what the users' closures do over a stretch of time, before a step is spent on it.

use crate::model::{Forcing, PerUnknown, Problem, Unknown};
use crate::real::Real;

/// The different times that are looked at within the context of a scan. They are shared out
/// among the points.
const TIMES: usize = 1 << 16;

/// Evenly spread numbers between 0 and 1, which no period can hide from. Each point of a forcing
/// takes so many, and the same ones on any ranks.
fn scattered<T: Real, const D: usize>(
    forcing: &Forcing<'_, T, D>,
    each: usize,
) -> impl Iterator<Item = f64> + use<T, D> {
    /// The golden ratio's fraction, in units of 2⁻⁶⁴.
    const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;
    let first = each * forcing.slabs().iter().product::<usize>();
    (first as u64..).map(|i| (i.wrapping_mul(STRIDE) ^ 1 << 63) as f64 / 2f64.powi(64))
}

/// The largest difference of a component. What is not finite is left for the step to report.
fn distance<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|i| (a[i] - b[i]).abs()).filter(|gap| gap.is_finite()).fold(0.0, f64::max)
}

/// A stretch of time to scan, and what to judge it by.
#[derive(Clone, Copy)]
pub(super) struct ForcingScan<'a> {
    pub span: [f64; 2],
    /// The times around it that show how large the forcing gets.
    pub context: [f64; 2],
    /// The sizes of the fields, beside which a forcing may not matter.
    pub size_of: &'a dyn Fn(Unknown) -> f64,
    pub tolerance: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Findings {
    /// The largest departure from a straight line in time, as a share of the forcing's size.
    pub error: f64,
    /// The last time before the earliest jump that was found.
    pub jump: Option<f64>,
}

/// A point and a time at which a forcing stands out.
#[derive(Clone, Copy)]
struct Sighting<const D: usize> {
    size: f64,
    position: [f64; D],
    time: f64,
}

impl ForcingScan<'_> {
    /// Also writes what the forcing is about to do to each field in a step like this.
    #[inline(never)]
    pub fn of<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        effects: &mut PerUnknown<f64>,
    ) -> Findings {
        effects.fill(0.0);
        let mut findings = Findings::default();
        problem.for_each_forcing(&mut |forcing| {
            let Some([crooked, lively]) = self.scan(forcing) else { return };
            let [from, to] = self.context;
            let now = forcing.at(lively.position, self.span[0]);
            let around = (1..64).map(|i| from + (to - from) * f64::from(i) / 64.0);
            let swings = around.map(|time| distance(forcing.at(lively.position, time), now));
            let (swing, field) = (swings.fold(lively.size, f64::max), forcing.unknown);
            let error =
                crooked.size / swing.max((self.size_of)(field) / forcing.effect.over(to - from));
            if error > self.tolerance {
                let jump = self.find_jump(forcing, crooked);
                findings.jump = findings.jump.into_iter().chain(jump).reduce(f64::min);
            }
            findings.error = findings.error.max(error);
            effects[field] += swing * forcing.effect.over(self.span[1] - self.span[0]);
        });
        // A closure need not be the same function on every rank.
        let ranks = problem.grid().ranks();
        let jump = -ranks.largest(-findings.jump.unwrap_or(f64::INFINITY));
        effects.iter_mut().for_each(|(_, it)| *it = ranks.largest(*it));
        Findings { error: ranks.largest(findings.error), jump: jump.is_finite().then_some(jump) }
    }

    /// Where a forcing is least straight, and where it changes most, unless it does not change.
    fn scan<T: Real, const D: usize>(
        &self,
        forcing: &Forcing<'_, T, D>,
    ) -> Option<[Sighting<D>; 2]> {
        let [from, to] = self.span;
        let share = (to - from) / (self.context[1] - self.context[0]);
        let times =
            ((TIMES as f64 * share) as usize).clamp(64, TIMES / 4).div_ceil(forcing.point_count());
        let mut shares = scattered(forcing, times);
        let mut found = [Sighting { size: 0.0, position: [0.0; D], time: from }; 2];
        for position in forcing.positions() {
            let [first, last] = self.span.map(|time| forcing.at(position, time));
            let rise = distance(first, last);
            let round_off = 16.0 * f64::EPSILON * distance(first, [0.0; D]).max(rise);
            let inside = shares.by_ref().take(times);
            for share in inside.chain((rise > 0.0).then_some(0.5)) {
                let time = from + share * (to - from);
                let line = std::array::from_fn(|i| first[i] + share * (last[i] - first[i]));
                let bow = distance(forcing.at(position, time), line);
                for (best, size) in found.iter_mut().zip([bow - round_off, bow.max(rise)]) {
                    if size > best.size {
                        *best = Sighting { size, position, time };
                    }
                }
            }
        }
        for Sighting { size, position, time } in found.iter_mut().filter(|_| !forcing.is_constant) {
            let ranks = forcing.grid.ranks();
            ranks.take_largest(*size, position);
            ranks.take_largest(*size, std::slice::from_mut(time));
            *size = ranks.largest(*size);
        }
        Some(found).filter(|[_, lively]| lively.size > 0.0)
    }

    /// Halves the time in which a forcing changes most. A jump is what never gets smaller.
    fn find_jump<T: Real, const D: usize>(
        &self,
        forcing: &Forcing<'_, T, D>,
        Sighting { size, position, time }: Sighting<D>,
    ) -> Option<f64> {
        let sample = |time| (time, forcing.at(position, time));
        let ([mut before, mut after], mut between) = (self.span.map(sample), sample(time));
        for _ in 0..64 {
            let [early, late] = [before, after].map(|(_, value)| distance(value, between.1));
            if early.max(late) < size / 4.0 {
                return None;
            }
            // Of the two edges of a pulse, the first is wanted.
            *(if early >= late / 2.0 { &mut after } else { &mut before }) = between;
            between = sample(before.0.midpoint(after.0));
        }
        Some(before.0)
    }
}

/// The fastest that a change of the forcing, between now and `end`, could still move a field.
#[inline(never)]
pub(super) fn rate_to_come<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [now, end]: [f64; 2],
    elapsed: f64,
) -> f64 {
    let (mut rate, left) = (0f64, end - now);
    let nearest = left.min(elapsed / 100.0);
    problem.for_each_forcing(&mut |forcing| {
        let times = (TIMES / 16).div_ceil(forcing.point_count());
        let mut shares = scattered(forcing, times);
        for position in forcing.positions() {
            // The end may be only a bound, so the near future is looked at closely too.
            let spread = |share: f64| [share * left, nearest * (left / nearest).powf(share)];
            let shares = shares.by_ref().take(times);
            let present = forcing.at(position, now);
            for ahead in shares.flat_map(spread).chain([0.999 * left]) {
                let change = distance(forcing.at(position, now + ahead), present);
                rate = rate.max(change * forcing.effect.over(elapsed) / elapsed);
            }
        }
    });
    problem.grid().ranks().largest(rate)
}
