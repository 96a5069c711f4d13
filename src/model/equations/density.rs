//! A density, a heat capacity or a solubility that varies with φ, and the flux that carries it.

use super::{damping::Flux, interface::Phase};
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Block, VectorField};
use crate::model::{PerVolume, Problem, Unknown};
use crate::real::Real;

#[derive(Clone, Debug)]
pub(crate) struct VariableDensity<T: Real, const D: usize> {
    pub law: PerVolume,
    /// At the start of the step, and its mean over both ends.
    before: Array<T, D>,
    pub mean: Array<T, D>,
    /// √(typical/mean), where each unknown that it weighs lies.
    pub scales: Vec<Array<T, D>>,
    /// m.
    pub flux: VectorField<T, D>,
    are_scales_stale: bool,
    pub(super) is_flux_stale: bool,
}

impl<T: Real, const D: usize> VariableDensity<T, D> {
    /// The one that multiplies an unknown's rate, if it varies.
    pub(super) fn new(problem: &Problem<T, D>, unknown: Unknown) -> Option<Self> {
        let (grid, law) = (problem.grid(), problem.inertia(unknown));
        (problem.solves_for(unknown) && !law.is_uniform()).then(|| {
            let [before, mean] = [(); 2].map(|()| Array::at_cells(grid));
            let flux = VectorField::zeros(grid);
            let scales = if unknown.is_scalar() {
                vec![mean.clone()]
            } else {
                flux.arrays().cloned().collect()
            };
            Self { law, before, mean, scales, flux, are_scales_stale: true, is_flux_stale: true }
        })
    }

    /// Takes φ at both ends of the step.
    #[inline(never)]
    pub(super) fn follow(&mut self, [old, new]: [&Array<T, D>; 2]) {
        let law = self.law.formula();
        self.before.assign(old.lazy().map(law));
        self.before.mirror();
        self.mean.assign(pointwise([&self.before, new], move |[old, new]| {
            (old + law(new)) * T::of(0.5)
        }));
        self.mean.mirror();
        self.are_scales_stale = true;
    }

    /// Refreshes the scales, which only the rates and their solves need.
    #[inline(never)]
    pub(super) fn refresh_scales(&mut self) {
        if !std::mem::take(&mut self.are_scales_stale) {
            return;
        }
        let typical = T::of(self.law.typical());
        let (s, scale) = (self.mean.grid().stencils(), move |mean: T| (typical / mean).sqrt());
        for (a, out) in self.scales.iter_mut().enumerate() {
            match out.staggered()[a] {
                true => out.assign_all(s.A(a, self.mean.lazy()).map(scale)),
                false => out.assign(self.mean.lazy().map(scale)),
            }
        }
    }

    /// The flux is that of φ, times the slope. Where a cell is clipped to the minimum, its faces omit
    /// the diffusive part.
    #[inline(never)]
    pub(super) fn refresh_flux(&mut self, phase: &Phase<T, D>, velocity: &VectorField<T, D>) {
        if !std::mem::take(&mut self.is_flux_stale) {
            return;
        }
        let (s, [slope, minimum]) =
            (velocity.grid().stencils(), [self.law.slope(), self.law.minimum()].map(T::of));
        for (a, flux) in self.flux.arrays_mut().enumerate() {
            let slope = s
                .across_faces(a, self.before.lazy())
                .map(move |(l, u)| if (l > minimum) & (u > minimum) { slope } else { T::zero() });
            match phase.stored_flux() {
                Some(diffusion) => {
                    let [intercept, gap] = [self.law.intercept(), self.law.slope()].map(T::of);
                    let carried = (phase.carried(a) * gap + intercept) * velocity.at(a).lazy();
                    flux.assign_all(carried + slope * diffusion.at(a).lazy());
                }
                None => flux.assign_all(
                    phase.carried(a).map(self.law.formula()) * velocity.at(a).lazy()
                        + slope * phase.plain_flux(a),
                ),
            }
            flux.wrap();
        }
    }

    /// Its change over the step.
    pub fn change(&self) -> lazy!(T) {
        (self.mean.lazy() - self.before.lazy()) * T::of(2.0)
    }

    /// Divides a rate by it, over its typical value.
    #[inline(never)]
    pub fn divide(&self, unknown: usize, rate: &mut Block<'_, T>) {
        rate.update(self.scales[unknown].lazy(), |rate, scale| rate * scale * scale);
    }
}

/// The flux of a ρ, C or K.
pub(super) fn carrier<'a, T: Real, const D: usize>(
    varying: Option<&'a VariableDensity<T, D>>,
    law: PerVolume,
    velocity: &'a VectorField<T, D>,
) -> Flux<'a, T, D> {
    varying.map_or((law.typical(), velocity), |it| (1.0, &it.flux))
}
