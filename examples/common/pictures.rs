//! The standard pictures of a 2D run.

use thermophase::Result;
use thermophase::io::{ColourMap, Picture};
use thermophase::prelude::*;

pub fn title(what: &str, time: f64) -> String {
    format!("{what} at t = {}", time as f32)
}

pub fn draw_phase(phase: &Field<f64, 2>) -> Picture {
    Picture::new(phase).label("φ").colour_map(ColourMap::Blues).range(0.0, 1.0).contour(phase, 0.5)
}

pub fn draw_temperature(temperature: &Field<f64, 2>, phase: &Field<f64, 2>) -> Picture {
    let picture = Picture::new(temperature).label("T").colour_map(ColourMap::BlueRed);
    picture.range(0.0, 1.0).contour(phase, 0.5)
}

pub fn phase_and_flow(simulation: &Simulation<f64, 2>) -> Result<Picture> {
    let state = simulation.state();
    let picture = draw_phase(state.phase()).streamlines(state.velocity());
    Ok(picture.title(title("Phase and flow", state.time())))
}

pub fn temperature(simulation: &Simulation<f64, 2>) -> Result<Picture> {
    let state = simulation.state();
    let picture = draw_temperature(state.temperature(), state.phase()).arrows(state.velocity());
    Ok(picture.title(title("Temperature", state.time())))
}
