//! The built-in plugins have no privileges, and can be replaced or disabled.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use slipfront::prelude::*;
use slipfront_tests::{repository, run, table};

use super::compiler::OutsideCrate;
use super::{SMALL, largest_gap, try_run};

/// In a copy, the name of each inner crate leads to the public API.
const ALIASES: &str = "
use slipfront::{bevy_ecs, glam};
use crate::{
    api as slipfront_core, api as slipfront_friction, api as slipfront_interface, api as slipfront_kernels,
    api as slipfront_medium, api as slipfront_mesh, api as slipfront_scenario,
};";

const API: &str = "
mod api {
    pub use slipfront::{antiplane, solid::{self, Dip}, bulk::*, engine::*, interface::*, model::*, prelude::*, scenario::*, term::*, solver::*, space::*};
    pub use slipfront::space::{CellStiffness, InitialStress, Restraint, Restraints, WholeStepVelocities};
}";

/// Parts of crates that stand alone, each with the top of a crate round them. `api` stands in for the
/// modules that are left out.
const PARTS: [(&str, &[&str], &str); 3] = [
    (
        "elements",
        &["boundaries", "damping.rs", "initial.rs", "loads.rs", "part.rs", "point_forces.rs", "prestress.rs", "recording", "static_loads.rs", "vector_field.rs"],
        "mod boundaries; mod damping; mod initial; mod loads; mod part; mod point_forces; mod prestress; mod recording; mod static_loads; mod vector_field;
         use {api as body, api as cell_stiffness, api as cells, api as geometry, api as materials, api as velocities};",
    ),
    ("interface", &["output/stop.rs"], "mod output { mod stop; } use api::*;"),
    (
        "friction",
        &["laws"],
        "mod laws; use api::*;
         // Plain arithmetic that the laws share with the solve.
         mod law { pub fn decay(x: f64) -> (f64, f64) { ((-x).exp(), -(-x).exp_m1() / x) } }
         mod solve { pub const REST: f64 = 1e-100; }",
    ),
];

/// Files among those that define a part of the API, and so give way to it.
const DEFINITIONS: [(&str, &str); 2] = [
    ("boundaries/restraints.rs", "pub use crate::api::*; pub fn restrain() {}"),
    ("recording/snapshots.rs", "pub use crate::api::*; pub struct SnapshotsPlugin;"),
];

const CHECK: [&str; 4] = ["lib.rs", "--crate-type=lib", "--emit=metadata", "--cap-lints=allow"];

fn sources_in(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn source_of(name: &str) -> PathBuf {
    repository().join(format!("crates/slipfront-{name}/src"))
}

fn copy_of(name: &str, parts: &[&str]) -> OutsideCrate {
    let (copy, root) = (OutsideCrate::new(), source_of(name));
    for file in parts.iter().flat_map(|part| sources_in(&root.join(part))) {
        let text = fs::read_to_string(&file).unwrap() + ALIASES;
        copy.write(file.strip_prefix(&root).unwrap().to_str().unwrap(), &text);
    }
    copy
}

/// The names that the documentation hides, less those that a documented item has too.
fn hidden_names() -> BTreeSet<String> {
    let words = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_alphanumeric() && c != '_').map(String::from).collect()
    };
    let (mut hidden, mut shown) = (BTreeSet::new(), BTreeSet::new());
    let crates = ["api", "core", "elements", "friction", "interface", "medium", "scenario"];
    for file in crates.into_iter().flat_map(|name| sources_in(&source_of(name))) {
        let text = fs::read_to_string(file).unwrap();
        for (before, line) in text.lines().zip(text.lines().skip(1)) {
            let Some(item) = line.trim().strip_prefix("pub ") else { continue };
            let is_hidden = before.trim() == "#[doc(hidden)]";
            let mut names = words(item).into_iter().filter(|word| !word.is_empty());
            match item.starts_with("use ") {
                true if is_hidden => hidden.extend(names.skip(2)),
                true => {}
                false => {
                    let name = names.find(|word| !["const", "fn", "enum"].contains(&&word[..]));
                    if is_hidden { &mut hidden } else { &mut shown }.extend(name);
                }
            }
        }
    }
    hidden.retain(|name| !shown.contains(name));
    hidden
}

/// Their manifests give them the public API alone, and the kernels as a library of arithmetic.
#[test]
fn the_other_solvers_pressurisation_and_fluids_use_no_hidden_item() {
    let hidden = hidden_names();
    assert!(hidden.contains("pass_over") && hidden.contains("Domain"), "{hidden:?}");
    for name in ["spectral", "boundary", "slider", "pressurisation", "fluids"] {
        for file in sources_in(&source_of(name)) {
            let text = fs::read_to_string(&file).unwrap();
            let imports =
                text.split("use slipfront::").skip(1).filter_map(|rest| rest.split(';').next());
            let imported: Vec<_> =
                imports.flat_map(|list| list.split([' ', ',', '{', '}', ':'])).collect();
            for item in &hidden {
                let is_own = |file: &PathBuf| {
                    let text = fs::read_to_string(file).unwrap();
                    text.contains(&format!("fn {item}(")) || text.contains(&format!(" {item}: "))
                };
                let is_used = [".", "::"].iter().any(|before| {
                    ["(", " ="].iter().any(|after| text.contains(&format!("{before}{item}{after}")))
                });
                let is_used = is_used && !sources_in(&source_of(name)).iter().any(is_own);
                assert!(!is_used && !imported.contains(&&item[..]), "{}: {item}", file.display());
            }
        }
    }
}

#[test]
fn the_built_in_laws_loads_and_boundaries_compile_as_outside_crates() {
    for (name, parts, top) in PARTS {
        let copy = copy_of(name, parts);
        DEFINITIONS.iter().for_each(|(file, text)| copy.write(file, text));
        // The parameters of the vectorised solve are plain data.
        // The keys of the initial stress are declared beside their reader.
        let added =
            "pub use slipfront_kernels::AgeingLaw; pub fn initial_stress_keys(_: &mut Keys) {}";
        let api = API.replace("mod api {", &format!("mod api {{ {added}"));
        copy.write("lib.rs", &(api + top));
        copy.compile(&["slipfront", "slipfront_kernels", "bytemuck", "rayon"], &CHECK)
            .unwrap_or_else(|messages| panic!("{messages}"));
    }
}

/// The remaining plugins share data with each other, but have no other way into the engine.
#[test]
fn all_that_the_physics_takes_from_the_engine_is_exported() {
    let mut names = BTreeSet::new();
    for file in ["elements", "interface"].into_iter().flat_map(|name| sources_in(&source_of(name)))
    {
        let text = fs::read_to_string(file).unwrap();
        for path in ["slipfront_core::", "slipfront_scenario::"] {
            for rest in text.split(path).skip(1) {
                let list = match rest.strip_prefix('{') {
                    Some(list) => list.split('}').next(),
                    None => rest.split(|c: char| !c.is_alphanumeric() && c != '_').next(),
                };
                let items = list.unwrap().split(',');
                names.extend(
                    items.filter_map(|item| item.split_whitespace().next().map(String::from)),
                );
            }
        }
    }
    // The interface alone makes a component the sum of what plugins write.
    names.remove("Summed");
    assert!(names.contains("Setup") && names.contains("Key"));
    let probe = OutsideCrate::new();
    let check = |names: &str| {
        probe.write("lib.rs", &format!("{API} use api::{{{names}}};"));
        probe.compile(&["slipfront"], &CHECK)
    };
    check(&Vec::from_iter(names).join(", ")).unwrap_or_else(|messages| panic!("{messages}"));
    assert!(check("Engine").is_err(), "the engine itself is not for plugins");
}

#[test]
fn without_any_one_built_in_a_run_is_refused_or_has_the_same_motion() {
    let motion = |simulation: &mut Simulation| -> Vec<Displacement> {
        let world = simulation.world_mut();
        world.query::<&Displacement>().iter(world).copied().collect()
    };
    let overrides = [&SMALL[..], &["time.end=2e-4"]].concat();
    let whole = motion(&mut run("rupture-vws", &overrides));
    let mut refused = Vec::new();
    for name in default_plugins().names() {
        match try_run(default_plugins().without(name), "rupture-vws", &overrides) {
            Ok(mut simulation) => {
                assert_eq!(motion(&mut simulation) == whole, name != "elasticity", "{name}")
            }
            Err(error) => {
                println!("without {name}: {error}");
                assert!(error.is_input(), "without {name}: {error}");
                refused.push(name);
            }
        }
    }
    refused.sort_unstable();
    let needed = [
        "body",
        "geometry",
        "integrator",
        "interface",
        "interface-output",
        "rate-state",
        "split-nodes",
    ];
    assert_eq!(refused, needed);
}

/// Elasticity, written on the public API.
struct OwnElasticity;

#[derive(Resource)]
struct Stiffness(CellStiffness, Account);

impl Plugin for OwnElasticity {
    fn name(&self) -> &'static str {
        "own-elasticity"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let own =
            Stiffness(CellStiffness::new(setup, |_| true)?, setup.account(EnergyTerm::ELASTIC)?);
        setup.insert_resource(own);
        setup.add_systems(Step::InternalForce, own_force);
        Ok(())
    }
}

fn own_force(
    mut own: ResMut<Stiffness>,
    mut ledger: ResMut<Ledger>,
    mut displacement: Query<&Displacement>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let displacement = displacement.column()?;
    own.0.multiply_displacement(displacement);
    for ((force, &product), u) in force.column()?.iter_mut().zip(own.0.product()).zip(displacement)
    {
        force.0 = product;
        ledger.add_level(own.1, -0.5 * product.dot(u.0));
    }
    Ok(())
}

#[test]
fn an_outside_plugin_can_take_the_place_of_elasticity() {
    let plugins = default_plugins().replace("elasticity", OwnElasticity);
    let mut ours = try_run(plugins, "rupture-vws", &SMALL).unwrap();
    assert!(ours.systems().iter().all(|system| system.plugin != "elasticity"));
    let (ours, built_in) =
        (table(&mut ours, "series"), table(&mut run("rupture-vws", &SMALL), "series"));
    assert!(built_in.last("mean_slip_rate") > 1e-2, "it has ruptured");
    for column in ["mean_slip", "kinetic", "elastic"] {
        let gap = largest_gap(&ours.floats(column), &built_in.floats(column));
        assert!(gap < 1e-6 * built_in.last(column).abs(), "{column}: {gap:e}");
    }
}
