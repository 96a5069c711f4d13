//! Compiles the `f64` kernels here, once, and not again in every program that uses them.
//!
//! rustc lets other crates link to this crate's copies of generic functions that are marked
//! `#[inline(never)]`. Naming the entry points is enough to make those copies.

use std::hint::black_box;

use crate::model::{Diagnostics, ProblemBuilder, Rates, State};
use crate::schemes::{Scheme, SchemeKind};
use crate::simulation::Simulation;
#[cfg(feature = "io")]
use crate::{io::Checkpoints, io::History, io::SnapshotSeries, simulation::Observer};

fn entry_points<const D: usize>() {
    black_box((
        <SchemeKind as Scheme<f64, D>>::stepper as fn(_, _) -> _,
        Simulation::<f64, D>::assemble as fn(_, _, _, _) -> _,
        Simulation::<f64, D>::step_toward as fn(_, _) -> _,
        Simulation::<f64, D>::rate_of_change as fn(_) -> _,
        Simulation::<f64, D>::change_problem as fn(_, _, _) -> _,
        Simulation::<f64, D>::set_wall as fn(_, _, _, _) -> _,
        Simulation::<f64, D>::rewind as fn(_, _) -> _,
        Diagnostics::<f64, D>::new as fn(_, _) -> _,
        Rates::<f64, D>::new as fn(_) -> _,
        State::<f64, D>::prepare as fn(_, _) -> _,
        ProblemBuilder::<f64, D>::build as fn(_) -> _,
        Simulation::<f64, D>::run as fn(_, _, _) -> _,
        Diagnostics::<f64, D>::pressure as fn(_) -> _,
    ));
    #[cfg(feature = "io")]
    black_box((
        Simulation::<f64, D>::load_checkpoint as fn(_, &'static str) -> _,
        Box::new(Checkpoints::new("")) as Box<dyn Observer<f64, D>>,
        Box::new(History::new("")) as Box<dyn Observer<f64, D>>,
        Box::new(SnapshotSeries::vtk("")) as Box<dyn Observer<f64, D>>,
    ));
}

#[used]
static PRECOMPILED: [fn(); 2] = [entry_points::<2>, entry_points::<3>];
