//! A step allocates nothing. The count is global, so this binary has a single test.

use std::alloc::System;

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use thermophase::model::{FloryHuggins, ProblemBuilder};
use thermophase::prelude::*;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn assert_steps_allocate_nothing<const D: usize>(problem: ProblemBuilder<f64, D>) {
    let problem = problem.build().unwrap();
    let state = State::builder(&problem)
        .phase(shapes::drop([0.45; D], 0.3, 0.2))
        .temperature(|x| 2.0 - x[0]);
    let state = state.build().unwrap();
    for scheme in ["I", "II", "III", "one-pass", "II-printed"] {
        let (scheme, control) =
            (scheme.parse::<SchemeKind>().unwrap(), ErrorControlledStep::new(1e-2).first(2e-3));
        let mut simulation =
            Simulation::new(problem.clone(), state.clone(), scheme, control).unwrap();
        let region = Region::new(ALLOCATOR);
        (0..3).for_each(|_| assert!(simulation.step().unwrap().sweeps() > 0));
        let change = region.change();
        assert_eq!(
            (change.allocations, change.reallocations),
            (0, 0),
            "{scheme} on {}",
            problem.grid()
        );
    }
}

fn plain<const D: usize>(cells: usize) -> ProblemBuilder<f64, D> {
    let axes = std::array::from_fn(
        |axis| if axis == 1 { Axis::walled } else { Axis::periodic }(cells, 1.0),
    );
    Problem::builder(Grid::new(axes).unwrap()).interface(2e-3, 0.1)
}

#[test]
fn steps_allocate_nothing() {
    // The harness's own thread allocates for a moment after it starts a test.
    std::thread::sleep(std::time::Duration::from_millis(100));
    assert_steps_allocate_nothing(plain::<2>(23));
    assert_steps_allocate_nothing(plain::<3>(9));
    let wall = Wall::navier_slip(0.1)
        .moving(Profile::new(|[x, _], t| [x * t, 0.0]))
        .heat_exchange(0.1, Profile::new(|_, t| 1.0 + t))
        .contact_angle(1.0)
        .contact_relaxation(10.0)
        .reservoir(0.01, 0.0);
    assert_steps_allocate_nothing(
        plain(16)
            .wall(Side::Top, wall)
            .viscosity(Property::per_fluid(0.1, 0.01))
            .cross_coupling(0.9)
            .potential(FloryHuggins::new(2.5))
            .heat_source(Profile::new(|[x, _], t| x * t)),
    );
    // On threads, inside the pool: rayon's own queue for work from outside grows now and then.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    pool.broadcast(|_| ());
    pool.install(|| assert_steps_allocate_nothing(plain::<2>(256)));
}
