//! A name that a user's plugin has stays theirs when a built-in has it too.

use std::collections::BTreeSet;
use std::fs;

use slipfront::prelude::*;
use slipfront_tests::{repository, table};

use super::{COLUMN, try_run};

/// Takes one name of every kind, as a later built-in would or as a user's plugin.
struct Taker {
    is_built_in: bool,
}

impl Plugin for Taker {
    fn name(&self) -> &'static str {
        "events"
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("output", "", &[Key::number("level", "1", "A number.").default("-1")]);
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let output = setup.scenario().table("output");
        let level: f64 = output.get("level")?;
        setup.account(EnergyTerm::stored(
            "latent",
            if self.is_built_in { "Ours." } else { "Theirs." },
        ))?;
        let column = setup.add_series_column("moment", "1", "");
        let events =
            setup.add_table(TableSpec::at_start("events", 1, [Column::float("level", "1", "")]))?;
        setup.resource_mut::<Tables>()?.row(events).float(level);
        setup
            .add_systems(Step::Record, move |mut series: ResMut<Series>| series.set(column, level));
        Ok(())
    }
}

#[test]
fn a_users_name_wins_over_a_later_built_in_whichever_comes_first() {
    let built_in = Plugins::new().with(Taker { is_built_in: true }).built_in();
    let users = Plugins::new().with(Taker { is_built_in: false });
    let run = |plugins| try_run(plugins, COLUMN, &["output.level=7", "time.end=1e-5"]).unwrap();
    for [first, second] in [[&built_in, &users], [&users, &built_in]] {
        let plugins = default_plugins().with_all(first.clone()).with_all(second.clone());
        let mut both = run(plugins.clone());
        for (prefix, level) in [("", 7.0), ("slipfront_", -1.0)] {
            let series = table(&mut both, "series");
            assert_eq!(series.last(&format!("{prefix}moment")), level);
            assert!(series.has(&format!("{prefix}latent")));
            assert_eq!(table(&mut both, &format!("{prefix}events")).last("level"), level);
        }
        // The plugin's name is the user's too, and without that plugin the built-in has the rest.
        let mut alone = run(plugins.without("events"));
        assert_eq!(table(&mut alone, "events").last("level"), 7.0);
        assert!(alone.systems().iter().any(|system| system.plugin == "events"));
    }
}

/// The table and name of each key in a Markdown reference.
fn keys_in(reference: &str) -> BTreeSet<(String, String)> {
    let (mut table, mut keys) = (String::new(), BTreeSet::new());
    for line in reference.lines() {
        if let Some(heading) = line.strip_prefix("## ") {
            let path = heading.split(['[', ']']).nth(1).unwrap_or("");
            table = path.replace("NAME", "*");
        } else if let Some(row) = line.strip_prefix("| `") {
            keys.insert((table.clone(), row.split('`').next().unwrap().to_owned()));
        }
    }
    keys
}

fn released(release: &str, file: &str) -> String {
    fs::read_to_string(repository().join("tests/releases").join(release).join(file)).unwrap()
}

#[test]
fn every_released_key_scenario_and_plugin_keeps_its_name() {
    let (keys, mut names) =
        (keys_in(&default_plugins().keys().markdown()), default_plugins().names());
    names.extend(slipfront::example_names());
    for release in ["0.1.0", "0.2.0"] {
        assert_eq!(&keys_in(&released(release, "keys.md")) - &keys, BTreeSet::new());
        // The first two paragraphs are the scenarios and the plugins.
        let listed = released(release, "names.txt");
        let mut listed = listed.split("\n\n").take(2).flat_map(str::split_whitespace);
        assert_eq!(listed.find(|name| !names.contains(name)), None);
    }
}

/// Takes every built-in key and plugin name that 0.1.0 left free.
struct Squatter(&'static str, BTreeSet<(String, String)>);

impl Plugin for Squatter {
    fn name(&self) -> &'static str {
        self.0
    }

    fn keys(&self, keys: &mut Keys) {
        for (table, name) in &self.1 {
            keys.table(table, "", &[Key::points(name.clone().leak(), "", "").default("[[1, 2]]")]);
        }
    }

    fn build(&self, _: &mut Setup) -> Result<()> {
        Ok(())
    }
}

/// Writes tables of these names.
struct TableSquatter(Vec<String>);

impl Plugin for TableSquatter {
    fn name(&self) -> &'static str {
        "table-squatter"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let spec = |name| TableSpec::at_start(name, 0, [Column::float("mine", "1", "")]);
        self.0.iter().try_for_each(|name| setup.add_table(spec(name)).map(drop))
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn every_name_that_the_built_ins_have_gained_gives_way() {
    let released = |file| released("0.1.0", file);
    let gained = &keys_in(&default_plugins().keys().markdown()) - &keys_in(&released("keys.md"));
    let mut plugins = default_plugins().with(Squatter("squatter", gained));
    let known = released("names.txt");
    let is_new = |name: &str| !known.split_whitespace().any(|known| known == name);
    for name in default_plugins().names().into_iter().filter(|name| is_new(name)) {
        plugins = plugins.with(Squatter(name, BTreeSet::new()));
    }
    for name in slipfront::example_names().filter(|name| !is_new(name)) {
        let scenario = slipfront::example(name).unwrap();
        let mut simulation =
            Simulation::builder(&scenario).plugins(plugins.clone()).threads(1).build().unwrap();
        // Users add tables of their own, and columns to these.
        for name in ["series", "interface", "probes"] {
            let Ok(table) = simulation.table(name) else { continue };
            let gained: Vec<_> = table
                .schema_ref()
                .fields()
                .iter()
                .map(|field| field.name())
                .filter(|name| is_new(name))
                .collect();
            assert!(gained.is_empty(), "test that {gained:?} of `{name}` give way");
        }
        let tables = simulation
            .table_names()
            .into_iter()
            .filter(|name| is_new(name) && !name.starts_with("slipfront_"));
        let tables: Vec<String> = tables.map(str::to_owned).collect();
        let plugins = plugins.clone().with(TableSquatter(tables.clone()));
        let mut both = Simulation::builder(&scenario).plugins(plugins).threads(1).build().unwrap();
        for name in tables {
            assert!(
                table(&mut both, &name).has("mine")
                    && !table(&mut both, &format!("slipfront_{name}")).has("mine")
            );
        }
    }
}
