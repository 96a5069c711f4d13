//! Prints the tables of `docs/clusters.md`: what a step sends, and what a second rank gains.
//!
//! `cargo bench --bench ranks --features mpi` starts each job with `mpirun`.

#[allow(dead_code, reason = "only the layers are timed here")]
mod common;

use std::{alloc::System, error::Error, process::Command, time::Instant};

use cap::Cap;
use thermophase::prelude::*;

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

type Outcome<V = ()> = Result<V, Box<dyn Error>>;

const SCHEMES: [&str; 2] = ["one-pass", "II"];
const STEPS: u32 = 4;
/// In place of the slabs: each rank runs half of the cube by itself, and sends nothing.
const APART: usize = 0;

fn main() -> Outcome {
    if let [_, scheme, across, slabs] = &Vec::from_iter(std::env::args())[..] {
        return measure(scheme.parse()?, [across.parse()?, across.parse()?, slabs.parse()?]);
    }
    println!(
        "| a step, 64² across | ranks | slabs each | sweeps | messages | reductions | all-to-alls | MB sent |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (scheme, (ranks, each)) in
        SCHEMES.into_iter().flat_map(|it| [(4, 4), (4, 16), (8, 4), (16, 4)].map(|cut| (it, cut)))
    {
        let [_, _, _, sweeps, messages, reductions, all, bytes] =
            job(ranks, scheme, [64, ranks * each])?;
        println!(
            "| {scheme} | {ranks} | {each} | {sweeps} | {messages} | {reductions} | {all} | {:.2} |",
            bytes / 1e6
        );
    }
    println!(
        "\n| 128³ | one rank | two ranks | gain | gain of two halves apart | memory of each | allocated |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for scheme in SCHEMES {
        // The jobs take turns. Noise only adds, so the best of each counts.
        let mut best = [[f64::INFINITY; 8]; 3];
        for _ in 0..4 {
            let jobs = [
                job(1, scheme, [128; 2])?,
                job(2, scheme, [128; 2])?,
                job(2, scheme, [128, APART])?,
            ];
            best.iter_mut()
                .zip(jobs)
                .filter(|(best, it)| it[0] < best[0])
                .for_each(|(best, it)| *best = it);
        }
        let [[one, whole, ..], [two, half, allocated, ..], [apart, ..]] = best;
        let (gain, bound, memory) = (one / two, one / apart, 100.0 * half / whole);
        println!(
            "| {scheme} | {one:.2} s | {two:.2} s | {gain:.2}× | {bound:.2}× | {memory:.0}% | {allocated} B |"
        );
    }
    Ok(())
}

fn job(ranks: usize, scheme: &str, cells: [usize; 2]) -> Outcome<[f64; 8]> {
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "-n", &ranks.to_string()]).arg(std::env::current_exe()?);
    let output = command
        .arg(scheme)
        .args(cells.map(|it| it.to_string()))
        .env("RAYON_NUM_THREADS", "1")
        .output()?;
    let numbers =
        Vec::from_iter(String::from_utf8(output.stdout)?.split_whitespace().flat_map(str::parse));
    numbers.try_into().map_err(|_| String::from_utf8_lossy(&output.stderr).into())
}

/// Prints the time, the memory and the traffic of a mean step, each on the rank that has most.
fn measure(scheme: SchemeKind, cells: [usize; 3]) -> Outcome {
    let ranks = Ranks::world()?;
    let grid = match cells {
        [x, y, APART] => common::grid([x, y, y / 2]),
        _ => Grid::on_ranks(common::grid::<f64, 3>(cells).axes().clone(), &ranks)?,
    };
    let mut run =
        common::layers_in::<f64, 3>(common::heated(grid).build()?, scheme, FixedStep::new(0.01))?;
    run.run_until(0.02)?;
    ranks.agree(Ok(()))?;
    let (before, allocated, start) = (ranks.traffic(), ALLOCATOR.total_allocated(), Instant::now());
    let sweeps = (0..STEPS).map(|_| run.step().map(|it| it.sweeps())).sum::<Result<usize, _>>()?;
    let (seconds, allocated, after) =
        (start.elapsed(), ALLOCATOR.total_allocated() - allocated, ranks.traffic());
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak =
        status.split_once("VmHWM:").and_then(|it| it.1.split_whitespace().next()).unwrap_or("");
    let sent = [
        after.messages - before.messages,
        after.reductions - before.reductions,
        after.all_to_alls - before.all_to_alls,
        after.bytes - before.bytes,
    ];
    let totals = [seconds.as_secs_f64(), peak.parse()?, allocated as f64, sweeps as f64];
    for total in totals.into_iter().chain(sent.map(|it| it as f64)) {
        let mean = ranks.largest(total) / f64::from(STEPS);
        if ranks.is_first() {
            println!("{mean}");
        }
    }
    Ok(())
}
