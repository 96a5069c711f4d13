//! Inner products.

use super::Discrete;
use crate::error::Result;

/// The L² inner product of two fields at one location, or of two vector fields.
///
/// Each point is weighted by the volume of a cell, halved for each wall that it lies on. By the
/// type of its arguments this is each of the paper's products:
///
/// | arguments | the paper's |
/// |---|---|
/// | [`Cell`](crate::grid::Cell) | (φ, ψ)₂ |
/// | [`FaceX`](crate::grid::FaceX) | \[u, r\]_ew |
/// | [`FaceY`](crate::grid::FaceY) | \[v, w\]_ns |
/// | [`Vertex`](crate::grid::Vertex) | (f, g)_vc |
/// | two [`gradient`](super::gradient)s | (∇_h φ, ∇_h ψ) |
///
/// ```
/// # use thermophase::{grid::*, operators::inner};
/// let grid = Grid::<f64, 2>::new([Axis::walled(4, 2.0), Axis::walled(4, 1.0)])?;
/// let three = Field::<_, 2, Vertex>::constant(&grid, 3.0);
/// assert_eq!(inner(&three, &three)?, 18.0);
/// # Ok::<(), thermophase::Error>(())
/// ```
///
/// # Errors
/// If the grids differ.
pub fn inner<V: Discrete>(a: &V, b: &V) -> Result<f64> {
    a.check_compatible(b)?;
    Ok(a.dot(b))
}
