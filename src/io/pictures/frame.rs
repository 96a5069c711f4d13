//! The layout of a picture, and all that surrounds its field.

use super::canvas::{Canvas, Lines, Point, fitted};
use super::colour::{ColourMap, INK};
use super::ticks::TickScale;
use crate::grid::Axis;

/// The longer side of the box, in the units that every other length here is given in.
pub(super) const STANDARD_SIZE: u32 = 900;
const TICK_TEXT: f32 = 24.0;
const LABEL_TEXT: f32 = 28.0;
/// The least room for the box, so that a thin one still has a title and a colour bar.
const LEAST_ROOM: [f32; 2] = [320.0, 220.0];

/// Where the box lies in the image. No data enter into it, so that an animation holds still.
pub(super) struct PictureLayout {
    axes: [Axis; 2],
    /// Pixels in one unit.
    pub unit: f32,
    pub corner: Point,
    pub size: [f32; 2],
    room: [f32; 2],
}

impl PictureLayout {
    pub fn new(axes: &[Axis; 2], pixels: u32) -> Self {
        let unit = pixels as f32 / STANDARD_SIZE as f32;
        let longest = axes[0].length().max(axes[1].length());
        let side = |axis: &Axis| (axis.length() / longest * f64::from(pixels)).round().max(1.0);
        let size = axes.each_ref().map(|axis| side(axis) as f32);
        let room = [0, 1].map(|axis| size[axis].max(LEAST_ROOM[axis] * unit));
        let corner = [(0, 125.0), (1, 72.0)]
            .map(|(axis, margin)| (margin * unit + (room[axis] - size[axis]) / 2.0).round());
        Self { axes: axes.clone(), unit, corner, size, room }
    }

    /// Even numbers, which video encoders need.
    pub fn image_size(&self) -> [u32; 2] {
        [(0, 310.0), (1, 190.0)].map(|(axis, margins)| {
            ((self.room[axis] + margins * self.unit) as u32).next_multiple_of(2)
        })
    }

    pub fn far_corner(&self) -> Point {
        [0, 1].map(|axis| self.corner[axis] + self.size[axis])
    }

    pub fn contains(&self, point: Point) -> bool {
        (0..2).all(|axis| (0.0..=self.size[axis]).contains(&(point[axis] - self.corner[axis])))
    }

    /// The point that lies these fractions of the way across and down the box.
    pub fn point(&self, fractions: [f32; 2]) -> Point {
        [0, 1].map(|axis| self.corner[axis] + fractions[axis] * self.size[axis])
    }

    /// The coordinates that a point of the image shows.
    pub fn position(&self, point: Point) -> [f64; 2] {
        let [x, y] = [0, 1].map(|i| f64::from((point[i] - self.corner[i]) / self.size[i]));
        [(0, x), (1, 1.0 - y)].map(|(i, part)| self.axes[i].face(0) + part * self.axes[i].length())
    }

    /// How many squares of about `spacing` units fit across and down the box.
    pub fn lattice(&self, spacing: f32) -> [usize; 2] {
        self.size.map(|side| (side / (spacing * self.unit)).round().max(1.0) as usize)
    }

    pub fn draw_axes(&self, canvas: &mut Canvas, labels: &[String; 2]) {
        let unit = self.unit;
        let ([left, top], [right, bottom]) = (self.corner, self.far_corner());
        let [across, up] = [(0, 95.0), (1, 65.0)].map(|(index, gap)| {
            let (axis, most) = (&self.axes[index], self.size[index] / (gap * unit));
            let mut scale =
                TickScale::linear([axis.face(0), axis.face(axis.cells())], most.into(), 0.0);
            if most < 1.0 {
                scale.ticks.truncate(1);
            }
            scale
        });
        let mut lines = Lines::default();
        lines.add(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]);
        for (fraction, label) in &across.ticks {
            let x = (left + *fraction as f32 * self.size[0]).round();
            lines.add(&[[x, bottom], [x, bottom + 7.0 * unit]]);
            canvas.text(label, [x, bottom + 25.0 * unit], TICK_TEXT * unit, 0.5);
        }
        for (fraction, label) in &up.ticks {
            let y = (bottom - *fraction as f32 * self.size[1]).round();
            lines.add(&[[left, y], [left - 7.0 * unit, y]]);
            canvas.text(label, [left - 13.0 * unit, y], TICK_TEXT * unit, 1.0);
        }
        canvas.stroke(&lines.finish(), 2.0 * unit, INK, 1.0);

        let [x, y] = self.point([0.5, 0.5]);
        let text = across.title(&labels[0]);
        let size = fitted(&text, LABEL_TEXT * unit, self.room[0]);
        canvas.text(&text, [x, bottom + 57.0 * unit], size, 0.5);
        let gap = (up.label_width(TICK_TEXT) + 36.0).min(110.0);
        self.side_label(canvas, &up.title(&labels[1]), [left - gap * unit, y]);
    }

    pub fn draw_title(&self, canvas: &mut Canvas, title: &str) {
        let size = fitted(title, 34.0 * self.unit, self.room[0] + 220.0 * self.unit);
        canvas.text(title, [self.point([0.5, 0.0])[0], 34.0 * self.unit], size, 0.5);
    }

    pub fn draw_footer(&self, canvas: &mut Canvas, text: &str) {
        let [width, height] = canvas.size().map(|pixels| pixels as f32);
        let size = fitted(text, 20.0 * self.unit, width - 40.0 * self.unit);
        canvas.text(text, [width - 20.0 * self.unit, height - 22.0 * self.unit], size, 1.0);
    }

    /// Draws the colour bar for `range`, and returns its scale.
    pub fn draw_bar(
        &self,
        canvas: &mut Canvas,
        map: ColourMap,
        range: [f64; 2],
        label: &str,
    ) -> TickScale {
        let (unit, height) = (self.unit, self.room[1].round());
        let scale = TickScale::linear(range, f64::from(height / (60.0 * unit)).min(8.0), 0.0);
        let [left, right] = [26.0, 52.0].map(|gap| (self.far_corner()[0] + gap * unit).round());
        let (top, bottom) = ((72.0 * unit).round(), (72.0 * unit).round() + height);
        for row in 0..height as u32 {
            let colour = map.at(1.0 - (f64::from(row) + 0.5) / f64::from(height));
            for column in left as u32..right as u32 {
                canvas.blend([column as f32, top + row as f32], colour, 1.0);
            }
        }
        let mut lines = Lines::default();
        lines.add(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]);
        for (fraction, label) in &scale.ticks {
            let y = (bottom - *fraction as f32 * height).round();
            lines.add(&[[right, y], [right + 7.0 * unit, y]]);
            canvas.text(label, [right + 13.0 * unit, y], TICK_TEXT * unit, 0.0);
        }
        canvas.stroke(&lines.finish(), 2.0 * unit, INK, 1.0);
        let gap = (scale.label_width(TICK_TEXT) + 40.0).min(112.0);
        self.side_label(canvas, &scale.title(label), [right + gap * unit, top + height / 2.0]);
        scale
    }

    /// A symbol stands upright, and anything longer reads upwards.
    fn side_label(&self, canvas: &mut Canvas, text: &str, at: Point) {
        let size = fitted(text, LABEL_TEXT * self.unit, self.room[1] + 40.0 * self.unit);
        if text.chars().count() == 1 {
            canvas.text(text, at, size, 0.5);
        } else {
            canvas.text_upwards(text, at, size);
        }
    }
}
