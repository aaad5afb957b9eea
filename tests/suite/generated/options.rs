//! The laws, options and forms of load that the generated tests combine. A new option gets a row here.
//!
//! In a key, `F.` stands for the fault, `T` is the length of the run, and `S` the sense of shear. The other capitals
//! stand for what differs between models: see [`Case::scenario`](super::case::Case::scenario).

#[derive(Debug, PartialEq)]
pub struct Choice {
    pub name: &'static str,
    /// The words, between bars, by one of which a refusal or a warning names it.
    pub words: &'static str,
    /// What it needs to act on.
    pub given: &'static [&'static str],
    pub keys: &'static [&'static str],
}

impl Choice {
    pub fn is_named_in(&self, text: &str) -> bool {
        !self.words.is_empty() && self.words.split('|').any(|word| text.contains(word))
    }

    pub fn mentions(&self, text: &str) -> bool {
        self.given.iter().chain(self.keys).any(|key| key.contains(text))
    }
}

type Keys = &'static [&'static str];

const fn row(name: &'static str, words: &'static str, given: Keys, keys: Keys) -> Choice {
    Choice { name, words, given, keys }
}

const RATE_STATE: &str = "F.friction={ law = 'rate-state', form = 'asinh', f0 = 0.45, a = 0.008, b = 0.012, dc = 2e-3, v_ref = 1e-6 }";
const WET: &str =
    "F.fluid={ permeability = '4e-12 / T', viscosity = 1e-3, storage = 1e-9, thickness = 1 }";
const CREEPING: &str = "F.slip_rate=S * 1e-9";

#[rustfmt::skip]
pub const LAWS: &[Choice] = &[
    row("Coulomb friction", "", &[], &["F.friction={ law = 'coulomb', f = 0.6 }"]),
    row("slip weakening", "", &[], &["F.friction.dc=1e-3"]),
    row("rate and state, ageing law", "", &[], &[RATE_STATE, CREEPING]),
    row("rate and state, slip law", "", &[RATE_STATE, CREEPING], &["F.friction.evolution=slip"]),
    row("strong rate weakening", "", &[], &["F.friction={ law = 'strong-weakening', f0 = 0.6, a = 0.01, b = 0.014, dc = 4e-3, v_ref = 1e-6, f_w = 0.3, v_w = 0.1 }", CREEPING]),
    row("rate and state, two states", "", &[RATE_STATE, CREEPING], &["F.friction.law=rate-state-2", "F.friction.b2=0.002", "F.friction.dc2=5e-4"]),
    row("a table of slip", "", &[], &["F.friction={ law = 'slip-table', table = [[0, 0.6], [1e-3, 0.45], [3e-3, 0.4]] }"]),
    row("a table of slip rates", "", &[], &["F.friction={ law = 'rate-table', a = 0.01, dc = 4e-3, table = [[1e-9, 0.6], [1e-3, 0.55], [1, 0.45]] }", CREEPING]),
    row("a law as formulas", "", &[], &["F.friction={ law = 'formula', friction = '0.6 - 0.2 * min(path / 2e-3, 1)', states.path = { rate = 'speed' } }", "F.state=0"]),
];

#[rustfmt::skip]
pub const OPTIONS: &[Choice] = &[
    row("cohesion", "cohesion", &[], &["F.cohesion=5e4"]),
    row("locked parts", "locked", &[], &["F.locked=abs(ALONG - 3.5) < 4"]),
    // It opens the fault between two steps. On a step, rounding would decide.
    row("a normal load", "normal_load", &[], &["F.normal_load=-2.07e6 * t / T * exp(-ALONG^2 / 9)"]),
    row("pore pressure", "pore_pressure", &[], &["F.pore_pressure=2e5 * t / T"]),
    row("prescribed slip", "imposed_slip_rate", &[], &["F.imposed_slip_rate=S * 2e-3 / T", "F.imposed=abs(ALONG - 4.5) < 3"]),
    row("slip along dip", "dip_shear_load", &[], &["F.dip_shear_load=4e5 * t / T"]),
    row("a rake", "rake", &[], &["F.rake=150 + 20 * cos(pi * ALONG / 8)"]),
    row("a fixed rake", "rake|`yz`", &["F.shear_traction=unset", "initial.stress={ xy = 'S * 0.5e6', yz = 0.1e6, yy = -1e6, xx = -1e6, zz = -1e6 }"], &["F.rake=180", "F.fixed_rake=true"]),
    row("a chosen hanging wall", "hanging_wall|`yz`", &["initial.stress={ yz = 0.1e6 }", "F.shear_load=S * 3e5 * t / T"], &["F.hanging_wall=[0, -1, 0]"]),
    row("a chosen strike", "strike_direction", &[], &["F.strike_direction=OBLIQUE"]),
    row("walls that stay together", "opens", &["F.normal_load=-3e6 * t / T * exp(-ALONG^2 / 9)", "F.cohesion=5e4"], &["F.opens=false"]),
    row("an initial gap", "gap", &[], &["F.gap=2e-4 * max(0, 1 - ALONG^2 / 4)"]),
    row("a random field", "", &[], &["field.noise.random={ deviation = 1, correlation_length = 3, hurst = 0.8, seed = 7 }", "F.cohesion=5e4 * exp(noise / 2)"]),
    row("time-weakening nucleation", "front", &[], &["F.front={ time = 'abs(ALONG) / 800', duration = 2e-3, friction = 0.3 }"]),
    row("regularisation", "regularisation", &["F.normal_load=-2e5 * t / T"], &["F.regularisation={ time = 1e-3 }"]),
    row("an explicit scheme", "scheme", &[RATE_STATE, "F.slip_rate=S * 0.1"], &["F.scheme=lagged"]),
    row("back slip", "plate_rate", &[], &["F.plate_rate=S * 2e-3 / T * cos(pi * ALONG / 8)"]),
    row("thermal pressurisation", "pressurisation", &[], &["F.pressurisation={ half_width = 1e-3, thermal_diffusivity = 1e-6, hydraulic_diffusivity = 1e-4, heat_capacity = 2.7e6, coefficient = 1e5 }"]),
    row("a well with a rate", "`rate`", &[WET], &["well.one={ at = ON_FAULT, rate = '2e-3 / T * (t < 0.613 * T)', spread = 1.5 }"]),
    row("a well with a pressure", "`pressure`", &[WET], &["well.two={ at = ON_FAULT, pressure = '2e5 * t / T' }", "F.fluid.leak_time=T"]),
    row("dilatancy", "dilatancy", &[WET], &["F.fluid.dilatancy=1e-5", "F.fluid.dilatancy_length=1e-3", "F.fluid.dilatancy_speed=1e-9"]),
    row("a permeability that evolves", "permeability", &[WET, "well.one={ at = ON_FAULT, rate = '2e-3 / T', spread = 1.5 }"], &["F.fluid.permeability=4e-12 / T * (1 + slip / 1e-3) * exp(1 - normal_traction / 1e6)"]),
    row("off-fault plasticity", "plasticity", &[], &["initial.stress={ xx = -1e6, yy = -1e6, zz = -1e6 }", "plasticity.rock={ cohesion = 1e4, friction = 0.02, relaxation_time = 1e-3 }"]),
    row("a sponge", "sponge|mesh", &["mesh.fine={ y = [-1, 1] }", "mesh.growth=0.5"], &["mesh.sponge=3"]),
    row("nested cells", "refine|mesh", &[], &["mesh.grading=nested", "mesh.refine.near={ x = [-2, 2], y = [-0.5, 0.5], size = 0.5 }"]),
    row("a finite fault", "fault|mesh", &[], &["mesh.fault.x=[-3, 3]"]),
    row("a dipping fault", "dip|mesh", &["mesh.grading=nested", "mesh.periodic=false"], &["mesh.fault.dip=50"]),
    row("a rough fault", "offset|mesh", &["mesh.grading=nested"], &["mesh.fault.offset=0.3 * cos(pi * ALONG / 8)"]),
    row("topography", "ground|mesh", &["mesh.grading=nested", "mesh.periodic=true"], &["mesh.ground=UP + 0.3 * cos(pi * ALONG / 8)"]),
    row("a mesh file with divided cells", "divide|mesh|boundary-element", &["mesh={ file = 'FILE' }"], &["mesh.divide=2"]),
    row("mass scaling", "mass_scaling|material", &["material.rock.young=2.5e9 * (1 + (abs(ACROSS) > 3))"], &["time.mass_scaling=0.45"]),
    row("viscous damping", "damping", &[], &["damping.kelvin_voigt=0.1"]),
    row("a viscoelastic bulk", "relaxation|material", &[], &["material.rock.relaxation=[['0.3 * T', 0.3], ['0.02 * T', 0.1]]"]),
    row("attenuation", "qs|material|attenuation", &[], &["material.rock.qs=10", "attenuation.band=[20, 500]"]),
    row("two materials", "material", &[], &["material.soft={ on = 'lower', density = 900, cp = 1500, cs = 800 }"]),
    row("a material that varies", "material", &[], &["material.rock.young=2.5e9 + 1e8 * ACROSS"]),
    row("a half model", "against|on an edge", &[], &["mesh.y=[0, 4]", "F.against=mirror", "boundary.far.on=TOP"]),
    row("point forces", "force", &[], &["force.hit={ at = POINT, AXIS = 'S * 1e5' }"]),
    row("moment tensors", "source", &[], &["source.quake={ at = POINT, moment.SHEAR_AXIS = 'S * 1e5', rate = '(t < 0.513 * T) / (0.513 * T)' }"]),
    row("a start in equilibrium", "equilibrium|statics", &["F.shear_load=S * (0.15e6 * exp(-(ALONG / 3)^2) + 2e5 * t / T)"], &["initial.equilibrium=true"]),
    row("a start from an event", "`from`|that run", &[], &["initial.from=ONSETS", "initial.event=1"]),
    row("a half space with any fault", "half_space", &[], &["model.half_space=true"]),
    row("planes by strike and dip", "plane|dimensions|mesh", &[], &["boundary={}", "mesh={ size = 1, plane.fault = { top = [0, 0, 2], strike = 270, dip = 70, length = 16, width = 4, offset = '0.3 * cos(pi * ALONG / 8)' } }"]),
    row("events by interface", "events", &[], &["output.events=by-interface"]),
];

/// Loads in the forms that an adaptive step could pass over, and starts that are out of the ordinary.
#[rustfmt::skip]
pub const LOADS: &[Choice] = &[
    row("a smooth load", "", &[], &[]),
    row("a start above the strength", "", &[], &["F.shear_traction=S * 0.63e6"]),
    row("a load that jumps", "", &[], &["F.shear_load=S * 0.3e6 * exp(-(ALONG / 3)^2) * (t > 0.313 * T)"]),
    row("a load that reverses", "", &[], &["F.shear_load=S * 1.3e6 * exp(-(ALONG / 3)^2) * sin(7 * t / T)"]),
    row("repeated pulses of pressure", "", &[], &["F.pore_pressure=1e6 * exp(-(ALONG / 3)^2) * floor(4 * t / T) / 6 * (abs(mod(t / T, 0.25) - 0.1137) < BRIEF)"]),
    row("repeated slip", "", &[], &["F.imposed_slip_rate=S * 2e-4 / BRIEF / T * (abs(mod(t / T, 0.25) - 0.1137) < BRIEF)", "F.imposed=abs(ALONG - 4.5) < 3"]),
    row("a pulse at a boundary", "", &[], &["boundary.far={ kind = 'velocity', on = 'BOTTOM', FIXED }", "boundary.driven={ kind = 'velocity', on = 'TOP', FIXED }", "boundary.driven.AXIS=S * 2e-3 / BRIEF / T * exp(-(abs(mod(t / T, 0.5) - 0.2137) / BRIEF)^2)"]),
    row("a pulse through a spring", "", &[], &["boundary.far={ kind = 'velocity', on = 'BOTTOM', FIXED }", "boundary.driven={ kind = 'driven-spring', on = 'TOP', stiffness = 3e8, FIXED }", "boundary.driven.AXIS=S * 8e-3 / BRIEF / T * exp(-4 * t / T / BRIEF)"]),
    row("an incoming wave", "", &[], &["F.shear_load=0", "boundary.far.on=TOP", "boundary.lit={ kind = 'absorbing', on = 'BOTTOM', incoming.AXIS = '-S * 0.4 * exp(-((t - 4e-3) / 2e-3)^2)' }"]),
];
