//! The cases of `examples/validation`: coarse by default, and in full with `-- --ignored`.

#[path = "../examples/validation/suite/mod.rs"]
mod suite;

use rayon::prelude::*;
use suite::{CASES, Findings, Level, TABLE_HEAD};

fn assert_all_met(level: Level) {
    let missed = CASES.par_iter().with_max_len(1).filter_map(|case| match (case.run)(level) {
        Ok(findings) if findings.is_met() => None,
        Ok(findings) => Some(format!("{}:\n{TABLE_HEAD}\n{findings}", case.name)),
        Err(error) => Some(format!("{}: {error}\n", case.name)),
    });
    let report: String = missed.collect();
    assert!(report.is_empty(), "{report}");
}

#[test]
fn coarse_runs_meet_the_published_results() {
    assert_all_met(Level::Quick);
}

#[test]
#[ignore = "takes minutes"]
fn full_runs_meet_the_published_results() {
    assert_all_met(Level::Full);
}

#[test]
#[ignore = "takes minutes"]
fn an_exact_scheme_meets_them_too() {
    assert_all_met(Level::Exact);
}

#[test]
fn every_kind_of_check_can_miss() {
    let checks: [fn(&mut Findings, f64); 4] = [
        |findings, error| findings.compare("", 1.0 + error, 1.0, 0.1),
        |findings, error| findings.bound("", error, 0.1),
        |findings, error| findings.falling("", &[0.1, error], 0.02),
        |findings, error| findings.second_order("", 2.0 - error.abs(), 0.1),
    ];
    for check in checks {
        for (error, is_met) in [(0.05, true), (0.2, false), (-0.2, false), (f64::NAN, false)] {
            let mut findings = Findings::default();
            check(&mut findings, error);
            assert_eq!(findings.is_met(), is_met, "{findings}");
        }
    }
}
