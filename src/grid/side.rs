//! The sides of the box.

use std::num::NonZero;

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
    pub fn all<const D: usize>() -> Borders {
        Borders((1 << (2 * D)) - 1)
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

/// Some borders, as a bit for each. Many loops run over them, and adapters would be compiled for each.
#[derive(Clone, Copy)]
pub(crate) struct Borders(u8);

impl Borders {
    pub fn without(self, Border { axis, end }: Border) -> Self {
        Self(self.0 & !(1 << (2 * axis + end as usize)))
    }
}

impl Iterator for Borders {
    type Item = Border;

    #[inline]
    fn next(&mut self) -> Option<Border> {
        let rank = NonZero::new(self.0)?.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(Border { axis: rank / 2, end: End::BOTH[rank % 2] })
    }
}
