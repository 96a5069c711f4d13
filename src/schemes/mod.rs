//! Time-stepping schemes, and the traits for writing your own.
//!
//! | scheme | keeps exactly | pick it for |
//! |---|---|---|
//! | [`SchemeI`] | true entropy, total energy, volume | long steps, and the strictest budgets |
//! | [`SchemeII`] | quadratised entropy, volume | the paper's runs |
//! | [`SchemeIII`] | a modified entropy, volume | the weakly compressible model |
//! | [`OnePass`] | volume | speed |
//!
//! All are second order in time and space. [`SchemeKind`] chooses among them at run time.

mod iteration;
mod kind;
mod one_pass;
mod recipe;
mod scheme_1;
mod scheme_2;
mod scheme_3;
mod sweep;
mod traits;

pub use iteration::Iteration;
pub use kind::SchemeKind;
pub use one_pass::OnePass;
pub use scheme_1::SchemeI;
pub use scheme_2::SchemeII;
pub use scheme_3::SchemeIII;
pub use traits::{Effort, Promise, Scheme, Step, Stepper};
