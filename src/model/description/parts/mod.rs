//! The parts that a problem is built from. Each answers for its own settings and laws.

mod flow;
mod heat;
mod interface;
mod per_volume;
mod tracer;

pub(crate) use flow::{Flow, FlowModel, Weight};
pub(crate) use heat::{HeatModel, Thermal, absolute_entropy};
pub use interface::FacePhase;
pub(crate) use interface::{InterfaceKind, InterfaceModel, Tension};
pub(crate) use per_volume::PerVolume;
pub(crate) use tracer::TracerModel;
