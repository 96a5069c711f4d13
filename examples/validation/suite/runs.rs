//! Ways of running a problem that several cases share.

use thermophase::{Error, Result, prelude::*, simulation::StepControl};

use super::ladder::{Ladder, Level};

/// Several times what the slowest case needs to settle.
const PATIENCE: f64 = 1000.0;

/// Starts a run. One-pass without budgets is the cheapest way.
pub fn start<const D: usize>(
    level: Level,
    (problem, state): (Problem<f64, D>, State<f64, D>),
    control: impl StepControl + 'static,
) -> Result<Simulation<f64, D>> {
    if level == Level::Exact {
        return Simulation::new(problem, state, SchemeI::default(), control);
    }
    let mut simulation = Simulation::new(problem, state, OnePass::default(), control)?;
    simulation.set_accounting(Accounting::Off);
    Ok(simulation)
}

/// Runs until no value changes faster than `rate`.
pub fn settle<const D: usize>(simulation: &mut Simulation<f64, D>, rate: f64) -> Result<()> {
    let mut observers = Observers::new();
    observers.add(Schedule::every_steps(50), SteadyState::new(rate));
    match simulation.run(PATIENCE, &mut observers)? {
        Ending::Stopped => Ok(()),
        _ => Err(Error::other(format!("the flow has not settled by t = {PATIENCE}"))),
    }
}

/// The steady flow of one fluid on each rung, started from that of the rung before.
///
/// A steady state does not depend on Δt, which is set for a Courant number of ½ at `speed`.
pub fn steady_flows<const D: usize>(
    ladder: &Ladder,
    speed: f64,
    problem_on: impl Fn(usize) -> Result<Problem<f64, D>>,
    first_temperature: impl Fn([f64; D]) -> f64,
) -> Result<Vec<Simulation<f64, D>>> {
    let mut flows: Vec<Simulation<f64, D>> = Vec::new();
    for &cells in ladder.rungs {
        let problem = problem_on(cells)?;
        let blank = State::builder(&problem);
        let state = match flows.last().map(Simulation::state) {
            None => blank.temperature(&first_temperature),
            Some(coarse) => blank
                .temperature(|x| coarse.temperature().sample(x))
                .velocity(|x| coarse.velocity().sample(x)),
        }
        .build()?;
        let mut flow =
            start(ladder.level, (problem, state), FixedStep::new(0.5 / (speed * cells as f64)))?;
        // The slowest modes decay at a rate near 0.05, so about 2·10⁻⁵ of the transient is left.
        settle(&mut flow, 1e-6)?;
        flows.push(flow);
    }
    Ok(flows)
}

/// The extrapolated Nusselt number of a wall.
pub fn nusselt<const D: usize>(
    ladder: &Ladder,
    flows: &[Simulation<f64, D>],
    side: Side,
) -> Result<f64> {
    let numbers = flows.iter().map(|flow| flow.diagnostics()?.nusselt(side));
    Ok(ladder.extrapolate(numbers.collect::<Result<Vec<_>>>()?))
}
