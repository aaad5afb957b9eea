//! What any right answer satisfies. Each relation changes a case in a way whose effect is known.

use std::f64::consts::FRAC_PI_2;
use std::fs;
use std::panic::catch_unwind;

use proptest::prelude::RngExt;
use proptest::test_runner::TestRng;
use slipfront::default_plugins;
use slipfront::glam::{DAffine3, DVec3};
use slipfront::model::Model;
use slipfront::prelude::*;
use slipfront::space::{InPlane, add_static_load};
use slipfront_tests::{assert_extends, warnings};
use tempfile::TempDir;

use super::bookkeeping::tables_follow_from_the_pairs;
use super::case::{Case, FAST, Placed, SLOW};
use super::options::OPTIONS;
use super::outcome::{Objection, Verdict, require};

pub type Relation = fn(&Case, &mut TestRng) -> Verdict;

pub const RELATIONS: &[(&str, Relation)] = &[
    ("other output times and a later end", sampling),
    ("a resume", resume),
    ("shorter steps", shorter_steps),
    ("a half model", half_model),
    ("a mirror image", mirror_image),
    ("a turn and a move", turn),
    ("a thousandth of roughness or lean", roughness),
    ("a graded block", grading),
    ("a divided mesh file", division),
    ("another solver or regime", other_model),
    ("a load as a table", load_as_table),
    ("a load as a plugin", load_as_plugin),
    ("the tables of events, rupture and sources", tables_follow_from_the_pairs),
];

/// By how much of the greatest slip two runs of the same equations may differ.
fn same(case: &Case) -> f64 {
    match case.regime {
        _ if case.solver == "slider" => 1e-4,
        "dynamic" => 1e-6,
        // The default tolerance is 1e-5 for each step, of which there are hundreds.
        "quasi-dynamic" => 2e-3,
        // Inertia starts and ends on whole steps, and the last may pass the end by a hundredth of the run.
        _ => 5e-2,
    }
}

/// The same, if they divide space or time differently. The mesh has three cells to the width of the load.
const COARSE: f64 = 0.15;

fn sampling(case: &Case, random: &mut TestRng) -> Verdict {
    let listed =
        (!case.has_fixed_steps() && random.random()).then_some("output.times=['T / 9', 'T / 1.3']");
    let other = case.with(&["time.end=1.7 * T", "output={ series = 'T / 7', interface = 'T' }"]);
    // With inertia, a switching run does not end a step on an output time.
    require(case.regime != "switching" || case.duration == SLOW)?;
    case.run()?.matches(&other.with(listed.as_slice()).run()?, same(case))
}

fn resume(case: &Case, random: &mut TestRng) -> Verdict {
    case.run()?;
    let folder = TempDir::new().unwrap();
    let case = case.with(if case.has_elements() { &["output.overview=T"] } else { &[] });
    let text = case.scenario(folder.path()).unwrap().to_toml();
    fs::write(folder.path().join("case.toml"), text).unwrap();
    let ends = [random.random_range(0.1..0.9), 1.0].map(|share| share * case.duration);
    catch_unwind(|| assert_extends(folder.path(), "case.toml", &[], ends))
        .map_err(|_| Objection::Wrong("the tables differ from those of an unbroken run".into()))
}

fn shorter_steps(case: &Case, random: &mut TestRng) -> Verdict {
    // The viscous time is counted in steps.
    require(!case.mentions("kelvin_voigt") || case.regime == "quasi-dynamic")?;
    let (key, share) = match (case.regime, random.random()) {
        _ if case.has_fixed_steps() => ("time.step=FAST / 400", COARSE),
        ("switching", true) => ("time.step=FAST / 400", COARSE),
        (_, true) => ("time.step=T * BRIEF / 2", same(case)),
        _ if case.solver == "slider" => ("slider.tolerance=1e-10", same(case)),
        _ => ("time.tolerance=1e-6", same(case)),
    };
    let shorter = case.with(&[&key.replace("FAST", &FAST.to_string())]);
    case.run()?.matches(&shorter.run()?, share)
}

fn half_model(case: &Case, _: &mut TestRng) -> Verdict {
    // The mirror repeats what these put on one side only.
    let is_one_sided = ["against", "'lower'", "ACROSS", "POINT", "BOTTOM", "ground"];
    require(case.has_elements() && !is_one_sided.iter().any(|text| case.mentions(text)))?;
    let half = OPTIONS.iter().find(|option| option.mentions("against")).unwrap();
    case.run()?.matches(&case.choosing(half).run()?, same(case))
}

fn mirror_image(case: &Case, _: &mut TestRng) -> Verdict {
    // In 2D the image of a fault dips the other way.
    require(!case.mentions("random") && (case.is_solid() || !case.mentions("dip=")))?;
    case.run()?.matches(&Case { is_mirrored: true, ..case.clone() }.run()?, same(case))
}

/// Runs a case on a mesh file.
fn placed(case: &Case, frame: DAffine3, relief: f64) -> Verdict<super::outcome::Outcome> {
    let stays_behind = ["mesh", "random", "yz"];
    require(case.has_elements() && !stays_behind.iter().any(|text| case.mentions(text)))?;
    Case { placed: Some(Placed { frame, relief }), ..case.clone() }.run()
}

fn turn(case: &Case, random: &mut TestRng) -> Verdict {
    let shift = DVec3::new(4e3, -3e3, if case.is_solid() { -2e3 } else { 0.0 });
    // Keys that name an axis would have to turn too. Within this angle the hanging wall stays the same.
    let angle = if case.mentions("AXIS") { 0.0 } else { random.random_range(-1.2..1.2) };
    let frame = DAffine3::from_translation(shift) * DAffine3::from_rotation_z(angle);
    placed(case, DAffine3::IDENTITY, 0.0)?.matches(&placed(case, frame, 0.0)?, same(case).max(1e-4))
}

fn roughness(case: &Case, random: &mut TestRng) -> Verdict {
    // A vertical fault and a level one are where the rules for directions change.
    let is_level = case.is_solid() && !case.mentions("AXIS") && random.random();
    let frame = DAffine3::from_rotation_x(if is_level { FRAC_PI_2 } else { 0.0 });
    let lean = match case.is_solid() {
        true => DAffine3::from_rotation_x(if random.random() { 1e-3 } else { -1e-3 }),
        false => DAffine3::from_rotation_z(1e-3),
    };
    let (other, relief) = if random.random() { (frame, 1e-3) } else { (lean * frame, 0.0) };
    let other = placed(case, other, relief)?;
    let is_named = warnings(&other.simulation).contains("half a degree");
    if is_named { Ok(()) } else { placed(case, frame, 0.0)?.matches(&other, 0.02) }
}

fn grading(case: &Case, random: &mut TestRng) -> Verdict {
    require(case.has_elements() && !case.mentions("mesh") && !case.mentions("mass_scaling"))?;
    let uniform = case.with(&["mesh.y=[-8, 8]"]);
    let kind = if random.random() { "mesh.grading=nested" } else { "mesh.grading=stretched" };
    let graded = uniform.with(&["mesh.fine={ y = [-2, 2] }", kind]).run()?;
    let is_named = warnings(&graded.simulation).contains("growing cells");
    if is_named { Ok(()) } else { uniform.run()?.matches(&graded, COARSE) }
}

fn division(case: &Case, _: &mut TestRng) -> Verdict {
    let case = case.with(
        Vec::from_iter((case.regime != "quasi-dynamic").then_some("time.step=1e-4")).as_slice(),
    );
    require(case.has_elements() && !case.mentions("mesh"))?;
    let divided = Case { placed: Some(Placed::default()), ..case.with(&["mesh.divide=2"]) };
    case.with(&["mesh.size=0.5", "mesh.periodic=false"])
        .run()?
        .matches(&divided.run()?, same(&case).max(1e-4))
}

fn other_model(case: &Case, _: &mut TestRng) -> Verdict {
    let other = match (case.solver, case.regime) {
        // The edges of the block are too far for an echo to return. Only the elements would add pairs in a box.
        ("spectral", "dynamic") => {
            let keys = ["mesh.y=[-20, 20]", "mesh.refine=unset"];
            Case { solver: "finite-element", ..case.with(&keys) }
        }
        ("boundary-element", _) => {
            let spectral = Case { solver: "spectral", ..case.with(&["model.half_space=unset"]) };
            require(!case.mentions("half_space") && !case.mentions("fluid"))?;
            return case.run()?.matches(&spectral.run()?, same(case));
        }
        // Without an instability, slow loads never call for inertia.
        (_, "switching") if case.duration == SLOW && case.mentions("coulomb") => {
            require(
                !case.mentions("0.313") && !case.mentions("BRIEF") && !case.mentions("0.63e6"),
            )?;
            Case { regime: "quasi-dynamic", ..case.with(&["time.step=unset"]) }
        }
        (_, "switching") if case.duration == FAST => {
            // A dynamic run from an event leaves out back slip.
            require(!case.mentions("ONSETS") || !case.mentions("plate_rate"))?;
            Case { regime: "dynamic", ..case.clone() }
        }
        _ => return Err(Objection::Unsuitable),
    };
    case.run()?.matches(&other.run()?, COARSE)
}

/// A triangle in time, which peaks at 1 and is as brief as the other pulses.
const PULSE: &str = "max(0, 1 - abs(t / T - 0.6137) / BRIEF)";

fn half_width(case: &Case) -> f64 {
    if case.duration == SLOW { 2e-4 } else { 0.05 }
}

fn load_as_table(case: &Case, random: &mut TestRng) -> Verdict {
    let folder = TempDir::new().unwrap();
    let (file, width) = (folder.path().join("pulse.csv"), half_width(case));
    let rows =
        [(0.0, 0.0), (0.6137 - width, 0.0), (0.6137, -6e5), (0.6137 + width, 0.0), (1.0, 0.0)];
    let rows = rows.map(|(share, load)| format!("{},{load}\n", share * case.duration));
    fs::write(&file, format!("t,load\n{}", rows.concat())).unwrap();
    let profile = format!("{{ file = '{}', column = 'load', along = 't' }}", file.display());
    let tabled = match random.random() {
        true => case.with(&[&format!("F.normal_load={profile}")]),
        false => case.with(&[&format!("field.pulse={profile}"), "F.normal_load=pulse + 0"]),
    };
    let written = case.with(&[&format!("F.normal_load=-6e5 * {PULSE}")]);
    written.run()?.matches(&tabled.run()?, same(case))
}

/// The pulse as a force along x on the node at (1, 2), in a run of this length.
struct Hammer(f64, f64);

impl Plugin for Hammer {
    fn name(&self) -> &'static str {
        "hammer"
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (world, &Self(duration, width)) = (setup.world_mut(), self);
        let mut nodes = world.query_filtered::<&Position, With<Node>>();
        let row = nodes.iter(world).position(|at| at.0 == DVec2::new(1.0, 2.0)).unwrap();
        let node = NodeIndex(row as u32);
        let pulse = move |time: f64| (1.0 - (time / duration - 0.6137).abs() / width).max(0.0);
        add_static_load::<InPlane>(setup, vec![(node, 3e6 * DVec2::X)], pulse)
    }
}

fn load_as_plugin(case: &Case, _: &mut TestRng) -> Verdict {
    require(!case.mentions("mesh.fine") && !case.is_shaped())?;
    let is_in_plane = ["strain", "stress"].contains(&case.space);
    require(case.has_elements() && is_in_plane)?;
    let written =
        case.with(&[&format!("force.hammer={{ at = POINT, x = '3e6 * {PULSE}' }}")]).run()?;
    let plugins = default_plugins().with(Hammer(case.duration, half_width(case)));
    written.matches(&case.run_with(plugins)?, same(case))
}
