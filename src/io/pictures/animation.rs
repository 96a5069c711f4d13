//! Animated PNG.

use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::{borrow::Cow, fmt};

use super::{Picture, canvas::encoder};
use crate::error::{Error, Result};
use crate::io::{atomic::write_atomically, file_error, io_error};

/// The most bytes that a frame may decode to: more than the largest picture needs.
const LARGEST_FRAME: usize = 1 << 29;

/// Frames of one size, to write as an animated PNG that loops. Web browsers play it.
///
/// Give the pictures a fixed [`range`](Picture::range), so that a colour keeps its meaning.
///
/// ```
/// use thermophase::grid::{Axis, Field, Grid};
/// use thermophase::io::{Animation, Picture};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// let grid = Grid::<f64, 2>::new([Axis::walled(32, 6.0), Axis::walled(4, 2.0)])?;
/// let wave = |t: f64| Picture::new(&Field::from_fn(&grid, |[x, _]| (x - t).sin())).range(-1.0, 1.0);
/// wave(0.0).write_png(folder.join("earlier.png"))?;
///
/// let mut animation = Animation::new().frames_per_second(5.0);
/// animation.push_png(folder.join("earlier.png"));
/// animation.push(&wave(0.5))?;
/// animation.write_png(folder.join("wave.png"))?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "an animation does nothing until it is written"]
pub struct Animation {
    frames: Vec<FrameSource>,
    rate: f64,
}

#[derive(Clone)]
enum FrameSource {
    Encoded(Vec<u8>),
    File(PathBuf),
}

impl fmt::Debug for FrameSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Encoded(bytes) => write!(f, "{} bytes", bytes.len()),
            Self::File(path) => path.fmt(f),
        }
    }
}

impl Default for Animation {
    fn default() -> Self {
        Self::new()
    }
}

impl Animation {
    /// No frames yet, at 10 a second.
    pub fn new() -> Self {
        Self { frames: Vec::new(), rate: 10.0 }
    }

    /// Sets the pace, from 0.1 to 100 frames a second.
    pub fn frames_per_second(self, rate: f64) -> Self {
        Self { rate, ..self }
    }

    /// Draws a picture as the next frame, and keeps it compressed in memory.
    ///
    /// # Errors
    /// If the picture cannot be drawn: see [`Picture::write_png`].
    pub fn push(&mut self, picture: &Picture) -> Result<()> {
        let mut bytes = Vec::new();
        picture.draw()?.encode(&mut bytes, None).map_err(Error::other)?;
        self.frames.push(FrameSource::Encoded(bytes));
        Ok(())
    }

    /// Takes a PNG file as the next frame. It is read only when the animation is written.
    pub fn push_png(&mut self, path: impl AsRef<Path>) {
        self.frames.push(FrameSource::File(path.as_ref().into()));
    }

    /// Writes the animation, decoding one frame at a time. Transparency is laid over white.
    ///
    /// # Errors
    /// If there is no frame, the pace is out of range, a frame cannot be read or differs in size
    /// from the first, or the file cannot be written.
    pub fn write_png(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write(path.as_ref())
    }

    fn write(&self, path: &Path) -> Result<()> {
        if !(0.1..=100.0).contains(&self.rate) {
            return Err(Error::parameter("frames per second", self.rate, "from 0.1 to 100"));
        }
        let Some(first) = self.frames.first() else {
            return Err(file_error(path, "the animation has no frames", "push at least one"));
        };
        let (size, _) = first.load(path)?;
        let mut bad_frame = None;
        let written = write_atomically(path, |out| {
            let mut encoder = encoder(out, size);
            encoder.set_animated(self.frames.len() as u32, 0)?;
            encoder.set_frame_delay((6000.0 / self.rate).round() as u16, 6000)?;
            let mut writer = encoder.write_header()?;
            for index in 0..self.frames.len() {
                let pixels = self.pixels(index, size, path).map_err(|error| {
                    bad_frame = Some(error);
                    io::ErrorKind::InvalidData
                })?;
                writer.write_image_data(&pixels)?;
            }
            Ok(writer.finish()?)
        });
        bad_frame.map_or(written, Err)
    }

    fn pixels(&self, index: usize, size: [u32; 2], target: &Path) -> Result<Vec<u8>> {
        let frame = &self.frames[index];
        let (found, pixels) = frame.load(target)?;
        if found != size {
            let cause = format!("frame {index} has {found:?} pixels, but frame 0 has {size:?}");
            return Err(file_error(frame.path(target), cause, "draw every frame at one size"));
        }
        Ok(pixels)
    }
}

impl FrameSource {
    /// The file to name in an error.
    fn path<'a>(&'a self, target: &'a Path) -> &'a Path {
        match self {
            Self::Encoded(_) => target,
            Self::File(path) => path,
        }
    }

    fn load(&self, target: &Path) -> Result<([u32; 2], Vec<u8>)> {
        let bytes = match self {
            Self::Encoded(bytes) => Cow::from(bytes),
            Self::File(path) => {
                std::fs::read(path).map_err(|source| io_error(path, source))?.into()
            }
        };
        decode(&bytes).map_err(|cause| {
            let cause = format!("this is not a usable PNG file ({cause})");
            file_error(self.path(target), cause, "draw the frame again, or leave it out")
        })
    }
}

fn decode(bytes: &[u8]) -> io::Result<([u32; 2], Vec<u8>)> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info()?;
    let length = reader.output_buffer_size().filter(|length| *length <= LARGEST_FRAME);
    let mut pixels = vec![0; length.ok_or_else(|| io::Error::other("it is too large"))?];
    let frame = reader.next_frame(&mut pixels)?;
    pixels.truncate(frame.buffer_size());
    let over_white =
        |value: u8, alpha: u8| 255 - (u16::from(255 - value) * u16::from(alpha) / 255) as u8;
    let rgb = pixels.chunks_exact(frame.color_type.samples()).flat_map(|pixel| match *pixel {
        [red, green, blue] => [red, green, blue],
        [red, green, blue, alpha] => [red, green, blue].map(|value| over_white(value, alpha)),
        [grey, alpha] => [over_white(grey, alpha); 3],
        _ => [pixel[0]; 3],
    });
    Ok(([frame.width, frame.height], rgb.collect()))
}
