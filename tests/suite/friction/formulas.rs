//! Laws that the scenario types out.

use slipfront::Simulation;
use slipfront::interface::Conditions;
use slipfront::prelude::*;
use slipfront_tests::{
    assert_close, assert_extends, assert_same_tables, assert_says, build, largest, reference_data,
    refusal, repository, run, scenario, slipfront, table, warnings,
};

/// The friction table under a heading of `docs/guides/formulas.md`, as an override.
fn documented(heading: &str) -> String {
    let page = std::fs::read_to_string(repository().join("docs/guides/formulas.md")).unwrap();
    let block = page.split_once(heading).unwrap().1.split("```").nth(1).unwrap();
    let lines = block.replace("= \"\"\"\n", "= \"\"\"").replace("\n  ", " ");
    format!(
        "interface.fault.friction={{ {} }}",
        lines.lines().skip(2).collect::<Vec<_>>().join(", ")
    )
}

fn formula(keys: &str) -> String {
    format!("interface.fault.friction={{ law = 'formula', {keys} }}")
}

fn gap(one: &mut Simulation, other: &mut Simulation, name: &str, column: &str) -> f64 {
    let (one, other) = (table(one, name).floats(column), table(other, name).floats(column));
    assert_eq!(one.len(), other.len());
    largest(one.iter().zip(other).map(|(a, b)| a - b)) / largest(one)
}

const AGEING: &str = "states.age = { rate = '1 - speed * age / 5e-7', steady = '5e-7 / speed' }";

/// The law of `rupture-vws`.
fn paper() -> String {
    formula(&format!(
        "friction = '0.285 + 0.005 * ln(1 + speed / 1e-7) + 0.021375 * ln(1 + age / 3.3e-4)', {AGEING}"
    ))
}

#[test]
fn the_built_in_laws_typed_out_match_them_on_the_slider() {
    let shared = "f0 = 0.6, a = 0.01, b = 0.014, dc = 5e-6, v_ref = 1e-6";
    let weakening = "static = 0.6, dynamic = 0.5, dc = 1e-5";
    let mut cases = vec![
        (
            "law = 'coulomb', f = 0.6".to_owned(),
            "friction = 0.6".to_owned(),
            "shear_traction=0.59e6",
        ),
        (
            format!("law = 'slip-weakening', {weakening}"),
            format!(
                "parameters = {{ {weakening} }}, states.slid = {{ rate = 'speed', steady = 'dc' }}, \
                 friction = 'static - (static - dynamic) * min(slid / dc, 1)'"
            ),
            "shear_traction=0.59e6",
        ),
        (
            format!("law = 'strong-weakening', {shared}, f_w = 0.2, v_w = 2e-5"),
            {
                let steady = "a * ln(2 * v_ref / speed * sinh((f_w + (f0 - (b - a) * ln(speed / v_ref) - f_w) \
                              / (1 + (speed / v_w)^8)^(1 / 8)) / a))";
                format!(
                    "parameters = {{ {shared}, f_w = 0.2, v_w = 2e-5 }}, \
                     friction = 'a * asinh(speed / (2 * v_ref) * exp(psi / a))', \
                     states.psi = {{ rate = '-speed / dc * (psi - {steady})', steady = '{steady}' }}"
                )
            },
            "cohesion=0",
        ),
    ];
    let forms = [
        ("log", "f0 + a * ln(speed / v_ref) + b * ln(v_ref * age / dc)"),
        ("log1p", "f0 + a * log1p(speed / v_ref) + b * log1p(v_ref * age / dc)"),
        ("asinh", "a * asinh(speed / (2 * v_ref) * exp((f0 + b * ln(v_ref * age / dc)) / a))"),
    ];
    for (form, friction) in forms {
        for (evolution, rate) in [
            ("ageing", "1 - speed * age / dc"),
            ("slip", "-speed * age / dc * ln(speed * age / dc)"),
        ] {
            cases.push((
                format!("law = 'rate-state', form = '{form}', evolution = '{evolution}', {shared}"),
                format!("parameters = {{ {shared} }}, friction = '{friction}', states.age = {{ rate = '{rate}', steady = 'dc / speed' }}"),
                "cohesion=0",
            ));
        }
    }
    for (built_in, typed, start) in cases {
        let [mut ours, mut theirs] =
            [formula(&typed), format!("interface.fault.friction={{ {built_in} }}")].map(|law| {
                run(
                    "velocity-steps",
                    &[
                        &law,
                        "slider.stiffness=2e11",
                        "output.series=0.02",
                        &format!("interface.fault.{start}"),
                    ],
                )
            });
        let [traction, slip] =
            ["shear_traction", "slip"].map(|column| gap(&mut ours, &mut theirs, "probes", column));
        println!("{built_in}: traction {traction:.1e}, slip {slip:.1e}");
        assert!(traction < 1e-6 && slip < 1e-6, "{built_in}");
    }
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn two_typed_states_match_rsfmodel() {
    let vectors = std::fs::read(reference_data("lab/rsfmodel_vectors.json")).unwrap();
    let vectors: serde_json::Value = serde_json::from_slice(&vectors).unwrap();
    for (case, rate) in
        [("TestDeiterichTwoStateVar", "1 - R"), ("TestRuinaTwoStateVar", "-R * ln(R)")]
    {
        // Its lengths are in µm, and its stiffness is in friction per µm.
        let value = |name: &str| vectors[case]["params"][name].as_f64().unwrap();
        let mut keys = vec![
            documented("### Two states"),
            format!(
                "slider={{ stiffness = {}, load_rate = [[0, 1e-6], [10, 1e-5]] }}",
                1e12 * value("k")
            ),
            "time.end=40".into(),
            "output.series=1".into(),
        ];
        let mut set =
            |key: &str, text: String| keys.push(format!("interface.fault.friction.{key}={text}"));
        set("parameters.f0", value("mu0").to_string());
        set("parameters.a", value("a").to_string());
        for k in 1..=2 {
            set(&format!("parameters.b{k}"), value(&format!("state{k}.b")).to_string());
            set(&format!("parameters.dc{k}"), (1e-6 * value(&format!("state{k}.Dc"))).to_string());
            set(
                &format!("states.theta{k}.rate"),
                rate.replace('R', &format!("speed * theta{k} / dc{k}")),
            );
        }
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let ours = table(&mut run("velocity-steps", &keys), "probes").floats("friction");
        let theirs: Vec<f64> = serde_json::from_value(vectors[case]["friction"].clone()).unwrap();
        assert_eq!(ours.len(), theirs.len());
        let error = largest(ours.iter().zip(theirs).map(|(a, b)| a - b));
        println!("{case}: {error:.1e}");
        assert!(error < 1e-6, "{case}: {error:e}");
    }
}

const SMALL: [&str; 3] = ["mesh.size=0.005", "constants.height=0.2", "time.end=2e-3"];

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_typed_law_ruptures_as_the_built_in_one_under_every_solver_space_and_scheme() {
    let front = "interface.fault.front={ at = [0.1, 0], speed = 300, friction = 0.35 }";
    let options: [&[&str]; 5] = [
        &[],
        &["model.solver=spectral"],
        &crate::antiplane::PAPER,
        &[front, "interface.fault.locked=x > 0.4"],
        &["interface.fault.scheme=lagged", "time.step=1e-7", "time.end=1e-4"],
    ];
    for option in options {
        let mut built_in = run("rupture-vws", &[&SMALL, option].concat());
        let mut typed = run("rupture-vws", &[&SMALL, option, &[&paper()]].concat());
        let gap = gap(&mut typed, &mut built_in, "series", "mean_slip");
        assert!(gap < 1e-6, "{option:?}: {gap:e}");
    }
}

const HEAT: &str = "interface.fault.pressurisation={ half_width = 1e-3, thermal_diffusivity = 1e-13, \
    hydraulic_diffusivity = 0, heat_capacity = '2e6 / sqrt(2 * pi)', coefficient = 0, initial_temperature = 300 }";

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn threads_and_resuming_change_no_bit_of_a_law_with_conditions() {
    let folder = tempfile::tempdir().unwrap();
    let law = paper()
        .replace("0.285", "0.285 - 0.5 * (temperature - 300) + 0.01 * ln(normal_traction / 1e6)");
    let heat = HEAT.replace("coefficient = 0", "coefficient = 1e5");
    assert_extends(
        folder.path(),
        "velocity-steps",
        &[&law, &heat, "slider.stiffness=1e11", "output.interface=0.1"],
        [1.5, 3.0],
    );
    let keys = [
        &law,
        &heat,
        "mesh.size=1e-3",
        "constants.height=0.01",
        "time.step=8e-7",
        "output.overview=4e-4",
    ];
    assert_extends(folder.path(), "rupture-vws", &keys, [8e-4, 1.2e-3]);
    for threads in ["--threads=1", "--threads=3"] {
        let mut arguments =
            vec!["run", "rupture-vws", "--force", "--out=other", threads, "--set=time.end=0.0012"];
        arguments.extend(keys.iter().flat_map(|key| ["--set", key]));
        slipfront(folder.path(), &arguments).exits(0);
        assert_same_tables(folder.path().join("whole"), folder.path().join("other"));
    }
}

/// Friction that falls linearly with the temperature, and is 0.6 at 1 MPa and 300 K.
#[derive(Clone)]
struct Softening(Conditions);

impl FrictionLaw for Softening {
    const NAME: &'static str = "softening";
    const DESCRIPTION: &'static str = "";
    const KEYS: &'static [Key] = &[];
    const RATE_DEPENDENT: bool = false;
    type State = [f64; 0];

    fn new(_: &Parameters) -> Result<Self> {
        Ok(Self(Conditions::new(1e6, 300.0)))
    }

    fn with_conditions(&self, conditions: &Conditions) -> Option<Self> {
        Some(Self(*conditions))
    }

    fn friction(&self, _: f64, _: [f64; 0]) -> f64 {
        2e3 * (600.0 - self.0.temperature) / self.0.normal_traction
    }

    fn state_rate(&self, _: f64, state: [f64; 0]) -> [f64; 0] {
        state
    }

    fn steady_state(&self, _: f64) -> [f64; 0] {
        []
    }
}

/// The zone warms by 1 K for 2,000 J/m², so the traction decays over a metre of slip.
#[test]
fn a_typed_law_and_a_rust_law_feel_the_temperature_and_the_normal_traction() {
    let laws = [
        formula("friction = '2e3 * (600 - temperature) / normal_traction'"),
        "interface.fault.friction={ law = 'softening' }".into(),
    ];
    let elements = [
        "model={ plane = 'antiplane' }",
        "slider=unset",
        "probe.slider.at=[0, 0]",
        "mesh={ x = [0, 1], y = [-1, 1], size = 1, periodic = true }",
        "material.rock={ density = 2000, cs = 3000 }",
        "boundary.top={ kind = 'velocity', z = 1 }",
        "boundary.bottom={ kind = 'velocity', z = 0 }",
        "interface.fault.shear_traction=6e5",
        "damping.kelvin_voigt=1",
    ];
    for law in &laws {
        for (solver, tolerance) in [(&["slider.load_rate=[[0, 1]]"][..], 1e-5), (&elements, 1e-3)] {
            let keys = [
                solver,
                &[
                    law,
                    HEAT,
                    "time.end=2",
                    "output.series=0.1",
                    "interface.fault.normal_traction=3e6",
                ],
            ]
            .concat();
            let builder = Simulation::builder(&scenario("velocity-steps", &keys));
            let mut simulation =
                builder.plugin(FrictionPlugin::<Softening>::new()).threads(1).build().unwrap();
            simulation.run().unwrap();
            let probe = table(&mut simulation, "probes");
            assert!(probe.last("slip") > 1.9);
            let felt = 2e3 * (600.0 - probe.last("temperature"));
            assert_close(law, probe.last("shear_traction"), felt, tolerance);
            // The zone's own temperature is good to 1.5e-4, and two decays double that.
            assert_close(
                law,
                probe.last("shear_traction"),
                6e5 * (-probe.last("slip")).exp(),
                1e-3,
            );
        }
    }
}

#[test]
fn the_documented_laws_have_their_steady_curves() {
    let logarithm = |speed: f64| (speed / 1e-6).ln();
    let cases: [(&str, &dyn Fn(f64) -> f64); 5] = [
        ("### Two states", &|v| 0.6 + (0.012 - 0.0185 - 0.0088) * logarithm(v)),
        ("### An N-shaped", &|v| {
            (1.0 + 0.075 * (5e-7 / v.hypot(1e-7) / 3.3e-4).ln_1p())
                * (0.28 / (1e-7 / v).hypot(1.0) + 0.005 * (1.0 + v / 1e-7).ln())
        }),
        ("### Flash heating", &|v| {
            0.2 + (0.4 - 0.004 * logarithm(v)) / (1.0 + v / (0.1 * (900.0_f64 / 907.0).powi(2)))
        }),
        ("### Nagata", &|v| 0.6 + (0.05 - 0.056) * logarithm(v)),
        ("### The normal traction", &|v| 0.6 - 0.004 * logarithm(v)),
    ];
    for (heading, exact) in cases {
        let mut simulation = run("velocity-steps", &[&documented(heading), HEAT]);
        assert_eq!(warnings(&simulation), "");
        let curve = table(&mut simulation, "steady_friction");
        for (speed, friction) in curve.floats("slip_rate").into_iter().zip(curve.floats("friction"))
        {
            assert_close(heading, friction, exact(speed), 1e-10);
        }
    }
    let keys =
        [&*documented("### Exponential"), "interface.fault.state=0", "slider.load_rate=[[0, 0.1]]"];
    let friction = table(&mut run("velocity-steps", &keys), "probes").last("friction");
    assert_close("exponential weakening", friction, 0.525 + 0.152 * (-3.5_f64).exp(), 1e-10);
}

#[test]
fn a_faulty_formula_is_pointed_at_with_its_values() {
    let friction = "friction = '0.6 + 0.01 * ln(speed * age)'";
    let cases: [(String, &[&str]); 11] = [
        (
            "friction = 'sqrt(a - speed)', parameters.a = 2".into(),
            &["`friction` is NaN", "speed = 100", "a = 2"],
        ),
        (
            format!("{friction}, states.age = {{ rate = 'ln(-age)', steady = 1 }}"),
            &["`rate` is NaN", "age = 1"],
        ),
        (
            format!("{friction}, states.age = {{ rate = 0, steady = 'ln(speed - 1)' }}"),
            &["`steady` is NaN"],
        ),
        (
            format!("{friction}, {}", AGEING.replace("'5e-7 /", "'6e-7 /")),
            &["`steady` is not steady", "`rate` is -0.2"],
        ),
        (format!("{friction}, states.age.rate = 1"), &["has no `steady`", "`state`"]),
        (
            format!("{friction}, states.age = {{ rate = 0, steady = 'age' }}"),
            &["cannot use a state"],
        ),
        ("friction = '0.6 * sped'".into(), &["unknown name `sped`", "did you mean `speed`"]),
        ("friction = '0.6 + x'".into(), &["cannot use `x`"]),
        ("friction = 'temperature'".into(), &["pressurisation"]),
        ("friction = 1, parameters.speed = 1".into(), &["`speed` already has a meaning"]),
        (
            "friction = 1, states = { a.rate = 0, b.rate = 0, c.rate = 0, d.rate = 0, e.rate = 0 }"
                .into(),
            &["limit of 4"],
        ),
    ];
    for (keys, phrases) in cases {
        assert_says(&refusal("velocity-steps", &[&formula(&keys)]), phrases);
    }
    let unsteady = formula(&format!("{friction}, states.age.rate = 1"));
    assert_says(&refusal("rupture-vws", &[&unsteady]), &["no `steady_state`"]);
    assert_says(
        &refusal("rupture-vws", &[&unsteady, "interface.fault.state=1"]),
        &["no steady slip rate"],
    );
    assert_says(
        &refusal("velocity-steps", &[&unsteady, "interface.fault.state=-1"]),
        &["`friction` is NaN", "age = -1"],
    );
    let idle = build("velocity-steps", &[&formula("friction = 0.6, parameters.dc = 1")]);
    assert_says(&warnings(&idle), &["parameters.dc", "no effect"]);
}
