//! What users describe and read: problems, states and budgets. Nothing here evaluates a term.

pub mod budget;
pub mod laws;
pub mod mixture;
pub mod potential;
pub mod problem;
pub mod shapes;
pub mod state;
mod transfer;
pub mod units;
pub mod wetting;
