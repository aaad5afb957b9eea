//! The spectral boundary-integral solver: a flat interface between two identical elastic
//! half spaces, with no mesh of the bulk.

mod half_spaces;
mod kernel;
mod scope;
mod statics;
mod systems;

use glam::DVec2;
use half_spaces::{Medium, Memory};
use slipfront_core::{Clock, Model, Plugin, Regime, Result, Setup, Stage, Step};
use slipfront_interface::{Elastic, PairSite, Surface, spawn_pairs, step_slowly};
use slipfront_scenario::{Key, Keys};
use statics::{Ends, StaticHalfSpaces};
use systems::HalfSpaces;

/// The most memory that the histories may take, in bytes.
const MAX_HISTORY_BYTES: f64 = 8e9;

const KEYS: &[Key] = &[Key::number(
    "history",
    "1",
    "How long each Fourier mode remembers, in periods of its own shear wave.",
)
.between(8.0, 1e6)
.default("128")];

/// The spectral solver.
pub struct SpectralPlugin;

impl Plugin for SpectralPlugin {
    fn name(&self) -> &'static str {
        "spectral"
    }

    fn solver(&self) -> Option<&'static str> {
        Some("spectral")
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("spectral", "Settings of the spectral solver.", KEYS);
        const SLOW: &[Key] = &[
Key::choice("free_surface", &["left"], "The end at which a finite quasi-dynamic fault meets the ground, in antiplane shear.").optional(),
Key::number("width", "m", "The wavelength along z of slip on a periodic quasi-dynamic fault, through which `plate_rate` loads it.").positive().optional(),
];
        keys.unless_taken(|keys| keys.table("spectral", "", SLOW));
        keys.settings("spectral.history");
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn supports(&self, model: &Model) -> bool {
        !model.is_solid() && matches!(model.regime, Regime::Dynamic | Regime::QuasiDynamic)
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (medium, left, ends) = scope::read(setup)?;
        spawn_pairs(setup, &surface(&medium, left, ends))?;
        if setup.model().regime == Regime::QuasiDynamic {
            setup.defer(Stage::Start, move |setup| {
                step_slowly(setup, StaticHalfSpaces::new(&medium, ends), 0.0)
            });
            return Ok(());
        }
        let spacing = medium.period / medium.points as f64;
        let cause = format!("the spectral solver's spacing of {spacing:.4e} m");
        setup.limit_time_step(medium.stable_step(), cause);
        setup.add_systems(Step::Contact, systems::hold_pairs);
        setup.add_systems(Step::Correct, systems::move_pairs);
        setup.defer(Stage::Start, move |setup| start(setup, medium));
        setup.save_with("spectral", systems::save, systems::restore)
    }
}

fn surface(medium: &Medium, left: f64, ends: Ends) -> Surface {
    let is_periodic = matches!(ends, Ends::Periodic(_));
    let &Medium { density, cp, cs, points, period, .. } = medium;
    let arm = DVec2::X * period / points as f64;
    let site = |point: usize| {
        // The points of a finite fault are the centres of its cells.
        let cells = point as f64 + if is_periodic { 0.0 } else { 0.5 };
        let position = DVec2::X * (left + period * cells / points as f64);
        let mut site = PairSite::new(0, position, DVec2::Y, arm.x);
        site.arms = [(-arm, 0), (arm, points - 1)]
            .map(|(arm, end)| if is_periodic || point != end { arm } else { DVec2::ZERO });
        site.materials = Some([Elastic::new(density, cp, cs); 2]);
        site
    };
    let mut surface = Surface::new((0..points).map(site).collect());
    surface.period = is_periodic.then_some(period);
    (surface.takes_normal_load, surface.takes_imposed_slip) = (true, true);
    surface
}

/// Computes the weights, now that the step is known.
fn start(setup: &mut Setup, medium: Medium) -> Result<()> {
    let scenario = setup.scenario();
    let clock = setup.resource::<Clock>()?;
    let memory = Memory {
        step: clock.time_step(),
        periods: scenario.table("spectral").get("history")?,
        steps: clock.last_step().map_or(usize::MAX, |last| last as usize),
    };
    let bytes = memory.bytes(&medium);
    if bytes > MAX_HISTORY_BYTES {
        let (needed, limit) = (bytes / 1e9, MAX_HISTORY_BYTES / 1e9);
        let message =
            format!("the spectral history would take {needed:.1} GB; the limit is {limit} GB");
        let help = "Use a larger `mesh.size`, a shorter run or a shorter `spectral.history`.";
        return Err(scenario.table("mesh").error("size", message).with_help(help));
    }
    setup.summary_mut().memory_bytes += bytes as u64;
    let half_spaces = HalfSpaces::new(medium, memory, setup.world_mut());
    setup.insert_resource(half_spaces);
    Ok(())
}
