//! The boundary of the fluid, as lists of faces that each have a condition.

use std::{array::from_fn, sync::Arc};

use super::wall::Wall;
use crate::boundary::WallLaw;
use crate::error::{Error, Result};
use crate::grid::{Array, Border, Grid, Side, WallPoint};
use crate::real::Real;

/// Every face between the fluid and the outside, grouped by condition.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patches<const D: usize>(Arc<[Patch<D>]>);

/// Faces that point the same way, and share a condition.
#[derive(Clone, Debug)]
pub(crate) struct Patch<const D: usize> {
    /// Its place among the patches.
    pub number: usize,
    /// The axis that the faces are normal to, and the end of it that they face.
    pub border: Border,
    pub wall: Wall<D>,
    /// Those that this rank holds, the lowest other axis fastest.
    pub faces: Vec<Face<D>>,
    /// How many faces the ranks before this one hold, and how many there are in all.
    pub first: usize,
    pub count: usize,
    /// The width of the cells along it, which is also the distance from each to its ghost.
    pub depth: f64,
    /// The area of a face over the volume of its cell.
    pub exposure: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Face<const D: usize> {
    /// Its place in its patch.
    pub rank: usize,
    /// The offsets of the cell inside, and of the ghost across the face.
    pub inner: usize,
    pub ghost: usize,
    /// The index of that cell.
    pub cell: [usize; D],
}

impl<const D: usize> Patches<D> {
    /// One patch for each side of the box that is a wall.
    pub fn new<T: Real>(grid: &Grid<T, D>, wall_on: impl Fn(Border) -> Wall<D>) -> Self {
        let patch = |(number, border)| {
            let mut faces = Vec::with_capacity(grid.extent_along(Some(border)).iter().product());
            grid.layout().along_wall(border, |WallPoint { rank, inner, ghost }| {
                faces.push(Face { rank, inner, ghost, cell: grid.cell_on(border, rank) });
            });
            let (depth, exposure) = (grid.metric().depth(border), grid.exposure(border));
            let count = grid.cell_count() / grid.cells()[border.axis];
            let first = if border.axis == D - 1 {
                0
            } else {
                count / grid.cells()[D - 1] * grid.slabs().start
            };
            Patch { number, border, wall: wall_on(border), faces, first, count, depth, exposure }
        };
        Self(grid.borders().enumerate().map(patch).collect())
    }

    /// The memory that [`new`](Self::new) takes on this rank.
    pub fn bytes<T: Real>(grid: &Grid<T, D>) -> f64 {
        let count = |border| grid.extent_along(Some(border)).iter().product::<usize>() as f64;
        grid.borders().map(count).sum::<f64>() * size_of::<Face<D>>() as f64
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Patch<D>> {
        self.0.iter()
    }

    pub fn any(&self, has: impl Fn(&Wall<D>) -> bool) -> bool {
        self.iter().any(|patch| has(&patch.wall))
    }

    /// The patch on a side of the box, unless that side is periodic or the axis of a cylinder.
    pub fn on(&self, border: Border) -> Option<&Patch<D>> {
        self.iter().find(|patch| patch.border == border)
    }

    /// The same for a side that a user has named.
    pub fn on_side(&self, side: Side, remedy: &'static str) -> Result<&Patch<D>> {
        let no_wall = || {
            Error::setting(
                format!(
                    "the {side:?} side is periodic or the axis of a cylinder, so it is no wall"
                ),
                remedy,
            )
        };
        self.on(side.locate::<D>()?).ok_or_else(no_wall)
    }

    /// Fills an array's ghosts from the law on each patch, or with no slope where there is none.
    /// Points on the faces themselves are left for the caller to set, and so are the seams.
    pub fn fill_ghosts<'a, T: Real, L: Fn(&Face<D>) -> WallLaw>(
        &'a self,
        array: &mut Array<T, D>,
        law_on: impl Fn(&'a Patch<D>) -> Option<L>,
    ) {
        let staggered = array.staggered();
        if let Some(axis) = array.grid().axis_of_cylinder().filter(|_| !staggered[0]) {
            array.reflect(axis);
        }
        let data = array.data_mut();
        for patch in self.iter().filter(|patch| !staggered[patch.border.axis]) {
            match law_on(patch) {
                None => patch.faces.iter().for_each(|face| data[face.ghost] = data[face.inner]),
                Some(law) => patch.faces.iter().for_each(|face| {
                    let inner = data[face.inner].as_f64();
                    data[face.ghost] = T::of(law(face).ghost(inner, patch.depth));
                }),
            }
        }
    }

    /// Fills all the ghosts of a field in the cells.
    pub fn close<'a, T: Real, L: Fn(&Face<D>) -> WallLaw>(
        &'a self,
        cells: &mut Array<T, D>,
        law_on: impl Fn(&'a Patch<D>) -> Option<L>,
    ) {
        self.fill_ghosts(cells, law_on);
        cells.wrap();
    }
}

impl<const D: usize> Face<D> {
    /// The same face with its offsets so much further on, to read what lies on its upper edge.
    pub fn moved(&self, stride: usize) -> Self {
        Self { inner: self.inner + stride, ghost: self.ghost + stride, ..*self }
    }
}

impl<const D: usize> Patch<D> {
    /// The slope of a closed array along the outward normal.
    #[inline]
    pub fn slope<T: Real>(&self, array: &Array<T, D>) -> impl Fn(&Face<D>) -> f64 {
        let (data, inverse_depth) = (array.data(), self.depth.recip());
        move |face| (data[face.ghost].as_f64() - data[face.inner].as_f64()) * inverse_depth
    }

    /// The centre of a face, or the middle of its lower edge `along` an axis.
    pub fn position<T: Real>(&self, grid: &Grid<T, D>, face: &Face<D>, along: usize) -> [f64; D] {
        from_fn(|a| match &grid.axes()[a] {
            axis if a == self.border.axis => axis.face(face.cell[a] + self.border.end as usize),
            axis => axis.point(a == along, face.cell[a]),
        })
    }

    /// The integral over the faces, on all ranks.
    pub fn integrate<T: Real>(&self, grid: &Grid<T, D>, value: impl Fn(&Face<D>) -> f64) -> f64 {
        self.integrate_edges(grid, None, &value)
    }

    /// The same for values on the lower edge of each face `along` an axis, if one is given.
    #[inline(never)]
    pub fn integrate_edges<T: Real>(
        &self,
        grid: &Grid<T, D>,
        along: Option<usize>,
        value: &dyn Fn(&Face<D>) -> f64,
    ) -> f64 {
        let staggered = from_fn(|a| Some(a) == along);
        let terms =
            self.faces.iter().map(|it| value(it) * grid.metric().volume(staggered, it.cell));
        grid.ranks().sum(terms.fold(0.0, |sum, term| sum + term)) * self.exposure
    }
}
