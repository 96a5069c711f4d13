//! The physics: what is solved, the fields that it acts on, and the laws that they obey.
//!
//! A [`Problem`] holds what stays the same during a run, and a [`State`] what changes. Problems
//! are stated in `f64` at either precision; only fields hold `T`.

mod description;
pub(crate) mod equations;
pub(crate) mod measurement;

pub use description::budget::{Budgets, EnergyBudget, EntropyBudget, Law, VolumeBudget};
pub use description::mixture::{Material, Mixture};
pub use description::parts::FacePhase;
pub use description::potential::{DoubleWell, FloryHuggins, Potential};
pub use description::problem::{Numbers, Problem, ProblemBuilder};
pub use description::profile::{Profile, Property};
pub use description::shapes;
pub use description::state::{State, StateBuilder};
pub use description::units::{Interface, Properties, Quantity, Resolution, Units};
pub use description::wall::Wall;
pub use equations::interface::quadratisation;
pub use equations::rates::Rates;
pub use measurement::diagnostics::{Diagnostics, Fluid};
pub use measurement::probe::Probe;
pub use measurement::region::Region;

pub(crate) use description::boundary::{Face, Patch};
pub(crate) use description::parts::{
    Flow, InterfaceKind, InterfaceModel, PerVolume, Tension, Thermal, Weight,
};
pub(crate) use description::potential::{AnyWell, Well, with_well};
#[cfg(feature = "io")]
pub(crate) use description::problem::Fluids;
pub(crate) use description::problem::Forcing;
pub(crate) use description::unknown::{self, PerUnknown, Unknown};
pub(crate) use description::{order, wall::TransferKind, wetting};
