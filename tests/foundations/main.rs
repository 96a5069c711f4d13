//! Grids, boundaries, operators and solvers, through the public API alone.

mod accuracy;
mod bad_input;
mod direct;
mod fields;
mod identities;
mod iterative;
mod stencils;
mod support;
mod threads;
