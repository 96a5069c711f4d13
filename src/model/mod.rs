//! The physics: what is solved, the fields that it acts on, and the laws that they obey.
//!
//! A [`Problem`] holds what stays the same during a run, and a [`State`] what changes. Problems
//! are stated in `f64` at either precision; only fields hold `T`.

mod description;
pub(crate) mod equations;

pub use description::budget::{Budgets, EnergyBudget, EntropyBudget, Law, VolumeBudget};
pub use description::mixture::{Material, Mixture};
pub use description::potential::{DoubleWell, FloryHuggins, Potential};
pub use description::problem::{
    FacePhase, Numbers, Problem, ProblemBuilder, Profile, Property, Wall,
};
pub use description::shapes;
pub use description::state::{State, StateBuilder};
pub use description::units::{Interface, Properties, Quantity, Resolution, Units};
pub use equations::diagnostics::{Diagnostics, Fluid};
pub use equations::probe::Probe;
pub use equations::quadratisation;
pub use equations::rates::Rates;
pub use equations::region::Region;

pub(crate) use description::laws::{Content, Tension};
pub(crate) use description::potential::{AnyWell, Well, with_well};
pub(crate) use description::problem::{Flow, Forcing, Thermal, TransferKind};
pub(crate) use description::{state::names, wetting};
