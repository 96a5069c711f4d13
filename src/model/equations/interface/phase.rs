//! The interface's fields in a stage.

use super::carried::Carried;
use crate::error::{Allowed, Result};
use crate::grid::lazy::lazy;
use crate::grid::{Array, Block};
use crate::model::equations::coefficient::{Coefficient, CoefficientKind};
use crate::model::equations::forms::{Forms, Level};
use crate::model::equations::walls::Walls;
use crate::model::unknown::AFFINITY;
use crate::model::{Problem, Unknown, wetting};
use crate::real::Real;

/// φ over a step.
pub(crate) struct PhaseInput<'a, T: Real, const D: usize> {
    pub ends: [&'a Array<T, D>; 2],
    /// Writes the stage's own φ.
    pub cells: &'a (dyn Fn(&mut Block<'_, T>) + Sync),
    /// That of these values. Extrapolated ones are kept for the forms that take them.
    pub level: Level,
    /// Fills the values on the wetting walls, and their speeds.
    pub on_walls: &'a dyn Fn([&mut [T]; 2]) -> Result<()>,
}

#[derive(Clone, Debug)]
pub(crate) struct Phase<T: Real, const D: usize> {
    /// φ^½, and its values on the wetting walls.
    fraction: Array<T, D>,
    on_walls: Vec<T>,
    /// How fast those change.
    pub wall_speeds: Vec<T>,
    affinity: Array<T, D>,
    pub mobility: Coefficient<T, D>,
    carried: Carried<T, D>,
    /// Of the φ̂ that is carried.
    level: Level,
}

impl<T: Real, const D: usize> Phase<T, D> {
    pub fn new(problem: &Problem<T, D>, forms: Forms) -> Self {
        let (grid, on_walls) = (problem.grid(), vec![T::zero(); wetting::value_count(problem)]);
        let carried = problem.interface_model().filter(|_| problem.has_flow()).map(|it| {
            Carried::new(grid, forms.face_phase.unwrap_or(it.face_phase), forms.carried_phase)
        });
        Self {
            fraction: Array::at_cells(grid),
            wall_speeds: on_walls.clone(),
            on_walls,
            affinity: Array::at_cells(grid),
            mobility: Coefficient::new(problem, CoefficientKind::Mobility),
            carried: carried.unwrap_or(Carried::Own),
            level: forms.carried_phase,
        }
    }

    /// The volume fraction φ, with its ghosts.
    pub fn fraction(&self) -> &Array<T, D> {
        &self.fraction
    }

    /// ψ = δS/δφ, with its ghosts.
    pub fn affinity(&self) -> &Array<T, D> {
        &self.affinity
    }

    /// φ_f on the faces normal to `a`.
    pub fn carried(&self, a: usize) -> lazy!(T) {
        self.carried.on_faces(a, &self.fraction)
    }

    /// The diffusive flux J = M·Dψ of a mixture, on the faces normal to `a`.
    pub fn flux(&self, a: usize) -> lazy!(T) {
        let s = self.fraction.grid().stencils();
        self.mobility.between()[a].lazy() * s.D(a, self.affinity.lazy())
    }

    /// Adds −div J.
    pub fn add_diffusion(&self, out: &mut Block<'_, T>) {
        self.mobility.diffuse(-1.0, &self.affinity, out);
    }

    /// Sets all but ψ, whose array serves as scratch here.
    pub fn set(&mut self, problem: &Problem<T, D>, input: PhaseInput<'_, T, D>) -> Result<()> {
        self.fraction.in_blocks(input.cells);
        (input.on_walls)([&mut self.on_walls, &mut self.wall_speeds])?;
        wetting::fill_ghosts(problem, &mut self.fraction, &self.on_walls);
        if self.level == Level::Midpoint || input.level == Level::Extrapolated {
            self.carried.follow(&self.fraction, &mut self.affinity);
        }
        self.mobility.follow(&problem.interface.mobility, &self.fraction)
    }

    /// ψ = γ₁Δφ − F′, where `slope` writes the scheme's stand-in for F′.
    #[inline(never)]
    pub fn set_affinity(
        &mut self,
        problem: &Problem<T, D>,
        walls: &Walls,
        slope: &(dyn Fn(&mut Block<'_, T>) + Sync),
    ) -> Result<()> {
        let stiffness = T::of(problem.interface.gradient_coefficient);
        let bend = problem.grid().stencils().laplacian(&self.fraction) * stiffness;
        self.affinity.in_blocks(|out| {
            slope(out);
            out.update(bend, |slope, bend| bend - slope);
        });
        self.close_affinity(problem, walls);
        if problem.interface.potential.is_custom() {
            self.fraction.check_quickly(Unknown::Phase.name(), Allowed::Finite)?;
            self.affinity.check_quickly(AFFINITY, Allowed::Finite)?;
        }
        Ok(())
    }

    pub fn close_affinity(&mut self, problem: &Problem<T, D>, walls: &Walls) {
        walls.close_affinity((problem, &self.mobility), &mut self.affinity);
    }
}
