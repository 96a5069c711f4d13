//! Sharing work between threads without changing its result.
//!
//! Work is halved down to pieces whose size depends on the grid alone, and partial results are
//! merged in that tree's order. Threads only decide who runs which piece.

use std::ops::Range;

use super::Layout;

/// Grids with fewer cells run on one thread: waking another would cost more than it saves.
const THREADED_CELLS: usize = 1 << 16;

/// Whether work on a grid may be shared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threads(usize);

impl Threads {
    pub const ONE: Self = Self(1);

    pub fn for_cells(cells: usize) -> Self {
        Self(if cells < THREADED_CELLS { 1 } else { pool_size() })
    }

    pub fn count(self) -> usize {
        self.0
    }

    /// Runs both tasks, side by side if there are threads.
    pub fn join<R: Send>(
        self,
        a: impl FnOnce() -> R + Send,
        b: impl FnOnce() -> R + Send,
    ) -> (R, R) {
        #[cfg(feature = "parallel")]
        if self.0 > 1 {
            return rayon::join(a, b);
        }
        (a(), b())
    }

    /// Runs a long series of kernels inside the pool, where handing out work is cheap.
    pub fn enter<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        #[cfg(feature = "parallel")]
        if self.0 > 1 && rayon::current_thread_index().is_none() {
            return rayon::join(work, || ()).0;
        }
        work()
    }
}

fn pool_size() -> usize {
    #[cfg(feature = "parallel")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    1
}

/// The storage of up to three arrays, from some slab on. Those that are not there are empty.
pub(super) type OutputSlices<'a, T> = [&'a mut [T]; 3];

/// A job for one piece: it gets the piece's slabs and their storage, and returns its share.
type PieceJob<'a, T, R> = &'a (dyn Fn(Range<usize>, OutputSlices<'_, T>) -> R + Sync);

/// A division of slabs into pieces.
#[derive(Clone, Copy)]
pub(super) struct WorkDivision<R> {
    threads: Threads,
    /// The most slabs in a piece.
    grain: usize,
    /// The storage that each slab owns.
    stride: usize,
    merge: fn(R, R) -> R,
}

impl<R: Copy + Send> WorkDivision<R> {
    /// Of a box of size `extent`, into pieces of about so many `points`.
    pub fn new<const D: usize>(
        layout: Layout<D>,
        extent: [usize; D],
        points: usize,
        merge: fn(R, R) -> R,
    ) -> Self {
        let threads = Threads::for_cells(layout.cells.iter().product());
        let grain = points.div_ceil(extent[..D - 1].iter().product());
        Self { threads, grain, stride: layout.slab(), merge }
    }

    pub fn run<T: Send>(
        self,
        slabs: Range<usize>,
        data: OutputSlices<'_, T>,
        piece: PieceJob<'_, T, R>,
    ) -> R {
        if slabs.len() <= self.grain {
            return piece(slabs, data);
        }
        let half = slabs.len() / 2;
        let [x, y, z] = data.map(|it| it.split_at_mut(it.len().min(half * self.stride)));
        let (a, b) = self.threads.join(
            || self.run(slabs.start..slabs.start + half, [x.0, y.0, z.0], piece),
            || self.run(slabs.start + half..slabs.end, [x.1, y.1, z.1], piece),
        );
        (self.merge)(a, b)
    }
}
