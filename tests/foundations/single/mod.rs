//! The model in `f32`. Those kernels compile in each program that uses them, so only this one does.

#![allow(dead_code, reason = "it uses a part of what the tests of the model share")]

#[path = "../../../examples/bdf2.rs"]
mod bdf2;
#[path = "../../model/cases.rs"]
mod cases;
mod front_door;
mod mixture;
#[path = "../../model/random.rs"]
mod random;
#[cfg(feature = "io")]
mod resolution;
mod restart;
mod round_off;
