//! A friction law, and a plugin with state on the interface.

use super::*;

/// Friction that rises with the logarithm of the speed and falls with slip.
#[derive(Clone)]
pub struct Wearing {
    fresh: f64,
    worn: f64,
    a: f64,
    dc: f64,
}

impl FrictionLaw for Wearing {
    const NAME: &'static str = "wearing";
    const DESCRIPTION: &'static str = "A direct effect, and wear.";
    const KEYS: &'static [Key] = &[
        Key::field("fresh", "1", "Friction before any slip.").non_negative(),
        Key::field("worn", "1", "Friction after long slip.").non_negative(),
        Key::field("a", "1", "The direct effect.").positive().default("0.01"),
        Key::field("dc", "m", "The slip over which it wears.").positive(),
    ];
    const STATE_UNIT: &'static str = "1";
    type State = [f64; 1];

    fn new(given: &Parameters) -> Result<Self> {
        let (fresh, worn) = (given.number("fresh")?, given.number("worn")?);
        if worn > fresh {
            return Err(given.error("worn", "wear lowers friction"));
        }
        Ok(Self { fresh, worn, a: given.number("a")?, dc: given.number("dc")? })
    }

    fn friction(&self, speed: f64, [left]: [f64; 1]) -> f64 {
        self.worn + (self.fresh - self.worn) * left + self.a * (speed / 1e-3).ln_1p()
    }

    fn state_rate(&self, speed: f64, [left]: [f64; 1]) -> [f64; 1] {
        [-speed * left / self.dc]
    }

    fn steady_state(&self, _speed: f64) -> [f64; 1] {
        [0.0]
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<[f64; 1]> {
        Some([(friction - self.friction(speed, [0.0])) / (self.fresh - self.worn)])
    }
}

pub const WEARING: [&str; 2] = [
    "interface.fault.friction={ law = 'wearing', fresh = 0.6, worn = 0.4, dc = 1e-3 }",
    "interface.fault.state=1",
];

#[test]
fn a_law_passes_its_checks() {
    check_law::<Wearing>("fresh = 0.6\nworn = 0.4\ndc = 1e-3").unwrap();
    let law: Wearing = parse_law("fresh = 0.6\nworn = 0.4\ndc = 1e-3").unwrap();
    let Response { friction, slope, curvature: _ } = law.response([1.0])(1.0);
    assert_close(friction, 0.6 + 0.01 * 1001_f64.ln(), 1e-12);
    assert_close(slope, 0.01, 2e-3);
}

#[test]
fn a_law_balances_radiation_under_the_elements_and_the_spectral_solver() {
    for solver in ["model.solver=finite-element", "model.solver=spectral"] {
        let plugins = default_plugins().with(FrictionPlugin::<Wearing>::new());
        let mut simulation = run(plugins, BLOCKS, &[WEARING[0], WEARING[1], solver]);
        let [slip, rate, state, shear] = ["slip", "slip_rate", "state", "shear_traction"]
            .map(|name| last(&mut simulation, "probes", name));
        assert!(state < 0.9);
        assert_close(state, (-slip / 1e-3).exp(), 1e-3);
        assert_close(shear, 1e6 * (0.4 + 0.2 * state + 0.01 * (rate / 1e-3).ln_1p()), 1e-6);
        assert_close(rate, (0.8e6 - shear) / IMPEDANCE, 1e-2);
    }
}

/// Raises the pore pressure at a steady rate. Later releases may want its names for themselves.
struct Injection;

#[derive(Component)]
struct Injected {
    rate: f64,
    pressure: f64,
}

impl Saved for Injected {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.pressure);
    }
}

impl Plugin for Injection {
    fn name(&self) -> &'static str {
        "pore-pressure"
    }

    fn keys(&self, keys: &mut Keys) {
        let rate = Key::field("rate", "Pa/s", "How fast the pressure rises.");
        keys.table("interface.*.pore_pressure", "Injection.", &[rate]);
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("interface.fault.pore_pressure");
        add_to_pairs(setup, &table, |at| Ok(Injected { rate: at.number("rate")?, pressure: 0.0 }))?;
        add_pair_column(setup, "pore_pressure", "Pa", "Its rise.", |own: &Injected| own.pressure)?;
        setup.add_systems(Step::Contact, inject);
        setup.save_component::<Injected>("pore_pressure")
    }
}

fn inject(clock: Res<Clock>, mut pairs: Query<(&mut Injected, &mut PorePressure)>) {
    for (mut own, mut pressure) in &mut pairs {
        own.pressure += own.rate * clock.elapsed();
        pressure.0 = own.pressure;
    }
}

#[test]
fn an_assigned_pore_pressure_lowers_the_strength() {
    let rate = "interface.fault.pore_pressure.rate=2e8";
    let mut simulation = run(default_plugins().with(Injection), BLOCKS, &[rate]);
    assert_close(last(&mut simulation, "probes", "pore_pressure"), 3e5, 1e-9);
    assert_close(last(&mut simulation, "probes", "shear_traction"), 0.6 * 7e5, 1e-9);
    assert_budget_closes(&mut simulation, "friction_work");
}
