//! Scheme II: a pressure correction, with the entropy quadratised.

use super::Iteration;
use super::recipe::{PressureRule, Recipe, scheme_from_recipe};
use crate::model::FacePhase;
use crate::model::equations::forms::{FaceTemperature, Forms, Level, Stress};
use crate::model::equations::{interface::derivative::BulkSlope, waves::FlowCoupling};

/// The paper's main scheme. It keeps the [quadratised](crate::model::quadratisation) entropy and
/// the volume exactly. The [crate's front page](crate) shows it at work.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SchemeII {
    iteration: Iteration,
    as_printed: bool,
}

impl SchemeII {
    const COURANT_NUMBER: f64 = 0.5;

    /// The formulas as the paper prints them, for comparison. They do not keep the entropy law.
    pub fn as_printed() -> Self {
        Self { as_printed: true, ..Self::default() }
    }

    pub(super) fn title(&self) -> &'static str {
        if self.as_printed { "II-printed" } else { "II" }
    }

    pub(super) fn recipe(&self) -> Recipe {
        let exact = Recipe {
            pressure: PressureRule::Incremental,
            bulk: BulkSlope::Quadratised { q_e: Level::Midpoint },
            forms: Forms {
                advecting: Level::Extrapolated,
                carried_phase: Level::Extrapolated,
                ..Forms::EXACT
            },
            coupling: FlowCoupling::Iterated,
            iteration: self.iteration,
            acceleration: 2,
        };
        let printed = Recipe {
            bulk: BulkSlope::Quadratised { q_e: Level::Extrapolated },
            forms: Forms {
                stress: Stress::Printed,
                face_phase: Some(FacePhase::Average),
                face_temperature: FaceTemperature::Average,
                carried_temperature: Level::Extrapolated,
                ..exact.forms
            },
            ..exact
        };
        if self.as_printed { printed } else { exact }
    }
}

scheme_from_recipe!(SchemeII);
