//! Two immiscible fluids with heat.

pub mod boundary;
mod error;
pub mod grid;
#[cfg(feature = "io")]
pub mod io;
/// The progress bar. Files need the feature `io`.
#[cfg(all(feature = "progress", not(feature = "io")))]
pub mod io {
    mod progress;
    pub use progress::Progress;
}
pub mod model;
pub mod operators;
mod precompiled;
mod real;
pub mod schemes;
pub mod simulation;
pub mod solvers;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use error::{Error, Result};
pub use real::Real;

/// What most simulations need: `use thermophase::prelude::*`.
pub mod prelude {
    pub use crate::Real;
    pub use crate::grid::{Axis, Field, Grid, Side, VectorField};
    pub use crate::model::{
        Diagnostics, Fluid, Interface, Problem, Profile, Property, State, Wall, shapes,
    };
    pub use crate::schemes::{OnePass, Scheme, SchemeI, SchemeII, SchemeIII, SchemeKind};
    pub use crate::simulation::{
        Accounting, Ending, EntropyRateStep, ErrorControlledStep, FixedStep, Next, Observers,
        Report, Schedule, Simulation, SteadyState,
    };
}
