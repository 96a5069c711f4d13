//! The cases, which the `validation` example and the `validation` test share.

mod cavities;
mod convection;
mod dedalus;
mod drops;
mod findings;
mod interfaces;
mod ladder;
mod layers;
mod runs;
mod spinodal;
mod thread;
mod wave;

pub use findings::{Findings, TABLE_HEAD};
pub use ladder::Level;

/// One comparison with a published result.
pub struct Case {
    pub name: &'static str,
    pub run: fn(Level) -> thermophase::Result<Findings>,
}

pub const CASES: [Case; 12] = [
    Case { name: "dedalus", run: dedalus::run },
    Case { name: "square", run: cavities::heated_square },
    Case { name: "cube", run: cavities::heated_cube },
    Case { name: "onset", run: convection::onset },
    Case { name: "rolls", run: convection::rolls },
    Case { name: "lid", run: cavities::driven_by_lid },
    Case { name: "spinodal", run: spinodal::run },
    Case { name: "laplace", run: drops::laplace },
    Case { name: "layers", run: layers::run },
    Case { name: "migration", run: drops::migration },
    Case { name: "wave", run: wave::run },
    Case { name: "thread", run: thread::run },
];
