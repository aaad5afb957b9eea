//! The half spaces of a switching run while it has inertia: the static response, and waves that start at each switch.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront::Result;
use slipfront::engine::{Clock, Control, Pair, Setup, Step, WithInertia};
use slipfront::interface::{Opening, Sliding, SlidingData};
use slipfront::model::SpaceKind;
use slipfront::solver::{Hold, PairLoads, StaticBulk, StaticTractions, Tractions};

use crate::grid::{Ends, Grid};
use crate::statics::StaticHalfSpaces;
use crate::systems::{Gap, HalfSpaces, weight_of_last_rate};

/// The default of `spectral.padding`, in antiplane shear, in the plane and in 3D. Waves along the fault are strongest in the plane.
const PADDING: [f64; 3] = [4.0, 8.0, 2.0];

/// Past this ratio of dip slip to strike slip, the mirror image puts the slip out by more than about 1%.
const MOST_DIP_SLIP: f64 = 0.3;

/// The grid on which the waves run: the fault and its image in any free surface, within a longer period.
pub(crate) fn grid_of_waves(setup: &mut Setup, fault: &Grid, ends: Ends) -> Result<Grid> {
    let mut grid = fault.with_image(ends);
    if grid.is_periodic() {
        return Ok(grid);
    }
    let padding = setup.scenario().table("spectral").optional("padding")?.unwrap_or(
        PADDING[usize::from(grid.is_solid())
            + usize::from(setup.model().space != SpaceKind::Antiplane)],
    );
    let longest = grid.own_axes().iter().map(|axis| axis.extent()).fold(0.0, f64::max);
    let mut periods = Vec::new();
    for axis in grid.axes.iter_mut().filter(|axis| !axis.is_periodic) {
        // Across a long and narrow fault, the waves of its copies fall off as slowly as in the plane.
        let length = longest.min(2.0 * axis.extent());
        axis.pad_to(((padding * length / axis.spacing).round()) as usize);
        periods.push(format!("{:.4e} m", axis.length()));
    }
    let periods = periods.join(" by ");
    setup.note(
        "waves",
        format!("they repeat with a period of {periods}; the static stress does not"),
    );
    if ends == Ends::FreeSurface && grid.is_solid() {
        setup.note(
            "ground",
            "exact for the static stress; for the waves it is approximated by a mirror image, which suits strike slip");
        setup.add_systems(Step::Energy, warn_of_dip_slip.in_set(WithInertia));
    }
    Ok(grid)
}

/// Call it before the systems of the waves are added.
pub(crate) fn install(setup: &mut Setup, fault: &Grid) {
    setup.insert_resource(StaticTractions(Tractions::zero(fault.pairs(), fault.own_axes().len())));
    setup.add_systems(
        Step::Predict,
        (start_waves, find_static_tractions).chain().in_set(WithInertia),
    );
}

/// The waves have no past, so the traction goes on from that of the last slow step.
fn start_waves(
    clock: Res<Clock>,
    mut bulk: ResMut<HalfSpaces>,
    mut pairs: Query<(&Hold, &Opening, &mut Gap)>,
) {
    if !clock.has_switched() {
        return;
    }
    bulk.forget();
    for (hold, opening, mut gap) in pairs.iter_mut() {
        *gap = Gap::default();
        if opening.0 > 0.0 {
            let (half_step, rate) =
                (0.5 * clock.time_step(), -hold.normal / bulk.impedance_of_opening());
            let width = (opening.0 + half_step * rate).max(0.0);
            *gap = Gap { width, rate: (width - opening.0) / half_step };
            bulk.open();
        }
    }
}

fn warn_of_dip_slip(
    clock: Res<Clock>,
    mut control: ResMut<Control>,
    mut has_warned: Local<bool>,
    pairs: Query<SlidingData>,
) {
    if *has_warned || !clock.has_switched() {
        return;
    }
    let speeds: DVec2 = pairs.iter().map(|data| Sliding::of(&data).slip_rate.abs()).sum();
    *has_warned = speeds.y > MOST_DIP_SLIP * speeds.x;
    if *has_warned {
        control.warn(format!(
            "the event at t = {:.4e} s slips along dip. For the waves, `spectral.free_surface` is a mirror image, which suits strike slip. \
             If this event nears the ground, its slip can be out by 4%, its arrival times by 8% and its peak slip rate by 14%. \
             To check it, hand it over to the finite elements.",
            clock.time()
        ));
    }
}

/// The motion is that at this step if the last rates were to last, as it is for the static part that the waves leave out.
fn find_static_tractions(
    clock: Res<Clock>,
    (mut statics, mut tractions): (ResMut<StaticHalfSpaces>, ResMut<StaticTractions>),
    mut bulk: ResMut<HalfSpaces>,
    pairs: Query<(&Pair, SlidingData, &PairLoads, &Gap)>,
) {
    let (half_step, count) = (0.5 * clock.time_step(), tractions.0.normal.len());
    let (slip, opening) =
        bulk.room()[..tractions.0.shear.len() + count].split_at_mut(tractions.0.shear.len());
    let (beyond, mut is_open) = (half_step * weight_of_last_rate(&clock), false);
    for (pair, data, loads, gap) in &pairs {
        let (pair, sliding) = (pair.0 as usize, Sliding::of(&data));
        let net = sliding.slip - loads.plate_vector() * clock.time()
            + (half_step + beyond) * sliding.slip_rate;
        slip[pair] = net.x;
        slip.get_mut(count + pair).into_iter().for_each(|up_dip| *up_dip = net.y);
        opening[pair] = gap.width + beyond * gap.rate;
        is_open |= opening[pair] != 0.0;
    }
    statics.respond(slip, is_open.then_some(opening), &mut tractions.0);
}
