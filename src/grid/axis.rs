//! One direction of a grid, and the sides that end it.

use crate::error::{Allowed, Error, Result};

/// One direction of a [`Grid`](super::Grid): its cells, its length, and whether it wraps around.
///
/// ```
/// use thermophase::grid::Axis;
///
/// let axis = Axis::walled(4, 2.0).starting_at(-1.0);
/// assert_eq!((axis.face(0), axis.centre(0), axis.face(4)), (-1.0, -0.75, 1.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    cells: usize,
    length: f64,
    origin: f64,
    periodic: bool,
}

impl Axis {
    /// An axis from 0 to `length` with a wall at each end.
    pub fn walled(cells: usize, length: f64) -> Self {
        Self { cells, length, origin: 0.0, periodic: false }
    }

    /// An axis from 0 to `length` whose ends are joined.
    pub fn periodic(cells: usize, length: f64) -> Self {
        Self { periodic: true, ..Self::walled(cells, length) }
    }

    /// Moves the lower end from 0 to `origin`.
    #[must_use]
    pub fn starting_at(self, origin: f64) -> Self {
        Self { origin, ..self }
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

    /// The length divided by the number of cells: h.
    pub fn spacing(&self) -> f64 {
        self.length / self.cells as f64
    }

    /// The coordinate of the centre of cell `index`.
    pub fn centre(&self, index: usize) -> f64 {
        self.origin + self.length * ((index as f64 + 0.5) / self.cells as f64)
    }

    /// The coordinate of the lower face of cell `index`.
    pub fn face(&self, index: usize) -> f64 {
        self.origin + self.length * (index as f64 / self.cells as f64)
    }

    /// The number of cells from the lower end to `coordinate`.
    pub(crate) fn cells_to(&self, coordinate: f64) -> f64 {
        (coordinate - self.origin) / self.spacing()
    }

    pub(super) fn check(&self, name: char) -> Result<()> {
        if self.cells < 2 {
            let name = format!("the number of cells along {name}");
            return Err(Error::parameter(name, self.cells as f64, "at least 2"));
        }
        Allowed::Positive.check(format_args!("the length along {name}"), self.length)?;
        Allowed::Finite.check(format_args!("the origin along {name}"), self.origin)?;
        Ok(())
    }
}

/// A side of the box. `Bottom` and `Top` end the last axis, in 2D as in 3D.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// The lower end of x.
    Left,
    /// The upper end of x.
    Right,
    /// The lower end of y in 3D.
    Front,
    /// The upper end of y in 3D.
    Back,
    /// The lower end of the last axis.
    Bottom,
    /// The upper end of the last axis.
    Top,
}

impl Side {
    /// The axis that this side ends, and which end.
    pub(crate) fn locate<const D: usize>(self) -> Result<Border> {
        Border::all::<D>().find(|border| border.side::<D>() == self).ok_or_else(|| {
            let remedy = "use Left and Right for x, and Bottom and Top for y";
            Error::setting(format!("a 2D grid has no {self:?} side"), remedy)
        })
    }
}

/// A side of the box, as an end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Border {
    pub axis: usize,
    pub end: End,
}

impl Border {
    pub fn all<const D: usize>() -> impl Iterator<Item = Self> {
        (0..2 * D).map(|rank| Self { axis: rank / 2, end: End::BOTH[rank % 2] })
    }

    pub fn side<const D: usize>(self) -> Side {
        let pair = match self.axis {
            0 => [Side::Left, Side::Right],
            axis if axis == D - 1 => [Side::Bottom, Side::Top],
            _ => [Side::Front, Side::Back],
        };
        pair[self.end as usize]
    }

    /// This side's entry in a table with one for each.
    pub fn of<V>(self, table: &[[V; 2]]) -> &V {
        &table[self.axis][self.end as usize]
    }
}

/// One end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Lower,
    Upper,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The first or the last of `count` indices.
    pub fn of(self, count: usize) -> usize {
        match self {
            Self::Lower => 0,
            Self::Upper => count - 1,
        }
    }
}
