//! One series of a plot.

use super::one_line;

/// Labelled points for a [`Plot`](super::Plot), joined in their order by a line.
///
/// The line breaks at a point that is not finite, or not positive on a logarithmic axis.
///
/// ```
/// use thermophase::io::Curve;
///
/// let steps = [0.1, 0.05, 0.025];
/// let measured = Curve::new("error", steps.into_iter().zip([4e-3, 1e-3, 2.6e-4])).markers();
/// let guide = Curve::new("order 2", steps.map(|dt| (dt, dt * dt))).dashed();
/// ```
#[derive(Clone, Debug)]
#[must_use = "a curve does nothing until it is added to a plot"]
pub struct Curve {
    pub(super) label: String,
    pub(super) points: Vec<[f64; 2]>,
    pub(super) markers: bool,
    pub(super) dashed: bool,
}

impl Curve {
    /// A solid line through the points `(x, y)`. An empty label keeps it out of the legend.
    pub fn new(label: impl AsRef<str>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().map(Into::into).collect();
        Self { label: one_line(label.as_ref()), points, markers: false, dashed: false }
    }

    /// Marks each point with a dot.
    pub fn markers(self) -> Self {
        Self { markers: true, ..self }
    }

    /// Dashes the line, as for a reference slope.
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

/// Of each run of points in one of `columns` strips across the unit square, keeps the first, the
/// lowest, the highest and the last. That draws the same line, spikes included.
pub(super) fn thin(points: &[[f64; 2]], columns: f64) -> Vec<[f64; 2]> {
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| (a[0] * columns).floor() == (b[0] * columns).floor()) {
        let by_height = |a: &usize, b: &usize| run[*a][1].total_cmp(&run[*b][1]);
        let extremes = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        let mut picks: Vec<_> = extremes.into_iter().flatten().chain([0, run.len() - 1]).collect();
        picks.sort_unstable();
        picks.dedup();
        kept.extend(picks.into_iter().map(|index| run[index]));
    }
    kept
}
