//! Two immiscible fluids with heat.

pub mod boundary;
mod error;
pub mod grid;
#[cfg(feature = "io")]
pub mod io;
pub mod operators;
mod real;
pub mod solvers;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use error::{Error, Result};
pub use real::Real;
