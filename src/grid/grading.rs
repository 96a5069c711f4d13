//! The two usual shapes of a graded axis.

use super::Axis;
use super::axis::MOST_GRADED;

impl Axis {
    /// An axis from 0 to `length` whose cells are `ratio` times as wide in the middle as at the
    /// walls. The faces follow a tanh, so more cells refine the same smooth shape.
    ///
    /// ```
    /// # use thermophase::grid::Axis;
    /// let axis = Axis::crowded(200, 1.0, 5.0);
    /// assert!((axis.width(100) / axis.width(0) - 5.0).abs() < 0.1);
    /// ```
    pub fn crowded(cells: usize, length: f64, ratio: f64) -> Self {
        let plain = Self::walled(cells, length);
        if !(1.0..f64::INFINITY).contains(&ratio) {
            return plain.flawed("the ratio of the widths", ratio, "finite, and 1 or more");
        }
        if ratio == 1.0 || plain.check('x').is_err() {
            return plain;
        }
        let reach = ratio.sqrt().acosh();
        let share =
            |i: usize| (reach * (2.0 * i as f64 / cells as f64 - 1.0)).tanh() / reach.tanh();
        Self::from_faces((0..=cells).map(|i| length * (1.0 + share(i)) / 2.0))
    }

    /// Keeps these cells as a core, and adds cells on either side until the axis runs from `lower`
    /// to `upper`. Each is at most `growth` times as wide as the last; 1.05 to 1.1 suits most runs.
    ///
    /// ```
    /// # use thermophase::grid::Axis;
    /// let radius = Axis::walled(64, 1.0).grown_to(0.0, 12.0, 1.1).radial();
    /// assert_eq!((radius.cells(), radius.face(64), radius.length()), (108, 1.0, 12.0));
    /// ```
    #[must_use]
    pub fn grown_to(self, lower: f64, upper: f64, growth: f64) -> Self {
        if self.clone().starting_at(0.0).check('x').is_err() {
            return self;
        }
        let (cells, start, end) = (self.cells(), self.face(0), self.face(self.cells()));
        let widths = [self.width(0), self.width(cells - 1)];
        // A limit that was typed may miss the core's end by round-off.
        let [below, above] = [(start - lower) / widths[0], (upper - end) / widths[1]]
            .map(|gap| if gap.abs() < 1e-6 { 0.0 } else { gap });
        let is_room = |gap: f64| gap == 0.0 || (0.5..f64::INFINITY).contains(&gap);
        const ROOM: &str = "at the end of the core, or at least half a cell beyond it";
        if self.is_periodic() {
            return self.flawed("the growth", growth, "left out, since a periodic axis is uniform");
        } else if !(1.0..=2.0).contains(&growth) {
            return self.flawed("the growth", growth, "from 1 to 2");
        } else if !is_room(below) {
            return self.flawed("the lower limit", lower, ROOM);
        } else if !is_room(above) {
            return self.flawed("the upper limit", upper, ROOM);
        }
        let down = offsets(below, growth).into_iter().rev().map(|it| start - it * widths[0]);
        let up = offsets(above, growth).into_iter().map(|it| end + it * widths[1]);
        let mut faces: Vec<_> = down.chain((0..=cells).map(|i| self.face(i))).chain(up).collect();
        let last = faces.len() - 1;
        (faces[0], faces[last]) = (lower, upper);
        let grown = Self::from_faces(faces);
        if self.is_radial() { grown.radial() } else { grown }
    }

    fn flawed(mut self, name: &'static str, value: f64, range: &'static str) -> Self {
        self.flaw = Some((name, value, range));
        self
    }
}

/// The far faces of the fewest cells that fill `gap`, in widths of the cell before them.
fn offsets(gap: f64, growth: f64) -> Vec<f64> {
    let faces = |ratio: f64| {
        (0..=MOST_GRADED).scan((1.0, 0.0), move |(width, face), _| {
            *width *= ratio;
            *face += *width;
            Some(*face)
        })
    };
    let count = faces(growth).take_while(|face| *face < gap * (1.0 - 1e-12)).count();
    let count = count + usize::from(gap > 0.0);
    let mut ratios = [0.0, growth];
    for _ in 0..60 {
        let middle = ratios[0].midpoint(ratios[1]);
        ratios[usize::from(faces(middle).take(count).last() >= Some(gap))] = middle;
    }
    faces(ratios[1]).take(count).collect()
}
