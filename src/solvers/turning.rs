//! Exchanging a grid's one irregular axis with its last, so that it is banded and not dense.

use super::slab::{BLOCK, turn};
use crate::grid::{Array, Grid, parallel::Threads};
use crate::real::Real;

/// Up to this many cells, a dense transform costs less than the two copies.
const SHORT: usize = 48;

/// The axis to exchange, if that pays.
pub(super) fn axis_to_turn<T: Real, const D: usize>(grid: &Grid<T, D>) -> Option<usize> {
    let mut irregular = (0..D).filter(|&a| !grid.axes()[a].is_uniform());
    irregular.next().filter(|&a| {
        irregular.next().is_none()
            && !grid.ranks().are_many()
            && a < D - 1
            && grid.cells()[a] > SHORT
    })
}

/// Copies a box of this `shape`, with `axis` and the last exchanged.
#[inline(never)]
pub(super) fn exchange<T: Real, const D: usize>(
    (from, shape): (&Array<T, D>, [usize; D]),
    axis: usize,
    to: &mut Array<T, D>,
) {
    let ([source, target], threads) = ([from.layout(), to.layout()], from.grid().threads());
    let (values, slabs) = (&from.data()[source.origin..], shape[D - 1]);
    let fill = |first: usize, out: &mut [T]| {
        let (values, count) = (&values[first * source.strides[axis]..], out.len() / target.slab());
        if axis == 0 {
            for y in 0..if D == 3 { shape[1] } else { 1 } {
                let (from, to) =
                    (&values[y * source.strides[1]..], &mut out[y * target.strides[1]..]);
                turn((from, source.slab()), (to, target.slab()), [slabs, count]);
            }
        } else {
            for (y, z) in (0..count).flat_map(|y| (0..slabs).map(move |z| (y, z))) {
                let row = &values[y * source.strides[1] + z * source.slab()..][..shape[0]];
                out[y * target.slab() + z * target.strides[1]..][..shape[0]].copy_from_slice(row);
            }
        }
    };
    let out = &mut to.data_mut()[target.origin..][..shape[axis] * target.slab()];
    threads.enter(|| share(threads, target.slab(), 0, out, &fill));
}

fn share<T: Real>(
    threads: Threads,
    slab: usize,
    first: usize,
    out: &mut [T],
    fill: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    let count = out.len() / slab;
    if count <= 4 * BLOCK {
        return fill(first, out);
    }
    let half = (count / 2).next_multiple_of(BLOCK);
    let (lower, upper) = out.split_at_mut(half * slab);
    threads.join(
        || share(threads, slab, first, lower, fill),
        || share(threads, slab, first + half, upper, fill),
    );
}
