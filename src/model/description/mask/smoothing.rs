//! Smoothing the steps out of a mask, without losing what is thin.

use super::pixels::Pixels;

/// Passes of the weights ¼, ½, ¼. Four blur over a standard deviation of 1.4 pixels.
const PASSES: usize = 4;
/// The share of its distance that a pixel keeps, if smoothing would take it to the other side.
const MARGIN: f64 = 0.02;

/// Smooths signed distances. Every pixel stays on its side.
pub(super) fn smoothed<const D: usize>(pixels: &Pixels<'_, D>, mut levels: Vec<f64>) -> Vec<f64> {
    let is_thin = near_thin_parts(pixels, &levels);
    let once = blurred(pixels, levels.clone());
    let twice = blurred(pixels, once.clone());
    for (pixel, level) in levels.iter_mut().enumerate().filter(|(pixel, _)| !is_thin[*pixel]) {
        // Each blur moves a curved edge inward by the same amount, which this takes back.
        let (smooth, least) = (2.0 * once[pixel] - twice[pixel], MARGIN * *level);
        *level = if *level < 0.0 { smooth.min(least) } else { smooth.max(least) };
    }
    levels
}

/// A pixel at a wall is not blurred across it, since a mirror image would bend a slanting edge.
fn blurred<const D: usize>(pixels: &Pixels<'_, D>, levels: Vec<f64>) -> Vec<f64> {
    pixels.filter(levels, PASSES, |lower, own, upper| {
        lower.zip(upper).map_or(own, |(lower, upper)| (lower + upper) / 4.0 + own / 2.0)
    })
}

/// Marks the thin parts and gaps, which a blur would erase, and the pixels beside them. A pixel is
/// thin unless it touches a block of three pixels each way that lies wholly on its own side.
fn near_thin_parts<const D: usize>(pixels: &Pixels<'_, D>, levels: &[f64]) -> Vec<bool> {
    let grown = |marks, by| {
        pixels.filter(marks, by, |lower, own, upper| {
            own || lower == Some(true) || upper == Some(true)
        })
    };
    let [near_outer_block, near_inner_block] = [false, true].map(|is_inside| {
        let others = levels.iter().map(|level| (*level < 0.0) != is_inside).collect();
        let centres = grown(others, 1).into_iter().map(|is_near_other| !is_near_other).collect();
        grown(centres, 2)
    });
    let is_thin = |(pixel, level): (usize, &f64)| {
        !if *level < 0.0 { near_inner_block[pixel] } else { near_outer_block[pixel] }
    };
    grown(levels.iter().enumerate().map(is_thin).collect(), 1)
}
