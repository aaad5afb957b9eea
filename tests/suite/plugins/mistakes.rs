//! A plugin author's mistakes get a message that says what to do.

use slipfront::prelude::*;
use slipfront_tests::warnings;

use super::{COLUMN, assert_says, plugin, run_with, try_run};

const FALLING: [&str; 2] = ["initial.velocity=[0, '-y']", "time.end=1e-4"];

#[track_caller]
fn refusal(plugins: Plugins) -> Error {
    try_run(plugins, COLUMN, &FALLING).expect_err("the mistake went unnoticed")
}

/// The error that a plugin named `mine` gets, before the run or in it.
#[track_caller]
fn mistake(build: impl Fn(&mut Setup) -> Result<()> + Send + Sync + 'static) -> Error {
    refusal(default_plugins().with(plugin("mine", build)))
}

#[track_caller]
fn assert_before_run(error: Error, phrases: &[&str]) {
    assert!(error.is_input(), "{error}");
    assert_says(&error.to_string(), phrases);
}

#[track_caller]
fn assert_in_run(error: Error, phrases: &[&str]) {
    assert!(!error.is_input(), "{error}");
    assert_says(&error.to_string(), phrases);
}

fn push(mut force: Query<&mut Force>) {
    force.iter_mut().for_each(|mut force| force.0.x += 1e-3);
}

fn halve(mut force: Query<&mut Force>) {
    force.iter_mut().for_each(|mut force| force.0.x *= 0.5);
}

#[test]
fn an_ambiguous_order_names_both_systems_and_the_cure() {
    let error = mistake(|setup| {
        setup.add_systems(Step::ExternalForce, (push, halve));
        Ok(())
    });
    assert_before_run(error, &["`mine::push`", "`mine::halve`", "ambiguous", "Force", ".chain()"]);
    let chained = plugin("mine", |setup| {
        setup.add_systems(Step::ExternalForce, (halve, push).chain());
        Ok(())
    });
    let systems = run_with(chained, COLUMN, &FALLING).systems();
    let own = systems.iter().filter(|system| system.plugin == "mine");
    assert_eq!(Vec::from_iter(own.map(|system| &*system.name)), ["mine::halve", "mine::push"]);
}

#[test]
fn an_order_against_that_of_the_sets_is_refused() {
    let error = mistake(|setup| {
        setup.add_systems(Step::Correct, push.before(Step::Predict));
        Ok(())
    });
    assert_before_run(error, &["cannot be ordered", "push", "`.before`"]);
}

#[derive(Component)]
struct Tag;

#[derive(Component)]
#[component(storage = "SparseSet")]
struct SparseTag;

fn tag_a_node(setup: &mut Setup, tag: impl Component) -> Result<()> {
    let node = setup.resource::<NodeRows>()?.entity(NodeIndex(7));
    setup.world_mut().entity_mut(node).insert(tag);
    Ok(())
}

#[test]
fn a_component_on_some_nodes_is_refused_with_the_ways_that_work() {
    let error = mistake(|setup| tag_a_node(setup, Tag));
    assert_before_run(error, &["`mine` has reordered the nodes", "add_to_nodes", "SparseSet"]);

    let motion = |mut simulation: Simulation| slipfront_tests::table(&mut simulation, "stations");
    let plain = motion(slipfront_tests::run(COLUMN, &FALLING));
    let careful = plugin("mine", |setup| {
        setup.add_to_nodes(|_| Tag);
        tag_a_node(setup, SparseTag)
    });
    motion(run_with(careful, COLUMN, &FALLING)).assert_same(&plain, "the stations");
}

#[test]
fn nodes_that_are_reordered_during_the_run_stop_it() {
    let changes: [fn(&mut World, Entity); 3] = [
        |world, node| _ = world.entity_mut(node).insert(Tag),
        |world, node| _ = world.entity_mut(node).insert(Tag).remove::<Tag>(),
        |world, node| _ = world.despawn(node),
    ];
    for change in changes {
        let error = mistake(move |setup| {
            setup.add_systems(Step::Record, move |world: &mut World| {
                if world.resource::<Clock>().step() == 5 {
                    let node = world.resource::<NodeRows>().entity(NodeIndex(7));
                    change(world, node);
                }
            });
            Ok(())
        });
        assert_in_run(error, &["reordered the nodes", "SparseSet"]);
    }
}

#[test]
fn a_force_on_an_unwatched_node_is_not_lost_silently() {
    let error = mistake(|setup| {
        setup.add_systems(Step::ExternalForce, push.in_set(WatchedOnly));
        Ok(())
    });
    assert_in_run(error, &["not watched", "Setup::watch"]);
    let error = mistake(|setup| {
        setup.defer(Stage::Assemble, |setup| {
            setup.watch([NodeIndex(0)]);
            Ok(())
        });
        Ok(())
    });
    assert_before_run(error, &["`mine` watches nodes too late", "Stage::Assemble"]);
}

#[derive(Resource)]
struct Weather;

#[test]
fn a_missing_plugin_is_named_by_what_it_would_provide() {
    let error = mistake(|setup| setup.resource::<Weather>().map(drop));
    assert_before_run(error, &["`mine` needs", "Weather", "disabled"]);

    fn forecast(_: Res<Weather>) {}
    let error = mistake(|setup| {
        setup.add_systems(Step::Record, forecast);
        Ok(())
    });
    assert_in_run(error, &["`mine::forecast` needs", "Weather", "enable the plugin"]);

    let without = |name| refusal(default_plugins().without(name));
    assert_before_run(without("integrator"), &["Restraints", "disabled"]);
    assert_before_run(without("dampign"), &["no plugin named `dampign`", "`damping`"]);
}

#[test]
fn a_clash_of_names_says_whose_it_is() {
    let twin = || plugin("damping", |_| Ok(()));
    let twins = refusal(default_plugins().with(twin()).with(twin()));
    assert_before_run(twins, &["two plugins are named `damping`", "Plugins::replace"]);
    let beside_ours = try_run(default_plugins().with(twin()), COLUMN, &["time.end=1e-5"]).unwrap();
    assert_says(&warnings(&beside_ours), &["`damping`", "both run"]);

    let table = mistake(|setup| {
        setup.add_table(TableSpec::at_start("mine", 0, []))?;
        setup.add_table(TableSpec::at_start("Mine", 0, [])).map(drop)
    });
    assert_before_run(table, &["two tables are named `Mine`", "Rename", "`mine`"]);

    let column = mistake(|setup| {
        setup.add_series_column("time", "s", "Again.");
        Ok(())
    });
    assert_before_run(column, &["`mine`", "second column `time`", "Rename"]);

    let term = mistake(|setup| {
        setup.account(EnergyTerm::stored("latent", "Once."))?;
        setup.account(EnergyTerm::supplied("latent", "Again.")).map(drop)
    });
    assert_before_run(term, &["energy terms are named `latent`", "Rename", "`mine`"]);

    let state = mistake(|setup| setup.save_component::<Force>("velocity"));
    assert_before_run(state, &["save their state as `velocity`", "Rename", "`mine`"]);

    struct Rival(&'static str);
    impl Plugin for Rival {
        fn name(&self) -> &'static str {
            self.0
        }
        fn keys(&self, keys: &mut Keys) {
            keys.table("damping", "", &[Key::number("layers", "m", "Again.")]);
        }
        fn build(&self, _: &mut Setup) -> Result<()> {
            Ok(())
        }
    }
    let key = refusal(default_plugins().with(Rival("one")).with(Rival("other")));
    assert_before_run(key, &["`one` and `other` both declare `layers`", "rename"]);
}

#[test]
fn a_row_that_does_not_match_its_table_fails_the_run() {
    let error = mistake(|setup| {
        let columns = [Column::float("x", "m", "Place."), Column::text("name", "Name.")];
        let own = setup.add_table(TableSpec::sampled("own", Cadence::EVERY_STEP, 1, columns))?;
        setup.add_systems(Step::Record, move |clock: Res<Clock>, mut tables: ResMut<Tables>| {
            tables.sample(own, &clock).float(1.0);
        });
        Ok(())
    });
    assert_in_run(error, &["a row of `own`", "x (Float), name (Text)"]);
}

#[test]
fn an_element_column_that_comes_too_late_is_not_dropped() {
    let late = |setup: &mut Setup| {
        add_element_column(setup, Column::float("late", "1", ""), |_: &Tag| 1.0);
        Ok(())
    };
    let error = mistake(move |setup| {
        setup.defer(Stage::Output, late);
        Ok(())
    });
    assert_before_run(error, &["`mine`", "`late`", "added too late", "before `Stage::Output`"]);
}

#[test]
fn pairs_that_come_too_late_do_not_run_without_friction() {
    use slipfront::solver::{PairSite, Surface, spawn_pairs};
    let late = plugin("late", |setup| {
        let site = PairSite::new(0, DVec2::ZERO, DVec2::Y, 1.0);
        spawn_pairs(setup, &Surface::new(vec![site])).map(drop)
    });
    let plugins = default_plugins().replace("slider", late);
    let error = try_run(plugins, "velocity-steps", &["slider=unset", "time.step=1"]).unwrap_err();
    assert_before_run(error, &["too late", "Stage::Interface"]);
}

#[test]
fn a_restraint_on_an_unwatched_node_is_not_lost_silently() {
    let error = mistake(|setup| {
        setup.resource_mut::<Restraints>()?.add(NodeIndex(100)).unwrap();
        Ok(())
    });
    assert_in_run(error, &["restrains a node that is not watched", "Setup::watch"]);
}

#[test]
fn a_limit_that_is_no_number_does_not_vanish() {
    let error = mistake(|setup| {
        setup.limit_time_step(f64::NAN, "nothing");
        Ok(())
    });
    assert_before_run(error, &["`mine` limits the time step", "NaN"]);
}

#[test]
fn adaptive_steps_do_not_skip_the_stability_check_of_the_elements() {
    let error = mistake(|setup| {
        setup.use_adaptive_steps();
        Ok(())
    });
    assert_before_run(error, &["`mine` asks for adaptive steps", "fixed"]);
}

#[test]
fn advancing_a_fixed_clock_does_not_rescale_time() {
    let error = mistake(|setup| {
        setup.add_systems(Step::Predict, |mut clock: ResMut<Clock>| clock.advance_to(1e-5));
        Ok(())
    });
    assert_in_run(error, &["`Clock::advance_to`", "the step is fixed"]);
}

#[test]
fn the_slider_keeps_to_the_step_that_a_plugin_allows() {
    let limit = plugin("mine", |setup| {
        setup.limit_time_step(0.01, "my physics");
        Ok(())
    });
    let mut simulation = run_with(limit, "velocity-steps", &["output.series=0", "time.end=1"]);
    let times = slipfront_tests::table(&mut simulation, "series").floats("time");
    let longest = slipfront_tests::largest(times.windows(2).map(|pair| pair[1] - pair[0]));
    assert!((longest / 0.01 - 1.0).abs() < 1e-9, "{longest}");
}
