//! Pictures as a run goes.

use std::{fmt, path::Path};

use super::{Animation, Picture};
use crate::error::Result;
use crate::io::SimulationFn;
use crate::io::{claim::FileOwnership, frames::FrameFiles};
use crate::real::Real;
use crate::simulation::{Next, Observer, Simulation};

/// Writes the [`Picture`] that a closure draws each time that it is due, and an [`Animation`] of
/// them all when the run ends or is stopped.
///
/// The prefix `out/phase` gives `out/phase_00000120.png` at step 120, and `out/phase_animation.png`.
///
/// ```
/// use thermophase::io::{Picture, PictureSeries};
/// use thermophase::prelude::*;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// # let problem = Problem::builder(grid).build()?;
/// # let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build()?;
/// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.05))?;
/// let pictures = PictureSeries::new(folder.join("heat"), |simulation| {
///     Ok(Picture::new(simulation.state().temperature()).range(1.0, 2.0).size(200))
/// });
/// simulation.run(0.2, Observers::new().add(Schedule::every_time(0.1), pictures))?;
/// assert!(folder.join("heat_animation.png").exists());
/// # Ok::<(), thermophase::Error>(())
/// ```
#[must_use = "an observer does nothing until it is added to a run"]
pub struct PictureSeries<'a, T: Real, const D: usize> {
    frames: FrameFiles,
    draw: SimulationFn<'a, T, D, Picture>,
}

impl<'a, T: Real, const D: usize> PictureSeries<'a, T, D> {
    /// A series of what `draw` returns, which must always be of one size.
    pub fn new(
        prefix: impl AsRef<Path>,
        draw: impl FnMut(&Simulation<T, D>) -> Result<Picture> + Send + 'a,
    ) -> Self {
        let mut frames = FrameFiles::new(prefix.as_ref(), ["png"; 2]);
        frames.gatherings = vec![frames.named("_animation.png")];
        Self { frames, draw: Box::new(draw) }
    }

    /// Removes an earlier series of this name when the run begins.
    pub fn overwrite(mut self) -> Self {
        self.frames.claim = FileOwnership::OVERWRITE;
        self
    }
}

impl<T: Real, const D: usize> Observer<T, D> for PictureSeries<'_, T, D> {
    fn reserve(&mut self, simulation: &Simulation<T, D>) -> Result<()> {
        self.frames.reserve(simulation)
    }

    #[inline(never)]
    fn begin(&mut self, simulation: &Simulation<T, D>, _: f64) -> Result<()> {
        self.frames.begin(simulation)
    }

    #[inline(never)]
    fn observe(&mut self, simulation: &Simulation<T, D>) -> Result<Next> {
        let ranks = simulation.ranks();
        let picture = ranks.agree((self.draw)(simulation))?;
        self.frames.write(simulation, |path, stamp| {
            ranks.on_first(|| picture.write_stamped(path, Some(stamp))).map(drop)
        })?;
        Ok(Next::Continue)
    }

    #[inline(never)]
    fn finish(&mut self, simulation: &Simulation<T, D>) -> Result<()> {
        let animate = || {
            let (steps, mut animation) = (self.frames.steps()?, Animation::new());
            steps.iter().for_each(|&step| animation.push_png(self.frames.path(step)));
            if steps.is_empty() { Ok(()) } else { animation.write_png(&self.frames.gatherings[0]) }
        };
        simulation.ranks().on_first(animate).map(drop)
    }
}

impl<T: Real, const D: usize> fmt::Debug for PictureSeries<'_, T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PictureSeries").field("frames", &self.frames).finish_non_exhaustive()
    }
}
