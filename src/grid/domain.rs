//! The box of cells.

use std::{fmt, marker::PhantomData};

use super::layout::LINE;
use super::{Axis, Border, Layout, Side};
use crate::error::{Error, Result, check_memory};
use crate::real::Real;

/// A box of cells in `D` = 2 or 3 dimensions, for fields of precision `T`. Cheap to clone.
///
/// ```
/// use thermophase::grid::{Axis, Grid};
///
/// let grid = Grid::<f32, 2>::new([Axis::periodic(250, 2.0), Axis::walled(127, 1.0)])?;
/// assert_eq!(grid.cells(), [250, 127]);
/// assert!(Grid::<f32, 2>::new([Axis::walled(8, 0.0), Axis::walled(8, 1.0)]).is_err());
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<T, const D: usize> {
    axes: [Axis; D],
    precision: PhantomData<T>,
}

impl<T: Real, const D: usize> Grid<T, D> {
    /// Makes a grid from its axes, in the order x, y, z. The last axis is "up".
    ///
    /// # Errors
    /// If an axis has fewer than 2 cells or a length that is not positive and finite, if a spacing
    /// or an origin is too extreme for `T`, or if a field would pass 2⁴⁶ bytes or the machine's memory.
    pub fn new(axes: [Axis; D]) -> Result<Self> {
        const { assert!(D == 2 || D == 3, "a grid has 2 or 3 dimensions") };
        for (axis, name) in axes.iter().zip(['x', 'y', 'z']) {
            axis.check(name)?;
        }
        let grid = Self { axes, precision: PhantomData };
        grid.check_memory(1)?;
        for (axis, name) in grid.axes.iter().zip(['x', 'y', 'z']) {
            if !T::of(axis.spacing().powi(4)).is_normal() {
                return Err(Error::parameter(
                    format!("the spacing along {name}"),
                    axis.spacing(),
                    "nearer 1, so that its fourth power fits the precision; rescale the lengths",
                ));
            }
            if T::of(axis.face(0)) == T::of(axis.centre(0)) {
                return Err(Error::parameter(
                    format!("the origin along {name}"),
                    axis.face(0),
                    "nearer 0, so that the precision tells the cells apart",
                ));
            }
        }
        Ok(grid)
    }

    /// The axes, in the order x, y, z.
    pub fn axes(&self) -> &[Axis; D] {
        &self.axes
    }

    /// The number of cells along each axis.
    pub fn cells(&self) -> [usize; D] {
        self.axes.each_ref().map(Axis::cells)
    }

    /// The number of cells in the box.
    pub fn cell_count(&self) -> usize {
        self.cells().iter().product()
    }

    /// The volume of the box; its area in 2D.
    pub fn volume(&self) -> f64 {
        self.axes.iter().map(Axis::length).product()
    }

    /// The sides that are walls: both ends of every axis that is not periodic.
    pub fn walls(&self) -> impl Iterator<Item = Side> + use<T, D> {
        self.borders().map(Border::side::<D>)
    }

    /// The sides that are walls.
    pub(crate) fn borders(&self) -> impl Iterator<Item = Border> + use<T, D> {
        let periodic = self.axes.each_ref().map(Axis::is_periodic);
        Border::all::<D>().filter(move |border| !periodic[border.axis])
    }

    /// The shortest side of the box, and the longest.
    pub(crate) fn lengths(&self) -> [f64; 2] {
        let lengths = || self.axes.iter().map(Axis::length);
        [lengths().fold(f64::INFINITY, f64::min), lengths().fold(0.0, f64::max)]
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        self.axes[axis].is_periodic()
    }

    pub(crate) fn layout(&self) -> Layout<D> {
        Layout::new::<T>(self.cells())
    }

    /// The memory that so many fields take.
    pub(crate) fn bytes(&self, fields: usize) -> f64 {
        let (padded, line) = (self.cells().map(|cells| cells as f64 + 2.0), LINE as f64);
        let row = (padded[0] * size_of::<T>() as f64 / line).ceil() * line;
        fields as f64 * (row * (padded[1..].iter().product::<f64>() + 1.0) + 66.0 * line)
    }

    /// Checks that `fields` fields on this grid can be allocated.
    pub(crate) fn check_memory(&self, fields: usize) -> Result<()> {
        let what = || format!("room for {fields} field(s) on the grid {self}");
        check_memory(what, self.bytes(fields))
    }

    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        if self == other {
            return Ok(());
        }
        Err(Error::GridMismatch { expected: self.to_string(), found: other.to_string() })
    }
}

impl<T, const D: usize> fmt::Display for Grid<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, axis) in self.axes.iter().enumerate() {
            let joint = if index == 0 { "" } else { " × " };
            let kind = if axis.is_periodic() { "periodic" } else { "walled" };
            let (cells, start) = (axis.cells(), axis.face(0));
            write!(f, "{joint}{cells} {kind} on [{start}, {}]", start + axis.length())?;
        }
        Ok(())
    }
}
