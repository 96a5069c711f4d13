//! Solves along a last axis that ranks share, after Diez, Peeters and Costa (arXiv:2502.06296).
//!
//! Each rank eliminates all its points but the last, which leaves five numbers for each mode. One
//! exchange shares those out by mode, and a second brings back two. The elimination is that of a
//! [chain](super::chain), so one way serves periodic, weak and strong ends, and any stiffness.

mod factor;
mod front;
mod number;
mod segment;

use std::ops::Range;

use super::line::{GridLine, Spring};
use super::strip::strip;
use super::{Equation, direction::Direction};
use crate::grid::parallel::Threads;
use crate::ranks::Ranks;
use crate::real::Real;
use factor::HelmholtzFactor;
use front::{FRONT, ReducedSystem};
use number::{GROUP, ModeGroup};
use segment::{MARK, RUN, Segment, SegmentTask};

/// This rank's part of the last axis.
#[derive(Clone)]
pub(super) struct SharedAxis {
    ranks: Ranks,
    entry: f64,
    springs: Vec<Spring>,
    /// Of the whole line.
    mass: f64,
    modes: usize,
    eigenvalues: Vec<ModeGroup>,
    constant_mode: Option<usize>,
}

/// Scratch for the shared axes of one grid.
#[derive(Clone, Default)]
pub(super) struct SharedAxisScratch {
    marks: Vec<ModeGroup>,
    /// By mode on this rank's points, and by rank for this rank's modes.
    by_mode: Vec<ModeGroup>,
    by_rank: [Vec<ModeGroup>; 2],
}

/// Transforms some slabs of the data, on all the threads.
type TransformSlabs<'a, T> = &'a mut dyn FnMut(Direction, &mut [T]);

/// The slabs of a solve, and how they are worked through.
pub(super) struct LocalSlabs<'a, T> {
    pub data: &'a mut [T],
    pub stride: usize,
    pub threads: Threads,
    pub transform: TransformSlabs<'a, T>,
}

impl SharedAxis {
    pub fn new(
        ranks: &Ranks,
        (line, held): (GridLine<'_>, Range<usize>),
        (eigenvalues, constant_mode): (&[f64], Option<usize>),
        scratch: &mut SharedAxisScratch,
    ) -> Self {
        let padded = |group: &[f64]| std::array::from_fn(|i| group.get(i).copied().unwrap_or(1.0));
        let (modes, eigenvalues) =
            (eigenvalues.len(), Vec::from_iter(eigenvalues.chunks(GROUP).map(padded)));
        let fronts = scratch
            .by_mode
            .len()
            .max(eigenvalues.len().next_multiple_of(ranks.count()) * FRONT * 2);
        for buffer in scratch.by_rank.iter_mut().chain([&mut scratch.by_mode]) {
            *buffer = vec![[0.0; GROUP]; fronts];
        }
        let marks = eigenvalues.len() * held.len().div_ceil(RUN) * MARK * 2;
        scratch.marks = vec![[0.0; GROUP]; scratch.marks.len().max(marks)];
        Self {
            ranks: ranks.clone(),
            entry: line.spring((held.start + line.points() - 1) % line.points()).link,
            springs: held.map(|point| line.spring(point)).collect(),
            mass: (0..line.points()).map(|point| line.weight(point)).sum(),
            modes,
            eigenvalues,
            constant_mode,
        }
    }

    pub fn solve<T: Real>(
        &self,
        equation: Equation,
        mut slabs: LocalSlabs<'_, T>,
        scratch: &mut SharedAxisScratch,
    ) {
        use Direction::{Backward, Forward};
        match HelmholtzFactor::of(equation) {
            (pair, _) if pair.shift.im != 0.0 => {
                self.pass::<T, 2>(pair, &[Forward, Backward], &mut slabs, scratch)
            }
            (only, None) => self.pass::<T, 1>(only, &[Forward, Backward], &mut slabs, scratch),
            (first, Some(second)) => {
                self.pass::<T, 1>(first, &[Forward], &mut slabs, scratch);
                self.pass::<T, 1>(second, &[Backward], &mut slabs, scratch);
            }
        }
    }

    /// Inverts one factor, with the transforms that go before it and after it.
    fn pass<T: Real, const PARTS: usize>(
        &self,
        factor: HelmholtzFactor,
        transforms: &[Direction],
        slabs: &mut LocalSlabs<'_, T>,
        scratch: &mut SharedAxisScratch,
    ) {
        let LocalSlabs { data, stride, threads, transform } = slabs;
        let (count, stride, threads) = (self.springs.len(), *stride, *threads);
        // On one thread, a run stays in cache between its transform and its elimination.
        let runs = count.div_ceil(RUN);
        let batch = if threads.count() == 1 { 1 } else { runs };
        let batches = || (0..runs).step_by(batch).map(|first| first..first + batch);
        let mut transform = |direction, data: &mut [T], runs: &Range<usize>| {
            if transforms.contains(&direction) {
                transform(
                    direction,
                    &mut data[runs.start * RUN * stride..count.min(runs.end * RUN) * stride],
                );
            }
        };
        for runs in batches() {
            transform(Direction::Forward, data, &runs);
            let segment = self.segment::<T, PARTS>(factor, (data, stride), scratch, FRONT);
            threads.enter(|| segment.share(threads, threads.count(), &SegmentTask::Up(runs)));
        }
        self.join::<PARTS>(scratch);
        if let Some(mode) = self.constant_mode.filter(|_| factor.shift == 0.0.into()) {
            // Its solution moves with its ends, so this gives it the mean zero.
            let mut segment = self.segment::<T, PARTS>(factor, (data, stride), scratch, 2);
            let mean = self.ranks.sum(segment.run(SegmentTask::Weigh(mode))) / self.mass;
            segment.state[mode / GROUP * 2..][..2]
                .iter_mut()
                .for_each(|end| end[mode % GROUP] -= mean);
        }
        for runs in batches().rev() {
            let segment = self.segment::<T, PARTS>(factor, (data, stride), scratch, 2);
            threads.enter(|| {
                segment.share(threads, threads.count(), &SegmentTask::Down(runs.clone()))
            });
            transform(Direction::Backward, data, &runs);
        }
    }

    /// Turns each mode's front into the values at the ends of this rank's segment.
    #[inline(never)]
    fn join<const PARTS: usize>(
        &self,
        SharedAxisScratch { by_mode, by_rank: [fronts, ends], .. }: &mut SharedAxisScratch,
    ) {
        let groups = self.eigenvalues.len().next_multiple_of(self.ranks.count());
        let (fronts, ends) =
            (&mut fronts[..groups * FRONT * PARTS], &mut ends[..groups * 2 * PARTS]);
        self.ranks.all_to_all(by_mode[..fronts.len()].as_flattened(), fronts.as_flattened_mut());
        pulp::Arch::new().dispatch(ReducedSystem::<PARTS> {
            ranks: self.ranks.count(),
            fronts,
            ends,
        });
        self.ranks.all_to_all(ends.as_flattened(), by_mode[..ends.len()].as_flattened_mut());
    }

    /// `state` is the numbers that each group of modes has.
    fn segment<'a, T: Real, const PARTS: usize>(
        &'a self,
        factor: HelmholtzFactor,
        (data, stride): (&'a mut [T], usize),
        scratch: &'a mut SharedAxisScratch,
        state: usize,
    ) -> Segment<'a, T, PARTS> {
        let (groups, count) = (self.eigenvalues.len(), self.springs.len());
        Segment {
            factor,
            entry: self.entry,
            springs: &self.springs,
            eigenvalues: &self.eigenvalues,
            values: strip(data, self.modes, [count, stride]),
            marks: &mut scratch.marks[..groups * count.div_ceil(RUN) * MARK * PARTS],
            state: &mut scratch.by_mode[..groups * state * PARTS],
        }
    }
}
