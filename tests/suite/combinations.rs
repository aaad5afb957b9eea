//! Every solver, space and regime against every law and option. Each works with a closed budget, or is refused
//! by name. The table in `docs/models.md` is the outcome.

use std::fs;

use slipfront::Simulation;
use slipfront_tests::{assert_close, largest, repository, table, try_build, warnings};

const COMMON: &str = "
time.end = 0.02
output = { series = 2e-3, interface = 1e-2 }
[interface.fault]
normal_traction = 1e6
shear_traction = 0.5e6
shear_load = '0.4e6 * exp(-(x / 3)^2) * min(t / 0.01, 1)^2'
friction = { law = 'slip-weakening', static = 0.6, dynamic = 0.5, dc = 2e-3 }
";

/// The largest residual over the friction work. The mesh is coarse, and the step is the longest.
const RESIDUAL: f64 = 0.02;

/// What each row adds, and the word by which a refusal names it. `F.` stands for the fault, and the capitals for
/// what differs between the spaces.
#[rustfmt::skip]
const ROWS: &[(&str, &str, &[&str])] = &[
    ("Coulomb friction", "", &["F.friction={ law = 'coulomb', f = 0.6 }"]),
    ("slip weakening", "", &["F.friction.dc=1e-3"]),
    ("rate and state, ageing law", "", &[RATE_STATE, "F.slip_rate=1e-9"]),
    ("rate and state, slip law", "", &[RATE_STATE, "F.friction.evolution=slip", "F.slip_rate=1e-9"]),
    ("strong rate weakening", "", &["F.friction={ law = 'strong-weakening', f0 = 0.6, a = 0.01, b = 0.014, dc = 4e-3, v_ref = 1e-6, f_w = 0.3, v_w = 0.1 }", "F.slip_rate=1e-9"]),
    ("a law as formulas", "", &["F.friction={ law = 'formula', friction = '0.6 - 0.2 * min(path / 2e-3, 1)', states.path = { rate = 'speed' } }", "F.state=0"]),
    ("cohesion", "cohesion", &["F.cohesion=5e4"]),
    ("locked parts", "locked", &["F.locked=x > -0.5"]),
    ("a normal load", "normal_load", &["F.normal_load=-1e8 * t * exp(-x^2 / 9)"]),
    ("pore pressure", "pore_pressure", &["F.pore_pressure=1e7 * t"]),
    ("prescribed slip", "imposed_slip_rate", &["F.imposed_slip_rate=0.1", "F.imposed=x > 1.5"]),
    ("slip along dip", "dip_shear_load", &["F.dip_shear_load=1e7 * t"]),
    ("time-weakening nucleation", "front", &["F.front={ time = 'abs(x) / 800', duration = 2e-3, friction = 0.3 }"]),
    ("regularisation", "regularisation", &["F.regularisation={ time = 1e-3 }", "F.normal_load=-1e7 * t"]),
    ("an explicit scheme", "scheme", &["F.scheme=lagged", RATE_STATE, "F.slip_rate=0.1"]),
    ("back slip", "plate_rate", &["F.plate_rate=0.1 * cos(pi * x / 8)"]),
    ("thermal pressurisation", "pressurisation", &["F.pressurisation={ half_width = 1e-3, thermal_diffusivity = 1e-6, hydraulic_diffusivity = 1e-4, heat_capacity = 2.7e6, coefficient = 1e5 }"]),
    ("off-fault plasticity", "plasticity", &["initial.stress={ xx = -1e6, yy = -1e6, zz = -1e6 }", "plasticity.rock={ cohesion = 1e4, friction = 0.02, relaxation_time = 1e-3 }"]),
    ("viscous damping", "damping", &["damping.kelvin_voigt=0.1"]),
    ("two materials", "material", &["material.soft={ on = 'lower', density = 900, cp = 1500, cs = 800 }"]),
    ("a material that varies", "material", &["material.rock.young=2.5e9 + 1e8 * y"]),
    ("a half model", "against|on an edge", &["mesh.y=[0, 4]", "F.against=mirror", "boundary.far.on=TOP"]),
    ("point forces", "force", &["force.hit={ at = POINT, AXIS = 1e5 }"]),
    ("a start in equilibrium", "equilibrium|statics", &["initial.equilibrium=true", "F.shear_load=0.15e6 * exp(-(x / 3)^2) + 1e7 * t"]),
];

const RATE_STATE: &str = "F.friction={ law = 'rate-state', form = 'asinh', f0 = 0.45, a = 0.008, b = 0.012, dc = 2e-3, v_ref = 1e-6 }";

/// The heading of each column, its solver, its regime and its spaces.
const COLUMNS: [(&str, &str, &str, &[&str]); 9] = [
    ("elements, 2D", "finite-element", "dynamic", PLANES),
    ("elements, 3D", "finite-element", "dynamic", &["solid"]),
    ("elements, 2D, quasi-dynamic", "finite-element", "quasi-dynamic", PLANES),
    ("elements, 2D, switching", "finite-element", "switching", PLANES),
    ("spectral, 2D", "spectral", "dynamic", PLANES),
    ("spectral, 3D", "spectral", "dynamic", &["solid"]),
    ("spectral, 2D, quasi-dynamic", "spectral", "quasi-dynamic", PLANES),
    ("spectral, 3D, quasi-dynamic", "spectral", "quasi-dynamic", &["solid"]),
    ("slider", "slider", "dynamic", &["strain"]),
];

const PLANES: &[&str] = &["strain", "stress", "antiplane"];

fn model(solver: &str, regime: &str, space: &str, added: &[&str]) -> Result<Simulation, String> {
    let (solver_key, regime, plane) = (
        format!("model.solver={solver}"),
        format!("model.regime={regime}"),
        format!("model.plane={space}"),
    );
    let bulk = [
        "mesh={ x = [-8, 8], y = [-4, 4], size = 1, periodic = true }",
        "material.rock={ density = 1000, young = 2.5e9, poisson = 0.25 }",
        "boundary.far={ kind = 'absorbing', on = ['TOP', 'BOTTOM'] }",
    ];
    let own = match (solver, space) {
        ("slider", _) => vec!["slider={ load_rate = [[0, 0.01]], stiffness = 1e8, damping = 5e5 }"],
        (_, "solid") => {
            [&bulk[..], &["model.dimensions=3", "mesh.z=[-2, 2]", "mesh.periodic=['x', 'z']"]]
                .concat()
        }
        _ => [&bulk[..], &[&plane]].concat(),
    };
    let [top, bottom, point] =
        if space == "solid" { ["ymax", "ymin", "[1, 2, 0]"] } else { ["top", "bottom", "[1, 2]"] };
    let axis = if space == "antiplane" { "z" } else { "x" };
    let names = [
        ("F.", "interface.fault."),
        ("TOP", top),
        ("BOTTOM", bottom),
        ("POINT", point),
        ("AXIS", axis),
    ];
    let fill =
        |key: &&str| names.iter().fold((*key).to_owned(), |key, (from, to)| key.replace(from, to));
    let keys: Vec<_> =
        [&[&*solver_key, &*regime], &own[..], added].concat().iter().map(fill).collect();
    try_build(COMMON, &keys.iter().map(String::as_str).collect::<Vec<_>>())
        .map_err(|error| error.to_string())
}

/// Runs a model, checks its budget if it has one, and gives its mean slip at the end.
fn slip(simulation: &mut Simulation, what: &str) -> f64 {
    simulation.run().unwrap_or_else(|error| panic!("{what}: {error}"));
    let series = table(simulation, "series");
    if !series.last("energy_residual").is_nan() {
        let residual = largest(series.floats("energy_residual")) / series.last("friction_work");
        assert!(residual < RESIDUAL, "{what}: residual {residual:e}");
    }
    series.last("mean_slip")
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn each_combination_works_or_says_why_not_and_the_manual_has_the_table() {
    let headings = COLUMNS.map(|column| column.0).join(" | ");
    let mut lines = vec![format!("| | {headings} |"), "|---".repeat(COLUMNS.len() + 1) + "|"];
    for (name, words, keys) in ROWS {
        let outcome = |solver, regime, space| {
            let what = format!("{name} under {solver}, {regime}, {space}");
            let names_it =
                |text: &str| !words.is_empty() && words.split('|').any(|word| text.contains(word));
            let mut simulation = match model(solver, regime, space, keys) {
                Ok(simulation) => simulation,
                Err(message) => {
                    assert!(names_it(&message), "{what}: {message}");
                    return "no";
                }
            };
            if warnings(&simulation)
                .lines()
                .any(|line| line.contains("no effect") && names_it(line))
            {
                return "warns";
            }
            // The later keys of these only give the option something to act on.
            let without =
                if ["regularisation", "scheme"].contains(words) { &keys[1..] } else { &[] };
            let plain = slip(&mut model(solver, regime, space, without).unwrap(), &what);
            match *name {
                "a half model" => assert_close(&what, slip(&mut simulation, &what), plain, 1e-3),
                _ => assert_ne!(slip(&mut simulation, &what), plain, "{what} is ignored"),
            }
            "yes"
        };
        let cells = COLUMNS.map(|(_, solver, regime, spaces)| {
            let all: Vec<_> = spaces.iter().map(|space| outcome(solver, regime, space)).collect();
            if all == ["yes", "no", "yes"] {
                return "not in plane stress";
            }
            assert!(
                all.iter().all(|cell| *cell == all[0]),
                "{name} under {solver}, {regime}: {all:?}"
            );
            all[0]
        });
        lines.push(format!("| {name} | {} |", cells.join(" | ")));
    }
    let (table, page) =
        (lines.join("\n"), fs::read_to_string(repository().join("docs/models.md")).unwrap());
    assert!(
        page.replace("\r\n", "\n").contains(&table),
        "docs/models.md should have this table:\n{table}"
    );
}

#[test]
fn the_models_that_the_table_leaves_out_are_refused() {
    for solver in ["finite-element", "spectral", "slider"] {
        for regime in ["dynamic", "quasi-dynamic", "switching"] {
            for space in ["strain", "solid"] {
                let is_listed = COLUMNS
                    .iter()
                    .any(|own| (own.1, own.2) == (solver, regime) && own.3.contains(&space));
                let added: &[&str] = if space == "solid" { &["model.dimensions=3"] } else { &[] };
                assert_eq!(
                    model(solver, regime, space, added).is_ok(),
                    is_listed,
                    "{solver}, {regime}, {space}"
                );
            }
        }
    }
}
