//! Two materials under the spectral solver in slow time.

use std::f64::consts::TAU;

use slipfront_tests::{assert_close, assert_says, largest, refusal, run, table};

use super::assert_budget_closes;

/// Shear moduli of 3 and 1 GPa, and Poisson's ratios of 0.2 and 0.35.
const UNLIKE: &str = "
model = { plane = 'strain', solver = 'spectral', regime = 'quasi-dynamic' }
time.end = 10
mesh = { x = [-5, 5], size = 0.125, periodic = true }
material.upper = { on = 'upper', density = 1000, young = 7.2e9, poisson = 0.2 }
material.lower = { on = 'lower', density = 1000, young = 2.7e9, poisson = 0.35 }
interface.fault = { normal_traction = 1e6, friction = { law = 'coulomb', f = 0 } }
";

const SOLID: [&str; 3] = [
    "model={ dimensions = 3, solver = 'spectral', regime = 'quasi-dynamic' }",
    "mesh.z=[-5, 5]",
    "mesh.size=0.25",
];

/// Comninou's (1977) modulus, and Dundurs's second parameter.
#[test]
fn a_wave_of_slip_has_the_stiffness_and_the_normal_traction_of_dundurs() {
    let compliance = 0.8 / 3e9 + 0.65 / 1e9;
    let beta: f64 = 0.5 * (0.3 / 1e9 - 0.6 / 3e9) / compliance;
    let (modulus, wavenumber) = (1.0 / (compliance * (1.0 - beta * beta)), TAU / 10.0);
    let along_x = "interface.fault.shear_load=1e5 * cos(2 * pi * x / 10)";
    let along_z = [
        &SOLID[..],
        &["mesh.periodic=['x', 'z']", "interface.fault.dip_shear_load=1e5 * cos(2 * pi * z / 10)"],
    ]
    .concat();
    for (keys, axis, slip) in [(&[along_x][..], "x", "slip"), (&along_z, "z", "dip_slip")] {
        let mut simulation = run(UNLIKE, keys);
        let pairs = table(&mut simulation, "interface").last_sample();
        let at = |place: f64, column| pairs.filter(axis, |own| own == place).last(column);
        assert_close(slip, at(0.0, slip), 1e5 / (modulus * wavenumber), 1e-4);
        // Slip presses the walls together where it shortens the stiffer side.
        assert_close("normal traction", at(2.5, "normal_traction") - 1e6, beta * 1e5, 0.005);
    }
    let pairs =
        table(&mut run(UNLIKE, &[along_x, "model.plane=antiplane"]), "interface").last_sample();
    assert_close(
        "antiplane",
        largest(pairs.floats("slip")),
        1e5 * (1.0 / 3e9 + 1.0 / 1e9) / wavenumber,
        1e-4,
    );
}

#[test]
fn a_patch_that_slides_and_opens_between_two_materials_is_that_of_the_elements() {
    let keys = [
        "interface.fault={ normal_traction = 1e6, shear_traction = 4e5, friction = { law = 'coulomb', f = 0.6 } }",
        "interface.fault.normal_load=-1.5e6 * exp(-x^2) * t / 10",
        "output.interface=10",
    ];
    let elements = [
        "model.solver=finite-element",
        "mesh={ x = [-20, 20], y = [-20, 20], size = 0.0625, fine = { x = [-4, 4], y = [-0.5, 0.5] } }",
        "boundary.far={ on = ['top', 'bottom'], kind = 'velocity', x = 0, y = 0 }",
        "interface.fault.locked=abs(x) > 5",
    ];
    let figures = |own: &[&str]| {
        let mut simulation = run(UNLIKE, &[&keys, own].concat());
        assert_budget_closes(&mut simulation, 0.01);
        let pairs = table(&mut simulation, "interface").last_sample();
        let sum = |column, weight: fn(f64) -> f64| -> f64 {
            pairs.floats(column).iter().zip(pairs.floats("x")).map(|(own, x)| own * weight(x)).sum()
        };
        // One material would put the centre of the slip at zero.
        [
            largest(pairs.floats("slip")),
            largest(pairs.floats("opening")),
            sum("slip", |x| x) / sum("slip", |_| 1.0),
        ]
    };
    let [found, expected] = [&["mesh={ x = [-5, 5], size = 0.0625 }"][..], &elements].map(figures);
    println!("{found:?} against {expected:?}");
    (0..3).for_each(|k| assert_close("patch", found[k], expected[k], 0.03));
}

#[test]
fn what_needs_the_field_of_two_materials_is_refused() {
    let ground = [&SOLID[..], &["mesh.periodic=false", "spectral.free_surface=zmax"]].concat();
    assert_says(&refusal(UNLIKE, &ground), &["two materials below the ground"]);
    assert_says(
        &refusal(UNLIKE, &["mesh.periodic=false", "station.near.at=[0, 3]"]),
        &["one elastic material"],
    );
}
