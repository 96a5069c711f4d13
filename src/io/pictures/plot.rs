//! Line plots as SVG.

use std::{io::Write, ops::Range, path::Path};

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{fitted, text_width};
use super::ticks::{TickScale, extent};
use super::{Curve, colour, curve::thin, one_line};
use crate::error::{Error, Result};
use crate::io::atomic::write_atomically;

const SIZE: [i32; 2] = [800, 500];
/// Plotters rounds to whole units, so it draws this many to the pixel and lines stay smooth.
const FINE: i32 = 10;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const INK: RGBColor = RGBColor(colour::INK[0], colour::INK[1], colour::INK[2]);
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    INK,
];

/// [`Curve`]s on one pair of axes with a legend, to write as SVG.
///
/// The axes fit the data. A common factor or offset moves from the ticks to the axis label, as in
/// `(volume − 0.5) / 10⁻¹⁶`. Long curves are thinned to what can be seen, and keep their spikes.
///
/// ```
/// use thermophase::io::{Curve, Plot};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("refinement.svg");
/// Plot::new()
///     .title("Refinement in time")
///     .axis_labels("Δt", "error")
///     .log_x()
///     .log_y()
///     .curve(Curve::new("φ", [(0.1, 4e-3), (0.05, 1e-3), (0.025, 2.6e-4)]).markers())
///     .curve(Curve::new("order 2", [(0.1, 1e-2), (0.025, 6.25e-4)]).dashed())
///     .write_svg(path)?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "a plot does nothing until it is written"]
pub struct Plot {
    title: String,
    labels: [String; 2],
    logarithmic: [bool; 2],
    curves: Vec<Curve>,
}

impl Plot {
    /// An empty plot with linear axes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the line above the plot.
    pub fn title(self, title: impl AsRef<str>) -> Self {
        Self { title: one_line(title.as_ref()), ..self }
    }

    /// Names the axes.
    pub fn axis_labels(self, across: impl AsRef<str>, up: impl AsRef<str>) -> Self {
        Self { labels: [across.as_ref(), up.as_ref()].map(one_line), ..self }
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(self) -> Self {
        Self { logarithmic: [true, self.logarithmic[1]], ..self }
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(self) -> Self {
        Self { logarithmic: [self.logarithmic[0], true], ..self }
    }

    /// Adds a curve in the next colour.
    pub fn curve(mut self, curve: Curve) -> Self {
        self.curves.push(curve);
        self
    }

    /// Draws the plot and writes it. With no point to show, the axes are empty.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_svg(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(Error::other)?;
        let dimensions =
            |[width, height]: [i32; 2]| format!(r#"width="{width}" height="{height}""#);
        let svg = svg.replacen(&dimensions(SIZE.map(|pixels| pixels * FINE)), &dimensions(SIZE), 1);
        let svg = svg.replace("<polyline ", r#"<polyline stroke-linejoin="round" "#);
        write_atomically(path.as_ref(), |out| out.write_all(svg.as_bytes()))
    }

    fn can_show(&self, point: &[f64; 2]) -> bool {
        (0..2).all(|axis| point[axis].is_finite() && (point[axis] > 0.0 || !self.logarithmic[axis]))
    }

    fn ruler(&self, axis: usize) -> UnitAxis {
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let range = extent(points.filter(|point| self.can_show(point)).map(|point| point[axis]));
        UnitAxis(match self.logarithmic[axis] {
            true => TickScale::logarithmic(range.unwrap_or([1.0, 10.0]), 8.0, 0.03),
            false => TickScale::linear(range.unwrap_or([0.0, 1.0]), 8.0, 0.03),
        })
    }

    /// The unbroken pieces of a curve, thinned, as fractions of the axes.
    fn pieces(&self, curve: &Curve, rulers: &[UnitAxis; 2]) -> Vec<Vec<[f64; 2]>> {
        let place =
            |point: &[f64; 2]| [0, 1].map(|i| rulers[i].0.fraction(point[i]).clamp(0.0, 1.0));
        let runs = curve.points.split(|point| !self.can_show(point)).filter(|run| !run.is_empty());
        runs.map(|run| thin(&run.iter().map(place).collect::<Vec<_>>(), SIZE[0].into())).collect()
    }

    fn draw(&self, svg: &mut String) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let rulers = [0, 1].map(|axis| self.ruler(axis));
        let titles = [0, 1].map(|axis| rulers[axis].0.title(&self.labels[axis]));
        let size = SIZE.map(|pixels| (pixels * FINE) as u32);
        let root = SVGBackend::with_string(svg, size.into()).into_drawing_area();
        root.fill(&WHITE)?;
        let title =
            font(fitted(&self.title, 26.0, 760.0)).pos(Pos::new(HPos::Center, VPos::Center));
        root.draw_text(&self.title, &title, ((SIZE[0] / 2 + 20) * FINE, 26 * FINE))?;
        let mut chart = ChartBuilder::on(&root)
            .margin(14 * FINE)
            .margin_top(if self.title.is_empty() { 14 * FINE } else { 50 * FINE })
            .margin_right(28 * FINE)
            .x_label_area_size(56 * FINE)
            .y_label_area_size((rulers[1].0.label_width(18.0) as i32 + 46) * FINE)
            .build_cartesian_2d(rulers[0].clone(), rulers[1].clone())?;
        let label_size = fitted(&titles[0], 21.0, 680.0).min(fitted(&titles[1], 21.0, 420.0));
        chart
            .configure_mesh()
            .x_label_formatter(&|at| rulers[0].label(*at))
            .y_label_formatter(&|at| rulers[1].label(*at))
            .x_desc(&titles[0])
            .y_desc(&titles[1])
            .label_style(font(18.0))
            .axis_desc_style(font(label_size))
            .axis_style(INK.stroke_width(FINE as u32))
            .bold_line_style(RGBColor(226, 226, 230).stroke_width(FINE as u32))
            .light_line_style(TRANSPARENT)
            .set_all_tick_mark_size(5 * FINE)
            .draw()?;

        let mut drawn = Vec::new();
        for (curve, colour) in self.curves.iter().zip(COLOURS.iter().cycle()) {
            let (style, dot) = (colour.stroke_width(2 * FINE as u32), colour.filled());
            for piece in self.pieces(curve, &rulers) {
                let points: Vec<(f64, f64)> = piece.iter().map(|&point| point.into()).collect();
                // A lone point has no line to show it.
                if curve.markers || points.len() == 1 {
                    let radius = if curve.markers { 4 * FINE } else { 2 * FINE };
                    chart.draw_series(points.iter().map(|&at| Circle::new(at, radius, dot)))?;
                }
                if curve.dashed {
                    chart.draw_series([DashedPathElement::new(
                        points,
                        8 * FINE,
                        5 * FINE,
                        style,
                    )])?;
                } else {
                    chart.draw_series([PathElement::new(points, style)])?;
                }
                drawn.push(piece);
            }
        }
        self.draw_legend(&chart.plotting_area().strip_coord_spec(), &drawn)?;
        root.present()
    }

    /// Laid out here because plotters only guesses the width of text.
    fn draw_legend(
        &self,
        area: &DrawingArea<SVGBackend, plotters::coord::Shift>,
        drawn: &[Vec<[f64; 2]>],
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let curves = self.curves.iter().zip(COLOURS.iter().cycle());
        let rows: Vec<_> = curves.filter(|(curve, _)| !curve.label.is_empty()).collect();
        let widths = rows.iter().map(|(curve, _)| text_width(&curve.label, 18.0));
        let Some(widest) = widths.reduce(f32::max) else { return Ok(()) };
        let size = [(widest as i32 + 60) * FINE, (23 * rows.len() as i32 + 10) * FINE];
        let (width, height) = area.dim_in_pixel();
        let [left, top] = emptiest_place(size, [width as i32, height as i32], drawn);
        let corners = [(left, top), (left + size[0], top + size[1])];
        area.draw(&Rectangle::new(corners, WHITE.mix(0.88).filled()))?;
        let [(x0, y0), (x1, y1)] = corners;
        let border = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)];
        area.draw(&PathElement::new(border, INK.mix(0.25).stroke_width(FINE as u32)))?;
        for (row, (curve, colour)) in (0..).zip(rows) {
            let at = |x: i32| (left + x * FINE, top + (16 + 23 * row) * FINE);
            let strokes: &[_] =
                if curve.dashed { &[[9, 16], [21, 28], [33, 40]] } else { &[[9, 40]] };
            for ends in strokes {
                area.draw(&PathElement::new(ends.map(at), colour.stroke_width(2 * FINE as u32)))?;
            }
            if curve.markers {
                area.draw(&Circle::new(at(24), 4 * FINE, colour.filled()))?;
            }
            area.draw_text(
                &curve.label,
                &font(18.0).pos(Pos::new(HPos::Left, VPos::Center)),
                at(48),
            )?;
        }
        Ok(())
    }
}

/// The top left corner for a box of `size`, at the edge of `room`, where it hides the least line.
fn emptiest_place(size: [i32; 2], room: [i32; 2], drawn: &[Vec<[f64; 2]>]) -> [i32; 2] {
    let gap = 10 * FINE;
    let places = [[2, 0], [0, 0], [2, 2], [0, 2], [2, 1], [0, 1], [1, 0], [1, 2]]
        .map(|halves| [0, 1].map(|i| gap + (room[i] - size[i] - 2 * gap).max(0) * halves[i] / 2));
    let hidden = |corner: &[i32; 2]| {
        let segments = drawn.iter().flat_map(|piece| piece.windows(2));
        let samples = segments.flat_map(|ends| {
            (0..=16).map(|k| {
                [0, 1].map(|i| ends[0][i] + (ends[1][i] - ends[0][i]) * f64::from(k) / 16.0)
            })
        });
        let inside = |i: usize, fraction: f64| {
            let unit = (UnitAxis::pad(fraction) * f64::from(room[i])) as i32;
            (corner[i] - gap..corner[i] + size[i] + gap).contains(&unit)
        };
        samples.filter(|&[x, y]| inside(0, x) && inside(1, 1.0 - y)).count()
    };
    places.into_iter().min_by_key(hidden).unwrap_or([gap; 2])
}

fn font(size: f32) -> TextStyle<'static> {
    (FONT, f64::from(size) * f64::from(FINE)).into_font().color(&INK)
}

/// An axis for plotters that runs from 0 to 1, so that it never computes with users' numbers.
#[derive(Clone)]
struct UnitAxis(TickScale);

impl UnitAxis {
    /// Keeps the data clear of the ends of the axis.
    fn pad(fraction: f64) -> f64 {
        0.035 + 0.93 * fraction
    }

    fn label(&self, fraction: f64) -> String {
        let tick = self.0.ticks.iter().find(|(at, _)| *at == fraction);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

impl Ranged for UnitAxis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, fraction: &f64, (start, end): (i32, i32)) -> i32 {
        start + (Self::pad(*fraction) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.0.ticks.iter().map(|(at, _)| *at).collect()
    }

    fn range(&self) -> Range<f64> {
        -0.035 / 0.93..0.965 / 0.93
    }
}
