//! The spectral boundary-integral solver: a flat interface between two elastic half spaces, with no mesh of
//! the bulk.

mod band_limit;
mod band_limiting;
mod below_ground;
mod extent;
mod first_format;
mod grid;
mod half_spaces;
mod kernel;
mod least_squares;
mod medium;
mod okada;
mod refusal;
mod scope;
mod spectra;
mod statics;
mod stiffness;
mod switching;
mod systems;
mod transform;
mod transient;

use std::sync::Arc;

use band_limit::BandLimit;
use bevy_ecs::prelude::*;
use grid::{Ends, Grid};
use medium::Medium;
use slipfront::engine::{Ranks, Setup, Stage, Step, WithInertia};
use slipfront::interface::Slip;
use slipfront::model::{Model, Regime, SpaceKind};
use slipfront::scenario::{Key, Keys};
use slipfront::solver::{record_stations, spawn_pairs, step_slowly};
use slipfront::{Error, Plugin, Result};
use statics::StaticHalfSpaces;
use stiffness::Motion;
use systems::HalfSpaces;
use transient::Transient;

/// About the bytes of a pair in the plane and in 3D, with its share of the set-up and of the output.
const PAIR_BYTES: [f64; 2] = [3000.0, 4000.0];

/// The memory that is assumed where the system does not tell, in bytes.
const LIKELY_MEMORY: u64 = 64_000_000_000;

const KEYS: &[Key] = &[
    Key::number(
    "history",
    "1",
    "How long each Fourier mode remembers, in periods of its own shear wave.",
)
.between(8.0, 1e6)
.default("128"),
    Key::number("horizon", "s", "If the solver chooses the period, the time until which no image is felt; by default `time.end`. A run can be extended up to it.").positive().optional(),
    Key::number("padding", "1", "Under switching, the period of the waves over the length of a finite fault with its image in any free surface. By default 4 in antiplane shear, 8 in the plane and 2 in 3D.").between(2.0, 64.0).optional(),
    Key::choice("free_surface", &["left", "zmax"], "Where a finite fault in slow time meets the ground: on the left in antiplane shear, or at `zmax` in 3D.").optional(),
    Key::number("width", "m", "The wavelength along z of slip on a periodic fault in 2D and in slow time, through which `plate_rate` loads it.").positive().optional(),
];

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
        keys.settings("spectral.history");
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn supports(&self, model: &Model) -> bool {
        matches!(model.regime, Regime::Dynamic | Regime::QuasiDynamic | Regime::Switching)
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (medium, grid, ends) = scope::read(setup)?;
        let slip: &[Motion] = match setup.model().space {
            SpaceKind::Antiplane => &[Motion::Antiplane],
            SpaceKind::Solid => &[Motion::Slip, Motion::Antiplane],
            _ => &[Motion::Slip],
        };
        let regime = setup.model().regime;
        let statics =
            if regime == Regime::Dynamic { 0.0 } else { StaticHalfSpaces::bytes(&grid, ends) };
        let bytes = statics + PAIR_BYTES[usize::from(grid.is_solid())] * grid.pairs() as f64;
        let band_limit = match regime {
            Regime::QuasiDynamic => reserve(setup, [bytes, 0.0]).map(|()| None)?,
            _ => add_waves(setup, (medium, grid, ends), slip, bytes)?,
        };
        spawn_pairs(setup, &grid.surface(&medium))?;
        if regime == Regime::Dynamic {
            return Ok(());
        }
        if !matches!(ends, Ends::Periodic(_)) {
            let ground = (ends == Ends::FreeSurface).then(|| grid.ground());
            record_stations(setup, (0..grid.pairs()).map(|pair| grid.cell(pair)), ground)?;
        }
        setup.defer(Stage::Start, move |setup| {
            step_slowly(
                setup,
                StaticHalfSpaces::new(&medium, slip[0], &grid, ends, band_limit.as_deref()),
            );
            Ok(())
        });
        Ok(())
    }
}

/// Sets up the steps with inertia, for the directions of `slip`. All else takes the `other` bytes.
/// Gives any correction that the static kernel then needs.
fn add_waves(
    setup: &mut Setup,
    (medium, fault, ends): (Medium, Grid, Ends),
    slip: &'static [Motion],
    other: f64,
) -> Result<Option<Arc<BandLimit>>> {
    let (is_switching, can_open) =
        (setup.model().regime == Regime::Switching, slip[0] == Motion::Slip);
    let grid = if is_switching { switching::grid_of_waves(setup, &fault, ends)? } else { fault };
    let mut kernels =
        systems::kernels(&medium, slip, setup.scenario().table("spectral").get("history")?);
    let [bytes, saved] = kernels.0.bytes(&grid, is_switching);
    reserve(setup, [bytes + other, saved])?;
    // Adding it later would leave a whole empty table of pairs behind.
    setup
        .world_mut()
        .try_register_required_components::<Slip, systems::Gap>()
        .map_err(|_| Error::input("a plugin has spawned pairs before the spectral solver"))?;
    let across = if let Ends::Periodic(across) = ends { across } else { 0.0 };
    let step =
        half_spaces::stable_step(&medium, grid.greatest_wavenumber().hypot(across), can_open);
    setup.limit_time_step(
        step,
        format!("the spectral solver's spacing of {:.4e} m", grid.axes[0].spacing),
    );
    if is_switching {
        switching::install(setup, &fault);
    }
    setup.add_systems(Step::Contact, systems::hold_pairs.in_set(WithInertia));
    setup.add_systems(Step::Correct, systems::move_pairs.in_set(WithInertia));
    if setup.is_survey() && grid.is_solid() {
        return Ok(None);
    }
    let band_limit = (is_switching && !grid.is_periodic())
        .then(|| Arc::new(BandLimit::new(&medium, can_open, &fault, ends)));
    let for_statics = band_limit.clone();
    setup.defer(Stage::Start, move |setup| {
        if is_switching {
            let transient =
                Arc::new(Transient::new(&medium, slip[0], &grid, ends, band_limit.as_deref()));
            kernels = (
                kernels.0.without_statics(&transient),
                kernels.1.map(|own| own.without_statics(&transient)),
            );
        }
        let half_spaces = HalfSpaces::new(medium, grid, kernels, can_open, setup.world_mut());
        setup.insert_resource(half_spaces);
        Ok(())
    });
    if !is_switching && !grid.is_periodic() {
        let periods = grid.axes.map(|axis| axis.period as f64);
        let name = "period, which time.end sets unless spectral.horizon is given";
        setup.save_with(
            name,
            move |_| periods.to_vec(),
            move |_, saved| (saved == periods).then_some(()),
        )?;
    }
    setup.save_with("spectral", systems::save, systems::restore)?;
    Ok(for_statics)
}

/// Counts the memory of the pairs and of the half spaces, and refuses a model that would not fit while a
/// checkpoint copies the `saved` part.
fn reserve(setup: &mut Setup, [needed, saved]: [f64; 2]) -> Result<()> {
    let available = setup.resource::<Ranks>()?.memory().unwrap_or(LIKELY_MEMORY) as f64;
    if needed + saved > available {
        let (needed, available) = ((needed + saved) / 1e9, available / 1e9);
        let message = format!(
            "the spectral solver needs about {needed:.1} GB of memory, and there is {available:.1} GB"
        );
        let help = match setup.model().regime {
            Regime::Dynamic => {
                "Use a larger `mesh.size`, or a shorter period. A period that the solver chooses grows with `time.end`."
            }
            Regime::Switching => {
                "Use a larger `mesh.size`, or on a finite fault a smaller `spectral.padding`."
            }
            _ => "Use a larger `mesh.size`.",
        };
        return Err(setup.scenario().table("mesh").error("size", message).with_help(help));
    }
    if saved > 1e8 {
        setup
            .note("checkpoints", format!("{:.1} GB more memory while one is written", saved / 1e9));
    }
    setup.summary_mut().memory_bytes += needed as u64;
    setup.summary_mut().history_bytes = saved as u64;
    Ok(())
}
