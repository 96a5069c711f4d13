//! The boundary of the fluid, as lists of faces that each have a condition.

mod developed;
mod division;
mod patch;

pub(crate) use division::NamedPatch;
pub(crate) use patch::{Face, Patch};

use std::{array::from_fn, sync::Arc};

use super::wall::Wall;
use crate::boundary::{RobinCoefficient, WallLaw};
use crate::error::{Error, Result};
use crate::grid::{Array, Border, End, Grid, Side, VectorField};
use crate::real::Real;
use crate::solvers::Closure;

/// Every face between the fluid and the outside, grouped by condition.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patches<const D: usize>(Arc<Lists<D>>);

#[derive(Debug, Default)]
struct Lists<const D: usize> {
    patches: Vec<Patch<D>>,
    /// Each side that has several patches, as one.
    divided_sides: Vec<Patch<D>>,
    /// If any patch is open: for each component of a velocity, the offsets on walls where it is zero.
    shut: Vec<Vec<usize>>,
}

impl<const D: usize> Patches<D> {
    /// The same conditions with no faces, for a grid that only serves to count arrays.
    pub fn without_faces(&self) -> Self {
        let [patches, divided_sides] = [&self.0.patches, &self.0.divided_sides]
            .map(|it| it.iter().map(Patch::without_faces).collect());
        let shut = self.0.shut.iter().map(|_| Vec::new()).collect();
        Self(Arc::new(Lists { patches, divided_sides, shut }))
    }

    /// The memory that the faces of plain walls take on this rank.
    pub fn bytes<T: Real>(grid: &Grid<T, D>) -> f64 {
        let count = |border| grid.extent_along(Some(border)).iter().product::<usize>() as f64;
        grid.borders().map(count).sum::<f64>() * size_of::<Face<D>>() as f64
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Patch<D>> {
        self.0.patches.iter()
    }

    pub fn any(&self, has: impl Fn(&Wall<D>) -> bool) -> bool {
        self.iter().any(|patch| has(&patch.wall))
    }

    /// Whether fluid can cross any face.
    pub fn is_open(&self) -> bool {
        !self.0.shut.is_empty()
    }

    /// The inlets, outlets and openings.
    pub fn open(&self) -> impl Iterator<Item = &Patch<D>> {
        self.iter().filter(|it| it.wall.is_open())
    }

    pub fn inlets(&self) -> impl Iterator<Item = &Patch<D>> {
        self.iter().filter(|it| it.wall.is_inlet())
    }

    pub fn outlets(&self) -> impl Iterator<Item = &Patch<D>> {
        self.iter().filter(|it| it.wall.is_outlet())
    }

    pub fn openings(&self) -> impl Iterator<Item = &Patch<D>> {
        self.iter().filter(|it| it.wall.is_opening())
    }

    pub fn patches_on(&self, border: Border) -> impl Iterator<Item = &Patch<D>> {
        self.iter().filter(move |patch| patch.border == border)
    }

    /// All the faces of a side of the box, unless that side is periodic or the axis of a cylinder.
    pub fn side(&self, border: Border) -> Option<&Patch<D>> {
        self.0.divided_sides.iter().chain(self.iter()).find(|patch| patch.border == border)
    }

    /// The same for a side that a user has named.
    pub fn named_side(&self, side: Side, remedy: &'static str) -> Result<&Patch<D>> {
        let no_wall = || {
            Error::setting(
                format!(
                    "the {side:?} side is periodic or the axis of a cylinder, so it is no wall"
                ),
                remedy,
            )
        };
        self.side(side.locate::<D>()?).ok_or_else(no_wall)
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
        let (along, data) = (staggered.iter().position(|it| *it), array.data_mut());
        for patch in self.iter().filter(|patch| !staggered[patch.border.axis]) {
            let points = patch.points(along.unwrap_or(patch.border.axis));
            match law_on(patch) {
                None => points.iter().for_each(|face| data[face.ghost] = data[face.inner]),
                Some(law) => points.iter().for_each(|face| {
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

    /// For a velocity: lets nothing through the closed faces, keeps what crosses the open ones, and wraps.
    pub fn shut_walls<T: Real>(&self, velocity: &mut VectorField<T, D>) {
        if !self.is_open() {
            return velocity.seal();
        }
        for (component, shut) in velocity.arrays_mut().zip(&self.0.shut) {
            shut.iter().for_each(|offset| component.data_mut()[*offset] = T::zero());
            component.wrap();
        }
    }

    /// For a force or a correction: lets it act on no face of the boundary but those of openings.
    pub fn seal_all_but_openings<T: Real>(&self, vector: &mut VectorField<T, D>) {
        for patch in self.open().filter(|it| !it.wall.is_opening()) {
            patch.set_outward(vector, |_, _| 0.0);
        }
        self.shut_walls(vector);
    }

    /// The conditions on a change of the pressure: zero on the openings, and no slope elsewhere.
    pub fn pressure_closure(&self) -> Closure<D> {
        let has_opening = |border| self.openings().any(|it| it.border == border);
        let on =
            |it| if has_opening(it) { RobinCoefficient::FIXED } else { RobinCoefficient::FREE };
        let ends = from_fn(|axis| End::BOTH.map(|end| on(Border { axis, end })));
        let others = self.iter().filter(|it| has_opening(it.border) && !it.wall.is_opening());
        let free = others.map(|patch| patch.faces.iter().map(|it| [it.inner, it.ghost]).collect());
        Closure { ends, free: free.collect() }
    }
}
