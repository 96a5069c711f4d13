//! The model, the schemes and the loop, through the public API. One binary, to save compile time.

#[path = "../../examples/bdf2.rs"]
#[expect(dead_code, reason = "the example's `main` is not run here")]
mod bdf2;

mod bad_input;
mod cases;
mod closed_forms;
mod control;
mod drops;
mod embedding;
mod front_door;
mod laws;
mod manufactured;
mod measures;
mod order;
mod random;
mod smaller_models;
mod twins;
