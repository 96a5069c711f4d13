//! Operators, solvers and steps, for comparing one revision with another.

#[path = "../common/mod.rs"]
mod common;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use thermophase::boundary::{Boundary, Condition};
use thermophase::operators::{divergence_into, gradient_into, laplacian_into};
use thermophase::prelude::*;

const CELLS: [usize; 2] = [256, 128];

fn operators(criterion: &mut Criterion) {
    let (_, field) = common::poisson::<f64, 2>(CELLS);
    let walls = Boundary::uniform(field.grid(), Condition::Neumann(0.0));
    let (mut scalar, mut vector) = (field.clone(), VectorField::zeros(field.grid()));
    let mut group = criterion.benchmark_group("operators");
    group.throughput(Throughput::Elements(field.point_count() as u64));
    group.bench_function("laplacian", |b| b.iter(|| laplacian_into(&field, &walls, &mut scalar)));
    group.bench_function("gradient", |b| b.iter(|| gradient_into(&field, &walls, &mut vector)));
    group.bench_function("divergence", |b| b.iter(|| divergence_into(&vector, &mut scalar)));
}

fn poisson<const D: usize>(criterion: &mut Criterion, cells: [usize; D]) {
    let (mut solver, data) = common::poisson::<f64, D>(cells);
    let mut group = criterion.benchmark_group("poisson");
    group.throughput(Throughput::Elements(data.point_count() as u64));
    group.bench_function(format!("{cells:?}"), |b| {
        let solve = |field: &mut _| solver.solve_in_place(field).expect("the data are compatible");
        b.iter_batched_ref(|| data.clone(), solve, BatchSize::PerIteration);
    });
}

fn solvers(criterion: &mut Criterion) {
    [CELLS, [250, 127], [512, 512]].into_iter().for_each(|cells| poisson(criterion, cells));
    poisson(criterion, [64; 3]);
}

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ten steps");
    group.throughput(Throughput::Elements(10 * CELLS.iter().product::<usize>() as u64));
    group.sample_size(10);
    for scheme in [SchemeKind::I, SchemeKind::II, SchemeKind::III, SchemeKind::OnePass] {
        // Each sample takes the same steps, since the sweeps that they need change with the flow.
        let started = || {
            let mut simulation = common::layers::<f64, 2>(CELLS, scheme, FixedStep::new(0.01))?;
            simulation.run_until(0.1).map(|()| simulation)
        };
        group.bench_function(scheme.to_string(), |b| {
            b.iter_batched_ref(
                || started().expect("the run starts"),
                |simulation| simulation.run_until(0.2).expect("the run goes on"),
                BatchSize::PerIteration,
            );
        });
    }
}

criterion_group!(benches, operators, solvers, steps);
criterion_main!(benches);
