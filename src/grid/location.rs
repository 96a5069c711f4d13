//! Where in a cell a field's values sit, as types.

use std::fmt::Debug;

mod sealed {
    pub trait Sealed {
        /// For x, y and z, whether the values sit on that axis's faces.
        const STAGGERED: [bool; 3];
    }
}

/// A place in the cell: its centre, a face or an edge.
pub trait Location: sealed::Sealed + Copy + Debug + PartialEq + Send + Sync + 'static {}

/// A location midway between the faces of `AXIS` (0 is x), which `A` and `D` move onto them.
#[diagnostic::on_unimplemented(
    message = "`A` and `D` along axis {AXIS} cannot act on a field at `{Self}`",
    note = "they go from centres to faces; the lower-case `a` and `d` go from faces to centres"
)]
pub trait Centred<const AXIS: usize>: Location {
    /// Where the result sits.
    type OnFaces: Location;
}

/// A location on the faces of `AXIS` (0 is x), which `a` and `d` move to the centres between them.
#[diagnostic::on_unimplemented(
    message = "`a` and `d` along axis {AXIS} cannot act on a field at `{Self}`",
    note = "they go from faces to centres; the upper-case `A` and `D` go from centres to faces"
)]
pub trait Staggered<const AXIS: usize>: Location {
    /// Where the result sits.
    type AtCentres: Location;
}

macro_rules! locations {
    ($($(#[$doc:meta])* $name:ident = $staggered:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {}
        impl sealed::Sealed for $name {
            const STAGGERED: [bool; 3] = $staggered;
        }
        impl Location for $name {}
    )*};
}

locations! {
    /// Cell centres.
    Cell = [false, false, false];
    /// The faces normal to x: the paper's east–west edges.
    FaceX = [true, false, false];
    /// The faces normal to y: the paper's north–south edges.
    FaceY = [false, true, false];
    /// The faces normal to z, in 3D.
    FaceZ = [false, false, true];
    /// Where faces normal to x and to y meet: an edge along z, or a [`Vertex`] in 2D.
    EdgeXY = [true, true, false];
    /// Where faces normal to x and to z meet, in 3D.
    EdgeXZ = [true, false, true];
    /// Where faces normal to y and to z meet, in 3D.
    EdgeYZ = [false, true, true];
}

/// The corners of 2D cells.
pub type Vertex = EdgeXY;

macro_rules! neighbours {
    ($($axis:literal: $($centred:ident <-> $staggered:ident),*;)*) => {$($(
        impl Centred<$axis> for $centred {
            type OnFaces = $staggered;
        }
        impl Staggered<$axis> for $staggered {
            type AtCentres = $centred;
        }
    )*)*};
}

neighbours! {
    0: Cell <-> FaceX, FaceY <-> EdgeXY, FaceZ <-> EdgeXZ;
    1: Cell <-> FaceY, FaceX <-> EdgeXY, FaceZ <-> EdgeYZ;
    2: Cell <-> FaceZ, FaceX <-> EdgeXZ, FaceY <-> EdgeYZ;
}

/// For each axis, whether `L` sits on its faces.
pub(super) fn staggering<L: Location, const D: usize>() -> [bool; D] {
    const { assert!(D == 3 || !L::STAGGERED[2], "a 2D grid has no z axis") };
    std::array::from_fn(|axis| L::STAGGERED[axis])
}
