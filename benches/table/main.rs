//! Prints the table of `docs/performance.md`, timed beside FFTW.
//!
//! `cargo bench --bench table`, or with `-- poisson steps threads precision memory graded square
//! runs` for some of its parts.

#[path = "../common/mod.rs"]
mod common;
mod fftw;
mod graded;
mod runs;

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
    let parts: [(&str, Part); 8] = [
        ("poisson", poisson),
        ("steps", steps),
        ("threads", threads),
        ("precision", precision),
        ("memory", memory),
        ("graded", graded::steps),
        ("square", graded::square),
        ("runs", runs::all),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("| f64, one thread unless said | measured |\n|---|---|");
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

/// The mean of what each job returns. They take turns, so that both meet the same noise.
fn in_turns(turns: usize, mut jobs: [&mut dyn FnMut() -> Outcome<f64>; 2]) -> Outcome<[f64; 2]> {
    let mut means = [0.0; 2];
    for _ in 0..turns {
        for (mean, job) in means.iter_mut().zip(&mut jobs) {
            *mean += job()? / turns as f64;
        }
    }
    Ok(means)
}

/// The mean time for each cell of enough calls to outweigh the first, which finds a cold cache.
fn turn(cells: usize, mut work: impl FnMut() -> Outcome<f64>) -> Outcome<f64> {
    let calls = 500_000usize.div_ceil(cells);
    Ok((0..calls).map(|_| work()).sum::<Outcome<f64>>()? / calls as f64)
}

/// Times the unit u on a grid.
fn unit(cells: [usize; 2]) -> Outcome<impl FnMut() -> Outcome<f64>> {
    let mut peer = fftw::Peer::new(cells, &common::poisson::<f64, 2>(cells).1.to_vec())?;
    let count = cells[0] * cells[1];
    Ok(move || turn(count, || Ok(time(count, || peer.solve()).0)))
}

fn poisson() -> Outcome {
    for cells in [BASE, [512; 2], [2048; 2], [250, 127]] {
        let ((mut solver, data), count) = (common::poisson::<f64, 2>(cells), cells[0] * cells[1]);
        let mut field = data.clone();
        let mut solve = || {
            field.copy_from(&data)?;
            let (time, solved) = time(count, || solver.solve_in_place(&mut field));
            Ok(solved.map(|()| time)?)
        };
        let [ours, unit] = in_turns(30, [&mut || turn(count, &mut solve), &mut unit(cells)?])?;
        println!(
            "| Poisson solve, {} | {:.2} u ({ours:.1} ns, u = {unit:.1} ns) |",
            label(cells),
            ours / unit
        );
    }
    Ok(())
}

/// The mean time of a few steps, for each cell.
fn stepping<T: Real, const D: usize>(run: &mut Simulation<T, D>) -> Outcome<f64> {
    let cells = run.problem().grid().cell_count();
    turn(cells, || {
        let (time, report) = time(cells, || run.step());
        Ok(report.map(|_| time)?)
    })
}

/// How many times as long a step of the first run takes as one of the second.
fn ratio<T: Real, U: Real>(
    first: &mut Simulation<T, 2>,
    second: &mut Simulation<U, 2>,
) -> Outcome<f64> {
    in_turns(20, [&mut || stepping(first), &mut || stepping(second)]).map(|[a, b]| a / b)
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

fn steps() -> Outcome {
    let cases = [
        (SchemeKind::OnePass, Accounting::Off, "off"),
        (SchemeKind::OnePass, Accounting::EveryStep, "on"),
        (SchemeKind::II, Accounting::EveryStep, "on"),
        (SchemeKind::I, Accounting::EveryStep, "on"),
    ];
    for (scheme, accounting, budgets) in cases {
        // By t = 20 the layers are in full convection, which takes more sweeps than the start.
        let mut run = started::<f64, 2>(BASE, scheme)?;
        run.set_accounting(accounting);
        run.run_until(20.0)?;
        let [time, unit] = in_turns(30, [&mut || stepping(&mut run), &mut unit(BASE)?])?;
        println!(
            "| {scheme} step, {}, budgets {budgets} | {:.1} u ({time:.0} ns) |",
            label(BASE),
            time / unit
        );
    }
    Ok(())
}

fn threads() -> Outcome {
    fn gain<const D: usize>(
        cells: [usize; D],
        scheme: SchemeKind,
        turns: usize,
    ) -> Outcome<String> {
        let job = |count| -> Outcome<_> {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build()?;
            let mut run = pool.install(|| started::<f64, D>(cells, scheme))?;
            Ok(move || pool.install(|| stepping(&mut run)))
        };
        let [one, two] = in_turns(turns, [&mut job(1)?, &mut job(2)?])?;
        Ok(format!("{:.2}× at {}", one / two, label(cells)))
    }
    for scheme in BOTH {
        let gains =
            [gain([256; 2], scheme, 20)?, gain([1024; 2], scheme, 20)?, gain([128; 3], scheme, 8)?];
        println!("| {scheme}, two threads against one | {} |", gains.join(", "));
    }
    Ok(())
}

fn precision() -> Outcome {
    for scheme in BOTH {
        let gain =
            ratio(&mut started::<f64, 2>(BASE, scheme)?, &mut started::<f32, 2>(BASE, scheme)?)?;
        println!("| {scheme}, f32 against f64, {} | {gain:.2}× as fast |", label(BASE));
    }
    Ok(())
}

/// A run only grows until its last allocation, so what it then holds is its peak.
fn memory() -> Outcome {
    fn bytes<const D: usize>(cells: [usize; D], scheme: SchemeKind) -> Outcome<String> {
        let before = ALLOCATOR.allocated();
        let mut run = started::<f64, D>(cells, scheme)?;
        let (held, so_far) = (ALLOCATOR.allocated() - before, ALLOCATOR.total_allocated());
        run.step()?;
        let (each, more) =
            (held / run.problem().grid().cell_count(), ALLOCATOR.total_allocated() - so_far);
        Ok(format!("{each} B at {}, and {more} B in a step", label(cells)))
    }
    for scheme in BOTH {
        println!(
            "| {scheme}, memory for each cell | {}; {} |",
            bytes([1024; 2], scheme)?,
            bytes([128; 3], scheme)?
        );
    }
    Ok(())
}
