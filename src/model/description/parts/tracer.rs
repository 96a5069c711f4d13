//! The settings of a tracer, as a problem holds them.

use std::sync::Arc;

use super::PerVolume;
use crate::model::Property;

#[derive(Clone, Debug)]
pub(crate) struct TracerModel {
    pub name: Arc<str>,
    /// What errors call it, its source and its diffusivity.
    pub label: &'static str,
    pub source_label: &'static str,
    pub diffusivity_label: &'static str,
    pub diffusivity: Property,
    /// K, the amount that a unit of volume holds for each unit of s.
    pub solubility: PerVolume,
    /// B.
    pub weight: f64,
}
