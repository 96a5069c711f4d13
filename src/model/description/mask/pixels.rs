//! Finding a pixel's neighbours in a list of all pixels, x fastest.

use std::array::from_fn;

use crate::grid::{Axis, End, indices};

pub(super) struct Pixels<'a, const D: usize> {
    pub axes: &'a [Axis; D],
    strides: [usize; D],
}

impl<'a, const D: usize> Pixels<'a, D> {
    pub fn new(axes: &'a [Axis; D]) -> Self {
        Self { axes, strides: from_fn(|a| axes[..a].iter().map(Axis::cells).product()) }
    }

    pub fn index(&self, pixel: usize, a: usize) -> usize {
        pixel / self.strides[a] % self.axes[a].cells()
    }

    pub fn centre(&self, pixel: usize) -> [f64; D] {
        from_fn(|a| self.axes[a].centre(self.index(pixel, a)))
    }

    /// The next pixel along an axis, across a periodic seam too. There is none beyond a wall.
    pub fn neighbour(&self, pixel: usize, a: usize, end: End) -> Option<usize> {
        let (axis, stride) = (&self.axes[a], self.strides[a]);
        let (is_last, span) =
            (self.index(pixel, a) == end.of(axis.cells()), (axis.cells() - 1) * stride);
        match (is_last, end) {
            (true, _) if !axis.is_periodic() => None,
            (true, End::Lower) => Some(pixel + span),
            (true, End::Upper) => Some(pixel - span),
            (false, End::Lower) => Some(pixel - stride),
            (false, End::Upper) => Some(pixel + stride),
        }
    }

    /// Every pixel, from the corner that lies at these ends of the axes.
    pub fn sweep(&self, start: [End; D]) -> impl Iterator<Item = usize> {
        let cells = self.axes.each_ref().map(Axis::cells);
        indices(cells).map(move |steps| {
            (0..D).map(|a| start[a].of(cells[a]).abs_diff(steps[a]) * self.strides[a]).sum()
        })
    }

    /// Replaces each value by a function of its lower neighbour, itself and its upper neighbour,
    /// along each axis in turn, and does all that `passes` times.
    pub fn filter<V: Copy>(
        &self,
        mut values: Vec<V>,
        passes: usize,
        rule: impl Fn(Option<V>, V, Option<V>) -> V,
    ) -> Vec<V> {
        let mut filtered = values.clone();
        for a in (0..passes).flat_map(|_| 0..D) {
            for (pixel, out) in filtered.iter_mut().enumerate() {
                let [lower, upper] =
                    End::BOTH.map(|end| self.neighbour(pixel, a, end).map(|it| values[it]));
                *out = rule(lower, values[pixel], upper);
            }
            std::mem::swap(&mut values, &mut filtered);
        }
        values
    }
}
