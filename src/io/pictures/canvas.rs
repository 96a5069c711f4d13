//! Anti-aliased lines and text on an opaque image.

use std::{io, sync::LazyLock};

use ab_glyph::{Font, FontRef, ScaleFont};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap};
use tiny_skia::{Rect, Stroke, Transform};

use super::colour::{INK, Rgb};

static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the bundled font is valid")
});

/// Pixels right of and below the top left corner.
pub(super) type Point = [f32; 2];

pub(super) struct Canvas {
    pixmap: Pixmap,
    clip: Option<Mask>,
}

/// Lines to draw in one go, so that their overlaps do not darken.
#[derive(Default)]
pub(super) struct Lines(PathBuilder);

impl Lines {
    pub fn add(&mut self, points: &[Point]) {
        if let [[x, y], rest @ ..] = points {
            self.0.move_to(*x, *y);
            rest.iter().for_each(|&[x, y]| self.0.line_to(x, y));
        }
    }

    pub fn finish(self) -> Option<Path> {
        self.0.finish()
    }
}

impl Canvas {
    pub fn new([width, height]: [u32; 2]) -> Self {
        let mut pixmap = Pixmap::new(width, height).expect("the size of a picture is checked");
        pixmap.fill(Color::WHITE);
        Self { pixmap, clip: None }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.pixmap.width(), self.pixmap.height()]
    }

    /// Keeps later lines, but not text, between two corners.
    pub fn clip(&mut self, corners: Option<[Point; 2]>) {
        self.clip = corners.and_then(|[[left, top], [right, bottom]]| {
            let path = PathBuilder::from_rect(Rect::from_ltrb(left, top, right, bottom)?);
            let mut mask = Mask::new(self.pixmap.width(), self.pixmap.height())?;
            mask.fill_path(&path, FillRule::Winding, false, Transform::identity());
            Some(mask)
        });
    }

    /// Lays `colour` over the pixel that holds a point, if there is one.
    pub fn blend(&mut self, [x, y]: Point, colour: Rgb, opacity: f32) {
        let [width, height] = self.size();
        if (0.0..width as f32).contains(&x) && (0.0..height as f32).contains(&y) {
            let start = 4 * (y as usize * width as usize + x as usize);
            for (old, new) in self.pixmap.data_mut()[start..].iter_mut().zip(colour) {
                *old = (f32::from(*old) * (1.0 - opacity) + f32::from(new) * opacity + 0.5) as u8;
            }
        }
    }

    pub fn stroke(&mut self, path: &Option<Path>, width: f32, colour: Rgb, opacity: f32) {
        let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
        let stroke = Stroke { width, line_cap, line_join, ..Stroke::default() };
        if let Some(path) = path {
            let (paint, clip) = (paint(colour, opacity), self.clip.as_ref());
            self.pixmap.stroke_path(path, &paint, &stroke, Transform::identity(), clip);
        }
    }

    pub fn fill(&mut self, path: &Option<Path>, colour: Rgb) {
        if let Some(path) = path {
            let (paint, clip) = (paint(colour, 1.0), self.clip.as_ref());
            self.pixmap.fill_path(path, &paint, FillRule::Winding, Transform::identity(), clip);
        }
    }

    /// Writes one line, level with `at`. It starts there if `align` is 0, and ends there if it is 1.
    pub fn text(&mut self, text: &str, at: Point, size: f32, align: f32) {
        let at = [at[0].round(), at[1].round()];
        self.glyphs(text, size, align, &|along, down| [at[0] + along, at[1] + down]);
    }

    /// Writes one line that reads upwards and is centred on `at`.
    pub fn text_upwards(&mut self, text: &str, at: Point, size: f32) {
        let at = [at[0].round(), at[1].round()];
        self.glyphs(text, size, 0.5, &|along, down| [at[0] + down, at[1] - along]);
    }

    fn glyphs(&mut self, text: &str, size: f32, align: f32, place: &dyn Fn(f32, f32) -> Point) {
        let font = FONT.as_scaled(size);
        let mut pen = -align * text_width(text, size);
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = ab_glyph::point(pen, (0.31 * size).round());
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| {
                self.blend(place(corner.x + x as f32, corner.y + y as f32), INK, cover.min(1.0));
            });
        }
    }

    /// Red, green and blue for each pixel, in reading order.
    pub fn to_rgb(&self) -> Vec<u8> {
        self.pixmap
            .data()
            .chunks_exact(4)
            .flat_map(|pixel| [pixel[0], pixel[1], pixel[2]])
            .collect()
    }

    pub fn encode(&self, out: &mut dyn io::Write, comment: Option<String>) -> io::Result<()> {
        let mut encoder = encoder(out, self.size());
        comment.map_or(Ok(()), |text| encoder.add_text_chunk("Comment".into(), text))?;
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.to_rgb())?;
        Ok(writer.finish()?)
    }
}

pub(super) fn encoder(
    out: &mut dyn io::Write,
    [width, height]: [u32; 2],
) -> png::Encoder<'static, &mut dyn io::Write> {
    let mut encoder = png::Encoder::new(out, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder
}

pub(super) fn text_width(text: &str, size: f32) -> f32 {
    let font = FONT.as_scaled(size);
    text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum()
}

/// `size`, or less if the text would be wider than `room`.
pub(super) fn fitted(text: &str, size: f32, room: f32) -> f32 {
    size * (room / text_width(text, size)).min(1.0)
}

fn paint([red, green, blue]: Rgb, opacity: f32) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}
