//! What measures a state. It reads the equations, and they do not know of it.

pub mod diagnostics;
mod lattice;
pub mod probe;
pub mod region;
pub mod resolution;
