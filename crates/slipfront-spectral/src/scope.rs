//! What the spectral solver takes from a scenario, and what it must refuse.

use slipfront::Result;
use slipfront::engine::{Ranks, Setup};
use slipfront::model::Regime;
use slipfront::solver::Outline;

use crate::extent;
use crate::grid::{Axis, Ends, Grid};
use crate::medium::Medium;
use crate::refusal::refuse;

/// Reads the half spaces from the tables of a finite-element model.
pub(crate) fn read(setup: &mut Setup) -> Result<(Medium, Grid, Ends)> {
    let (scenario, is_dynamic) = (setup.scenario(), setup.model().regime == Regime::Dynamic);
    if setup.resource::<Ranks>()?.size() > 1 {
        let error =
            scenario.table("model").error("solver", "the spectral solver runs in one process");
        return Err(error.with_help("Run it without MPI. It uses threads."));
    }
    let outline = Outline::read(setup)?;
    let mut grid = extent::grid_of(&outline, &scenario.table("mesh"))?;
    let ends = extent::ends(setup, &outline, &mut grid)?;
    let medium = Medium::read(setup)?;
    if grid.is_solid() && ends == Ends::FreeSurface && !medium.is_uniform() {
        let why = "the static stress below the ground is known for one material only";
        return Err(refuse(
            &scenario.table("spectral"),
            "free_surface",
            "two materials below the ground in 3D",
            why,
        ));
    }
    if setup.model().regime != Regime::QuasiDynamic {
        warn_of_reflections(setup, &outline, &medium)?;
    }
    if is_dynamic {
        extent::outrun_images(setup, &outline, &medium, &mut grid)?;
    }
    let list = |value: fn(&Axis) -> String| {
        grid.own_axes().iter().map(value).collect::<Vec<_>>().join(" by ")
    };
    let (points, size) =
        (list(|axis| axis.points.to_string()), list(|axis| (axis.extent() as f32).to_string()));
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

/// The same scenario under finite elements has sides that face the fault, and reflect.
fn warn_of_reflections(setup: &mut Setup, outline: &Outline, medium: &Medium) -> Result<()> {
    let scenario = setup.scenario();
    let [above, below] = [0, 1].map(|side| 2.0 * outline.walls[side] / medium.sides[side].cs);
    let echo = above.min(below);
    if echo < scenario.table("time").get("end")? {
        setup.warn(format!(
            "{}: the spectral solver takes the blocks as half spaces, so it leaves out the shear \
             waves that their edges would send back from t = {echo:.3e} s",
            scenario.table("mesh").place("y")
        ));
    }
    Ok(())
}
