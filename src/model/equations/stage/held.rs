//! A density or a heat capacity that varies with φ, and the flux that carries it.

use super::parts::Phase;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Block, Grid, VectorField};
use crate::model::Content;
use crate::real::Real;

#[derive(Clone, Debug)]
pub(crate) struct Held<T: Real, const D: usize> {
    pub law: Content,
    /// At the start of the step, and its mean over both ends.
    before: Array<T, D>,
    pub mean: Array<T, D>,
    /// √(typical/mean), where each unknown that it weighs lies, as of that unknown's last rate.
    pub scales: Vec<Array<T, D>>,
    /// m.
    pub flux: VectorField<T, D>,
}

impl<T: Real, const D: usize> Held<T, D> {
    pub(super) fn new(
        grid: &Grid<T, D>,
        law: Content,
        scales: impl FnOnce() -> Vec<Array<T, D>>,
    ) -> Option<Self> {
        (!law.is_uniform()).then(|| {
            let [before, mean] = [(); 2].map(|()| Array::at_cells(grid));
            Self { law, before, mean, scales: scales(), flux: VectorField::zeros(grid) }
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
    }

    /// Refreshes the scales, which only the rates and their solves need.
    #[inline(never)]
    pub(super) fn scale(&mut self) {
        let typical = T::of(self.law.typical());
        let (s, scale) = (self.mean.grid().stencils(), move |mean: T| (typical / mean).sqrt());
        for (a, out) in self.scales.iter_mut().enumerate() {
            match out.staggered()[a] {
                true => out.assign_all(s.A(a, self.mean.lazy()).map(scale)),
                false => out.assign(self.mean.lazy().map(scale)),
            }
        }
    }

    /// The flux is that of φ, times the slope. Beside a cell at the floor it leaves out diffusion.
    #[inline(never)]
    pub(super) fn carry(&mut self, phase: &Phase<T, D>, velocity: &VectorField<T, D>) {
        let (s, [slope, floor]) =
            (velocity.grid().stencils(), [self.law.slope(), self.law.floor()].map(T::of));
        for (a, flux) in self.flux.arrays_mut().enumerate() {
            let slope = s
                .across_faces(a, self.before.lazy())
                .map(move |(l, u)| if (l > floor) & (u > floor) { slope } else { T::zero() });
            flux.assign(
                phase.carried(a).map(self.law.formula()) * velocity.at(a).lazy()
                    + slope * phase.diffusion(a),
            );
            flux.seal();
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
