//! Prints the table of `docs/performance.md`, timed beside FFTW.
//!
//! `cargo bench --bench table`, or with `-- poisson steps sizes threads precision memory job graded
//! square` for some of its parts.

#[path = "../common/mod.rs"]
mod common;
mod fftw;
mod graded;

use std::{alloc::System, error::Error, time::Instant};

use cap::Cap;
use thermophase::prelude::*;

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

type Outcome<V = ()> = Result<V, Box<dyn Error + Send + Sync>>;

type Part = fn() -> Outcome;

const BASE: [usize; 2] = [256, 128];
const BOTH: [SchemeKind; 2] = [SchemeKind::OnePass, SchemeKind::II];

fn main() -> Outcome {
    let parts: [(&str, Part); 9] = [
        ("poisson", poisson),
        ("steps", steps),
        ("sizes", sizes),
        ("threads", threads),
        ("precision", precision),
        ("memory", memory),
        ("job", job),
        ("graded", graded::steps),
        ("square", graded::square),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("| f64, one thread unless said | measured | target |\n|---|---|---|");
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            on_threads(1, part)?;
        }
    }
    Ok(())
}

fn on_threads<V: Send>(count: usize, work: impl FnOnce() -> Outcome<V> + Send) -> Outcome<V> {
    rayon::ThreadPoolBuilder::new().num_threads(count).build()?.install(work)
}

fn label<const D: usize>(cells: [usize; D]) -> String {
    cells.map(|count| count.to_string()).join("×")
}

/// Nanoseconds for each cell.
fn time<V>(cells: usize, work: impl FnOnce() -> V) -> (f64, V) {
    let start = Instant::now();
    let value = work();
    (start.elapsed().as_secs_f64() * 1e9 / cells as f64, value)
}

/// Our Poisson solve and FFTW's, taking turns. Noise only adds, so the best of each counts.
fn poisson_times(cells: [usize; 2]) -> Outcome<[f64; 2]> {
    let (mut solver, data) = common::poisson::<f64, 2>(cells);
    let (mut peer, mut field) = (fftw::Peer::new(cells, &data.to_vec())?, data.clone());
    let (count, mut best) = (data.point_count(), [f64::INFINITY; 2]);
    for _ in 0..7 {
        for _ in 0..2 + 1_000_000 / count {
            field.copy_from(&data)?;
            let (ours, solved) = time(count, || solver.solve_in_place(&mut field));
            best[0] = solved.map(|()| ours.min(best[0]))?;
        }
        for _ in 0..2 + 1_000_000 / count {
            best[1] = time(count, || peer.solve()).0.min(best[1]);
        }
    }
    Ok(best)
}

fn poisson() -> Outcome {
    for (cells, target) in [(BASE, 0.5), ([512; 2], 0.5), ([2048; 2], 0.5), ([250, 127], 0.75)] {
        let [ours, unit] = poisson_times(cells)?;
        let (cells, ratio) = (label(cells), ours / unit);
        println!(
            "| Poisson solve, {cells} | {ratio:.2} u ({ours:.1} ns, u = {unit:.1} ns) | ≤ {target} u |"
        );
    }
    Ok(())
}

/// The time and the sweeps of a step, at the best of several.
fn step_time<T: Real, const D: usize>(simulation: &mut Simulation<T, D>) -> Outcome<(f64, usize)> {
    let cells = simulation.problem().grid().cell_count();
    let mut steps = Vec::new();
    for _ in 0..5 + 4_000_000 / cells {
        let (time, report) = time(cells, || simulation.step());
        steps.push((time, report?.sweeps()));
    }
    // The best among steps of the median effort, so that one easy step does not stand for all.
    steps.sort_by_key(|step| step.1);
    let sweeps = steps[steps.len() / 2].1;
    let typical = steps.iter().filter(|step| step.1 == sweeps).map(|step| step.0);
    Ok((typical.fold(f64::INFINITY, f64::min), sweeps))
}

/// The layered case past its first steps, with Δt = 0.01 or less in proportion on a finer grid.
/// Scheme II keeps its budgets; one-pass, which is for speed, does not.
fn started<T: Real, const D: usize>(
    cells: [usize; D],
    scheme: SchemeKind,
) -> Outcome<Simulation<T, D>> {
    let dt = 0.01 * (128.0 / cells[D - 1] as f64).min(1.0);
    let mut simulation = common::layers(cells, scheme, FixedStep::new(dt))?;
    if scheme == SchemeKind::OnePass {
        simulation.set_accounting(Accounting::Off);
    }
    simulation.run_until(3.0 * dt)?;
    Ok(simulation)
}

fn cost<T: Real, const D: usize>(cells: [usize; D], scheme: SchemeKind) -> Outcome<(f64, usize)> {
    step_time(&mut started::<T, D>(cells, scheme)?)
}

fn steps() -> Outcome {
    let cases = [
        (SchemeKind::OnePass, Accounting::Off, "budgets off", "≤ 6.5 u"),
        (SchemeKind::OnePass, Accounting::EveryStep, "budgets on", ""),
        (SchemeKind::II, Accounting::EveryStep, "budgets on", "≤ 35 u"),
    ];
    for (scheme, accounting, budgets, target) in cases {
        // By t = 20 the layers are in full convection, which takes more sweeps than the start.
        let mut simulation = started::<f64, 2>(BASE, scheme)?;
        simulation.set_accounting(accounting);
        simulation.run_until(20.0)?;
        let ((time, sweeps), unit) = (step_time(&mut simulation)?, poisson_times(BASE)?[1]);
        let (cells, ratio) = (label(BASE), time / unit);
        println!(
            "| {scheme} step, {cells}, {budgets} | {ratio:.1} u ({time:.0} ns, sweeps: {sweeps}) | {target} |"
        );
    }
    Ok(())
}

fn sizes() -> Outcome {
    for scheme in BOTH {
        let (base, base_sweeps) = cost::<f64, 2>(BASE, scheme)?;
        let larger = [
            ("2048×2048", cost::<f64, 2>([2048; 2], scheme)?),
            ("64×64×64", cost::<f64, 3>([64; 3], scheme)?),
        ];
        for (cells, (time, sweeps)) in larger {
            let detail =
                format!("{time:.0} against {base:.0} ns, sweeps: {sweeps} against {base_sweeps}");
            println!(
                "| {scheme}, cost for each cell at {cells} | {:.2}× ({detail}) | ≤ 2× |",
                time / base
            );
        }
    }
    Ok(())
}

fn threads() -> Outcome {
    fn row<const D: usize>(cells: [usize; D], scheme: SchemeKind, target: f64) -> Outcome {
        let on = |count| on_threads(count, || cost::<f64, D>(cells, scheme));
        let gain = on(1)?.0 / on(2)?.0;
        println!(
            "| {scheme}, two threads against one, {} | {gain:.2}× | ≥ {target}× |",
            label(cells)
        );
        Ok(())
    }
    for scheme in BOTH {
        row([512; 2], scheme, 1.6)?;
        row([128; 3], scheme, 1.6)?;
        row([256; 2], scheme, 1.0)?;
        row([64; 2], scheme, 1.0)?;
    }
    Ok(())
}

fn precision() -> Outcome {
    for scheme in BOTH {
        let (double, single) = (cost::<f64, 2>(BASE, scheme)?, cost::<f32, 2>(BASE, scheme)?);
        let (gain, detail) =
            (double.0 / single.0, format!("sweeps: {} against {}", single.1, double.1));
        println!("| {scheme}, f32 against f64, {} | {gain:.2}× ({detail}) | ≥ 1.5× |", label(BASE));
    }
    Ok(())
}

/// A run only grows until its last allocation, so what it then holds is its peak.
fn memory() -> Outcome {
    const CELLS: [usize; 2] = [1024; 2];
    let held = || ALLOCATOR.allocated() as f64;
    for (scheme, target) in BOTH.into_iter().zip([250, 500]) {
        let before = held();
        let mut simulation = started::<f64, 2>(CELLS, scheme)?;
        let bytes = (held() - before) / simulation.problem().grid().cell_count() as f64;
        println!(
            "| {scheme}, memory for each cell, {} | {bytes:.0} B | ≤ {target} B |",
            label(CELLS)
        );
        let count = || ALLOCATOR.total_allocated();
        let before = count();
        simulation.step()?;
        let allocations = count() - before;
        println!("| {scheme}, allocated in a step | {allocations} B | none |");
    }
    Ok(())
}

fn job() -> Outcome {
    for (scheme, largest, target) in
        [(SchemeKind::II, 0.04, ""), (SchemeKind::I, 0.1, "no slower than II")]
    {
        let mut simulation = common::layers::<f64, 2>(
            [128; 2],
            scheme,
            EntropyRateStep::new(0.01, largest).sensitivity(1e3),
        )?;
        let start = Instant::now();
        simulation.run_until(240.0)?;
        let (seconds, steps) = (start.elapsed().as_secs_f64(), simulation.steps());
        println!(
            "| {scheme}, the layered run to t = 240 | {seconds:.1} s ({steps} steps) | {target} |"
        );
    }
    Ok(())
}
