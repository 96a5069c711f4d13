//! The interface model: the volume fraction, its energy, ψ, the diffusive flux and its solve.
//!
//! Nothing outside this folder knows what ψ or the flux is made of.

mod carried;
pub mod derivative;
pub mod energy;
mod immiscible;
pub mod limits;
mod phase;
pub(super) mod properties;
pub mod quadratisation;
mod solve;
mod tangent;

pub(crate) use phase::{Phase, PhaseInput, Sample};
pub(super) use {solve::PhaseSolver, tangent::Tangent};
