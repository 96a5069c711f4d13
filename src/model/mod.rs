//! The physics: what is solved, the fields that it acts on, and the laws that they obey.
//!
//! A [`Problem`] holds what stays the same during a run, and a [`State`] what changes. Problems
//! are stated in `f64` at either precision; only fields hold `T`.

mod budget;
mod diagnostics;
pub(crate) mod entropy;
mod potential;
mod problem;
pub mod quadratisation;
mod rates;
pub mod shapes;
mod stage;
mod state;
mod stiff;
mod units;
pub(crate) mod wetting;

pub use budget::{Budgets, EnergyBudget, EntropyBudget, Law, VolumeBudget};
pub use diagnostics::{Diagnostics, Fluid};
pub use potential::{DoubleWell, FloryHuggins, Potential};
pub use problem::{Problem, ProblemBuilder, Profile, Property, Wall};
pub use rates::Rates;
pub use state::{State, StateBuilder};
pub use units::{Interface, Properties, Quantity, Resolution, Units};

pub(crate) use budget::EntropyChange;
pub(crate) use potential::{AnyWell, Well, with_well};
pub(crate) use problem::{Flow, Thermal};
pub(crate) use stage::{FaceTemperature, Forms, Stage, Stress};
pub(crate) use state::names;
pub(crate) use stiff::Stiff;
