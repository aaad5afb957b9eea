//! What the spectral solver takes from a scenario, and what it must refuse.

use glam::DVec2;
use slipfront_core::{Error, Plane, Ranks, Regime, Result, Setup, SpaceKind};
use slipfront_medium::{Material, MaterialTable};
use slipfront_scenario::{Field, Table};

use crate::half_spaces::Medium;
use crate::kernel::Motion;
use crate::statics::Ends;

/// The most points along the interface.
const MAX_POINTS: f64 = 1e6;

/// Reads the half spaces from the tables of a finite-element model. Returns them with the x of
/// the left end, and what lies beyond the ends.
pub(crate) fn read(setup: &mut Setup) -> Result<(Medium, f64, Ends)> {
    let scenario = setup.scenario();
    if setup.resource::<Ranks>()?.size() > 1 {
        let error =
            scenario.table("model").error("solver", "the spectral solver runs in one process");
        return Err(error.with_help("Run it without MPI. It uses threads."));
    }
    check_interface(&scenario)?;
    let (left, period, points) = line(&scenario.table("mesh"))?;
    let (ends, is_dynamic) = (ends(setup)?, setup.model().regime == Regime::Dynamic);
    check_boundaries(&scenario)?;
    let material = material(setup, DVec2::X * left)?;
    let (cp, cs) = (material.fastest_wave(), material.cs());
    if is_dynamic {
        warn_of_reflections(setup, cs)?;
    }
    // They describe the bulk for which the half spaces stand, so one scenario serves both solvers.
    ["mesh", "boundary", "material"].into_iter().for_each(|table| scenario.pass_over(table));
    setup.summary_mut().facts.extend(material.wave_speeds());
    let text = match ends {
        Ends::Periodic(_) => {
            format!("two half spaces, with {points} points in a period of {period} m")
        }
        Ends::Buried => format!("a fault of {period} m in a whole space, with {points} cells"),
        Ends::FreeOnLeft => {
            format!("a fault of {period} m from a free surface, with {points} cells")
        }
    };
    setup.note("spectral solver", text);
    let sliding =
        if setup.model().space == SpaceKind::Antiplane { Motion::Antiplane } else { Motion::Slip };
    Ok((Medium { sliding, density: material.density, cp, cs, points, period }, left, ends))
}

fn refuse(table: &Table, key: &str, what: &str, why: &str) -> Error {
    let error = table.error(key, format!("the spectral solver cannot model {what}: {why}"));
    error.with_help(
        "Use `model.solver = \"finite-element\"`, or take this out with `--set KEY=unset`.",
    )
}

/// The left end, the period, and as many points as a block mesh would have on its fault.
fn line(mesh: &Table) -> Result<(f64, f64, usize)> {
    if let Some(key) = ["file", "curve"].into_iter().find(|key| mesh.has(key)) {
        return Err(refuse(mesh, key, "a geometry of your own", "its interface is the line y = 0"));
    }
    if let Some(key) = ["x", "size"].into_iter().find(|key| !mesh.has(key)) {
        return Err(mesh.error("", format!("the spectral solver needs `{key}` in [mesh]")));
    }
    let ([left, right], size): ([f64; 2], f64) = (mesh.get("x")?, mesh.get("size")?);
    let points = ((right - left) / size).round();
    if left >= right {
        return Err(mesh.error("x", format!("`x` must increase, but is [{left}, {right}]")));
    }
    if !(2.0..=MAX_POINTS).contains(&points) {
        let message =
            format!("this gives {points} points; the spectral solver takes 2 to {MAX_POINTS}");
        return Err(mesh.error("size", message));
    }
    match mesh.optional::<[f64; 2]>("y")? {
        Some([bottom, top]) if bottom >= 0.0 || top <= 0.0 => {
            Err(refuse(mesh, "y", "a single body", "its half spaces lie above and below y = 0"))
        }
        _ => Ok((left, right - left, points as usize)),
    }
}

fn ends(setup: &Setup) -> Result<Ends> {
    let (scenario, model) = (setup.scenario(), setup.model());
    let (mesh, table) = (scenario.table("mesh"), scenario.table("spectral"));
    let (is_periodic, is_dynamic) =
        (mesh.optional("periodic")? == Some(true), model.regime == Regime::Dynamic);
    if is_dynamic && !is_periodic {
        let message =
            "the spectral solver cannot model the ends of an interface: it is periodic in x";
        return Err(mesh.error("periodic", message).with_help("Set `mesh.periodic = true`, with `x` wide enough that the next period's waves come too late."));
    }
    let (width, has_surface) = (
        table.unless_taken::<f64>("width")?,
        table.unless_taken::<String>("free_surface")?.is_some(),
    );
    if has_surface && (is_periodic || model.space != SpaceKind::Antiplane) {
        return Err(table.error(
            "free_surface",
            "a free surface needs a quasi-dynamic fault in antiplane shear that is not periodic",
        ));
    }
    if width.is_some() && (is_dynamic || !is_periodic) {
        return Err(table.error("width", "`width` needs a quasi-dynamic fault that is periodic"));
    }
    let interface = &scenario.named("interface")[0];
    if is_periodic
        && !is_dynamic
        && width.is_none()
        && interface.unless_taken("plate_rate")?.is_some_and(|rate: Field| !rate.uses_space())
    {
        let error =
            interface.error("plate_rate", "uniform back slip puts no load on a periodic fault");
        return Err(error.with_help("Give `spectral.width`, or make the fault finite."));
    }
    Ok(match (is_periodic, has_surface) {
        (true, _) => Ends::Periodic(width.map_or(0.0, |width| std::f64::consts::TAU / width)),
        (false, true) => Ends::FreeOnLeft,
        (false, false) => Ends::Buried,
    })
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
        [one] if one.unless_taken::<String>("against")?.is_some() => Err(refuse(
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
    match scenario.named("boundary").iter().find(|table| table.word("kind") != Some("absorbing")) {
        Some(boundary) => {
            Err(refuse(boundary, "kind", "a loaded or driven boundary", "half spaces have none"))
        }
        None => Ok(()),
    }
}

fn material(setup: &mut Setup, anywhere: DVec2) -> Result<Material> {
    const WHY: &str = "its kernel is that of one uniform material";
    let scenario = setup.scenario();
    let plane = Plane::of(&scenario)?;
    let mut first: Option<Material> = None;
    for table in scenario.named("material") {
        let values = MaterialTable::read(&table, plane)?;
        if !values.is_uniform() {
            return Err(refuse(&table, "", "a material that varies", WHY));
        }
        let material = values.at(anywhere)?;
        let constants =
            |material: &Material| [material.density, material.cs(), material.fastest_wave()];
        if constants(first.get_or_insert(material)) != constants(&material) {
            return Err(refuse(&table, "", "two different materials", WHY));
        }
        if let Some(doubt) = values.doubt(&material) {
            setup.warn(doubt);
        }
    }
    first.ok_or_else(|| {
        scenario.table("model").error("solver", "the spectral solver needs a [material.NAME]")
    })
}

/// The same scenario under finite elements has a top and a bottom, which reflect.
fn warn_of_reflections(setup: &mut Setup, cs: f64) -> Result<()> {
    let scenario = setup.scenario();
    let mesh = scenario.table("mesh");
    let Some([bottom, top]) = mesh.optional::<[f64; 2]>("y")? else { return Ok(()) };
    let absorbing =
        scenario.named("boundary").iter().map(groups).collect::<Result<Vec<_>>>()?.concat();
    let edges = [("bottom", -bottom), ("top", top)].into_iter();
    let reflecting = edges.filter(|(name, _)| !absorbing.iter().any(|group| group == name));
    let echo = reflecting.map(|(_, height)| 2.0 * height / cs).fold(f64::INFINITY, f64::min);
    if echo < scenario.table("time").get("end")? {
        setup.warn(format!(
            "{}: the spectral solver takes the blocks as half spaces, so it leaves out the shear \
             waves that their edges would send back from t = {echo:.3e} s",
            mesh.place("y")
        ));
    }
    Ok(())
}
