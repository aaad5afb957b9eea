//! What the spectral solver takes from a scenario, and what it must refuse.

use slipfront_core::{Ranks, Regime, Result, Setup};
use slipfront_scenario::Table;

use crate::extent;
use crate::grid::{Axis, Grid};
use crate::medium::Medium;
use crate::refusal::refuse;
use crate::statics::Ends;

/// Reads the half spaces from the tables of a finite-element model.
pub(crate) fn read(setup: &mut Setup) -> Result<(Medium, Grid, Ends)> {
    let (scenario, is_dynamic) = (setup.scenario(), setup.model().regime == Regime::Dynamic);
    if setup.resource::<Ranks>()?.size() > 1 {
        let error =
            scenario.table("model").error("solver", "the spectral solver runs in one process");
        return Err(error.with_help("Run it without MPI. It uses threads."));
    }
    check_interface(&scenario)?;
    let mut grid = extent::read(&scenario.table("mesh"))?;
    let ends = extent::ends(setup, &mut grid)?;
    check_boundaries(&scenario)?;
    let medium = Medium::read(setup, grid.position(0))?;
    if is_dynamic {
        warn_of_reflections(setup, &medium)?;
        warn_of_damping(setup);
        extent::outrun_images(setup, &medium, &mut grid)?;
    }
    // They describe the bulk for which the half spaces stand, so one scenario serves both solvers.
    if scenario.table("mesh").optional::<f64>("sponge")?.is_some_and(|sponge| sponge > 0.0) {
        setup.warn(format!(
            "{}: `sponge` has no effect under the spectral solver",
            scenario.table("mesh").place("sponge")
        ));
    }
    ["mesh", "boundary", "material"].into_iter().for_each(|table| scenario.pass_over(table));
    let list = |value: fn(&Axis) -> String| {
        grid.own_axes().iter().map(value).collect::<Vec<_>>().join(" by ")
    };
    let (points, size) = (
        list(|axis| axis.points.to_string()),
        list(|axis| ((axis.spacing * axis.points as f64) as f32).to_string()),
    );
    let text = match ends {
        Ends::Periodic(_) if grid.is_periodic() => {
            format!("two half spaces, with {points} points in a period of {size} m")
        }
        Ends::Periodic(_) => format!("a fault in a whole space, with {points} points"),
        Ends::Buried => format!("a fault of {size} m in a whole space, with {points} cells"),
        Ends::FreeSurface => {
            format!("a fault of {size} m from a free surface, with {points} cells")
        }
    };
    setup.note("spectral solver", text);
    Ok((medium, grid, ends))
}

/// The groups that an interface or a boundary acts on.
fn groups(table: &Table) -> Result<Vec<String>> {
    Ok(table.optional("on")?.unwrap_or_else(|| vec![table.name().to_owned()]))
}

fn check_interface(scenario: &Table) -> Result<()> {
    const WHY: &str = "it has one interface, on the curve `fault`";
    match &scenario.named("interface")[..] {
        [] => Err(scenario
            .table("model")
            .error("solver", "the spectral solver needs an [interface.fault]")),
        [one] if one.optional::<String>("against")?.is_some() => Err(refuse(
            one,
            "against",
            "an interface on an edge",
            "it has a half space on each side",
        )),
        [one] if groups(one)? == ["fault"] => Ok(()),
        [one] => Err(refuse(one, "on", "an interface on another curve", WHY)),
        [_, second, ..] => Err(refuse(second, "", "a second interface", WHY)),
    }
}

/// A half space is what an absorbing edge stands for.
fn check_boundaries(scenario: &Table) -> Result<()> {
    let is_lit = |table: &&Table| {
        let wave = table.table("incoming");
        wave.exists() && wave.owner("x") == Some("boundaries")
    };
    if let Some(boundary) = scenario.named("boundary").iter().find(is_lit) {
        return Err(refuse(
            boundary,
            "incoming",
            "an incoming wave",
            "it computes the interface only",
        ));
    }
    match scenario.named("boundary").iter().find(|table| table.word("kind") != Some("absorbing")) {
        Some(boundary) => {
            Err(refuse(boundary, "kind", "a loaded or driven boundary", "half spaces have none"))
        }
        None => Ok(()),
    }
}

/// The same scenario under finite elements has sides that face the fault, and reflect.
fn warn_of_reflections(setup: &mut Setup, medium: &Medium) -> Result<()> {
    let scenario = setup.scenario();
    let mesh = scenario.table("mesh");
    let Some([bottom, top]) = mesh.optional::<[f64; 2]>("y")? else { return Ok(()) };
    let absorbing =
        scenario.named("boundary").iter().map(groups).collect::<Result<Vec<_>>>()?.concat();
    let names = if scenario.is_solid() { ["ymax", "ymin"] } else { ["top", "bottom"] };
    let edges = names.into_iter().zip([top, -bottom]).zip(medium.sides);
    let reflecting = edges.filter(|((name, _), _)| !absorbing.iter().any(|group| group == name));
    let echo =
        reflecting.map(|((_, height), side)| 2.0 * height / side.cs).fold(f64::INFINITY, f64::min);
    if echo < scenario.table("time").get("end")? {
        setup.warn(format!(
            "{}: the spectral solver takes the blocks as half spaces, so it leaves out the shear \
             waves that their edges would send back from t = {echo:.3e} s",
            mesh.place("y")
        ));
    }
    Ok(())
}

/// Layers of damping quieten a mesh, and are no part of the model. Damping of the whole bulk is, and is refused.
fn warn_of_damping(setup: &mut Setup) {
    let scenario = setup.scenario();
    let table = scenario.table("damping");
    if table.has("layers") {
        scenario.pass_over("damping");
        let place = table.place("layers");
        setup.warn(format!(
            "{place}: the spectral solver has no elements to damp, and leaves [damping] out"
        ));
    }
}
