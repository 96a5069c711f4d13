//! One direction of a grid.

use std::{fmt, sync::Arc};

use crate::error::{Allowed, Error, Result};

/// One direction of a [`Grid`](super::Grid): its cells, its length, and whether it wraps around.
///
/// ```
/// use thermophase::grid::Axis;
///
/// let axis = Axis::walled(4, 2.0).starting_at(-1.0);
/// assert_eq!((axis.face(0), axis.centre(0), axis.face(4)), (-1.0, -0.75, 1.0));
/// ```
///
/// A walled axis may be graded: [`from_faces`](Self::from_faces), [`crowded`](Self::crowded) or
/// [`grown_to`](Self::grown_to). No constructor fails; [`Grid::new`](super::Grid::new) checks.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    cells: usize,
    length: f64,
    origin: f64,
    periodic: bool,
    radial: bool,
    /// Unless the cells are all alike.
    faces: Option<Arc<[f64]>>,
    /// A number that a constructor could not use: its name, its value and its range.
    pub(super) flaw: Option<(&'static str, f64, &'static str)>,
}

/// The most cells along a graded axis. It keeps an endless iterator from filling the memory.
pub(super) const MOST_GRADED: usize = 1 << 24;

impl Axis {
    /// An axis from 0 to `length` with a wall at each end.
    pub fn walled(cells: usize, length: f64) -> Self {
        Self { cells, length, origin: 0.0, periodic: false, radial: false, faces: None, flaw: None }
    }

    /// An axis from 0 to `length` whose ends are joined.
    pub fn periodic(cells: usize, length: f64) -> Self {
        Self { periodic: true, ..Self::walled(cells, length) }
    }

    /// A walled axis whose cells lie between these rising coordinates.
    ///
    /// The schemes are of second order where the widths change smoothly, and keep their laws on any.
    ///
    /// ```
    /// # use thermophase::grid::Axis;
    /// let axis = Axis::from_faces([1.0, 2.0, 4.0, 8.0]);
    /// assert_eq!((axis.cells(), axis.centre(1), axis.width(2)), (3, 3.0, 4.0));
    /// ```
    pub fn from_faces(faces: impl IntoIterator<Item = f64>) -> Self {
        let faces: Arc<[f64]> = faces.into_iter().take(MOST_GRADED + 2).collect();
        let [origin, end] = [faces.first(), faces.last()].map(|it| it.copied().unwrap_or(0.0));
        let plain = Self::walled(faces.len().saturating_sub(1), end - origin);
        Self { origin, faces: (plain.cells > 0).then_some(faces), ..plain }
    }

    /// Makes this the radius of a body of revolution. It must be the first axis of a 2D grid.
    ///
    /// From r = 0, [`Side::Left`](super::Side::Left) is the axis and takes no wall. From r > 0 the
    /// body is an annulus. Volumes, areas and integrals are those of the whole body.
    ///
    /// ```
    /// # use thermophase::grid::{Axis, Grid};
    /// let cylinder = Grid::<f64, 2>::new([Axis::walled(8, 2.0).radial(), Axis::walled(4, 1.0)])?;
    /// assert_eq!(cylinder.volume(), 4.0 * std::f64::consts::PI);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    #[must_use]
    pub fn radial(self) -> Self {
        Self { radial: true, ..self }
    }

    /// Moves the lower end to `origin`.
    #[must_use]
    pub fn starting_at(self, origin: f64) -> Self {
        let moved = |faces: Arc<[f64]>| faces.iter().map(|it| it - self.origin + origin).collect();
        Self { origin, faces: self.faces.map(moved), ..self }
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The distance from end to end.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// Whether the ends are joined.
    pub fn is_periodic(&self) -> bool {
        self.periodic
    }

    /// Whether it is a [radius](Self::radial).
    pub fn is_radial(&self) -> bool {
        self.radial
    }

    /// Whether its faces were given one by one, so that its cells may differ.
    pub fn is_graded(&self) -> bool {
        self.faces.is_some()
    }

    pub(super) const MINIATURE: usize = 2;

    /// An axis of the same kind and length, with the fewest cells.
    pub(super) fn miniature(&self) -> Self {
        let face = |i| self.origin + self.length * i as f64 / Self::MINIATURE as f64;
        let faces = self.faces.as_ref().map(|_| (0..=Self::MINIATURE).map(face).collect());
        Self { cells: Self::MINIATURE, faces, ..*self }
    }

    /// The same span in so many equal cells.
    #[cfg(feature = "pictures")]
    pub(crate) fn evenly_in(&self, cells: usize) -> Self {
        Self { cells, faces: None, ..*self }
    }

    /// Whether every cell has the same measure.
    pub(crate) fn is_uniform(&self) -> bool {
        !self.radial && self.faces.is_none()
    }

    /// The length divided by the number of cells: h, or its mean on a graded axis.
    pub fn spacing(&self) -> f64 {
        self.length / self.cells as f64
    }

    /// The width of cell `index`. Beyond the end it is that of the last cell.
    pub fn width(&self, index: usize) -> f64 {
        self.faces.as_ref().map_or(self.spacing(), |faces| {
            let index = index.min(self.cells - 1);
            faces[index + 1] - faces[index]
        })
    }

    /// The coordinate of the centre of cell `index`, midway between its faces.
    pub fn centre(&self, index: usize) -> f64 {
        match self.faces {
            None => self.origin + self.length * ((index as f64 + 0.5) / self.cells as f64),
            Some(_) => self.face(index) + self.width(index) / 2.0,
        }
    }

    /// The coordinate of the lower face of cell `index`.
    pub fn face(&self, index: usize) -> f64 {
        match &self.faces {
            None => self.origin + self.length * (index as f64 / self.cells as f64),
            Some(faces) if index <= self.cells => faces[index],
            Some(faces) => faces[self.cells] + (index - self.cells) as f64 * self.width(index),
        }
    }

    /// The coordinate of a face if `staggered`, or else of a centre.
    pub(crate) fn point(&self, staggered: bool, index: usize) -> f64 {
        if staggered { self.face(index) } else { self.centre(index) }
    }

    /// The index that a point at `coordinate` would have, linear between the points and beyond the
    /// outer ones. A coordinate beyond a wall is moved onto it.
    pub(crate) fn index_at(&self, staggered: bool, coordinate: f64) -> f64 {
        let Some(faces) = &self.faces else {
            let cells = (coordinate - self.origin) / self.spacing();
            let cells = if self.periodic { cells } else { cells.clamp(0.0, self.cells as f64) };
            return cells - if staggered { 0.0 } else { 0.5 };
        };
        let coordinate = coordinate.clamp(faces[0], faces[self.cells]);
        let cell = faces[1..self.cells].partition_point(|face| *face <= coordinate);
        let below = match staggered {
            true => cell,
            false => {
                cell.saturating_sub((coordinate < self.centre(cell)).into()).min(self.cells - 2)
            }
        };
        let [lower, upper] = [below, below + 1].map(|index| self.point(staggered, index));
        below as f64 + (coordinate - lower) / (upper - lower)
    }

    pub(super) fn check(&self, name: char) -> Result<()> {
        if let Some((what, value, range)) = self.flaw {
            return Err(Error::parameter(format!("{what} along {name}"), value, range));
        }
        if self.cells < 2 || (self.is_graded() && self.cells > MOST_GRADED) {
            let range = if self.cells < 2 { "at least 2" } else { "at most 2^24 if graded" };
            let name = format!("the number of cells along {name}");
            return Err(Error::parameter(name, self.cells as f64, range));
        }
        let mut before = f64::NEG_INFINITY;
        for (index, &face) in self.faces.iter().flat_map(|it| it.iter().enumerate()) {
            if Allowed::Finite.check(format_args!("face {index} along {name}"), face)? <= before {
                let range = format!("above the face before it, {before}, since faces must rise");
                return Err(Error::parameter(format!("face {index} along {name}"), face, range));
            }
            before = face;
        }
        Allowed::Positive.check(format_args!("the length along {name}"), self.length)?;
        Allowed::Finite.check(format_args!("the origin along {name}"), self.origin)?;
        if self.radial && self.periodic {
            return Err(Error::setting("a radial axis cannot be periodic", "use `Axis::walled`"));
        }
        if self.radial && self.origin < 0.0 {
            let range = "zero or more, since no radius is negative";
            return Err(Error::parameter("the inner radius", self.origin, range));
        }
        Ok(())
    }

    /// How messages name it.
    pub(crate) fn describe(&self) -> impl fmt::Display {
        let kind = if self.periodic { "periodic" } else { "walled" };
        let (cells, start) = (self.cells, self.origin);
        let mut text = format!("{cells} {kind} on [{start}, {}]", start + self.length);
        if self.radial {
            text += ", radial";
        }
        if self.is_graded() {
            let ([least, largest], middle) = (self.extreme_widths(), self.face(cells / 2));
            text += &format!(", graded from {least:.4e} to {largest:.4e} with a face at {middle}");
        }
        text
    }

    /// The narrowest cell and the widest.
    pub(crate) fn extreme_widths(&self) -> [f64; 2] {
        let widths = (0..if self.is_graded() { self.cells } else { 1 }).map(|it| self.width(it));
        widths.fold([f64::INFINITY, 0.0], |[least, most], it| [least.min(it), most.max(it)])
    }
}
