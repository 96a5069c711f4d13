//! Judging a solved step: against its scheme's laws, and for a blow-up.

mod case;
mod growth;
mod laws;
mod rounding;

pub(super) use case::Examined;

use crate::error::Result;
use crate::model::equations::scales::Extents;
use crate::model::{Budgets, PerUnknown, Problem, TracerBudget, Unknown};
use crate::real::Real;
use crate::schemes::Promise;
use rounding::Supply;

/// A field is examined when it passes its record amplitude by this factor. That catches a blow-up
/// early, and makes a sound run pay for few budgets.
const NEW_RECORD: f64 = 1.25;

/// Gives a step's budgets, and an unknown's own if it is a tracer and the scheme keeps one.
type Accounts<'a> = &'a mut dyn FnMut(Unknown) -> Result<(Budgets, Option<TracerBudget>)>;

/// What the audit remembers of a field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    /// The largest amplitude that the budgets have accounted for.
    pub amplitude: f64,
    pub supply: Supply,
}

#[derive(Clone, Debug)]
pub(crate) struct Audit {
    pub records: PerUnknown<Record>,
    /// What they will be if the step that was last examined is kept.
    draft: PerUnknown<Record>,
}

impl Audit {
    pub fn new<T: Real, const D: usize>(problem: &Problem<T, D>, extents: &Extents) -> Self {
        let record = |it| Record {
            amplitude: extents.amplitude(it),
            supply: Supply::new(extents.range(it)),
        };
        Self { records: problem.per_unknown(record), draft: problem.per_unknown(record) }
    }

    /// Examines each field. `budgets` is asked only if one is suspect, which is seldom.
    #[inline(never)]
    pub(super) fn examine<T: Real, const D: usize>(
        &mut self,
        case @ Examined { step, next, extents, .. }: Examined<'_, T, D>,
        budgets: Accounts<'_>,
    ) -> Result<()> {
        self.draft.copy_from(&self.records);
        for (unknown, record) in self.draft.iter_mut() {
            record.supply.widen(extents[1].range(unknown));
            if case.promise == Promise::Nothing {
                continue;
            }
            if Supply::is_at_risk(unknown, (step, next), extents) {
                record.supply.account(unknown, step, &budgets(unknown)?)?;
            }
            let amplitude = extents[1].amplitude(unknown);
            let passes = |level: f64| amplitude > NEW_RECORD * level;
            if passes(record.amplitude)
                && passes(case.usual_amplitude(unknown))
                && passes(case.scales(1).noise(unknown))
            {
                match (unknown, budgets(unknown)?) {
                    (Unknown::Tracer(_), (_, own)) => {
                        own.iter().try_for_each(|it| case.check_tracer_growth(unknown, it))?
                    }
                    (_, (budgets, _)) => case.check_growth(unknown, &budgets)?,
                }
                record.amplitude = amplitude;
            }
        }
        Ok(())
    }

    pub(super) fn keep(&mut self) {
        self.records.copy_from(&self.draft);
    }
}
