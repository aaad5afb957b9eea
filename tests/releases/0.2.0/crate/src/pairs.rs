//! A law that feels the normal traction, slip along dip, and the count of events.

use slipfront::default_plugins;
use slipfront::glam::DVec3;
use slipfront::interface::{Catalogue, Conditions};
use slipfront::solid::Dip;

use super::*;

/// Friction that falls as the inverse square root of the normal traction.
#[derive(Clone)]
struct Flattening {
    at_one_megapascal: f64,
    now: f64,
}

impl FrictionLaw for Flattening {
    const NAME: &'static str = "flattening";
    const DESCRIPTION: &'static str = "Contacts that flatten.";
    const KEYS: &'static [Key] = &[Key::field("f", "1", "Friction under 1 MPa.").positive()];
    type State = [f64; 0];

    fn new(given: &Parameters) -> Result<Self> {
        let f = given.number("f")?;
        Ok(Self { at_one_megapascal: f, now: f })
    }

    fn friction(&self, _speed: f64, _state: [f64; 0]) -> f64 {
        self.now
    }

    fn state_rate(&self, _speed: f64, _state: [f64; 0]) -> [f64; 0] {
        []
    }

    fn steady_state(&self, _speed: f64) -> [f64; 0] {
        []
    }

    fn with_conditions(&self, conditions: &Conditions) -> Option<Self> {
        let now = self.at_one_megapascal * (1e6 / conditions.normal_traction).sqrt();
        Some(Self { now, ..*self })
    }
}

#[test]
fn a_law_is_told_the_normal_traction_in_each_solver_and_regime() {
    let fault = [
        "interface.fault.friction={ law = 'flattening', f = 0.6 }",
        "interface.fault.normal_traction=4e6",
        "interface.fault.shear_traction=1.5e6",
    ];
    for model in [
        "model={ plane = 'antiplane' }",
        "model={ plane = 'strain', solver = 'spectral' }",
        "model={ plane = 'strain', solver = 'spectral', regime = 'quasi-dynamic' }",
    ] {
        let plugins = default_plugins().with(FrictionPlugin::<Flattening>::default());
        let mut sliding = run(plugins, &[&fault, &[model]]);
        assert_close(last(&mut sliding, "series", "mean_shear_traction"), 0.3 * 4e6, 1e-6);
    }
}

#[test]
fn a_pair_in_3d_slides_along_its_traction() {
    let fault = [
        "model.solver=spectral",
        "interface.fault.shear_traction=0.6e6",
        "interface.fault.dip_shear_traction=0.8e6",
    ];
    let mut sliding = run(default_plugins(), &[&IN_3D, &fault]);
    let world = sliding.world_mut();
    let mut pairs = world.query::<(&Site, &SlipRate, &Dip)>();
    assert_eq!(pairs.iter(world).count(), 16);
    for (site, rate, dip) in pairs.iter(world) {
        assert_eq!(site.unit_normal(), DVec3::Y);
        assert_close(rate.0, 0.6 * 0.4e6 / IMPEDANCE, 1e-6);
        assert_close(dip.slip_rate, 0.8 * 0.4e6 / IMPEDANCE, 1e-6);
        assert_close(dip.shear_traction, 0.8 * 0.6e6, 1e-6);
    }
}

#[test]
fn the_catalogue_counts_the_events_that_have_ended() {
    let keys = [
        "model={ plane = 'antiplane', solver = 'spectral', regime = 'quasi-dynamic' }",
        "time.end=10",
        "interface.fault={ imposed_slip_rate = 'if(t > 1 && t < 2 || t > 5 && t < 6, 0.1, 0)' }",
    ];
    let mut twice = run(default_plugins(), &[&keys]);
    assert_eq!(twice.world().resource::<Catalogue>().ended(), 2);
    assert_close(last(&mut twice, "series", "mean_slip"), 0.2, 1e-5);
}
