//! The spectral solver in 3D, and between two materials.

use slipfront_tests::{
    Frame, assert_close, assert_extends, assert_same_tables, assert_says, build, full_size,
    largest, notes, refusal, run, slipfront, table, warnings,
};

use super::misfit;
use super::slices::assert_same_slice;
use crate::friction::{every_law, interpolate};

const SPECTRAL: &str = "model.solver=spectral";
const SOFT: &str = "material.soft={ on = 'lower', density = 900, cp = 1500, cs = 800 }";

/// An oblique rupture on a welded rectangle. No echo of the sides returns in time.
const FINITE: &str = "
model = { dimensions = 3, solver = 'spectral' }
time.end = 0.012
mesh = { x = [-18, 18], y = [-12, 12], z = [-16, 16], size = 0.5 }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
probe = { centre.at = [0, 0, 0], off.at = [3, 0, -2] }
[interface.fault]
locked = 'abs(x) > 6.1 || abs(z) > 4.1'
normal_traction = 1e6
shear_traction = 0.4e6
dip_shear_traction = 0.3e6
shear_load = '0.3e6 * exp(-(x^2 + z^2) / 9) * min(t / 2e-3, 1)^2'
friction = { law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 1e-3 }
";

#[test]
fn a_model_uniform_along_z_is_one_in_2d_under_every_law_and_with_two_materials() {
    let all = every_law().into_iter().collect::<Vec<_>>();
    for plane in ["strain", "antiplane"] {
        for [law, rate] in &all {
            assert_same_slice(plane, &[SPECTRAL, "time.step=1.6e-4", law, rate]);
        }
        let unlike = [SOFT, "interface.fault.regularisation={ time = 1e-3 }"];
        assert_same_slice(
            plane,
            &[&[SPECTRAL, "time.step=1.6e-4", &all[1][0]], &unlike[..]].concat(),
        );
    }
    let opens = "interface.fault.normal_load=-1.5e6 * exp(-(x / 3)^2)";
    assert_same_slice("strain", &[SPECTRAL, "time.step=1.6e-4", &all[1][0], opens]);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn an_oblique_rupture_is_that_of_the_elements_also_if_it_opens_or_has_two_materials() {
    let opens = "interface.fault.normal_load=-2e6 * exp(-(x^2 + z^2) / 9) * min(t / 4e-3, 1)^2";
    // The small change in normal traction needs a finer mesh.
    let unlike = [SOFT, "interface.fault.regularisation={ time = 1e-3 }", "mesh.size=0.25"];
    for (keys, also) in [(&[][..], "slip"), (&[opens], "opening"), (&unlike, "normal_traction")] {
        // On a period both solvers have the same pairs, and so the same edges.
        let keys =
            &[keys, &["mesh.periodic=['x', 'z']", "mesh.x=[-8, 8]", "mesh.z=[-6, 6]"]].concat()[..];
        let elements = [keys, &["model.solver=finite-element"]].concat();
        let [ours, theirs] = [keys, &elements].map(|keys| {
            table(&mut run(FINITE, keys), "probes")
                .named("probe", if also == "opening" { "centre" } else { "off" })
        });
        for column in ["slip", "dip_slip", also] {
            let change = |probe: &Frame| {
                let at = |k: u32| {
                    interpolate(probe, "time", 1e-3 * f64::from(k), column)
                        - probe.floats(column)[0]
                };
                (1..12).map(at).collect::<Vec<_>>()
            };
            let error = misfit(&change(&theirs), &change(&ours));
            println!("{column} with {keys:?}: {error:.4}");
            // Under both solvers the normal traction rings by a tenth of its change.
            assert!(error < if column == "normal_traction" { 0.2 } else { 0.04 });
        }
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_period_that_it_chooses_hides_every_image() {
    let mut chosen = run(FINITE, &[]);
    assert_says(&notes(&chosen, "period"), &["along x and", "along z", "0.012 s"]);
    let mut wide = run(
        FINITE,
        &["mesh.periodic=['x', 'z']", "mesh.x=[-32.25, 31.75]", "mesh.z=[-32.25, 31.75]"],
    );
    let mut narrow =
        run(FINITE, &["mesh.periodic=['x', 'z']", "mesh.x=[-7.25, 6.75]", "mesh.z=[-5.25, 4.75]"]);
    let [chosen, wide, narrow] =
        [&mut chosen, &mut wide, &mut narrow].map(|run| table(run, "probes").floats("slip"));
    println!("{:e}, and on a short period {:e}", misfit(&wide, &chosen), misfit(&wide, &narrow));
    assert!(misfit(&wide, &chosen) < 3e-4 && misfit(&wide, &narrow) > 1e-2);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn threads_and_checkpoints_change_no_bit_and_a_run_is_extended_up_to_its_horizon() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    std::fs::write(path.join("finite.toml"), FINITE).unwrap();
    let opens = "interface.fault.normal_load=-2e6 * exp(-(x^2 + z^2) / 9)";
    for option in [opens, SOFT] {
        let keys = [
            option,
            "spectral.horizon=0.02",
            "time.step=5e-5",
            "output.series=1e-3",
            "output.interface=4e-3",
        ];
        assert_extends(path, "finite.toml", &keys, [0.0053, 0.012]);
        for threads in ["--threads=1", "--threads=3"] {
            let mut arguments = vec!["run", "finite.toml", "--force", "--out=other", threads];
            arguments.extend(keys.iter().flat_map(|key| ["--set", key]));
            slipfront(path, &arguments).exits(0);
            assert_same_tables(path.join("whole"), path.join("other"));
        }
    }
    slipfront(path, &["resume", "other", "--set", "time.end=0.03"])
        .exits(2)
        .says("images of the fault");
    slipfront(path, &["run", "finite.toml", "--out=short", "--set", "time.step=1e-4"]).exits(0);
    slipfront(path, &["resume", "short", "--set", "time.end=0.03"])
        .exits(2)
        .says("spectral.horizon");
}

#[test]
fn it_refuses_what_needs_a_volume_and_says_what_it_leaves_out() {
    assert_says(&refusal("tpv5", &[SPECTRAL]), &["edge of the mesh", "z = -"]);
    for (key, cause) in [
        ("spectral.free_surface=zmax", "in slow time"),
        ("interface.fault.dip_plate_rate=1e-9", "slow time"),
        ("material.other={ on = 'slab', density = 1, cp = 2, cs = 1 }", "these regions"),
        ("time.end=1e3", "GB of memory"),
        ("mesh.size=1e-3", "points"),
    ] {
        assert_says(&refusal(FINITE, &[key]), &[cause]);
    }
    assert_says(
        &warnings(&build(FINITE, &["damping={ kelvin_voigt = 0.1, layers = 1 }"])),
        &["leaves [damping] out"],
    );
}

/// The time of the first centimetre of slip at each probe, and its last slip.
fn at_probes(name: &str, keys: &[&str]) -> Vec<[f64; 2]> {
    let probes = table(&mut run(name, keys), "probes");
    let first = probes.filter("step", |step| step == 0.0).texts("probe");
    let of = |probe: Frame| {
        let slips = probe.floats("slip");
        [interpolate(&probe, "slip", 0.01, "time"), slips[slips.len() - 1]]
    };
    first.iter().map(|name| of(probes.named("probe", name))).collect()
}

fn assert_solvers_agree(name: &str, keys: &[&str], tolerances: [f64; 2]) {
    let [ours, theirs] = [SPECTRAL, "model.solver=finite-element"]
        .map(|solver| at_probes(name, &[keys, &[solver]].concat()));
    println!("{name}: {ours:.4?} and {theirs:.4?}");
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert_close("arrival", ours[0], theirs[0], tolerances[0]);
        assert_close("slip", ours[1], theirs[1], tolerances[1]);
    }
    assert!(largest(ours.iter().map(|probe| probe[1])) > 0.5);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_bimaterial_rupture_is_that_of_the_elements() {
    assert_solvers_agree("bimaterial", &[], [0.02; 2]);
}

/// At 100 m the elements are up to 1.9% late, and they converge towards the spectral arrivals.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv101_is_that_of_the_elements() {
    let coarse =
        ["constants.size=150", "time.end=4.5", "probe={ x0.at = [0, 0, 0], z3.at = [0, 0, 3e3] }"];
    let (keys, tolerances) =
        if full_size() { (&[][..], [0.025, 0.01]) } else { (&coarse[..], [0.06; 2]) };
    assert_solvers_agree("tpv101-3d", keys, tolerances);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_crack_comes_to_rest_at_any_poissons_ratio() {
    for poisson in ["0", "0.25", "0.45"] {
        let keys = [&*format!("material.rock.poisson={poisson}")];
        let series = table(&mut run("spectral-3d-grows-at-poisson-0.toml", &keys), "series");
        let fastest = |from: f64| {
            largest(
                series
                    .filter("time", |time| (from..from + 100.0).contains(&time))
                    .floats("max_slip_rate"),
            )
        };
        assert!(
            fastest(1100.0) < fastest(300.0) && fastest(1100.0) < 1e-2 * fastest(0.0),
            "{poisson}: {:?}",
            [0.0, 300.0, 1100.0].map(fastest)
        );
    }
}
