//! Faults that dip.

use std::f64::consts::TAU;

use slipfront::glam::DVec3;
use slipfront_tests::{
    assert_close, assert_says, build, full_size, largest, notes, refusal, residual, run, table,
};

use super::{BREAKING, EARTH, SECTION, STUCK, misfit};

/// The offset of the ground over a point of unit potency, at a Poisson's ratio of 0.25 (Okada, 1985, equations 8, 9 and 12).
/// His fault rises towards +y, and its slip is left-lateral and then reverse.
fn okada(DVec3 { x, y, z: d }: DVec3, dip: f64, [strike_slip, dip_slip]: [f64; 2]) -> DVec3 {
    let ((sine, cosine), r) = (dip.to_radians().sin_cos(), x.hypot(y).hypot(d));
    let (p, q) = (y * cosine + d * sine, y * sine - d * cosine);
    let (first, second) =
        (0.5 / (r * (r + d).powi(2)), 0.5 * (3.0 * r + d) / (r * (r + d)).powi(3));
    let third = 0.5 * (2.0 * r + d) / (r.powi(3) * (r + d).powi(2));
    let (i1, i2) = (y * (first - x * x * second), x * (first - y * y * second));
    let (i3, i4, i5) =
        (0.5 * x / r.powi(3) - i2, -x * y * third, 0.5 / (r * (r + d)) - x * x * third);
    let along = 3.0 * q / r.powi(5) * DVec3::new(x, y, d);
    let of_strike = x * along + sine * DVec3::new(i1, i2, i4);
    let of_dip = p * along - sine * cosine * DVec3::new(i3, i1, i5);
    -(strike_slip * of_strike + dip_slip * of_dip) / TAU
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn prescribed_slip_gives_the_offsets_of_okada() {
    let (size, tolerance) = if full_size() { (250, 0.02) } else { (500, 0.04) };
    let places = [[0.0, -2e3], [0.0, 3e3], [3e3, 6e3], [-4e3, -3e3], [1e3, 500.0]];
    for dip in [15.0, 45.0, 80.0] {
        let mut keys = vec![
            format!("constants={{ dip = {dip}, sine = 'sin(dip * pi / 180)' }}"),
            format!("mesh={{ x = [-1e5, 1e5], y = [-1e5, 1e5], z = [-1e5, 0], size = {size}, grading = 'nested', growth = 0.15 }}"),
            "mesh.fine={ x = [-5e3, 5e3], y = [-4e3, 7e3], z = [-3e3, 0] }".to_owned(),
            "mesh.fault={ x = [-3e3, 3e3], z = ['-2e3 - 4e3 * sine', -2e3], dip = 'dip' }".to_owned(),
            "interface.fault={ rake = 60, imposed_slip_rate = '(t < 16) * sin(pi * t / 16)^2 / 8' }".to_owned(),
            "time.end=26".to_owned(),
        ];
        keys.extend(
            places
                .iter()
                .zip(0..)
                .map(|(at, name)| format!("station.s{name}={{ at = {at:?}, on_ground = true }}")),
        );
        let mut simulation = run(EARTH, &Vec::from_iter(keys.iter().map(String::as_str)));
        let (pairs, late) = (
            table(&mut simulation, "pairs"),
            table(&mut simulation, "stations").filter("time", |time| time > 20.0),
        );
        let [x, y, z, area] = ["x", "y", "z", "area"].map(|name| pairs.floats(name));
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for ([east, north], name) in places.into_iter().zip(0..) {
            let own = late.named("station", &format!("s{name}"));
            ours.extend(
                ["ux", "uy", "uz"]
                    .map(|name| own.floats(name).iter().sum::<f64>() / own.rows() as f64),
            );
            // Our fault is his, turned by half a circle.
            let part = |k: usize| {
                area[k]
                    * okada(
                        DVec3::new(x[k] - east, y[k] - north, -z[k]),
                        dip,
                        [0.5, 0.75_f64.sqrt()],
                    )
            };
            theirs.extend(
                ((0..x.len()).map(part).sum::<DVec3>() * DVec3::new(-1.0, -1.0, 1.0)).to_array(),
            );
        }
        println!("dip {dip}: {:.4}", misfit(&ours, &theirs));
        assert!(misfit(&ours, &theirs) < tolerance);
    }
}

/// The moment of a rupture on a square of 5 km or a line, and its arrival 2 km up dip.
fn deep_rupture(dip: f64, size: u32, is_solid: bool) -> [f64; 2] {
    let (up, along, x) = if is_solid { ("z", "x", "0, ") } else { ("y", "0", "") };
    let keys = [
        format!("constants={{ sine = 'sin({dip} * pi / 180)', cosine = 'cos({dip} * pi / 180)' }}"),
        format!("mesh.size={size}"),
        format!("mesh.{up}=[-8e3, 8e3]"),
        format!("mesh.fault={{ {up} = ['-2500 * sine', '2500 * sine'], dip = {dip} }}"),
        (if is_solid { "mesh.fault.x=[-2500, 2500]" } else { "title=section" }).to_owned(),
        format!(
            "interface.fault.shear_traction=76e6 + 12e6 * exp(-({along}^2 + ({up} / sine)^2) / 1e6)"
        ),
        format!("probe.up.at=[{x}'-2e3 * cosine', '2e3 * sine']"),
    ];
    let common = [
        BREAKING,
        "interface.fault.friction.dc=0.3",
        "time.end=1.6",
        "output.series=0",
        "mesh.fine_width=4 * 125",
        "mesh.growth=0.15",
    ];
    let section = if is_solid { &[][..] } else { &SECTION };
    let mut simulation =
        run(EARTH, &[section, &common, &Vec::from_iter(keys.iter().map(String::as_str))].concat());
    assert!(residual(&mut simulation) < 1e-3);
    let probe = table(&mut simulation, "probes");
    let (times, slips) = (probe.floats("time"), probe.floats("slip"));
    let after = slips.iter().position(|&slip| slip > 0.15).unwrap();
    let share = (slips[after] - 0.15) / (slips[after] - slips[after - 1]);
    [
        table(&mut simulation, "sources").last("moment"),
        times[after] - share * (times[after] - times[after - 1]),
    ]
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_rupture_in_a_whole_space_does_not_depend_on_the_dip() {
    let (size, tolerance) = if full_size() { (50, 0.01) } else { (125, 0.03) };
    for (size, tolerance, is_solid) in [(25, 0.01, false), (size, tolerance, true)] {
        let upright = deep_rupture(90.0, size, is_solid);
        for dip in [15.0, 45.0, 60.0, 80.0] {
            let own = deep_rupture(dip, size, is_solid);
            println!("{size} m, dip {dip}: {:.4?}", [0, 1].map(|k| own[k] / upright[k] - 1.0));
            (0..2).for_each(|k| assert_close(&format!("dip {dip}"), own[k], upright[k], tolerance));
        }
    }
}

#[test]
fn a_fault_has_its_dip_and_its_extent_and_splits_the_ground() {
    for (dip, top) in [(20.0_f64, 0.0), (45.0, -1e3), (70.0, 0.0), (85.0, 0.0)] {
        let fault = format!("mesh.fault={{ x = [-2e3, 2e3], z = [-2500, {top}], dip = {dip} }}");
        let mut simulation = run(EARTH, &[&fault, STUCK, "time.end=1e-3"]);
        let (pairs, (sine, cosine)) = (table(&mut simulation, "pairs"), dip.to_radians().sin_cos());
        let [y, z] = ["y", "z"].map(|name| pairs.floats(name));
        assert!(largest(y.iter().zip(&z).map(|(y, z)| y * sine + z * cosine)) < 1e-6);
        assert!(largest(pairs.floats("normal_z").iter().map(|own| own - cosine)) < 1e-9);
        assert_eq!(z.iter().any(|&z| z > -1e-6), top == 0.0);
        let facets = table(&mut simulation, "facets");
        assert_close(
            "bottom",
            largest(["z0", "z2"].iter().flat_map(|name| facets.floats(name))),
            2500.0,
            1e-9,
        );
        assert_close("volume", simulation.summary().area, 2.048e12, 1e-9);
    }
}

#[test]
fn a_dipping_fault_that_is_uniform_along_strike_is_its_section() {
    let common = [BREAKING, "mesh.max_size=500", "time.step=0.02", "interface.fault.opens=false"];
    let solid = [
        "mesh.x=[0, 2e3]",
        "mesh.periodic=true",
        "mesh.fault={ z = [-3e3, 0], dip = 40 }",
        "interface.fault.rake=-90",
    ];
    let section = ["mesh.fault={ y = [-3e3, 0], dip = 40 }"];
    let load = "interface.fault.shear_traction=85e6 - 5e3 * depth";
    let [solid, section] = [&solid[..], &[&SECTION[..], &section].concat()]
        .map(|own| table(&mut run(EARTH, &[&common, own, &[load]].concat()), "series"));
    assert_close("slip", -solid.last("mean_dip_slip"), section.last("mean_slip"), 0.1);
}

#[test]
fn a_fault_that_cannot_be_laid_is_refused_by_its_key() {
    let fault = "mesh.fault={ x = [-2e3, 2e3], z = [-2e3, 0], dip = 30 }";
    for (keys, says) in [
        (&["mesh.fault.dip=10"][..], "runs from y = 0 to 11343 m"),
        (&["mesh.fault.dip=0"], "between 1 and 90"),
        (&["mesh.fault.y=[0, 1]"], "extent is `x` and `z`"),
        (&["mesh.fault.z=[-10, 0]"], "smaller than a cell"),
        (&["mesh.grading=stretched"], "`dip` needs a block with `mesh.grading"),
        (&["mesh.periodic=['z']"], "`periodic`"),
        (&["mesh.refine.top={ z = [-500, 0], size = 250 }"], "reaches the dipping fault"),
        (&["model.solver=spectral"], "cannot model `dip`"),
    ] {
        assert_says(&refusal(EARTH, &[&[fault, STUCK], keys].concat()), &[says]);
    }
    let beside =
        "mesh.refine.basin={ x = [-1e3, 1e3], y = [-6e3, -4e3], z = [-500, 0], size = 250 }";
    assert_says(&notes(&build(EARTH, &[fault, STUCK, beside]), "levels"), &["of 250 m"]);
}
