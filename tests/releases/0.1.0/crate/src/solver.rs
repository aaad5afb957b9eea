//! A solver: one point between two half spaces, which only radiate.

use slipfront::solver::*;

use super::*;

struct Radiation;

impl Plugin for Radiation {
    fn name(&self) -> &'static str {
        "radiation"
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let mut site = PairSite::new(0, DVec2::ZERO, DVec2::Y, 1.0);
        site.materials = Some([Elastic::new(1000.0, 2000.0, 1000.0); 2]);
        spawn_pairs(setup, &Surface::new(vec![site]))?;
        setup.limit_time_step(1e-6, "the radiating point");
        setup.add_systems(Step::Contact, hold);
        setup.add_systems(Step::Correct, slide);
        Ok(())
    }
}

fn hold(
    clock: Res<Clock>,
    mut pairs: Query<(&InitialTraction, &SlipRate, &mut Slip, &mut Opening, &mut Hold)>,
) {
    for (initial, rate, mut slip, mut opening, mut hold) in &mut pairs {
        (slip.0, opening.0) = (slip.0 + 0.5 * clock.elapsed() * rate.0, 0.0);
        *hold = Hold::new(initial.shear, initial.normal, IMPEDANCE);
    }
}

fn slide(clock: Res<Clock>, mut pairs: Query<(&SlipRate, &mut Slip)>) {
    for (rate, mut slip) in &mut pairs {
        slip.0 += 0.5 * clock.elapsed() * rate.0;
    }
}

const POINT: &str = r#"
time.end = 1e-3
probe.point = {}
[interface.fault]
normal_traction = 1e6
shear_traction = 0.7e6
friction = { law = "slip-weakening", static = 0.6, dynamic = 0.4, dc = 1e-3 }
"#;

/// Slip weakening against a dashpot: the rate starts at 0.2 m/s, and grows at 400 per second.
fn assert_grows_exponentially(simulation: &mut Simulation) {
    assert_close(last(simulation, "probes", "slip_rate"), 0.2 * 0.4_f64.exp(), 1e-4);
    assert_close(last(simulation, "probes", "slip"), 0.2 / 400.0 * 0.4_f64.exp_m1(), 1e-4);
}

#[test]
fn a_solver_takes_the_place_of_the_slider() {
    let plugins = default_plugins().replace("slider", Radiation);
    let mut simulation = run(plugins, POINT, &["model.solver=slider"]);
    assert_grows_exponentially(&mut simulation);

    let world = simulation.world_mut();
    let mut pairs = world.query::<(&Law, &FrictionState, &Resistance, &ShearLoad, &Traction)>();
    let (law, state, resistance, load, traction) = pairs.single(world).unwrap();
    let law: &dyn AnyLaw = &**law;
    let load: Load = resistance.load(0.7e6 + load.value(), IMPEDANCE, traction.normal);
    assert_close(law.slip_rate(&load, state, 0.0), 0.2 * 0.4_f64.exp(), 1e-4);
}

/// The same solver under a word of its own, with none of the built-in bulks.
struct Named;

impl Plugin for Named {
    fn name(&self) -> &'static str {
        "model"
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("model", "", &[Key::text("regime", "A label.").optional()]);
        keys.variant("model", "solver", "radiation", "A radiating point.", &[]);
        let stress = ["xx", "yy", "xy"].map(|name| Key::field(name, "Pa", "Stress.").default("0"));
        keys.table("initial.stress", "The prestress.", &stress);
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        assert_eq!(setup.scenario().table("model").word("regime"), Some("mine"));
        Radiation.build(setup)
    }
}

#[test]
fn a_solver_has_a_word_of_its_own() {
    let bulks = "geometry body integrator elasticity halo prestress boundaries point-forces \
        damping stations overview snapshots split-nodes spectral slider plasticity";
    let plugins = bulks.split_whitespace().fold(default_plugins(), Plugins::without).with(Named);
    let overrides = ["model.solver=radiation", "model.regime=mine"];
    assert_grows_exponentially(&mut run(plugins, POINT, &overrides));
}
