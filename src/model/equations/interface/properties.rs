//! Viscosity and conductivity across the interface of immiscible fluids.
//!
//! Layers act in series across it, with the harmonic mean of their values, and in parallel along it,
//! with the arithmetic mean.

use crate::grid::Array;
use crate::grid::lazy::lazy;
use crate::model::equations::coefficient::Coefficient;
use crate::model::{Property, order::within_unit};
use crate::operators::stencil::axis_pairs;
use crate::real::{Real, ln_ratio, small_exp};

/// Viscosities further apart than this count as this far in series. Otherwise a thick liquid that
/// lies in a layer as thin as air would slip: a film of glycerol would run four times too fast.
const MOST_CONTRAST: f64 = 60.0;

fn ends(property: &Property) -> [f64; 2] {
    [property.at_share(1.0), property.at_share(0.0)]
}

/// λ = η_B/η_A, within those bounds.
pub(crate) fn viscosity_ratio(viscosity: &Property) -> f64 {
    let [a, b] = ends(viscosity);
    (b / a).clamp(MOST_CONTRAST.recip(), MOST_CONTRAST)
}

/// The parallel mean times the share `in_series` of the way to the series mean, on a scale of logarithms.
fn blend<T: Real>(viscosity: &Property) -> impl Fn((T, T)) -> T + Copy + Send + Sync + use<T> {
    let ([a, b], ratio) = (ends(viscosity), viscosity_ratio(viscosity));
    let [a, b, spread] = [a, b, (1.0 - ratio).powi(2) / ratio].map(T::of);
    #[inline(always)]
    move |(phase, in_series)| {
        let share = within_unit(phase);
        let over_series = T::one() + share * (T::one() - share) * spread;
        (b + (a - b) * share) * small_exp(-within_unit(in_series) * ln_ratio(T::one(), over_series))
    }
}

/// Shear across the interface is in series, and stretching along it in parallel. The edges hold the
/// first where the normal lies along an axis, and the cells where it lies along a diagonal.
#[inline(never)]
pub(crate) fn write_viscosity<T: Real, const D: usize>(
    (viscosity, phase): (&Property, &Array<T, D>),
    normal: &[Array<T, D>; D],
    out: &mut Coefficient<T, D>,
) {
    let Coefficient::Varying { cells, between, .. } = out else { return };
    let (s, blend) = (phase.grid().stencils(), blend::<T>(viscosity));
    for ((a, b), edges) in axis_pairs::<D>().zip(between) {
        cells.assign(phase.lazy().and(slant(normal, a, b).map(|it| T::one() - it)).map(blend));
        cells.mirror();
        edges.assign_all(s.in_series(b, s.in_series(a, cells.lazy())));
        edges.wrap();
    }
    cells.assign(phase.lazy().and(s.sum_pairs(|a, b| slant(normal, a, b))).map(blend));
    cells.mirror();
    out.set_typical(ends(viscosity));
}

/// 4n_a²n_b², which is 1 on a diagonal between two axes and 0 along either.
fn slant<T: Real, const D: usize>(normal: &[Array<T, D>; D], a: usize, b: usize) -> lazy!(T) {
    (normal[a].lazy() * normal[b].lazy() * T::of(2.0)).squared()
}

/// Gives the faces the series mean. `along` is what the parallel mean has over that, in the cells.
#[inline(never)]
pub(crate) fn write_conductivity<T: Real, const D: usize>(
    (conductivity, phase): (&Property, &Array<T, D>),
    out: &mut Coefficient<T, D>,
    along: &mut Array<T, D>,
) {
    let Coefficient::Varying { cells, between, .. } = out else { return };
    let ([a, b], s) = (ends(conductivity).map(T::of), phase.grid().stencils());
    let share = phase.lazy().map(within_unit);
    cells.assign(share.map(move |it| a * b / (a + (b - a) * it)));
    cells.mirror();
    along
        .assign(share.map(move |it| it * (T::one() - it) * (a - b) * (a - b) / (a + (b - a) * it)));
    for (axis, faces) in between.iter_mut().enumerate() {
        faces.assign_all(s.in_series(axis, cells.lazy()));
        faces.wrap();
    }
    out.set_typical(ends(conductivity));
}
