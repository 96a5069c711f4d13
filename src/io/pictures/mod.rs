//! PNG pictures, animations and SVG plots.

mod animation;
mod canvas;
mod colour;
mod curve;
mod frame;
mod overlay;
mod picture;
mod plane;
mod plot;
mod series;
mod ticks;

pub use animation::Animation;
pub use colour::ColourMap;
pub use curve::Curve;
pub use picture::Picture;
pub use plane::Plane;
pub use plot::Plot;
pub use series::PictureSeries;

/// Puts a space for each character that has no place in a line of text.
fn one_line(text: &str) -> String {
    text.replace(|letter| !super::vtk::is_printable(letter), " ")
}
