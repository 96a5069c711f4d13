//! Averages, differences, Laplacians, advection and inner products on the staggered grid.
//!
//! The names are the paper's. Upper case goes from centres to faces and needs a
//! [`Boundary`](crate::boundary::Boundary); lower case comes back and needs none.
//!
//! | | average | difference |
//! |---|---|---|
//! | centres to faces | [`A_x`], [`A_y`], [`A_z`] | [`D_x`], [`D_y`], [`D_z`], [`gradient`] |
//! | faces to centres | [`a_x`], [`a_y`], [`a_z`] | [`d_x`], [`d_y`], [`d_z`], [`divergence`] |
//!
//! Each has a form ending in `_into` that writes to a field of yours and allocates nothing. On
//! several [ranks](crate::ranks) each is collective, and makes a copy of this rank's part of its input.
//!
//! ```
//! use thermophase::boundary::{Boundary, Condition};
//! use thermophase::grid::{Axis, Field, Grid};
//! use thermophase::operators::{D_x, D_y, d_x, d_y, laplacian};
//!
//! let grid = Grid::<f64, 2>::new([Axis::periodic(8, 1.0), Axis::walled(5, 1.0)])?;
//! let walls = Boundary::uniform(&grid, Condition::Dirichlet(1.0));
//! let phi: Field<f64, 2> = Field::from_fn(&grid, |[x, y]| x * y * y);
//! let composed = d_x(&D_x(&phi, &walls)?) + d_y(&D_y(&phi, &walls)?);
//! approx::assert_abs_diff_eq!(composed, laplacian(&phi, &walls)?, epsilon = 1e-12);
//! # Ok::<(), thermophase::Error>(())
//! ```
//!
//! An operator on the wrong location does not compile:
//!
//! ```compile_fail,E0277
//! # use thermophase::{grid::Field, operators::d_x};
//! fn wrong(at_cells: &Field<f64, 2>) {
//!     d_x(at_cells); // `d_x` starts from the faces normal to x
//! }
//! ```

mod advection;
mod assemble;
mod calculus;
mod products;
pub(crate) mod space;
pub(crate) mod stencil;
mod two_point;

pub use advection::{AdvectionForm, advection, advection_into};
pub use assemble::{Discrete, Triplets, assemble, assemble_sparse};
pub use calculus::{
    divergence, divergence_into, gradient, gradient_into, laplacian, laplacian_into,
};
pub use products::inner;
pub use two_point::{
    A_x, A_x_into, A_y, A_y_into, A_z, A_z_into, D_x, D_x_into, D_y, D_y_into, D_z, D_z_into, a_x,
    a_x_into, a_y, a_y_into, a_z, a_z_into, d_x, d_x_into, d_y, d_y_into, d_z, d_z_into,
};
