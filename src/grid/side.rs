//! The sides of the box.

use crate::error::{Error, Result};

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
