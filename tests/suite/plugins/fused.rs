//! Fused sweeps give the bits of staged ones, whatever a plugin's systems do.

use slipfront::prelude::*;
use slipfront_tests::{Frame, scenario, table};

use super::{SMALL, plugin};

const SETS: [Step; 8] = [
    Step::Predict,
    Step::InternalForce,
    Step::ExternalForce,
    Step::Contact,
    Step::Friction,
    Step::Correct,
    Step::Energy,
    Step::Record,
];

/// In every set it writes down the state of scattered nodes. Up to `Correct` it disturbs them too.
fn meddler(promises: bool) -> impl Plugin {
    plugin("meddler", move |setup| {
        let count = setup.resource::<NodeRows>()?.count() as u32;
        let nodes: Vec<_> = (0..count).step_by(397).chain(1000..1020).map(NodeIndex).collect();
        setup.watch(nodes.iter().copied());
        let columns = ["u", "v", "force"].map(|name| Column::float(name, "", "As it was seen."));
        let seen = setup.add_table(TableSpec::sampled("seen", Cadence::EVERY_STEP, 1, columns))?;
        for set in SETS {
            let nodes = nodes.clone();
            let meddle = move |clock: Res<Clock>,
                               mut tables: ResMut<Tables>,
                               mut u: Query<&mut Displacement>,
                               mut v: Query<&mut Velocity>,
                               mut force: Query<&mut Force>|
                  -> StepResult {
                let (u, v, force) = (u.column()?, v.column()?, force.column()?);
                for row in nodes.iter().map(|node| node.row()) {
                    let state = [u[row].0, v[row].0, force[row].0];
                    tables.sample(seen, &clock).floats(state.map(DVec2::element_sum));
                    match set {
                        Step::Predict => u[row].0 *= 1.0 - 1e-4,
                        Step::Correct => v[row].0 *= 1.0 - 1e-4,
                        Step::Energy | Step::Record => {}
                        _ => force[row].0 -= 1e5 * u[row].0 + 10.0 * v[row].0,
                    }
                }
                Ok(())
            };
            match promises {
                true => setup.add_systems(set, meddle.in_set(WatchedOnly)),
                false => setup.add_systems(set, meddle),
            }
        }
        Ok(())
    })
}

/// All that a run computed.
struct Outcome {
    tables: Vec<(String, Frame)>,
    nodes: Vec<[u64; 4]>,
    /// Whether a step between samples was fused.
    is_fused: bool,
}

impl Outcome {
    fn of(plugin: impl Plugin, overrides: &[&str], threads: usize) -> Self {
        let scenario = scenario("rupture-vws", overrides);
        let builder = Simulation::builder(&scenario).plugin(plugin).threads(threads);
        let mut simulation = builder.build().unwrap();
        simulation.run_until(f64::MIN_POSITIVE).unwrap();
        let is_fused = simulation.world().resource::<NodeRows>().is_fused(simulation.clock());
        simulation.run().unwrap();

        let names: Vec<_> = simulation.table_names().into_iter().map(String::from).collect();
        let results = names.into_iter().filter(|name| name != "timings");
        let tables = results.map(|name| (name.clone(), table(&mut simulation, &name))).collect();
        let world = simulation.world_mut();
        let bits =
            |(u, v): (&Displacement, &Velocity)| [u.0.x, u.0.y, v.0.x, v.0.y].map(f64::to_bits);
        let nodes = world.query::<(&Displacement, &Velocity)>().iter(world).map(bits).collect();
        Outcome { tables, nodes, is_fused }
    }

    #[track_caller]
    fn assert_same(&self, other: &Outcome, what: &str) {
        assert_eq!(self.tables.len(), other.tables.len());
        for ((name, one), (_, another)) in self.tables.iter().zip(&other.tables) {
            one.assert_same(another, &format!("{name}, {what}"));
        }
        assert!(self.nodes == other.nodes, "the nodes differ, {what}");
    }
}

/// Waves everywhere, so that no node is at rest in its body.
const WAVES: &str = "initial.velocity=['1e-4 * sin(40 * y)', '1e-4 * cos(8 * pi * x + 9 * y)']";

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn fused_equals_staged_with_an_outside_system_in_every_set() {
    for mesh in [
        &["mesh.size=4e-3"][..],
        &["mesh.size=4e-3", "constants.height=0.1", "mesh.cells=triangle"],
        &["mesh.size=8e-3", "constants.height=0.1", "mesh.cells=unstructured"],
        &["mesh.size=4e-3", "constants.height=0.1", "mesh.distortion=0.15", "mesh.periodic=false"],
    ] {
        let run = |promises, choice, threads| {
            let overrides = [mesh, &[WAVES, "time.end=2e-4", choice]].concat();
            Outcome::of(meddler(promises), &overrides, threads)
        };
        let staged = run(true, "schedule.sweeps=staged", 1);
        assert!(!staged.is_fused);
        for (promises, choice, threads) in [
            (true, "schedule.sweeps=fused", 1),
            (true, "schedule.sweeps=fused", 3),
            (true, "schedule.executor=multi", 2),
            (false, "schedule.sweeps=fused", 2),
        ] {
            let (other, what) =
                (run(promises, choice, threads), format!("{mesh:?}, {choice}, {threads} threads"));
            assert_eq!(other.is_fused, promises, "{what}");
            other.assert_same(&staged, &what);
        }
    }
}

/// Compares the default schedule with the staged one, and returns whether it stayed fused.
#[track_caller]
fn stays_fused<P: Plugin>(plugin: impl Fn() -> P) -> bool {
    let [default, staged] = ["schedule.sweeps=fused", "schedule.sweeps=staged"].map(|choice| {
        let overrides = [&SMALL[..], &[WAVES, "time.end=4e-4", choice]];
        Outcome::of(plugin(), &overrides.concat(), 1)
    });
    default.assert_same(&staged, "by default");
    default.is_fused
}

fn total_force(force: &Query<&Force>) -> f64 {
    force.iter().map(|force| force.0.length()).sum()
}

#[test]
fn all_nodes_can_be_watched_at_samples_only() {
    assert!(stays_fused(|| plugin("sampler", |setup| {
        let (cadence, columns) = (Cadence::every(1e-4), [Column::float("force", "N/m", "Total.")]);
        let totals = setup.add_table(TableSpec::sampled("totals", cadence, 1, columns))?;
        let record = move |clock: Res<Clock>, mut tables: ResMut<Tables>, force: Query<&Force>| {
            if clock.is_due(cadence) {
                tables.sample(totals, &clock).float(total_force(&force));
            }
        };
        setup.watch_all_at(cadence);
        setup.add_systems(Step::Record, record.in_set(WatchedOnly));
        Ok(())
    })));
}

#[test]
fn reading_every_displacement_after_the_step_keeps_the_sweeps_fused() {
    assert!(stays_fused(|| plugin("reader", |setup| {
        let column = setup.add_series_column("total", "m", "Of all displacements.");
        setup.add_systems(
            Step::Record,
            move |u: Query<&Displacement>, mut series: ResMut<Series>| {
                series.set(column, u.iter().map(|u| u.0.length()).sum());
            },
        );
        Ok(())
    })));
}

#[test]
fn a_table_written_at_the_end_sees_the_true_force() {
    assert!(!stays_fused(|| plugin("closer", |setup| {
        let columns = [Column::float("force", "N/m", "Total.")];
        let totals = setup.add_table(TableSpec::at_finish("totals", 1, columns))?;
        setup.on_finish(move |mut tables: ResMut<Tables>, force: Query<&Force>| {
            tables.row(totals).float(total_force(&force));
        });
        Ok(())
    })));
}

#[test]
fn a_run_condition_sees_the_true_force() {
    assert!(!stays_fused(|| plugin("gate", |setup| {
        let column = setup.add_series_column("odd", "1", "Set if the total force is odd.");
        let mark = move |mut series: ResMut<Series>| series.set(column, 1.0);
        let is_odd = |force: Query<&Force>| total_force(&force) % 2.0 >= 1.0;
        setup.add_systems(Step::Record, mark.run_if(is_odd));
        Ok(())
    })));
}
