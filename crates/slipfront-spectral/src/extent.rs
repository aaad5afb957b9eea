//! The grid that a scenario's block mesh stands for, and what lies beyond it.

use glam::DVec3;
use slipfront::Result;
use slipfront::engine::{Setup, describe_point};
use slipfront::model::{Regime, SpaceKind};
use slipfront::scenario::{Field, Table};
use slipfront::solver::{KeepLockedPairs, Outline};

use crate::grid::{Axis, Ends, Grid};
use crate::medium::Medium;
use crate::refusal::refuse;

/// The most points of the interface, in the plane and in 3D.
const MAX_POINTS: [f64; 2] = [1e6, 2e7];

const NAMES: [&str; 2] = ["x", "z"];

/// Along a periodic axis the points are the nodes of a block mesh of one size. Along any other they are the
/// centres of its cells, so that a fault or a patch that ends on a line of the mesh has its true size.
pub(crate) fn grid_of(outline: &Outline, mesh: &Table) -> Result<Grid> {
    let (size, most) = (outline.size, MAX_POINTS[outline.extents.len() - 1]);
    let mut total = 1.0;
    let mut axes = Vec::new();
    for (index, &[low, high]) in outline.extents.iter().enumerate() {
        let (name, is_periodic) = (NAMES[index], outline.is_periodic[index]);
        let cells = ((high - low) / size).round();
        total *= cells;
        if cells < 2.0 || total > most {
            let (points, along) = if cells < 2.0 {
                (cells, format!(" along {name}"))
            } else {
                (total, String::new())
            };
            let message =
                format!("this gives {points} points{along}; the spectral solver takes 2 to {most}");
            return Err(mesh.error("size", message));
        }
        let (spacing, points) = ((high - low) / cells, cells as usize);
        let first = if is_periodic { low } else { low + 0.5 * spacing };
        axes.push(Axis { first, spacing, points, period: points, is_periodic });
    }
    Ok(if let [x, z] = axes[..] { Grid { axes: [x, z] } } else { Grid::line(axes[0]) })
}

/// Gives each axis that does not repeat a period so long that no wave from an image of the fault arrives in
/// time. In 3D only the box around the points that can slip, and around the probes, keeps its pairs.
pub(crate) fn outrun_images(
    setup: &mut Setup,
    outline: &Outline,
    medium: &Medium,
    grid: &mut Grid,
) -> Result<()> {
    let (scenario, whole) = (setup.scenario(), *grid);
    if whole.is_periodic() {
        return Ok(());
    }
    let (locked, mut kept): (Field, _) =
        (scenario.named("interface")[0].get("locked")?, [[usize::MAX, 0]; 2]);
    let mut keep = |axis: usize, [low, high]: [usize; 2]| {
        kept[axis] = [kept[axis][0].min(low), kept[axis][1].max(high)]
    };
    if setup.world().contains_resource::<KeepLockedPairs>() {
        (0..2).for_each(|axis| keep(axis, [0, whole.axes[axis].points - 1]));
    }
    for pair in 0..whole.pairs() {
        if locked.at_point(whole.position(pair), 0.0)? != 0.0 {
            continue;
        }
        let indices = [pair % whole.axes[0].points, pair / whole.axes[0].points];
        for (axis, index) in
            indices.into_iter().enumerate().filter(|&(axis, _)| !whole.axes[axis].is_periodic)
        {
            let (last, [below, above]) = (whole.axes[axis].points - 1, outline.is_welded[axis]);
            if index == 0 && !below || index == last && !above {
                return Err(open_edge(&scenario, NAMES[axis], whole.position(pair)));
            }
            keep(axis, [index.saturating_sub(1), last.min(index + 1)]);
        }
    }
    for probe in scenario.named("probe").iter().filter(|_| whole.is_solid()) {
        let at = probe.point("at")?;
        for (axis, (own, at)) in whole.axes.iter().zip([at.x, at.z]).enumerate() {
            let before = (((at - own.first) / own.spacing) as usize).min(own.points - 2);
            keep(axis, [before, before + 1]);
        }
    }
    let (table, end): (_, f64) = (scenario.table("spectral"), scenario.table("time").get("end")?);
    let horizon = table.optional("horizon")?.unwrap_or(end);
    if horizon < end {
        return Err(table.error(
            "horizon",
            format!("images of the fault would be felt before `time.end`, {end} s"),
        ));
    }
    let reach = medium.fastest_wave() * horizon;
    let mut periods = Vec::new();
    for ((axis, [low, high]), name) in
        grid.axes.iter_mut().zip(kept).zip(NAMES).filter(|((axis, _), _)| !axis.is_periodic)
    {
        if whole.is_solid() {
            let low = low.min(axis.points - 2);
            (axis.first, axis.points) = (axis.at(low), high.max(low + 1) - low + 1);
        }
        // Anything near this is refused for its memory.
        axis.pad_to(axis.points + (reach / axis.spacing).ceil().min(1e8) as usize);
        periods.push(format!("{:.4e} m along {name}", axis.length()));
    }
    let periods = periods.join(" and ");
    setup.note(
        "period",
        format!("{periods}, chosen so that no image of the fault is felt for {horizon} s"),
    );
    Ok(())
}

fn open_edge(scenario: &Table, axis: &str, point: DVec3) -> slipfront::Error {
    let place = describe_point(point, scenario.is_solid());
    let message = format!(
        "the spectral solver cannot model an interface that can slip at the edge of the mesh, as at {place}: it is \
         periodic in {axis}, or welded beyond some edge"
    );
    scenario.table("mesh").error("periodic", message).with_help(
        "Weld the edges with `[mesh.fault]` or `locked`. Or set `mesh.periodic`, with a mesh so wide that the next period's waves come too late.",
    )
}

/// Reads what lies beyond a fault in slow time, and pads a finite one so that its images are out of reach.
pub(crate) fn ends(setup: &Setup, outline: &Outline, grid: &mut Grid) -> Result<Ends> {
    let (scenario, model) = (setup.scenario(), setup.model());
    let (table, is_dynamic, is_periodic) =
        (scenario.table("spectral"), model.regime == Regime::Dynamic, grid.axes[0].is_periodic);
    if !is_dynamic && grid.own_axes().iter().any(|axis| axis.is_periodic != is_periodic) {
        let why = "a fault in slow time is finite, or repeats along both x and z";
        return Err(refuse(
            &scenario.table("mesh"),
            "periodic",
            "a period along one axis only",
            why,
        ));
    }
    let (width, surface) =
        (table.optional::<f64>("width")?, table.optional::<String>("free_surface")?);
    let space = |side: &str| if side == "left" { SpaceKind::Antiplane } else { SpaceKind::Solid };
    if let Some(side) =
        surface.as_ref().filter(|side| is_dynamic || is_periodic || model.space != space(side))
    {
        let space = if side == "left" { "antiplane shear" } else { "3D" };
        let message = format!(
            "this free surface needs a fault in slow time, in {space}, that is not periodic"
        );
        return Err(table.error("free_surface", message));
    }
    let is_buried = outline.is_welded.get(1).map_or(outline.is_welded[0][0], |z| z[1]);
    if surface.is_some() && is_buried {
        let why = "leave that end to the mesh, and weld the part near the surface with `locked`";
        return Err(refuse(
            &scenario.table("mesh"),
            "fault",
            "a fault that ends below its free surface",
            why,
        ));
    }
    if width.is_some() && (is_dynamic || !is_periodic || grid.is_solid()) {
        return Err(
            table.error("width", "`width` needs a fault in slow time that is periodic, in 2D")
        );
    }
    let interface = &scenario.named("interface")[0];
    for key in ["plate_rate", "dip_plate_rate"]
        .into_iter()
        .filter(|_| is_periodic && !is_dynamic && width.is_none())
    {
        if interface.optional(key)?.is_some_and(|rate: Field| !rate.uses_space()) {
            let help = if grid.is_solid() {
                "Make the fault finite."
            } else {
                "Give `spectral.width`, or make the fault finite."
            };
            return Err(interface
                .error(key, "uniform back slip puts no load on a periodic fault")
                .with_help(help));
        }
    }
    if is_periodic || is_dynamic {
        return Ok(Ends::Periodic(width.map_or(0.0, |width| std::f64::consts::TAU / width)));
    }
    let [x, z] = &mut grid.axes;
    x.pad_to(2 * x.points);
    // Below the ground the rows are not transformed.
    if surface.is_some() || z.is_periodic {
        z.period = 1
    } else {
        z.pad_to(2 * z.points)
    }
    Ok(if surface.is_some() { Ends::FreeSurface } else { Ends::Buried })
}
