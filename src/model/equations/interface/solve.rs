//! The stiff part of the phase equation, which is of the fourth order.

use super::phase::Phase;
use crate::error::Result;
use crate::grid::Array;
use crate::model::equations::{coefficient::Coefficient, inverse::Inverse, walls::Walls};
use crate::model::{Face, Problem, Wall, wetting};
use crate::real::Real;
use crate::solvers::{BiCgStab, Equation, Plan, Tolerance, Workspace};

#[derive(Clone, Debug)]
pub(crate) struct PhaseSolver<T: Real, const D: usize> {
    inverse: Inverse<Array<T, D>>,
    /// Where the mobility varies.
    shortfall: Option<Shortfall<T, D>>,
}

/// Where the mobility is under that of the direct solve, short waves get too little of their
/// correction. A filter that passes only them makes it up, and keeps the volume. This is its strength.
#[derive(Clone, Debug)]
struct Shortfall<T: Real, const D: usize>(Array<T, D>);

impl<T: Real, const D: usize> Shortfall<T, D> {
    /// The direct solve is of 1 + M₀·λ(b + cλ). The filter is exact on each cell's shortest wave.
    #[inline(never)]
    fn follow(&mut self, mobility: &Array<T, D>, constants: [f64; 3]) {
        let ([typical, b, c], waves) =
            (constants.map(T::of), mobility.grid().stencils().shortest_wave());
        self.0.assign(mobility.lazy().and(waves).map(
            #[inline(always)]
            move |(own, wave)| {
                let (slope, gap) = (b + c * wave, typical - own);
                gap * slope
                    / ((T::one() + own * wave * slope) * (T::one() + typical * wave * slope))
            },
        ));
        self.0.mirror();
    }

    #[inline(never)]
    fn add(&self, residual: &mut Array<T, D>, out: &mut Array<T, D>) {
        residual.mirror();
        let s = residual.grid().stencils();
        let strength = |a| s.across_faces(a, self.0.lazy()).map(|(l, u)| if l < u { l } else { u });
        out.update(s.div(|a| strength(a) * s.D(a, residual.lazy())), |direct, bend| direct - bend);
    }
}

impl<T: Real, const D: usize> PhaseSolver<T, D> {
    pub fn new(problem: &Problem<T, D>, phase: &Phase<T, D>, tolerance: Tolerance) -> Self {
        let (cells, varies) = (|| Array::at_cells(problem.grid()), !phase.mobility.is_uniform());
        let is_open = |wall: &Wall<D>| wall.reservoir.is_some() || wall.relaxation_rate.is_finite();
        let inverse = match varies || problem.boundary.any(is_open) {
            true => Inverse::General(BiCgStab::new(&cells(), tolerance), Some(cells())),
            false => Inverse::Direct,
        };
        Self { inverse, shortfall: varies.then(|| Shortfall(cells())) }
    }

    /// Replaces r by the solution of x + τ·div(M D(γ₁Δx − c·x)) = r, where c stands for F″.
    /// In a sealed box x has exactly the mean of r, however loose the solve. Returns the iterations.
    #[inline(never)]
    pub fn solve(
        &mut self,
        (problem, phase): (&Problem<T, D>, &Phase<T, D>),
        (plan, workspace): (&Plan<T, D>, &mut Workspace<T, D>),
        [tau, curvature]: [f64; 2],
        [values, idle]: [&mut Array<T, D>; 2],
    ) -> Result<usize> {
        let (mobility, stiffness) = (&phase.mobility, problem.interface.gradient_coefficient);
        let (typical, [b, c]) = (mobility.typical(), [tau * curvature, tau * stiffness]);
        if let (Some(shortfall), Coefficient::Varying { cells, .. }) =
            (&mut self.shortfall, mobility)
        {
            shortfall.follow(cells, [typical, b, c]);
        }
        let is_loose = !matches!(self.inverse, Inverse::Direct);
        let mean = (is_loose && !problem.has_reservoir()).then(|| values.mean());
        let equation = Equation::fourth_order(1.0, typical * b, typical * c);
        let mut direct = |values: &mut Array<T, D>| {
            plan.solve_beside(equation, values, Some(idle), workspace);
        };
        let mend = |r: &mut _, out: &mut _| self.shortfall.iter().for_each(|it| it.add(r, out));
        let iterations =
            self.inverse.solve(values, &mut direct, Some(&mend), &|x, affinity, out| {
                let Some(affinity) = affinity else { return };
                problem.boundary.close(x, |patch| {
                    let coefficient = wetting::robin_coefficient(problem, patch, 2.0 * tau);
                    Some(move |_: &Face<D>| coefficient.toward(0.0))
                });
                let laplacian = problem.grid().stencils().laplacian(x);
                affinity.assign(laplacian * T::of(stiffness) - x.lazy() * T::of(curvature));
                Walls::default().close_affinity((problem, mobility), affinity);
                out.in_blocks(|out| {
                    out.copy(x);
                    mobility.diffuse(tau, affinity, out);
                });
            })?;
        // The equation keeps the mean, so that one mode needs no iteration.
        mean.iter().for_each(|mean| values.offset(mean - values.mean()));
        Ok(iterations)
    }
}
