//! How points map to memory.
//!
//! Every location on a grid shares one layout, so a neighbour is the same offset away in every
//! array. Each axis has one ghost slot at either end. The upper one doubles as the upper wall face.
//! A rank lays out its own slabs, but indices are those of the whole grid.

use std::ops::Range;

use super::{Border, End, memory::LINE};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layout<const D: usize> {
    /// Those that this rank holds.
    pub cells: [usize; D],
    /// The index of its first slab, and the number of all slabs.
    pub first: usize,
    slabs: usize,
    pub strides: [usize; D],
    /// The offset of its first point.
    pub origin: usize,
}

/// A point, by its offset in a grid's layout and by its index. Below zero, an index wraps.
#[derive(Clone, Copy)]
pub(crate) struct GridPoint {
    pub offset: usize,
    pub index: [usize; 3],
}

/// So many points along an axis.
#[derive(Clone, Copy)]
pub(crate) struct Shift {
    pub axis: usize,
    pub points: isize,
    pub offset: isize,
}

impl GridPoint {
    #[inline(always)]
    pub(super) fn moved(self, by: Shift) -> Self {
        let along =
            |a: usize| self.index[a].wrapping_add_signed(if a == by.axis { by.points } else { 0 });
        Self {
            offset: self.offset.wrapping_add_signed(by.offset),
            index: [along(0), along(1), along(2)],
        }
    }
}

/// Runs of memory of one length, on a lattice along y and z.
#[derive(Clone, Copy)]
pub(super) struct MemoryRuns {
    pub first: GridPoint,
    pub len: usize,
    pub counts: [usize; 2],
    strides: [usize; 2],
}

impl MemoryRuns {
    #[inline(always)]
    pub fn start(&self, y: usize, z: usize) -> GridPoint {
        let (GridPoint { offset, index: [i, j, k] }, [pitch, slab]) = (self.first, self.strides);
        GridPoint { offset: offset + y * pitch + z * slab, index: [i, j + y, k + z] }
    }
}

/// One cell's face on a wall.
#[derive(Clone, Copy)]
pub(crate) struct WallPoint {
    /// Its place among the wall's faces that are held here.
    pub rank: usize,
    /// The offset of the cell.
    pub inner: usize,
    /// The offset of the ghost across the wall.
    pub ghost: usize,
}

impl<const D: usize> Layout<D> {
    pub fn new<T>(mut cells: [usize; D], held: Range<usize>) -> Self {
        let (first, slabs) = (held.start, std::mem::replace(&mut cells[D - 1], held.len()));
        let line = LINE / size_of::<T>();
        let mut strides = [1; D];
        strides[1] = (cells[0] + 2).next_multiple_of(line);
        for axis in 2..D {
            strides[axis] = strides[axis - 1] * (cells[axis - 1] + 2);
        }
        Self { cells, first, slabs, strides, origin: line + strides[1..].iter().sum::<usize>() }
    }

    /// The distance between slabs, which are the layers across the last axis.
    pub fn slab(&self) -> usize {
        self.strides[D - 1]
    }

    pub fn len(&self) -> usize {
        self.origin + (self.cells[D - 1] + 1) * self.slab()
    }

    #[inline(always)]
    pub fn offset(&self, index: [usize; D]) -> usize {
        (0..D).fold(self.origin, |sum, axis| sum + index[axis] * self.strides[axis])
            - self.first * self.slab()
    }

    /// The index of the first point.
    pub fn start(&self) -> [usize; D] {
        std::array::from_fn(|axis| if axis == D - 1 { self.first } else { 0 })
    }

    /// Whether the cells here reach a side of the box.
    #[inline(always)]
    pub fn reaches(&self, Border { axis, end }: Border) -> bool {
        match end {
            _ if axis < D - 1 => true,
            End::Lower => self.first == 0,
            End::Upper => self.first + self.cells[axis] == self.slabs,
        }
    }

    /// Every index of a box from the first point, x fastest.
    pub fn indices(&self, extent: [usize; D]) -> impl Iterator<Item = [usize; D]> + use<D> {
        let first = self.first;
        indices(extent).map(move |mut index| {
            index[D - 1] += first;
            index
        })
    }

    pub fn spot(&self, index: [usize; D]) -> GridPoint {
        GridPoint {
            offset: self.offset(index),
            index: std::array::from_fn(|a| index.get(a).map_or(0, |it| *it)),
        }
    }

    pub fn steps(&self, axis: usize, points: [isize; 2]) -> [Shift; 2] {
        points.map(|points| Shift { axis, points, offset: points * self.strides[axis] as isize })
    }

    /// Where the rows along x start in the given slabs of a box of size `extent`, counted from the
    /// first of them.
    #[inline(always)]
    pub fn rows(&self, extent: [usize; D], slabs: usize) -> impl Iterator<Item = usize> + use<D> {
        let (slab, pitch) = (self.slab(), self.strides[1]);
        let per_slab = if D == 3 { extent[1] } else { 1 };
        let (mut start, mut row) = (0, 0);
        (0..slabs * per_slab).map(move |_| {
            if row == per_slab {
                (start, row) = (start + slab, 0);
            }
            row += 1;
            start + (row - 1) * pitch
        })
    }

    /// The box from `first` of size `extent`, in runs that each span its lowest `joined` axes, with
    /// the ghosts and the padding between their rows.
    pub(super) fn runs(&self, first: [usize; D], extent: [usize; D], joined: usize) -> MemoryRuns {
        let count = |a: usize| if (joined..D).contains(&a) { extent[a] } else { 1 };
        MemoryRuns {
            first: self.spot(first),
            len: 1 + (0..joined).map(|a| (extent[a] - 1) * self.strides[a]).sum::<usize>(),
            counts: [count(1), count(2)],
            strides: [self.strides[1], self.slab()],
        }
    }

    /// Visits the offsets of the layer so far from the first across `axis`, the lowest other axis fastest.
    /// `margin` is 0 to span the cells of the other axes, and 1 to span their ghosts too.
    #[inline(always)]
    pub fn layer(&self, axis: usize, index: usize, margin: usize, mut visit: impl FnMut(usize)) {
        let span = |other: usize| -> (Range<usize>, usize) {
            (0..self.cells[other] + 2 * margin, self.strides[other])
        };
        let (fast, step) = span(usize::from(axis == 0));
        let (slow, jump) = match (D, axis) {
            (2, _) => (0..1, 0),
            (_, 2) => span(1),
            _ => span(2),
        };
        let corner = self.origin + index * self.strides[axis] - margin * (step + jump);
        for j in slow {
            for i in fast.clone() {
                visit(corner + j * jump + i * step);
            }
        }
    }

    /// Visits the cells along a wall, the lowest other axis fastest.
    #[inline(always)]
    pub fn along_wall(
        &self,
        wall @ Border { axis, end }: Border,
        mut visit: impl FnMut(WallPoint),
    ) {
        if !self.reaches(wall) {
            return;
        }
        let mut rank = 0;
        self.layer(axis, end.of(self.cells[axis]), 0, |inner| {
            let step = self.strides[axis];
            let ghost = if end == End::Lower { inner - step } else { inner + step };
            visit(WallPoint { rank, inner, ghost });
            rank += 1;
        });
    }
}

/// Every index of a box, x fastest.
pub(crate) fn indices<const D: usize>(shape: [usize; D]) -> impl Iterator<Item = [usize; D]> {
    let mut next = [0; D];
    (0..shape.iter().product()).map(move |_: usize| {
        let index = next;
        for axis in 0..D {
            next[axis] += 1;
            if next[axis] < shape[axis] {
                break;
            }
            next[axis] = 0;
        }
        index
    })
}
