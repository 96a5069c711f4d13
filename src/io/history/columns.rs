//! The columns that every history has.

use crate::model::{Budgets, TracerBudget, measurement::resolution::resolution};
use crate::real::Real;
use crate::simulation::{Report, Simulation};

pub(super) enum BuiltInColumn {
    Count(fn(&Report) -> u64),
    Clock(fn(&Report) -> f64),
    Budget(fn(&Budgets) -> f64),
    /// The cells to the width of the interface, where it lies.
    Resolution,
    Run,
}

pub(super) const RUN: &str = "run_id";

/// How many columns version 0.1.0 had. A user's column may take the name of a later one.
pub(super) const RESERVED: usize = 35;

/// A run's name in six digits, which any spreadsheet keeps.
pub(super) fn run_id(birth: u64) -> u64 {
    100_000 + birth % 900_000
}

use BuiltInColumn::{Budget, Clock, Count, Resolution, Run};

pub(super) const COLUMNS: [(&str, BuiltInColumn); 41] = [
    ("step", Count(Report::step)),
    ("time", Clock(Report::time)),
    ("dt", Clock(Report::dt)),
    ("volume", Budget(|b| b.volume.value)),
    ("entropy", Budget(|b| b.entropy.value)),
    ("entropy_rate", Budget(|b| b.entropy.rate)),
    ("entropy_production", Budget(|b| b.entropy.production())),
    ("entropy_wall_flux", Budget(|b| b.entropy.wall_flux)),
    ("entropy_defect", Budget(|b| b.entropy.defect())),
    ("kinetic_energy", Budget(|b| b.energy.kinetic)),
    ("max_speed", Budget(|b| b.max_speed)),
    ("sweeps", Count(|report| report.sweeps() as u64)),
    ("rejections", Count(|report| report.rejections() as u64)),
    ("krylov_iterations", Count(|report| report.krylov_iterations() as u64)),
    ("divergence", Budget(|b| b.divergence)),
    ("true_entropy", Budget(|b| b.entropy.true_value)),
    ("entropy_drift", Budget(|b| b.entropy.drift)),
    ("production_diffusion", Budget(|b| b.entropy.diffusion)),
    ("production_friction", Budget(|b| b.entropy.friction)),
    ("production_conduction", Budget(|b| b.entropy.conduction)),
    ("production_coupling", Budget(|b| b.entropy.coupling)),
    ("production_wetting", Budget(|b| b.entropy.wetting)),
    ("entropy_source", Budget(|b| b.entropy.source)),
    ("entropy_stretching", Budget(|b| b.entropy.stretching)),
    ("energy", Budget(|b| b.energy.value)),
    ("energy_rate", Budget(|b| b.energy.rate)),
    ("energy_work", Budget(|b| b.energy.work)),
    ("energy_wall_work", Budget(|b| b.energy.wall_work)),
    ("energy_wall_flux", Budget(|b| b.energy.wall_flux)),
    ("energy_source", Budget(|b| b.energy.source)),
    ("energy_dissipation", Budget(|b| b.energy.dissipation)),
    ("energy_defect", Budget(|b| b.energy.defect())),
    ("volume_wall_flux", Budget(|b| b.volume.wall_flux)),
    ("volume_source", Budget(|b| b.volume.source)),
    ("volume_defect", Budget(|b| b.volume.defect())),
    ("entropy_mixing", Budget(|b| b.entropy.mixing)),
    ("energy_mixing", Budget(|b| b.energy.mixing)),
    ("resolution", Resolution),
    (RUN, Run),
    ("production_damping", Budget(|b| b.entropy.damping)),
    ("energy_damping", Budget(|b| b.energy.damping)),
];

type BudgetColumn = (&'static str, fn(&Budgets) -> f64);
type TracerColumn = (&'static str, fn(&TracerBudget) -> f64);

/// Each tracer has these, after its own name and an underscore.
const OF_TRACER: [TracerColumn; 12] = [
    ("amount", |it| it.amount.value),
    ("wall_flux", |it| it.amount.wall_flux),
    ("source", |it| it.amount.source),
    ("mixing", |it| it.amount.mixing),
    ("defect", |it| it.amount.defect()),
    ("variance", |it| it.variance.value),
    ("variance_dissipation", |it| it.variance.dissipation),
    ("variance_damping", |it| it.variance.damping),
    ("variance_wall_flux", |it| it.variance.wall_flux),
    ("variance_source", |it| it.variance.source),
    ("variance_mixing", |it| it.variance.mixing),
    ("variance_defect", |it| it.variance.defect()),
];

/// A problem with open faces has these too, and the next for each tracer.
const OF_OPEN: [BudgetColumn; 3] = [
    ("entropy_open_flux", |b| b.entropy.open_flux),
    ("energy_open_flux", |b| b.energy.open_flux),
    ("volume_open_flux", |b| b.volume.open_flux),
];
const OF_OPEN_TRACER: [TracerColumn; 2] =
    [("open_flux", |it| it.amount.open_flux), ("variance_open_flux", |it| it.variance.open_flux)];

/// The columns that only some problems have, with their values in the last step.
pub(super) fn of_problem<T: Real, const D: usize>(run: &Simulation<T, D>) -> Vec<(String, f64)> {
    let (is_open, budgets) =
        (run.problem().boundary.is_open(), run.report().and_then(Report::budgets));
    let open = OF_OPEN.into_iter().filter(|_| is_open);
    let mut columns =
        Vec::from_iter(open.map(|(name, value)| (name.into(), budgets.map_or(f64::NAN, value))));
    for (index, tracer) in run.problem().tracer_names().enumerate() {
        let own = OF_TRACER.into_iter().chain(OF_OPEN_TRACER.into_iter().filter(|_| is_open));
        let budget = run.tracer_budgets.get(index);
        columns.extend(
            own.map(|(name, value)| (format!("{tracer}_{name}"), budget.map_or(f64::NAN, value))),
        );
    }
    columns
}

impl BuiltInColumn {
    pub fn cell<T: Real, const D: usize>(&self, report: &Report, run: &Simulation<T, D>) -> String {
        match self {
            Count(count) => count(report).to_string(),
            Clock(value) => cell(value(report)),
            Budget(value) => cell(report.budgets().map_or(f64::NAN, value)),
            Resolution => {
                let cells = resolution(run.problem(), run.state()).cells_per_width();
                cell(if cells.is_finite() { cells } else { f64::NAN })
            }
            Run => run_id(run.birth()).to_string(),
        }
    }
}

/// The shortest text that reads back as the same number.
pub(super) fn cell(value: f64) -> String {
    format!("{value:?}")
}
