//! The machinery that evaluates a problem: its terms, their budgets and their stiff parts.

pub mod diagnostics;
mod energy;
pub mod entropy;
mod lattice;
mod ledger;
pub mod probe;
pub mod quadratisation;
pub mod rates;
pub mod region;
pub mod resolution;
pub mod roughness;
pub mod scales;
mod stage;
mod stiff;
mod terms;

pub(crate) use stage::{Coefficient, FaceTemperature, Forms, Level, Mean, Phases, Stage, Stress};
pub(crate) use stiff::{Guess, Stiff};
