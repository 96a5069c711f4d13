//! Eliminating a chain of springs point by point, with no cancellation.

use pulp::{Simd, WithSimd};

use super::number::{ComplexLanes, ModeChunk, ModeGroup};

/// The numbers in an [`EliminationFront`].
pub(super) const FRONT: usize = 5;

/// The next point of a chain, and all that the points behind it have left on it and on the anchor,
/// which is the point before the first.
#[derive(Clone, Copy)]
pub(super) struct EliminationFront<S: Simd, const PARTS: usize> {
    /// Between the two.
    link: ComplexLanes<S, PARTS>,
    /// What holds the point to zero, and what loads it.
    own: [ComplexLanes<S, PARTS>; 2],
    /// The same for the anchor.
    anchor: [ComplexLanes<S, PARTS>; 2],
}

/// An eliminated point is `value` plus these shares of the anchor and of the next point.
#[derive(Clone, Copy)]
pub(super) struct BackSubstitution<S: Simd, const PARTS: usize> {
    value: ComplexLanes<S, PARTS>,
    behind: ComplexLanes<S, PARTS>,
    ahead: ComplexLanes<S, PARTS>,
}

impl<S: Simd, const PARTS: usize> EliminationFront<S, PARTS> {
    #[inline(always)]
    pub fn load(modes: ModeChunk<S>, from: &[ModeGroup]) -> Self {
        let (own, anchor) = (
            [modes.load(from, 1), modes.load(from, 2)],
            [modes.load(from, 3), modes.load(from, 4)],
        );
        Self { link: modes.load(from, 0), own, anchor }
    }

    #[inline(always)]
    pub fn store(self, modes: ModeChunk<S>, to: &mut [ModeGroup]) {
        modes.store(self.link, to, 0);
        for k in 0..2 {
            modes.store(self.own[k], to, 1 + k);
            modes.store(self.anchor[k], to, 3 + k);
        }
    }

    #[inline(always)]
    pub fn with(self, [grip, load]: [ComplexLanes<S, PARTS>; 2]) -> Self {
        Self { own: [self.own[0] + grip, self.own[1] + load], ..self }
    }

    /// Moves on to the point that `next` links to.
    #[inline(always)]
    pub fn eliminate(&mut self, next: ComplexLanes<S, PARTS>) -> BackSubstitution<S, PARTS> {
        let Self { link, own: [grip, load], anchor } = *self;
        let inverse = (link + grip + next).inverse();
        let (behind, ahead) = ((link * inverse).flushed(), next * inverse);
        *self = Self {
            link: behind * next,
            own: [grip * ahead, load * ahead],
            anchor: [anchor[0] + grip * behind, anchor[1] + load * behind],
        };
        BackSubstitution { value: load * inverse, behind, ahead }
    }
}

impl<S: Simd, const PARTS: usize> BackSubstitution<S, PARTS> {
    #[inline(always)]
    pub fn load(modes: ModeChunk<S>, from: &[ModeGroup]) -> Self {
        Self { value: modes.load(from, 0), behind: modes.load(from, 1), ahead: modes.load(from, 2) }
    }

    #[inline(always)]
    pub fn store(self, modes: ModeChunk<S>, to: &mut [ModeGroup]) {
        modes.store(self.value, to, 0);
        modes.store(self.behind, to, 1);
        modes.store(self.ahead, to, 2);
    }

    #[inline(always)]
    pub fn follow(
        self,
        anchor: ComplexLanes<S, PARTS>,
        next: ComplexLanes<S, PARTS>,
    ) -> ComplexLanes<S, PARTS> {
        self.value + self.behind * anchor + self.ahead * next
    }
}

/// The chain of each rank's last point. The last rank's is the first's anchor; between walls, their
/// link is zero.
pub(super) struct ReducedSystem<'a, const PARTS: usize> {
    pub ranks: usize,
    /// Each rank's fronts in turn.
    pub fronts: &'a mut [ModeGroup],
    /// Takes each rank's anchors and points in the same way.
    pub ends: &'a mut [ModeGroup],
}

impl<const PARTS: usize> WithSimd for ReducedSystem<'_, PARTS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { ranks, fronts, ends } = self;
        let groups = fronts.len() / (ranks * FRONT * PARTS);
        for group in 0..groups {
            let place = |rank: usize, numbers: usize| (rank * groups + group) * numbers * PARTS;
            for modes in ModeChunk::all(simd) {
                let mut ring =
                    EliminationFront::<S, PARTS>::load(modes, &fronts[place(0, FRONT)..]);
                for rank in 1..ranks {
                    let (next, spent) = (
                        EliminationFront::load(modes, &fronts[place(rank, FRONT)..]),
                        &mut fronts[place(rank - 1, FRONT)..],
                    );
                    ring = ring.with(next.anchor);
                    ring.eliminate(next.link).store(modes, spent);
                    ring = ring.with(next.own);
                }
                let [grip, load] = ring.with(ring.anchor).own;
                let last = load * grip.inverse();
                let mut point = last;
                for rank in (0..ranks).rev() {
                    modes.store(point, &mut ends[place(rank, 2)..], 1);
                    point = match rank.checked_sub(1).map(|it| &fronts[place(it, FRONT)..]) {
                        Some(rule) => BackSubstitution::load(modes, rule).follow(last, point),
                        None => last,
                    };
                    modes.store(point, &mut ends[place(rank, 2)..], 0);
                }
            }
        }
    }
}
