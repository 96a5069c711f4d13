//! The distance from each pixel to the edge at which a level changes sign.
//!
//! The edge is covered by small flat facets. Sweeps from each corner of the box then pass the nearest
//! facet on from pixel to pixel, so the work grows only as the number of pixels.

use std::array::from_fn;

use super::pixels::Pixels;
use crate::error::{Result, check_memory};
use crate::grid::{Axis, End, indices};

/// The distance where there is no edge, in lengths of the box. It is finite, so that it may be
/// interpolated and differenced.
const FAR: f64 = 1e6;

/// A pixel's worth of the tangent plane, where the edge passes between two pixels.
struct Facet<const D: usize> {
    centre: [f64; D],
    normal: [f64; D],
    /// How far it may reach from its centre along each axis.
    reach: [f64; D],
}

impl<const D: usize> Facet<D> {
    fn between(pixels: &Pixels<'_, D>, levels: &[f64], (a, [lower, upper]): Crossing) -> Self {
        let share = levels[lower] / (levels[lower] - levels[upper]);
        let gap = pixels.axes[a].gap(pixels.index(lower, a) + 1);
        let mut centre = pixels.centre(lower);
        centre[a] += share * gap;
        let gradient: [f64; D] = from_fn(|b| match b == a {
            true => (levels[upper] - levels[lower]) / gap,
            false => {
                let [from, to] = [lower, upper].map(|it| slope(pixels, levels, it, b));
                from + share * (to - from)
            }
        });
        let steepness = dot(gradient, gradient).sqrt();
        Self {
            centre,
            normal: gradient.map(|it| it / steepness),
            reach: from_fn(|b| pixels.axes[b].width(pixels.index(lower, b)) / 2.0),
        }
    }

    /// The squared distance from a position to the nearest periodic image.
    fn squared_distance(&self, axes: &[Axis; D], position: [f64; D]) -> f64 {
        let offset: [f64; D] =
            from_fn(|a| match (position[a] - self.centre[a], axes[a].length()) {
                (gap, length) if axes[a].is_periodic() && gap.abs() > length / 2.0 => {
                    gap - length.copysign(gap)
                }
                (gap, _) => gap,
            });
        let height = dot(offset, self.normal);
        let along: [f64; D] = from_fn(|a| offset[a] - height * self.normal[a]);
        let reaches = (0..D).map(|a| along[a].abs() / self.reach[a]).fold(1.0, f64::max);
        height * height + dot(along, along) * (1.0 - reaches.recip()).powi(2)
    }
}

/// An axis, and two neighbours along it that lie on either side of the edge.
type Crossing = (usize, [usize; 2]);

fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|i| a[i] * b[i]).sum()
}

/// A central difference, or a one-sided one at a wall.
fn slope<const D: usize>(pixels: &Pixels<'_, D>, levels: &[f64], pixel: usize, a: usize) -> f64 {
    let [(lower, below), (upper, above)] = End::BOTH.map(|end| {
        let gap = pixels.axes[a].gap(pixels.index(pixel, a) + end as usize);
        pixels.neighbour(pixel, a, end).map_or((pixel, 0.0), |it| (it, gap))
    });
    (levels[upper] - levels[lower]) / (below + above)
}

fn crossings<const D: usize>(
    pixels: &Pixels<'_, D>,
    levels: &[f64],
) -> impl Iterator<Item = Crossing> {
    let pairs = (0..levels.len()).flat_map(move |pixel| {
        (0..D).filter_map(move |a| Some((a, [pixel, pixels.neighbour(pixel, a, End::Upper)?])))
    });
    pairs.filter(|&(_, [lower, upper])| (levels[lower] < 0.0) != (levels[upper] < 0.0))
}

/// The distances, negative where the level is.
pub(super) fn signed<const D: usize>(pixels: &Pixels<'_, D>, levels: &[f64]) -> Result<Vec<f64>> {
    let count = crossings(pixels, levels).count();
    let bytes = count * size_of::<Facet<D>>() + levels.len() * size_of::<(f64, Option<usize>)>();
    check_memory(|| format!("the edge of a mask, in {count} facets,"), bytes as f64)?;
    let mut facets = Vec::with_capacity(count);
    facets.extend(crossings(pixels, levels).map(|it| Facet::between(pixels, levels, it)));

    let far = FAR * pixels.axes.iter().map(Axis::length).fold(0.0, f64::max);
    let mut nearest = vec![(far * far, None); levels.len()];
    let offer = |best: &mut (f64, Option<usize>), pixel: usize, facet: usize| {
        if best.1 != Some(facet) {
            let square = facets[facet].squared_distance(pixels.axes, pixels.centre(pixel));
            if square < best.0 {
                *best = (square, Some(facet));
            }
        }
    };
    for (facet, (_, pair)) in crossings(pixels, levels).enumerate() {
        pair.into_iter().for_each(|pixel| offer(&mut nearest[pixel], pixel, facet));
    }
    // What crosses a seam at the end of one round goes on in a second.
    let rounds = 1 + usize::from(pixels.axes.iter().any(Axis::is_periodic));
    for corner in (0..rounds).flat_map(|_| indices([2; D])) {
        let start = corner.map(|it| End::BOTH[it]);
        for pixel in pixels.sweep(start) {
            for neighbour in (0..D).filter_map(|a| pixels.neighbour(pixel, a, start[a])) {
                if let Some(facet) = nearest[neighbour].1 {
                    offer(&mut nearest[pixel], pixel, facet);
                }
            }
        }
    }
    let signed = |((square, _), level): ((f64, _), &f64)| match *level < 0.0 {
        // A pixel that lies within round-off of the edge must still be inside.
        true => -square.max(f64::MIN_POSITIVE).sqrt(),
        false => square.sqrt(),
    };
    Ok(nearest.into_iter().zip(levels).map(signed).collect())
}
