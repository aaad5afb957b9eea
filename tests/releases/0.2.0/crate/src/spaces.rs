//! A body force that is written once for every space, with inertia and without.

use slipfront::default_plugins;
use slipfront::engine::WithInertia;
use slipfront::model::{Model, Regime, SpaceKind};
use slipfront::space::{Antiplane, InPlane, Solid, Space, Vector, add_static_load};

use super::*;

/// An acceleration of 10 m/s² along one axis.
struct Tilt(&'static str);

#[derive(Resource)]
struct Weights<S: Space>(Vec<(NodeIndex, S::Vector)>, Account);

impl Plugin for Tilt {
    fn name(&self) -> &'static str {
        "tilt"
    }

    fn supports(&self, model: &Model) -> bool {
        model.solver == Model::FINITE_ELEMENT && model.regime != Regime::Switching
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        match setup.model().space {
            SpaceKind::InPlane => install::<InPlane>(setup, self.0),
            SpaceKind::Antiplane => install::<Antiplane>(setup, self.0),
            SpaceKind::Solid => install::<Solid>(setup, self.0),
            _ => Err(Error::input("an unknown space")),
        }
    }
}

fn install<S: Space>(setup: &mut Setup, along: &str) -> Result<()> {
    let pull = S::Vector::from_fn(|axis| if S::AXES[axis] == along { 10.0 } else { 0.0 });
    let world = setup.world_mut();
    let mut nodes = world.query::<&InverseMass>();
    let weights: Vec<_> =
        (0..).map(NodeIndex).zip(nodes.iter(world).map(|mass| pull / mass.0)).collect();
    if setup.model().regime == Regime::QuasiDynamic {
        return add_static_load::<S>(setup, weights, |time| time / 100.0);
    }
    let account = setup.account(EnergyTerm::stored("tilt", "The potential of the tilt."))?;
    setup.insert_resource(Weights::<S>(weights, account));
    setup.add_systems(Step::ExternalForce, weigh::<S>.in_set(WithInertia));
    Ok(())
}

fn weigh<S: Space>(
    weights: Res<Weights<S>>,
    clock: Res<Clock>,
    mut ledger: ResMut<Ledger>,
    mut displacement: Query<&S::Displacement>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    assert!(!clock.is_slow());
    let (force, displacement) = (S::column_mut(&mut force)?, S::column(&mut displacement)?);
    for &(node, weight) in &weights.0 {
        force[node.0 as usize] += weight;
        ledger.add_level(weights.1, -weight.dot(displacement[node.0 as usize]));
    }
    Ok(())
}

#[test]
fn free_blocks_fall_in_every_space() {
    let flat = "station.top.at=[0.04, 1]";
    for (along, model) in [
        ("x", &["model.plane=strain", flat][..]),
        ("z", &["model.plane=antiplane", flat]),
        ("z", &[IN_3D[0], IN_3D[1], IN_3D[2], "station.top.at=[0.04, 1, 0.04]"]),
    ] {
        let mut fall = run(default_plugins().with(Tilt(along)), &[model]);
        let time = last(&mut fall, "stations", "time");
        assert_close(last(&mut fall, "stations", &format!("u{along}")), 5.0 * time * time, 1e-3);
    }
}

#[test]
fn a_static_load_shears_a_column() {
    let keys = [
        "model={ plane = 'antiplane', regime = 'quasi-dynamic' }",
        "time.end=100",
        "boundary.bottom={ kind = 'velocity', z = 0 }",
        "station.top.at=[0.04, 1]",
    ];
    let mut column = run(default_plugins().with(Tilt("z")), &[&keys]);
    // The acceleration times the square of the height, over twice the square of cs.
    assert_close(last(&mut column, "stations", "uz"), 10.0 * 4.0 / 2e6, 1e-3);
}

#[test]
fn a_plugin_that_does_not_support_a_model_is_refused() {
    let keys = ["model={ plane = 'antiplane', regime = 'switching' }"];
    let error = build(default_plugins().with(Tilt("z")), &[&keys]).unwrap_err();
    assert!(error.to_string().contains("tilt"), "{error}");
}
