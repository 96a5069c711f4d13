//! A host code of your own, coupled to the fluid with `mark` and `rewind`.
//!
//! A heater under a slab of steel drives convection in the water above it. The host solves for the
//! slab. Each step is taken again until the two agree: the water gets the temperature of the slab's
//! surface, and the slab gets the heat flux into the water. `main` measures the order. Units are SI.

use std::f64::consts::TAU;

use thermophase::boundary::{Boundary, Condition};
use thermophase::prelude::*;
use thermophase::solvers::{DirectSolver, Equation};
use thermophase::{Error, Result};

const WIDTH: f64 = 8e-3;
const ROOM: f64 = 293.15;
const END: f64 = 20.0;
/// The slab's thickness, conductivity and heat capacity for a unit of volume.
const THICKNESS: f64 = 2e-3;
const CONDUCTIVITY: f64 = 16.0;
const CAPACITY: f64 = 3.9e6;

/// The flux from the heater, which comes on smoothly.
fn heater(x: f64, time: f64) -> f64 {
    4e3 * (1.0 + (TAU * x / WIDTH).cos()) * (1.0 - (-(time / 4.0).powi(2)).exp())
}

/// The host's own state.
#[derive(Clone)]
struct Slab {
    temperature: Field<f64, 2>,
    /// The heat flux into the water, and the temperature of the surface, under each of the water's cells.
    loss: Vec<f64>,
    surface: Vec<f64>,
}

impl Slab {
    /// A Crank–Nicolson step, at whose end the water takes `loss`.
    fn advanced(
        &self,
        solver: &mut DirectSolver<f64, 2>,
        [time, dt]: [f64; 2],
        loss: Vec<f64>,
    ) -> Result<Self> {
        let (grid, sealed) = (self.temperature.grid(), Condition::Neumann(0.0));
        let mean_loss =
            Vec::from_iter(self.loss.iter().zip(&loss).map(|(old, new)| (old + new) / 2.0));
        let spacing = grid.axes().each_ref().map(Axis::spacing);
        let walls = Boundary::uniform(grid, sealed)
            .with_profile(Side::Bottom, sealed, move |[x, _]| {
                heater(x, time + dt / 2.0) / CONDUCTIVITY
            })
            .with_profile(Side::Top, sealed, move |[x, _]| {
                -mean_loss[(x / spacing[0]) as usize] / CONDUCTIVITY
            });
        solver.set_boundary(&walls)?;
        let temperature = 2.0 * solver.solve(&self.temperature)? - &self.temperature;
        let top = temperature.rows().last().unwrap_or_default();
        let surface = top
            .iter()
            .zip(&loss)
            .map(|(cell, loss)| cell - loss * spacing[1] / (2.0 * CONDUCTIVITY))
            .collect();
        Ok(Self { temperature, loss, surface })
    }
}

/// The mean warming of the floor and the water's kinetic energy at the end, with so many cells in
/// the water's depth, and a step that shrinks with them.
///
/// # Errors
/// If a step fails, or the two codes do not come to agree.
pub fn couple(cells: usize) -> Result<[f64; 2]> {
    let (across, dt) = (Axis::periodic(2 * cells, WIDTH), 4.0 / cells as f64);
    let water = Material::new()
        .density(998.0)
        .viscosity(1e-3)
        .specific_heat(4182.0)
        .conductivity(0.6)
        .expansion(2.1e-4);
    let problem =
        Problem::builder(Grid::<f64, 2>::new([across.clone(), Axis::walled(cells, 4e-3)])?)
            .mixture(Mixture::pure(water).at_temperature(ROOM))
            .gravity([0.0, -9.81])
            .wall(Side::Bottom, Wall::no_slip().temperature(ROOM))
            .wall(Side::Top, Wall::no_slip().temperature(ROOM))
            .build()?;
    let state = State::builder(&problem).build()?;
    let mut fluid = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(dt))?;

    let grid = Grid::new([across, Axis::walled(cells / 2, THICKNESS)])?;
    let half_step = Equation::helmholtz(1.0, dt / 2.0 * CONDUCTIVITY / CAPACITY);
    let mut solver =
        DirectSolver::new(&grid, &Boundary::uniform(&grid, Condition::Neumann(0.0)), half_step)?;
    let mut slab = Slab {
        temperature: Field::constant(&grid, ROOM),
        loss: vec![0.0; 2 * cells],
        surface: vec![ROOM; 2 * cells],
    };

    while fluid.time() < END - dt / 2.0 {
        let (mark, span) = (fluid.mark(), [fluid.time(), dt]);
        let mut next = slab.advanced(&mut solver, span, slab.loss.clone())?;
        for turn in 0.. {
            fluid.rewind(&mark)?;
            fluid.set_wall_heat(Side::Bottom, &next.surface)?;
            fluid.step()?;
            let loss = fluid.diagnostics()?.heat_flux_along(Side::Bottom)?;
            let last = std::mem::replace(&mut next, slab.advanced(&mut solver, span, loss)?);
            let change = last
                .surface
                .iter()
                .zip(&next.surface)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            match change < 1e-7 {
                true => break,
                false if turn == 30 => {
                    return Err(Error::not_converged("the coupling", turn, change, 1e-7));
                }
                false => {}
            }
        }
        slab = next;
    }
    Ok([
        slab.surface.iter().sum::<f64>() / slab.surface.len() as f64 - ROOM,
        fluid.kinetic_energy(),
    ])
}

fn main() -> Result<()> {
    println!("cells  floor, K  order  kinetic energy, J/m  order");
    let mut results: Vec<[f64; 2]> = Vec::new();
    for cells in [8, 16, 32, 64] {
        let [floor, energy] = couple(cells)?;
        results.push([floor, energy]);
        let order = |i: usize| match results[..] {
            [.., a, b, c] => format!("{:.2}", ((a[i] - b[i]) / (b[i] - c[i])).log2()),
            _ => String::new(),
        };
        println!("{cells:5} {floor:9.5} {:>6} {energy:20.5e} {:>6}", order(0), order(1));
    }
    Ok(())
}
