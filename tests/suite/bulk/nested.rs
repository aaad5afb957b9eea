//! Nested blocks, in every space.

use slipfront::prelude::*;
use slipfront_tests::{
    assert_close, assert_extends, assert_same_tables, assert_says, build, largest, notes, refusal,
    residual, run, scenario, slipfront, table, warnings,
};
use tempfile::TempDir;

/// Its cells do not come out even, and its two boxes make steps in the edges of the levels. S waves go 1000 m/s.
const BLOCK: &str = "
time.end = 0.03
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
[mesh]
x = [-21, 24]
y = [-15, 18]
size = 1
grading = 'nested'
growth = 0.5
fine = { x = [-5, 4], y = [-1, 1] }
refine.off = { x = [3, 9], y = [2, 7], size = 1 }
";

const PLANE: &[&str] = &["model.plane=strain"];
const ANTIPLANE: &[&str] = &["model.plane=antiplane"];
const SOLID: &[&str] =
    &["model.dimensions=3", "mesh.z=[-19, 0]", "mesh.fine.z=[-3, 0]", "mesh.refine.off.z=[-7, -5]"];

/// A fault that ruptures in the fine box, and is locked in the coarser cells.
const RUPTURE: &str = "interface.fault={ locked = 'abs(x + 0.5) > 4 || DEPTH > 2.5', normal_traction = 1e6, \
    shear_traction = 0.58e6, shear_load = '1e7 * t', friction = { law = 'slip-weakening', static = 0.6, dynamic = 0.5, dc = 1e-4 } }";

fn rupture(space: &[&str]) -> Vec<String> {
    let fault = RUPTURE.replace("DEPTH", if space == SOLID { "-z" } else { "0" });
    space.iter().map(|&key| key.to_owned()).chain([fault]).collect()
}

fn with<'a>(keys: &'a [String], more: &[&'a str]) -> Vec<&'a str> {
    keys.iter().map(String::as_str).chain(more.iter().copied()).collect()
}

#[test]
fn a_uniform_strain_stays_at_rest_across_the_levels() {
    let sides = "on = ['left', 'right', 'top', 'bottom']";
    let all = "on = ['xmin', 'xmax', 'ymin', 'ymax', 'zmin', 'zmax']";
    for (space, field, held) in [
        (PLANE, "['x + 2 * y', '3 * x - y']", format!("{sides}, x = 0, y = 0")),
        (ANTIPLANE, "x + 2 * y", format!("{sides}, z = 0")),
        (
            SOLID,
            "['x + 2 * y - z', '3 * x - y + z', 'x + y + 2 * z']",
            format!("{all}, x = 0, y = 0, z = 0"),
        ),
    ] {
        let held = format!("boundary.held={{ kind = 'velocity', {held} }}");
        let field = format!("initial.displacement={field}");
        for smaller in ["mesh.refine.off.size=1", "mesh.refine.off.size=0.5"] {
            let mut simulation =
                run(BLOCK, &[space, &[&held, &field, smaller, "time.end=4e-3"]].concat());
            assert!(notes(&simulation, "levels").lines().count() >= 3);
            let series = table(&mut simulation, "series");
            // The strain holds 1e12 J or more.
            assert!(largest(series.floats("kinetic")) < 1e-12);
        }
    }
}

#[test]
fn a_translation_has_the_whole_mass() {
    for (space, velocity, volume) in [
        (PLANE, "[3, 4]", 45.0 * 33.0),
        (ANTIPLANE, "5", 45.0 * 33.0),
        (SOLID, "[3, 0, 4]", 45.0 * 33.0 * 19.0),
    ] {
        let velocity = format!("initial.velocity={velocity}");
        let series =
            table(&mut run(BLOCK, &[space, &[&velocity, "time.end=2e-3"]].concat()), "series");
        assert_close("kinetic energy", series.last("kinetic"), 500.0 * 25.0 * volume, 1e-12);
    }
}

/// The pulse has ten of the coarsest cells to its length.
#[test]
fn a_long_wave_crosses_the_levels_with_under_a_percent_of_echo() {
    const COLUMN: &str = "
        time.end = 0.9
        material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
        mesh = { x = [0, 16], y = [-400, 1200], size = 1, periodic = true, grading = 'nested', max_size = 8, fine.y = [-400, 0] }
        boundary.lit = { kind = 'absorbing', on = 'bottom' }
    ";
    let solid = [
        "model.dimensions=3",
        "mesh.z=[0, 4]",
        "mesh.x=[0, 4]",
        "mesh.periodic=['x', 'z']",
        "boundary.lit.on=ymin",
    ];
    for (space, axis, depth) in [(PLANE, "x", ""), (ANTIPLANE, "z", ""), (&solid[..], "x", ", 1")] {
        let wave = format!("boundary.lit.incoming.{axis}=exp(-((t - 0.12) / 0.035)^2)");
        let stations =
            format!("station={{ fine.at = [1, -200{depth}], coarse.at = [1, 200{depth}] }}");
        let rows = table(&mut run(COLUMN, &[space, &[&wave, &stations]].concat()), "stations");
        let peak = |name, from: f64| {
            largest(
                rows.named("station", name)
                    .filter("time", |time| time > from)
                    .floats(&format!("v{axis}")),
            )
        };
        assert!(peak("fine", 0.52) < 0.01, "{}", peak("fine", 0.52));
        assert_close("the wave beyond", peak("coarse", 0.0), 1.0, 0.02);
    }
}

#[test]
fn the_sponge_leaves_a_static_offset_as_it_is() {
    let keys = [
        "model.plane=strain",
        "boundary.held={ kind = 'velocity', on = ['left', 'right', 'top', 'bottom'], x = 0, y = 0 }",
        "station.far.at=[-13.3, 9.1]",
        "time.end=1",
    ];
    let offset =
        |more: &[&str]| table(&mut run(BLOCK, &[&keys, more].concat()), "stations").last("ux");
    let statics = offset(&["force.pull={ at = [1, 0], x = 1e6 }", "initial.equilibrium=true"]);
    let smooth = "force.pull={ at = [1, 0], x = '1e6 * (1 + tanh(20 * (t - 0.4))) / 2' }";
    for sponge in ["mesh.sponge=0", "mesh.sponge=1", "mesh.sponge=5"] {
        assert_close(sponge, offset(&[smooth, sponge]), statics, 1e-4);
    }
}

#[test]
fn the_stencils_give_the_rupture_of_the_general_kernel_and_the_budget_closes() {
    for keys in [PLANE, ANTIPLANE, SOLID].map(rupture) {
        let [mut fast, mut plain] = ["schedule.kernel=stencil", "schedule.kernel=general"]
            .map(|kernel| run(BLOCK, &with(&keys, &[kernel, "time.courant=0.5"])));
        assert!(residual(&mut fast) < 2e-3, "{}", residual(&mut fast));
        let [fast, plain] = [&mut fast, &mut plain].map(|own| table(own, "series"));
        assert!(fast.last("sponge_work") > 0.0);
        for column in ["mean_slip", "sponge_work", "kinetic"] {
            assert_close(column, fast.last(column), plain.last(column), 1e-9);
        }
    }
}

#[test]
fn the_pairs_and_the_facets_cover_a_fault_that_crosses_the_levels() {
    let mut simulation = run(BLOCK, &with(&rupture(SOLID), &["time.end=1e-3"]));
    let area: f64 = table(&mut simulation, "pairs").floats("area").iter().sum();
    assert_close("the pairs", area, 45.0 * 19.0, 1e-12);
    let facets = table(&mut simulation, "facets");
    let [x, z] =
        ["x", "z"].map(|axis| [0, 1, 2, 3].map(|corner| facets.floats(&format!("{axis}{corner}"))));
    let shoelace = |facet: usize| {
        let corners = if x[3][facet].is_nan() { 3 } else { 4 };
        let term = |k: usize| {
            let next = (k + 1) % corners;
            x[k][facet] * z[next][facet] - x[next][facet] * z[k][facet]
        };
        0.5 * (0..corners).map(term).sum::<f64>().abs()
    };
    assert_close("the facets", (0..facets.rows()).map(shoelace).sum(), area, 1e-12);
}

#[test]
fn a_fault_that_slips_across_the_levels_is_as_symmetric_as_its_half_model() {
    // The box ends on the fault. In 3D it also crosses the fault's edge, which lies between two coarser nodes.
    let plane =
        ["mesh.fault.x=[-5, 4]", "mesh.refine.off={ x = [-1, 2], y = [-1, 1], size = 0.5 }"];
    let solid = ["mesh.fault.z=[-3.5, 0]", "mesh.refine.off.z=[-4, -2]"];
    let sliding =
        ["interface.fault.locked=unset", "interface.fault.slip_rate=0.01", "time.step=1e-4"];
    for space in [PLANE, ANTIPLANE, SOLID] {
        let (keys, solid) = (rupture(space), if space == SOLID { &solid[..] } else { &[] });
        let keys = [&with(&keys, &plane), solid, &sliding].concat();
        let slips = |more: &[&str]| {
            table(&mut run(BLOCK, &[&keys, more].concat()), "rupture").floats("slip")
        };
        let whole = slips(&["mesh.y=[-15, 15]"]);
        let side =
            if space == SOLID { "interface.fault.on=ymin" } else { "interface.fault.on=bottom" };
        let half = slips(&["mesh.y=[0, 15]", "interface.fault.against=mirror", side]);
        assert_eq!(whole.len(), half.len());
        assert_close(space[0], whole.iter().sum(), half.iter().sum(), 1e-9);
    }
}

#[test]
fn a_station_has_the_gradient_of_the_strain_where_a_level_is_one_cell_thick() {
    let keys = [
        "model.plane=strain",
        "mesh={ x = [-32, 32], y = [-64, 64], size = 1, grading = 'nested', fine.y = [-5, 7] }",
        "initial.displacement=['1e-6 * y^2', 0]",
        "time.end=1e-4",
    ];
    for top in [24, 28, 32, 56, 64] {
        let more = [format!("mesh.y=[-64, {top}]"), format!("station.top.at=[1, {top}]")];
        let mut simulation = run(BLOCK, &[&keys[..], &with(&more, &[])].concat());
        let strain = table(&mut simulation, "stations").floats("strain_xy")[0];
        assert_close(&more[0], strain, 1e-6 * f64::from(top), 1e-6);
    }
}

#[test]
fn a_station_has_the_stress_of_its_own_layer() {
    let keys = [
        "material.rock.young=if(y > 0, 2.5e8, 2.5e9)",
        "initial.displacement=[0, '1e-6 * x']",
        "station.a.at=[0, 0.25]",
        "time.end=1e-4",
    ];
    let stations = table(&mut run(BLOCK, &[PLANE, &keys].concat()), "stations");
    assert_close("the stress", stations.floats("stress_xy")[0], 1e8 * 1e-6, 1e-9);
}

#[test]
fn a_finite_fault_slips_as_a_locked_one_does_and_has_no_other_pairs() {
    for space in [PLANE, ANTIPLANE, SOLID] {
        let keys = rupture(space);
        let (extent, pairs) = if space == SOLID {
            ("mesh.fault={ x = [-5, 4], z = [-3, 0] }", 24)
        } else {
            ("mesh.fault.x=[-5, 4]", 8)
        };
        for grading in ["mesh.grading=nested", "mesh.grading=stretched"] {
            let keys =
                with(&keys, &["mesh.refine=unset", "mesh.y=[-15, 15]", "time.step=3e-4", grading]);
            let slips = |more: &[&str]| {
                table(&mut run(BLOCK, &[&keys, more].concat()), "rupture").floats("slip")
            };
            let locked: f64 = slips(&[]).iter().sum();
            let finite = [extent, "interface.fault.locked=unset"];
            let half =
                [&finite[..], &["mesh.y=[0, 15]", "interface.fault.against=mirror"]].concat();
            for slips in [slips(&finite), slips(&half)] {
                assert_eq!(slips.len(), pairs);
                assert_close(grading, slips.iter().sum(), locked, 1e-9);
            }
        }
    }
}

#[test]
fn a_resumed_run_and_one_on_more_threads_have_the_same_bits() {
    let (folder, keys) = (TempDir::new().unwrap(), rupture(SOLID));
    let keys = with(
        &keys,
        &[
            "mesh.size=0.4",
            "output.overview=1",
            "output.series=1e-3",
            "output.interface=1",
            "time.end=6e-3",
        ],
    );
    std::fs::write(folder.path().join("case.toml"), scenario(BLOCK, &keys).to_toml()).unwrap();
    for threads in ["1", "3"] {
        slipfront(&folder, &["run", "case.toml", "--threads", threads, "--out", threads]).exits(0);
    }
    assert_same_tables(folder.path().join("1"), folder.path().join("3"));
    assert_extends(folder.path(), "case.toml", &["mesh.size=1", "time.step=4e-4"], [4e-3, 8e-3]);
}

/// Noise fills the fine cells, and the step is the longest that is allowed.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_hundred_thousand_steps_stay_stable_at_any_poissons_ratio() {
    let small = [
        "mesh.refine=unset",
        "mesh.x=[0, 9]",
        "mesh.y=[0, 8]",
        "mesh.fine={ x = [0, 1], y = [0, 1] }",
    ];
    let noise = "sin(7.3 * x^2 + 5.1 * y^2)";
    let (plane, solid) = (
        format!("initial.velocity=['{noise}', 0]"),
        format!("initial.velocity=['{noise} * cos(3 * z^2)', 0, 0]"),
    );
    let solid = ["model.dimensions=3", "mesh.z=[-7, 0]", "mesh.fine.z=[-1, 0]", &solid];
    let spaces = [&["model.plane=strain", &plane][..], &solid];
    for (poisson, sponge) in [(-0.9, 0), (0.0, 1), (0.25, 0), (0.25, 10), (0.499, 1)] {
        let own = [format!("material.rock.poisson={poisson}"), format!("mesh.sponge={sponge}")];
        for space in spaces {
            let keys = [&small[..], space, &with(&own, &["time.courant=1"])].concat();
            let end =
                format!("time.end={:e}", 1e5 * build(BLOCK, &keys).summary().facts["stable_step"]);
            let energy =
                table(&mut run(BLOCK, &[&keys[..], &[&end]].concat()), "series").floats("kinetic");
            assert!(largest(energy.iter().copied()) < 1.1 * energy[0], "{keys:?}");
        }
    }
}

#[test]
fn a_box_gets_the_cells_that_its_frequency_needs() {
    let slow = "material.rock.young=if(y > 4, 0.625e9, 2.5e9)";
    let simulation = build(
        BLOCK,
        &[PLANE[0], slow, "mesh.refine.off.size=unset", "mesh.refine.off.frequency=90"],
    );
    assert_says(&notes(&simulation, "levels"), &["cells of 0.5 m, up to 1.00e2 Hz"]);
    assert_says(&notes(&simulation, "refined"), &["`off`, up to 1.00e2 Hz"]);
}

#[test]
fn of_two_like_boxes_only_one_is_idle() {
    let twin = "mesh.refine.twin={ x = [3, 9], y = [2, 7], size = 1 }";
    assert_eq!(warnings(&build(BLOCK, &[PLANE[0], twin])).matches("has no effect").count(), 1);
}

#[test]
fn a_force_that_a_follower_would_lose_is_refused() {
    let push = |mut force: Query<&mut Force>| force.iter_mut().for_each(|mut own| own.0.x += 1.0);
    for (set, is_lost) in [(Step::ExternalForce, false), (Step::Friction, true)] {
        let pusher = crate::plugins::plugin("pusher", move |setup| {
            setup.add_systems(set, push);
            Ok(())
        });
        let scenario = scenario(BLOCK, &[PLANE[0], "time.end=2e-3"]);
        let outcome = Simulation::builder(&scenario).plugin(pusher).build().unwrap().run();
        let message = outcome.err().map(|error| error.to_string()).unwrap_or_default();
        assert_eq!(message.contains("follows the coarser cells"), is_lost, "{message}");
    }
}

#[test]
fn mistakes_are_named() {
    for (keys, phrase) in [
        (&["mesh.grading=stretched"][..], "needs `grading = \"nested\"`"),
        (&["mesh.refine.off.frequency=5"], "either `size` or `frequency`"),
        (&["mesh.refine.off.x=[30, 40]"], "lies outside the mesh"),
        (&["mesh.refine.off.z=[0, 1]"], "needs `model.dimensions = 3`"),
        (&["mesh.refine.off.size=1e-9"], "the limit is"),
        (&["mesh.refine.off.size=1e-9"], "mesh.refine.off.size"),
        (&["mesh.periodic=true", "mesh.fault.x=[0, 30]"], "crosses the periodic sides"),
        (&["mesh.cells=triangle"], "needs"),
        (&["mesh.fault.x=[0.1, 0.3]"], "smaller than a cell"),
        (&["time.mass_scaling=0.01"], "no slivers"),
    ] {
        assert_says(&refusal(BLOCK, &[PLANE, keys].concat()), &[phrase]);
    }
    let layer = "material.rock.young=if(y > 17.5, 2.5e8, 2.5e9)";
    for (key, phrase) in [
        (layer, "S waves go 316 m/s"),
        ("station.a.at=[0, 0]", "false coda"),
        (
            "mesh.refine.inner={ x = [0, 1], y = [0, 1], size = 2 }",
            "`mesh.refine.inner` has no effect",
        ),
        ("mesh.fault.x=[-5, 4]", "no interface lies on"),
    ] {
        assert_says(&warnings(&build(BLOCK, &[PLANE[0], key])), &[phrase]);
        assert!(!warnings(&build(BLOCK, PLANE)).contains(phrase));
    }
    let free = build(BLOCK, &with(&rupture(PLANE), &["interface.fault.locked=unset"]));
    assert_says(&warnings(&free), &["can slip where the cells have grown"]);
    assert!(!warnings(&build(BLOCK, &with(&rupture(PLANE), &[]))).contains("cells have grown"));
}
