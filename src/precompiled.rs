//! Compiles the `f64` kernels here, once, and not again in every program that uses them.
//!
//! rustc lets other crates link to this crate's copies of generic functions that are marked
//! `#[inline(never)]`. Naming the entry points is enough to make those copies.

use std::hint::black_box;

use crate::model::{Diagnostics, Rates, State};
use crate::schemes::{Scheme, SchemeKind};
use crate::simulation::Simulation;

fn entry_points<const D: usize>() {
    black_box((
        <SchemeKind as Scheme<f64, D>>::stepper as fn(_, _) -> _,
        Simulation::<f64, D>::assemble as fn(_, _, _, _) -> _,
        Simulation::<f64, D>::step_toward as fn(_, _) -> _,
        Simulation::<f64, D>::rate_of_change as fn(_) -> _,
        Diagnostics::<f64, D>::new as fn(_, _) -> _,
        Rates::<f64, D>::new as fn(_) -> _,
        State::<f64, D>::prepare as fn(_, _) -> _,
    ));
}

#[used]
static PRECOMPILED: [fn(); 2] = [entry_points::<2>, entry_points::<3>];
