//! Heat across and along the surface of water in air.

use std::f64::consts::PI;

use thermophase::{Result, prelude::*};

use super::drops::{REACH, far_walls};
use super::interfaces::CELLS_PER_WIDTH;
use super::water::{AIR, ROOM, TENSION, WATER, begin, boxed, pair, resolving};
use super::{Findings, Level};

/// The heat that a warm drop loses, and 4πkRΔT. Far walls hold the T of endless still air.
fn heat_loss(level: Level, widths: usize) -> Result<[f64; 2]> {
    const RADIUS: f64 = 5e-6;
    let width = RADIUS / widths as f64;
    let axis = resolving(1.5 * RADIUS, width).grown_to(0.0, 50.0 * RADIUS, 1.15);
    let steady = |[r, z]: [f64; 2]| ROOM + 10.0 * (RADIUS / r.hypot(z)).min(1.0);
    let wall = Wall::no_slip().temperature(Profile::new(move |x, _| steady(x)));
    let fluids = boxed([axis.clone().radial(), axis], pair([&WATER, &AIR], width))?;
    let problem = fluids.wall(Side::Top, wall.clone()).wall(Side::Right, wall).build()?;
    let drop = State::builder(&problem).interface(shapes::ball([0.0; 2], RADIUS));
    let state = drop.temperature(steady).build()?;

    // By then T has settled inside the drop and across its interface.
    let [earlier, later] = [0.5, 0.6].map(|it| it * RADIUS.powi(2) / WATER.diffusivity());
    let mut run = begin(level, (problem, state), later)?;
    let mut warmth_at = |time| -> Result<f64> {
        run.run_until(time)?;
        let phase = run.state().phase();
        Ok((phase * run.state().temperature()).integral() / phase.integral() - ROOM)
    };
    let (before, after) = (warmth_at(earlier)?, warmth_at(later)?);
    let capacity = 4.0 / 3.0 * PI * RADIUS.powi(3) * WATER.density * WATER.specific_heat;
    // A sphere that cools evenly is warmer on average than its surface, by a fifth of the Biot number.
    let surface = (before + after) / 2.0 / (1.0 + AIR.conductivity / WATER.conductivity / 5.0);
    Ok([
        capacity * (before - after) / (later - earlier),
        4.0 * PI * AIR.conductivity * RADIUS * surface,
    ])
}

/// Water under as deep a layer of air, over a floor that is `warmth` warmer than their interface.
struct Layers {
    depth: f64,
    warmth: f64,
    /// The widths of the interface in each depth.
    widths: usize,
}

impl Layers {
    fn width(&self) -> f64 {
        self.depth / self.widths as f64
    }

    /// The steady T, with the interface at y = 0.
    fn temperature(&self, y: f64) -> f64 {
        let steepness = if y < 0.0 { 1.0 } else { WATER.conductivity / AIR.conductivity };
        ROOM - self.warmth * steepness * y / self.depth
    }

    fn problem(&self, along: Axis, fluids: Mixture, lid: Wall<2>) -> Result<Problem<f64, 2>> {
        let core = resolving(8.0 * self.width(), self.width()).starting_at(-4.0 * self.width());
        boxed([along, core.grown_to(-self.depth, self.depth, 1.05)], fluids)?
            .wall(Side::Bottom, Wall::no_slip().temperature(self.temperature(-self.depth)))
            .wall(Side::Top, lid.temperature(self.temperature(self.depth)))
            .build()
    }

    fn diffusion_time(&self) -> f64 {
        self.depth.powi(2) / WATER.diffusivity()
    }
}

/// The heat flux and the stress across layers under a sliding lid, each with its exact value.
fn across_layers(level: Level) -> Result<[[f64; 2]; 2]> {
    const SPEED: f64 = 0.01;
    let layers @ Layers { depth, warmth, .. } = Layers { depth: 2e-6, warmth: 0.1, widths: 32 };
    let fluids = pair([&WATER, &AIR], layers.width());
    let lid = Wall::no_slip().moving([SPEED, 0.0]);
    let problem = layers.problem(Axis::periodic(2, depth), fluids, lid)?;
    let state = State::builder(&problem).interface(|[_, y]| y);
    let state = state.temperature(|[_, y]| layers.temperature(y)).build()?;
    let mut run = begin(level, (problem, state), layers.diffusion_time())?;
    run.run_until(layers.diffusion_time())?;
    let measured = run.diagnostics()?;
    let shear_rate = measured.probe([0.0, -depth / 2.0]).velocity[0] / (depth / 2.0);
    Ok([
        [-measured.heat_flux(Side::Top)?, WATER.conductivity * warmth / depth],
        [WATER.viscosity * shear_rate, SPEED / (depth / WATER.viscosity + depth / AIR.viscosity)],
    ])
}

pub fn conduction(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[4, 8]), Findings::default());
    findings.title(format!("Warm water drop in air, R/w = {}", ladder.finest()));
    let [ours, exact] = heat_loss(level, ladder.finest())?;
    findings.compare("heat lost, W", ours, exact, ladder.limit(0.03, 2));
    if level == Level::Full {
        findings.title("Water under air, each 32w deep");
        let names = ["heat flux, W/m²", "stress, Pa"];
        for (name, [ours, exact]) in names.into_iter().zip(across_layers(level)?) {
            findings.compare(name, ours, exact, 0.005);
        }
    }
    Ok(findings)
}

/// The rate at which a roll grows, at a Marangoni number.
fn growth_rate(level: Level, widths: usize, marangoni: f64) -> Result<f64> {
    const DEPTH: f64 = 1e-3;
    /// A lower tension lengthens the steps. The surface still bends by only ηκ/σd = 1.4·10⁻⁴.
    const LOWERED: f64 = 1e-3;
    let warmth = marangoni * WATER.viscosity * WATER.diffusivity() / (-TENSION[1] * DEPTH);
    let (layers, wavenumber) = (Layers { depth: DEPTH, warmth, widths }, 1.993 / DEPTH);
    let fluids = pair([&WATER, &AIR], layers.width()).tension(LOWERED);
    let along = Axis::walled(8 * CELLS_PER_WIDTH, PI / wavenumber);
    let problem = layers.problem(along, fluids, Wall::no_slip())?;
    let seed = |[x, y]: [f64; 2]| (wavenumber * x).cos() * (PI / 2.0 * y / DEPTH).cos();
    let state = State::builder(&problem).interface(|[_, y]| y);
    let state =
        state.temperature(|x| layers.temperature(x[1]) + 0.01 * warmth * seed(x)).build()?;
    // The next mode decays at about 25κ/d².
    let [earlier, later] = [0.2, 0.25].map(|it| it * layers.diffusion_time());
    let mut run = begin(level, (problem, state), later)?;
    let mut speed_at = |time| {
        run.run_until(time)?;
        Ok::<_, thermophase::Error>(
            run.state().velocity().sample([PI / 2.0 / wavenumber, -0.7 * DEPTH])[0],
        )
    };
    Ok((speed_at(earlier)? / speed_at(later)?).ln() / (earlier - later))
}

/// The Marangoni number at which the measured rate of growth is zero.
fn onset(level: Level, widths: usize) -> Result<f64> {
    let [low, high] = [80.0, 90.0];
    let [below, above] = [growth_rate(level, widths, low)?, growth_rate(level, widths, high)?];
    Ok(low + (high - low) * below / (below - above))
}

fn compare_onset(level: Level, findings: &mut Findings) -> Result<()> {
    let exact = 79.607
        * (1.0 + AIR.viscosity / WATER.viscosity)
        * (1.0 + AIR.conductivity / WATER.conductivity)
        / (1.0 - WATER.diffusivity() / AIR.diffusivity());
    let ladder = Level::Full.ladder(&[16, 32, 48]);
    findings.title(format!("Marangoni onset in water under air, d/w = {:?}", ladder.rungs));
    let found = ladder.climb(|widths| onset(level, widths))?;
    findings.approach("Ma", &found, exact, 0.03);
    Ok(())
}

/// A bubble's speed up a gradient of T, and that of Young, Goldstein and Block (1959).
fn migration(level: Level, widths: usize) -> Result<[f64; 2]> {
    // The Reynolds number is then 0.01, and the Marangoni number 0.1.
    const RADIUS: f64 = 2e-6;
    const GRADIENT: f64 = 0.1 / RADIUS;
    let ratio = AIR.conductivity / WATER.conductivity;
    let steady = move |[r, z]: [f64; 2]| {
        let nearness = (RADIUS / r.hypot(z)).min(1.0).powi(3);
        ROOM + GRADIENT * z * (1.0 + nearness * (1.0 - ratio) / (2.0 + ratio))
    };
    let plate = |end: f64| Wall::no_slip().temperature(ROOM + end * GRADIENT * REACH * RADIUS);
    let fluids = boxed(far_walls(RADIUS, widths), pair([&AIR, &WATER], RADIUS / widths as f64))?;
    let problem = fluids.wall(Side::Bottom, plate(-1.0)).wall(Side::Top, plate(1.0)).build()?;
    let state = State::builder(&problem).interface(shapes::ball([0.0; 2], RADIUS));
    let state = state.temperature(steady).build()?;
    // The flow needs a few times R²/ν to build up.
    let duration = 4.0 * RADIUS.powi(2) * WATER.density / WATER.viscosity;
    let mut run = begin(level, (problem, state), duration)?;
    run.run_until(duration)?;
    let drag = (2.0 * WATER.viscosity + 3.0 * AIR.viscosity) * (2.0 + ratio);
    let exact = -2.0 * TENSION[1] * GRADIENT * RADIUS / drag;
    Ok([run.diagnostics()?.region(Fluid::A).velocity[1], exact])
}

pub fn marangoni(level: Level) -> Result<Findings> {
    let ladder = level.ladder(&[8, 16]);
    let mut findings = Findings::default();
    findings.title(format!("Air bubble to the hot side, R/w = {}", ladder.finest()));
    let [ours, exact] = migration(level, ladder.finest())?;
    findings.compare("speed, m/s", ours, exact, ladder.limit(0.07, 1));
    if level == Level::Full {
        compare_onset(level, &mut findings)?;
    }
    Ok(findings)
}
