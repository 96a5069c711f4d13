//! The interface model: the volume fraction, its energy, ψ, the diffusive flux and its solve.
//!
//! Nothing outside this folder knows what ψ or the flux is made of.

mod carried;
pub mod derivative;
pub mod energy;
pub mod limits;
mod phase;
pub mod quadratisation;
mod solve;

pub(crate) use phase::{Phase, PhaseInput};
pub(super) use solve::PhaseSolver;
