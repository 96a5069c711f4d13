//! A progress bar.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::error::{Error, Result};
use crate::real::Real;
use crate::simulation::{Next, Observer, Simulation};

/// The bar's length in its own units.
const TICKS: u64 = 1_000_000;

/// Shows on standard error how far a run has come and how long it has left, if that is a terminal.
/// On several ranks the first shows it, if `mpirun` writes to a terminal.
///
/// ```
/// use thermophase::{io::Progress, prelude::*};
///
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).build()?;
/// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.05))?;
/// simulation.run(1.0, Observers::new().add(Schedule::every_steps(1), Progress::new()))?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "an observer does nothing until it is added to a run"]
pub struct Progress {
    /// The bar, and the times at its two ends.
    running: Option<(ProgressBar, [f64; 2])>,
}

impl Progress {
    /// A bar that appears when the run begins, and is cleared when it ends.
    pub fn new() -> Self {
        Self::default()
    }
}

/// `mpirun` gives a rank a pipe for its errors and a terminal for its output, wherever those lead.
fn is_launched_from_terminal() -> bool {
    #[cfg(target_os = "linux")]
    return std::fs::read_link(format!("/proc/{}/fd/1", std::os::unix::process::parent_id()))
        .is_ok_and(|it| it.starts_with("/dev/pts"));
    #[cfg(not(target_os = "linux"))]
    false
}

impl<T: Real, const D: usize> Observer<T, D> for Progress {
    fn begin(&mut self, simulation: &Simulation<T, D>, end: f64) -> Result<()> {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  {eta} left");
        let target = match simulation.ranks() {
            ranks if !ranks.is_first() => ProgressDrawTarget::hidden(),
            ranks if ranks.are_many() && is_launched_from_terminal() => {
                ProgressDrawTarget::stdout()
            }
            _ => ProgressDrawTarget::stderr(),
        };
        let bar = ProgressBar::with_draw_target(Some(TICKS), target)
            .with_style(style.map_err(Error::other)?);
        self.running = Some((bar.with_finish(ProgressFinish::AndClear), [simulation.time(), end]));
        Ok(())
    }

    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        if let (Some((bar, [start, end])), Some(report)) = (&self.running, simulation.report()) {
            let (time, step, dt) = (report.time(), report.step(), report.dt());
            bar.set_position(((time - start) / (end - start) * TICKS as f64) as u64);
            bar.set_message(format!("t = {time:.3} of {end}, step {step}, Δt = {dt:.2e}"));
        }
        Ok(Next::Continue)
    }

    fn finish(&mut self, _: &Simulation<T, D>) -> Result<()> {
        self.running = None;
        Ok(())
    }
}
