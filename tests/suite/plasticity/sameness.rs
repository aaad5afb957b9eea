//! What must not change a bit of the result.

use slipfront::prelude::*;
use slipfront_tests::{assert_close, build, read_table, run, scenario, slipfront, table};

/// A rupture on some five thousand elements, many of which yield.
const SMALL: [&str; 3] = ["constants.size=200", "time.end=3", "output.fields=1"];
const TABLES: [&str; 5] = ["series", "interface", "stations", "rupture", "element_fields"];

#[test]
fn a_very_large_cohesion_gives_the_elastic_result() {
    let mut strong = run("tpv13", &[&SMALL[..], &["plasticity.rock.cohesion=1e12"]].concat());
    let mut elastic = run("tpv12", &SMALL);
    for name in ["interface", "stations", "rupture", "fields"] {
        table(&mut strong, name).assert_same(&table(&mut elastic, name), name);
    }
    assert_eq!(table(&mut strong, "series").last("plastic_work"), 0.0);
}

#[test]
fn threads_and_sweeps_change_no_bit_of_plasticity_with_pressurisation() {
    let heated = "interface.fault.pressurisation={ half_width = 0.01, thermal_diffusivity = 1e-6, \
        hydraulic_diffusivity = 1e-4, heat_capacity = 2.7e6, coefficient = 1e5 }";
    let keys = [&SMALL[..], &["plasticity.rock.relaxation_time=0.02", heated]].concat();
    let mut one = run("tpv13", &keys);
    assert!(table(&mut one, "probes").last("pore_pressure") > 1e6);
    assert!(table(&mut one, "series").last("plastic_work") > 0.0);
    for (threads, sweeps) in [(2, "fused"), (3, "staged"), (7, "fused")] {
        let sweeps = format!("schedule.sweeps={sweeps}");
        let scenario = scenario("tpv13", &[&keys[..], &[&sweeps]].concat());
        let mut many = Simulation::builder(&scenario).threads(threads).build().unwrap();
        many.run().unwrap();
        for name in TABLES {
            table(&mut many, name).assert_same(&table(&mut one, name), name);
        }
    }
}

#[test]
fn a_resumed_run_keeps_its_plastic_strain() {
    let folder = tempfile::tempdir().unwrap();
    for (out, end) in [("whole", "time.end=3"), ("halves", "time.end=2")] {
        let keys = [&SMALL[..], &[end, "time.step=0.0078125"]].concat();
        let sets = keys.into_iter().flat_map(|key| ["--set", key]);
        let arguments: Vec<_> = ["run", "tpv13", "--out", out].into_iter().chain(sets).collect();
        slipfront(&folder, &arguments).exits(0);
    }
    assert!(read_table(folder.path().join("halves"), "series").last("plastic_work") > 0.0);
    slipfront(&folder, &["resume", "halves", "--set", "time.end=3"]).exits(0);
    for name in ["series", "interface", "element_fields"] {
        let [whole, halves] =
            ["whole", "halves"].map(|out| read_table(folder.path().join(out), name).last_sample());
        halves.assert_same(&whole, name);
    }
}

#[test]
fn a_run_without_plasticity_pays_nothing_for_it() {
    let with = build("tpv12", &SMALL);
    let builder = Simulation::builder(&scenario("tpv12", &SMALL));
    let without = builder.plugins(default_plugins().without("plasticity")).build().unwrap();
    assert_eq!(with.systems(), without.systems());
    assert_eq!(with.summary().memory_bytes, without.summary().memory_bytes);
    assert_eq!(with.world().components().len(), without.world().components().len());
}

/// Gives every third element a component, which splits the elements' table in two.
struct Marker;

#[derive(Component)]
struct Marked;

impl Plugin for Marker {
    fn name(&self) -> &'static str {
        "marker"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        for cell in cells_in(setup, &setup.scenario().table("plasticity.rock"))?.iter().step_by(3) {
            setup.world_mut().entity_mut(cell.entity).insert(Marked);
        }
        Ok(())
    }
}

#[test]
fn another_plugins_state_in_the_elements_does_not_disturb_it() {
    let keys = [&SMALL[..], &["plasticity.rock.relaxation_time=0.02"]].concat();
    let builder = Simulation::builder(&scenario("tpv13", &keys)).threads(1);
    let mut marked = builder.plugin(Marker).build().unwrap();
    marked.run().unwrap();
    let [found, expected] = [marked, run("tpv13", &keys)].map(|mut s| table(&mut s, "series"));
    for column in ["plastic_work", "mean_slip"] {
        assert_close(column, found.last(column), expected.last(column), 1e-9);
    }
}
