//! Reading the fields at a point, up to the walls.

use std::array::from_fn;

use crate::grid::{Array, End, indices};
use crate::model::equations::fields::Fields;
use crate::real::Real;

/// The fields at one position, from [`Diagnostics::probe`](crate::model::Diagnostics::probe).
///
/// Periodic axes wrap, and a position beyond a wall is moved onto it. Where two walls meet, the
/// one that differs more from the fluid is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probe<const D: usize> {
    /// φ.
    pub phase: f64,
    /// T.
    pub temperature: f64,
    /// v.
    pub velocity: [f64; D],
}

impl<const D: usize> Probe<D> {
    pub(super) fn of<T: Real>(fields: &Fields<T, D>, position: [f64; D]) -> Self {
        let read = |array: &Array<T, D>| {
            array
                .grid()
                .sum_at(position, interpolate(array, position, |it| array.get(it).is_some()))
        };
        Self {
            phase: read(fields.phase.fraction()),
            temperature: read(&fields.heat.temperature),
            velocity: from_fn(|a| read(fields.motion.velocity.at(a))),
        }
    }
}

/// Interpolates between an array's points and its values on the walls, which its ghosts give. Only
/// the points that `counts` are read, and they must be near.
pub(super) fn interpolate<T: Real, const D: usize>(
    array: &Array<T, D>,
    position: [f64; D],
    counts: impl Fn([usize; D]) -> bool,
) -> f64 {
    // Each node is a point, or its foot on a wall.
    let nodes: [[(usize, Option<End>, f64); 2]; D] = from_fn(|a| {
        let ([below, above], share) = array.bracket(a, position[a]);
        let axis = &array.grid().axes()[a];
        let toward = |end, point, beyond: f64| {
            let share = beyond * axis.gap(above) / (axis.depth(end) / 2.0);
            [(point, Some(end), share), (point, None, 1.0 - share)]
        };
        match share {
            ..0.0 => toward(End::Lower, below, -share),
            1.0.. if !array.touches_walls(a) && !axis.is_periodic() => {
                toward(End::Upper, above, share - 1.0)
            }
            _ => [(below, None, 1.0 - share), (above, None, share)],
        }
    });
    let (layout, at) = (array.layout(), |offset: usize| array.data()[offset].as_f64());
    let weighted = indices([2; D]).map(|corner| {
        let node: [_; D] = from_fn(|a| nodes[a][corner[a]]);
        let index = node.map(|(index, ..)| index);
        let Some(inner) = counts(index).then(|| array.offset_near(index)) else { return 0.0 };
        let ghosts = node.iter().zip(layout.strides).filter_map(|(&(_, wall, _), step)| {
            Some(if wall? == End::Lower { inner - step } else { inner + step })
        });
        let rises = ghosts.map(|ghost| (at(ghost) - at(inner)) / 2.0);
        let rise = rises.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        (at(inner) + rise) * node.iter().map(|(.., weight)| weight).product::<f64>()
    });
    weighted.sum()
}
