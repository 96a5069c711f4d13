//! The least and the largest of an array's values, in one pass.

use std::ops::Range;

use pulp::{Arch, Scalar, Simd, WithSimd};

use super::parallel::{OutputSlices, WorkDivision};
use super::{
    Array,
    lanes::{Lanes, Span},
    larger,
    reduce::PIECE,
};
use crate::error::{Allowed, Result};
use crate::real::Real;

/// Minus the least value, and the largest.
type Extremes = [f64; 2];

fn merge(a: Extremes, b: Extremes) -> Extremes {
    [larger(a[0], b[0]), larger(a[1], b[1])]
}

struct ExtremesKernel<'a, T: Real, const D: usize>(&'a Array<T, D>, Range<usize>);

impl<T: Real, const D: usize> ExtremesKernel<'_, T, D> {
    #[inline(always)]
    fn rows(&self) -> impl Iterator<Item = &[T]> {
        let (layout, extent) = (self.0.layout(), self.0.extent());
        let values = &self.0.data()[layout.origin + self.1.start * layout.slab()..];
        layout.rows(extent, self.1.len()).map(move |start| &values[start..][..extent[0]])
    }

    /// Rows must fill two registers. `None` if a value may not be finite, which their sum shows.
    #[inline(always)]
    fn quickly<S: Simd>(&self, simd: S) -> Option<Extremes> {
        let (width, pair) = (self.0.extent()[0], 2 * Lanes::<T, S>::COUNT);
        // The last pair of registers may overlap those before it.
        let spans =
            [0..width - width % pair, width - pair..width].map(|it| Span::new::<T>(simd, it));
        let (mut least, mut largest) =
            (spans[0].splat(T::infinity()), spans[0].splat(T::neg_infinity()));
        let mut sum = spans[0].splat(T::zero());
        for row in self.rows() {
            for span in spans {
                let values = span.of(row);
                for i in 0..span.count / 2 {
                    let [a, b] = values.pair(i);
                    (least, largest, sum) =
                        (least.min(a.min(b)), largest.max(a.max(b)), sum + (a + b));
                }
            }
        }
        let lanes = least.values().iter().zip(largest.values());
        let reach = lanes.map(|(least, largest)| [-least.as_f64(), largest.as_f64()]).reduce(merge);
        // Read straight from the loop, the sum would be kept lane by lane there.
        reach.filter(|_| (sum * spans[0].splat(T::zero())).values().iter().all(|it| it.is_zero()))
    }
}

impl<T: Real, const D: usize> WithSimd for &ExtremesKernel<'_, T, D> {
    type Output = Option<Extremes>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Extremes> {
        let fills = self.0.extent()[0] >= 2 * Lanes::<T, S>::COUNT;
        if fills { self.quickly(simd) } else { self.quickly(Scalar) }
    }
}

/// Over all of an array's points, wall faces included. Each is NaN if any value is.
impl<T: Real, const D: usize> Array<T, D> {
    #[inline(never)]
    fn own_reach(&self) -> Extremes {
        let piece = |slabs: Range<usize>, _: OutputSlices<'_, ()>| {
            let scan = ExtremesKernel(self, slabs);
            Arch::new().dispatch(&scan).unwrap_or_else(|| {
                let values = scan.rows().flatten().map(|it| [-it.as_f64(), it.as_f64()]);
                values.fold([f64::NEG_INFINITY; 2], merge)
            })
        };
        let (extent, nothing) = (self.extent(), OutputSlices::default());
        WorkDivision::new(self.layout(), extent, PIECE, merge).run(
            0..extent[D - 1],
            nothing,
            &piece,
        )
    }

    pub fn range(&self) -> [f64; 2] {
        let [below, above] = self.own_reach().map(|it| self.grid().ranks().largest(it));
        [-below, above]
    }

    pub fn min(&self) -> f64 {
        -self.grid().ranks().largest(self.own_reach()[0])
    }

    pub fn max(&self) -> f64 {
        self.grid().ranks().largest(self.own_reach()[1])
    }

    pub fn max_abs(&self) -> f64 {
        let [below, above] = self.own_reach();
        self.grid().ranks().largest(larger(below, above).abs())
    }

    /// [`Self::check`], at the speed of a reduction when all is well.
    pub fn check_quickly(&self, name: &'static str, allowed: Allowed) -> Result<()> {
        self.checked_range(name, allowed).map(drop)
    }

    #[inline(never)]
    pub fn checked_range(&self, name: &'static str, allowed: Allowed) -> Result<[f64; 2]> {
        let range = self.range();
        if range.into_iter().all(|it| allowed.contains(it)) {
            Ok(range)
        } else {
            self.check(name, allowed).map(|()| range)
        }
    }
}
