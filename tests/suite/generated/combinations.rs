//! Every solver, space and regime against every law and option. Each works with a closed budget, or is refused
//! by name. The table in `docs/reference/models.md` is the outcome.

use std::fs;

use slipfront::{Simulation, default_plugins};
use slipfront_tests::{assert_close, largest, repository, table, warnings};

use super::case::{Case, MODELS};
use super::options::{LAWS, OPTIONS};

/// The largest residual over the friction work. The mesh is coarse, and the step is the longest.
const RESIDUAL: f64 = 0.02;

/// Runs a model, checks its budget if it has one, and gives its mean slip at the end, along strike and up dip.
fn slip(case: &Case, simulation: &mut Simulation, what: &str) -> [f64; 2] {
    simulation.run().unwrap_or_else(|error| panic!("{what}: {error}"));
    let series = table(simulation, "series");
    if (case.solver, case.regime) != ("spectral", "dynamic") {
        let residual = largest(series.floats("energy_residual")) / series.last("friction_work");
        assert!(residual < RESIDUAL, "{what}: residual {residual:e}");
    }
    ["mean_slip", "mean_dip_slip"]
        .map(|name| if series.has(name) { series.last(name) } else { 0.0 })
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn each_combination_works_or_says_why_not_and_the_manual_has_the_table() {
    let headings = MODELS.map(|model| model.0).join(" | ");
    let mut lines = vec![format!("| | {headings} |"), "|---".repeat(MODELS.len() + 1) + "|"];
    let mut everywhere = Vec::new();
    for choice in LAWS.iter().chain(OPTIONS) {
        let name = choice.name;
        let outcome = |solver, regime, space| {
            let what = format!("{name} under {solver}, {regime}, {space}");
            let case = Case::new(solver, regime, space).with(choice.given);
            let mut simulation = match case.with(choice.keys).build(default_plugins()) {
                Ok(simulation) => simulation,
                Err(error) => {
                    assert!(choice.is_named_in(&error.to_string()), "{what}: {error}");
                    return "no";
                }
            };
            let is_idle = |line: &str| line.contains("no effect") && choice.is_named_in(line);
            if warnings(&simulation).lines().any(is_idle) {
                return "warns";
            }
            let plain = slip(&case, &mut case.build(default_plugins()).unwrap(), &what);
            let chosen = slip(&case, &mut simulation, &what);
            match name {
                "a half model" => assert_close(&what, chosen[0], plain[0], 1e-3),
                "events by interface" => assert_eq!(chosen, plain, "{what}"),
                _ => assert_ne!(chosen, plain, "{what} is ignored"),
            }
            "yes"
        };
        let cells = MODELS.map(|(_, solver, regime, spaces)| {
            let all: Vec<_> = spaces.iter().map(|space| outcome(solver, regime, space)).collect();
            if all == ["yes", "no", "yes"] {
                return "not in plane stress";
            }
            if all == ["yes", "yes", "no"] {
                return "not in antiplane shear";
            }
            assert!(
                all.iter().all(|cell| *cell == all[0]),
                "{name} under {solver}, {regime}: {all:?}"
            );
            all[0]
        });
        if cells == ["yes"; MODELS.len()] {
            everywhere.push(name);
        } else {
            lines.push(format!("| {name} | {} |", cells.join(" | ")));
        }
    }
    lines.insert(0, format!("These work in every model: {}.\n", everywhere.join("; ")));
    let (table, page) = (
        lines.join("\n"),
        fs::read_to_string(repository().join("docs/reference/models.md")).unwrap(),
    );
    assert!(
        page.replace("\r\n", "\n").contains(&table),
        "docs/reference/models.md should have this table:\n{table}"
    );
}

#[test]
fn the_models_that_the_table_leaves_out_are_refused() {
    for solver in ["finite-element", "spectral", "boundary-element", "slider"] {
        for regime in ["dynamic", "quasi-dynamic", "switching"] {
            for space in ["strain", "solid"] {
                let is_listed = MODELS
                    .iter()
                    .any(|own| (own.1, own.2) == (solver, regime) && own.3.contains(&space));
                let added: &[&str] = if space == "solid" { &["model.dimensions=3"] } else { &[] };
                assert_eq!(
                    Case::new(solver, regime, space).with(added).build(default_plugins()).is_ok(),
                    is_listed,
                    "{solver}, {regime}, {space}"
                );
            }
        }
    }
}
