//! Turning a mask or an image into a signed distance.

mod distance;
mod pixels;
mod smoothing;

use std::sync::Arc;

use crate::error::{Error, Result, check_memory};
use crate::grid::{Field, Grid};
use crate::real::Real;
use pixels::Pixels;

/// The most numbers that are held at once for each pixel.
const NUMBERS: usize = 5;

/// The signed distance to the edge of a mask or an image, negative inside.
///
/// Each cell of `shares` is a pixel, which holds the share of it that the shape covers: 0 or 1, or a
/// grey level that places the edge within the pixel. The steps between pixels are smoothed away, but
/// the centre of a pixel is inside just if its share is over ½. Parts and gaps that are only one or
/// two pixels thick are not smoothed, so they keep their thickness.
///
/// The pixels may lie on a grid of their own, finer or coarser than the problem's. Distances reach
/// across its periodic seams. Its walls are no edge, and a position beyond one is moved onto it. A
/// mask with no edge gives a million times the longest side of its box, with the sign of its pixels.
///
/// The time and the memory grow as the number of pixels. If the field is shared among ranks, the
/// call is collective and each rank keeps the whole shape. The shape itself is then local.
///
/// ```
/// use thermophase::prelude::*;
///
/// let rows = ["........", "..####..", ".######.", ".######.", "..####..", "........"];
/// // Pictures start at the top, and fields at the bottom.
/// let shares = rows.iter().rev().flat_map(|row| row.chars()).map(|it| f64::from(it == '#'));
/// let pixels = Grid::<f64, 2>::new([Axis::walled(8, 2.0), Axis::walled(6, 1.5)])?;
/// let shape = shapes::from_mask(&Field::from_slice(&pixels, &Vec::from_iter(shares))?)?;
/// assert!((shape([1.0, 1.5]) - 0.25).abs() < 0.05);
///
/// let grid = Grid::<f64, 2>::new([Axis::walled(96, 2.0), Axis::walled(72, 1.5)])?;
/// let problem = Problem::builder(grid).build()?;
/// let width = problem.interface().width();
/// let state = State::builder(&problem).phase(|x| 0.5 - 0.5 * (shape(x) / width).tanh()).build()?;
/// assert_eq!(Diagnostics::new(&problem, &state)?.regions(Fluid::A).len(), 1);
/// # Ok::<(), thermophase::Error>(())
/// ```
///
/// # Errors
/// If a share is NaN or lies over ½ outside the range from 0 to 1, or there is no room in memory.
#[doc(alias = "image", alias = "voxels", alias = "bitmap")]
pub fn from_mask<T: Real, const D: usize>(
    shares: &Field<T, D>,
) -> Result<impl Fn([f64; D]) -> f64 + Clone + Send + Sync + 'static + use<T, D>> {
    let grid = shares.grid();
    grid.ranks().agree(check_shares(shares))?;
    let bytes = grid.cell_count() as f64 * (NUMBERS * size_of::<f64>()) as f64;
    grid.ranks()
        .agree(check_memory(|| format!("the shape of a mask on the grid {grid}"), bytes))?;
    let distances =
        Arc::new(grid.ranks().agree(measure(&Pixels::new(grid.axes()), gather(shares)))?);
    Ok(move |position| distances.sample(position))
}

/// The range leaves room for the overshoot of a volume fraction, or of a resampled image.
fn check_shares<T: Real, const D: usize>(shares: &Field<T, D>) -> Result<()> {
    let mut values = shares.indices().zip(shares.values().map(T::as_f64));
    values.find(|(_, share)| !(-0.5..=1.5).contains(share)).map_or(Ok(()), |(index, value)| {
        Err(Error::FieldValue {
            name: "the mask",
            index: index.to_vec(),
            value,
            requirement: "a share from 0 to 1; divide grey levels by that of white, such as 255",
        })
    })
}

/// ½ less the share, which is negative inside, for the pixels of all ranks.
fn gather<T: Real, const D: usize>(shares: &Field<T, D>) -> Vec<f64> {
    let grid = shares.grid();
    let (mut levels, slab) =
        (vec![0.0; grid.cell_count()], grid.cell_count() / grid.cells()[D - 1]);
    for (level, share) in levels[slab * grid.slabs().start..].iter_mut().zip(shares.values()) {
        *level = 0.5 - share.as_f64().clamp(0.0, 1.0);
    }
    // MPI counts the values of a message in 32 bits.
    levels.chunks_mut(1 << 24).for_each(|part| grid.ranks().sum_each(part));
    levels
}

/// The signed distances of the pixels, as a field that this rank holds whole.
fn measure<const D: usize>(pixels: &Pixels<'_, D>, mut levels: Vec<f64>) -> Result<Field<f64, D>> {
    // Distances are smoothed, and not shares, since only they are linear across the edge.
    levels = distance::signed(pixels, &levels)?;
    levels = smoothing::smoothed(pixels, levels);
    levels = distance::signed(pixels, &levels)?;
    Field::from_slice(&Grid::new(pixels.axes.clone())?, &levels)
}
