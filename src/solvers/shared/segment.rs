//! One rank's segment of the last axis, for some of the modes.
//!
//! Memory is the limit, so the way up keeps only a mark for each run of points. The way down
//! eliminates each run again from its mark, and then solves for it.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::factor::HelmholtzFactor;
use super::front::{BackSubstitution, EliminationFront, FRONT};
use super::number::{GROUP, ModeChunk, ModeGroup};
use crate::grid::parallel::Threads;
use crate::real::Real;
use crate::solvers::{line::Spring, strip::ModeStrip};

/// The points in a run.
pub(super) const RUN: usize = 8;
/// The numbers in a mark: a front without its anchor.
pub(super) const MARK: usize = 3;

pub(super) struct Segment<'a, T: Real, const PARTS: usize> {
    pub factor: HelmholtzFactor,
    /// The link into the first point, and each point's springs.
    pub entry: f64,
    pub springs: &'a [Spring],
    pub eigenvalues: &'a [ModeGroup],
    /// The data, and then the solution.
    pub values: ModeStrip<'a, T>,
    /// For each group of modes: those of each run.
    pub marks: &'a mut [ModeGroup],
    /// For each group: its front on the way up, and its anchor and point on the way down.
    pub state: &'a mut [ModeGroup],
}

/// What to do with some runs. Those before them must be done.
#[derive(Clone)]
pub(super) enum SegmentTask {
    /// Eliminates their points, but for the segment's last.
    Up(Range<usize>),
    Down(Range<usize>),
    /// Weighs the solution of one mode along the whole segment, and changes nothing.
    Weigh(usize),
}

impl<T: Real, const PARTS: usize> Segment<'_, T, PARTS> {
    /// Shares the modes among `parts` threads.
    pub fn share(mut self, threads: Threads, parts: usize, task: &SegmentTask) {
        let count = self.eigenvalues.len();
        if parts == 1 || count < 2 {
            self.run(task.clone());
            return;
        }
        let cut = (count * (parts / 2) / parts).max(1);
        let [marks, state] =
            [self.marks, self.state].map(|it| it.split_at_mut(it.len() / count * cut));
        let (eigenvalues, values) = (
            self.eigenvalues.split_at(cut),
            self.values.rows_range_pair_mut(..cut * GROUP, cut * GROUP..),
        );
        let (factor, entry, springs) = (self.factor, self.entry, self.springs);
        let part = |eigenvalues, values, marks, state| Segment::<T, PARTS> {
            factor,
            entry,
            springs,
            eigenvalues,
            values,
            marks,
            state,
        };
        let lower = part(eigenvalues.0, values.0, marks.0, state.0);
        let upper = part(eigenvalues.1, values.1, marks.1, state.1);
        threads.join(
            || lower.share(threads, parts / 2, task),
            || upper.share(threads, parts - parts / 2, task),
        );
    }

    /// Returns the weight, if that is asked for.
    #[inline(never)]
    pub fn run(&mut self, task: SegmentTask) -> f64 {
        Arch::new().dispatch(SegmentKernel(self, task))
    }

    fn runs(&self) -> usize {
        self.springs.len().div_ceil(RUN)
    }

    fn points(&self, run: usize) -> Range<usize> {
        run * RUN..self.springs.len().min((run + 1) * RUN)
    }

    fn mark(&self, group: usize, run: usize) -> Range<usize> {
        let first = (group * self.runs() + run) * MARK * PARTS;
        first..first + MARK * PARTS
    }

    /// Takes the front through a run, and leaves the rules in the scratch.
    #[inline(always)]
    fn eliminate<S: Simd>(
        &self,
        simd: S,
        group: usize,
        run: usize,
        GroupScratch { front, rules, .. }: &mut GroupScratch,
    ) {
        let (HelmholtzFactor { stiffness, shift, gain }, eigenvalues) =
            (self.factor, &self.eigenvalues[group]);
        for (point, rule) in self.points(run).zip(rules) {
            let (Spring { mass, link, grip }, mut data) = (self.springs[point], [0.0; GROUP]);
            convert(&<&[T]>::from(self.values.column(point))[group * GROUP..], &mut data);
            for modes in ModeChunk::all(simd) {
                let held = modes.constant(stiffness * grip + mass * shift.re, mass * shift.im);
                let across = modes.constant(stiffness * mass, 0.0).times(modes.real(eigenvalues));
                let load = modes.constant(mass * gain, 0.0).times(modes.real(&data));
                let mut next =
                    EliminationFront::<S, PARTS>::load(modes, front).with([held + across, load]);
                if point + 1 < self.springs.len() {
                    next.eliminate(modes.constant(stiffness * link, 0.0)).store(modes, rule);
                }
                next.store(modes, front);
            }
        }
    }

    /// Takes the ends down through a run, and leaves its solution in the scratch.
    #[inline(always)]
    fn substitute<S: Simd>(&self, simd: S, group: usize, run: usize, scratch: &mut GroupScratch) {
        // Two conjugate factors give the imaginary part of the solution for one.
        let scale = if PARTS == 1 { 1.0 } else { -self.factor.shift.im.recip() };
        scratch.front[..MARK * PARTS].copy_from_slice(&self.marks[self.mark(group, run)]);
        self.eliminate(simd, group, run, scratch);
        let GroupScratch { rules, ends, solution, .. } = scratch;
        for point in self.points(run).rev() {
            for modes in ModeChunk::all(simd) {
                let mut value = modes.load::<PARTS>(ends, 1);
                if point + 1 < self.springs.len() {
                    value = BackSubstitution::load(modes, &rules[point % RUN])
                        .follow(modes.load(ends, 0), value);
                    modes.store(value, ends, 1);
                }
                modes.store_part(
                    value.times(modes.constant(scale, 0.0)),
                    PARTS - 1,
                    &mut solution[point % RUN],
                );
            }
        }
    }
}

/// For one group of modes and one run, with room for complex numbers.
#[derive(Default)]
#[repr(C, align(64))]
struct GroupScratch {
    front: [ModeGroup; 2 * FRONT],
    rules: [[ModeGroup; 6]; RUN],
    ends: [ModeGroup; 4],
    solution: [ModeGroup; RUN],
}

struct SegmentKernel<'a, 'b, T: Real, const PARTS: usize>(
    &'a mut Segment<'b, T, PARTS>,
    SegmentTask,
);

impl<T: Real, const PARTS: usize> WithSimd for SegmentKernel<'_, '_, T, PARTS> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (Self(it, task), scratch, mut weight) = (self, &mut GroupScratch::default(), 0.0);
        let (groups, [front, ends]) = (0..it.eigenvalues.len(), [FRONT * PARTS, 2 * PARTS]);
        match task {
            SegmentTask::Up(runs) => {
                for (run, group) in runs.flat_map(|run| groups.clone().map(move |it| (run, it))) {
                    let (mark, state) =
                        (it.mark(group, run), &mut it.state[group * front..][..front]);
                    if run == 0 {
                        state.fill([0.0; GROUP]);
                        state[0] = [it.factor.stiffness * it.entry; GROUP];
                    }
                    it.marks[mark].copy_from_slice(&state[..MARK * PARTS]);
                    scratch.front[..front].copy_from_slice(state);
                    it.eliminate(simd, group, run, scratch);
                    it.state[group * front..][..front].copy_from_slice(&scratch.front[..front]);
                }
            }
            SegmentTask::Down(runs) => {
                for (run, group) in
                    runs.rev().flat_map(|run| groups.clone().map(move |it| (run, it)))
                {
                    scratch.ends[..ends].copy_from_slice(&it.state[group * ends..][..ends]);
                    it.substitute(simd, group, run, scratch);
                    it.state[group * ends..][..ends].copy_from_slice(&scratch.ends[..ends]);
                    for (point, solution) in it.points(run).zip(&scratch.solution) {
                        convert(
                            solution,
                            &mut <&mut [T]>::from(it.values.column_mut(point))[group * GROUP..],
                        );
                    }
                }
            }
            SegmentTask::Weigh(mode) => {
                scratch.ends[..ends].copy_from_slice(&it.state[mode / GROUP * ends..][..ends]);
                for run in (0..it.runs()).rev() {
                    it.substitute(simd, mode / GROUP, run, scratch);
                    let points = it.springs[it.points(run)].iter().zip(&scratch.solution);
                    weight +=
                        points.map(|(spring, it)| spring.mass * it[mode % GROUP]).sum::<f64>();
                }
            }
        }
        weight
    }
}

/// The last group may be short.
#[inline(always)]
fn convert<A: Real, B: Real>(from: &[A], to: &mut [B]) {
    match (from.first_chunk::<GROUP>(), to.first_chunk_mut::<GROUP>()) {
        (Some(from), Some(to)) => (0..GROUP).for_each(|i| to[i] = B::of(from[i].as_f64())),
        _ => to.iter_mut().zip(from).for_each(|(to, from)| *to = B::of(from.as_f64())),
    }
}
