//! The phase that the flow carries through the faces: φ_f.
//!
//! The laws hold for any value that transport, work and force share. But the force is the adjoint
//! of the transport, so what its dispersion puts into an interface is taken from the flow.

use crate::grid::lazy::lazy;
use crate::grid::{Array, Grid};
use crate::model::{FacePhase, equations::forms::Level};
use crate::real::Real;

/// Holds, in the cells, what averages to φ_f.
#[derive(Clone, Debug)]
pub(crate) enum Carried<T: Real, const D: usize> {
    /// The stage's own φ.
    Own,
    /// φ as it was in the step's first guess.
    Copy(Array<T, D>),
    /// φ − δ²φ/6 + δ⁴φ/30 along each axis.
    Sharpened([Array<T, D>; D]),
}

impl<T: Real, const D: usize> Carried<T, D> {
    pub(super) fn new(grid: &Grid<T, D>, rule: FacePhase, level: Level) -> Self {
        let cells = || Array::at_cells(grid);
        match (rule, level) {
            (FacePhase::Average, Level::Midpoint) => Self::Own,
            (FacePhase::Average, Level::Extrapolated) => Self::Copy(cells()),
            _ => Self::Sharpened(std::array::from_fn(|_| cells())),
        }
    }

    /// `bend` is scratch for δ²φ. Nothing flows through a wall, so any finite ghost will do there.
    #[inline(never)]
    pub(super) fn follow(&mut self, phase: &Array<T, D>, bend: &mut Array<T, D>) {
        match self {
            Self::Own => {}
            Self::Copy(copy) => {
                copy.in_blocks(|out| out.copy(phase));
                copy.mirror();
            }
            Self::Sharpened(along) => {
                let s = phase.grid().stencils();
                for (a, out) in along.iter_mut().enumerate() {
                    bend.assign(s.bend(a, phase.lazy()));
                    bend.mirror_along(a);
                    let excess = bend.lazy() - s.bend(a, bend.lazy()) * T::of(0.2);
                    out.assign(phase.lazy() - excess * T::of(1.0 / 6.0));
                    out.mirror_along(a);
                }
            }
        }
    }

    pub(super) fn on_faces<'a>(&'a self, a: usize, own: &'a Array<T, D>) -> lazy!(T) {
        let cells = match self {
            Self::Own => own,
            Self::Copy(copy) => copy,
            Self::Sharpened(along) => &along[a],
        };
        own.grid().stencils().A(a, cells.lazy())
    }
}
