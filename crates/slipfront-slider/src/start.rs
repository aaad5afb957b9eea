//! Reads the slider from a scenario, and finds how it starts.

use glam::DVec2;
use slipfront::Result;
use slipfront::engine::{Series, Setup};
use slipfront::interface::{FrictionState, InitialTraction, SlipRate};
use slipfront::scenario::{Field, Table};
use slipfront::solver::{
    Law, PairLoads, PairSite, Resistance, ShearLoad, Surface, Timing, spawn_pairs,
};

use crate::block::{Block, Spring};
use crate::load_point::LoadPoint;
use crate::trajectory::Drive;

pub(crate) fn only_interface(scenario: &Table) -> Result<Table> {
    match &scenario.named("interface")[..] {
        [] => Err(scenario.table("model").error("solver", "the slider needs an [interface.NAME]")),
        [one] => Ok(one.clone()),
        [_, second, ..] => Err(second
            .error("", "the slider cannot model a second interface: it is one point of one")
            .with_help("Choose another `model.solver`, or take this out with `--set KEY=unset`.")),
    }
}

pub(crate) fn read_drive(setup: &Setup, interface: &Table) -> Result<Drive> {
    let scenario = setup.scenario();
    let (slider, time) = (scenario.table("slider"), scenario.table("time"));
    let end: f64 = time.get("end")?;
    let load_point = LoadPoint::read(&slider, end)?;
    let (mass, damping) = (slider.get("mass")?, slider.get("damping")?);
    let spring = slider.optional("stiffness")?.map(|stiffness| Spring { stiffness, mass, damping });
    let load: Field = interface.get("shear_load")?;
    let needs_spring = [
        (&slider, "mass", mass > 0.0),
        (&slider, "damping", damping > 0.0),
        (interface, "shear_load", load.constant() != Some(0.0)),
    ];
    if let Some((table, key, _)) =
        needs_spring.into_iter().find(|&(.., is_used)| is_used && spring.is_none())
    {
        let error = table.error(key, format!("`{key}` has no effect on a rigid slider"));
        return Err(error.with_help("Give `slider.stiffness`."));
    }
    if time.has("courant") {
        let error =
            time.error("courant", "the slider chooses its own steps, and has no stable one");
        return Err(error.with_help("Use `slider.tolerance`, or `time.step` for the longest step."));
    }
    let longest = time.optional("step")?.unwrap_or(f64::INFINITY);
    let intervals = [
        setup.resource::<Series>()?.cadence().interval(),
        scenario.table("output").optional("interface")?.unwrap_or(0.0),
    ];
    let shortest = intervals.into_iter().filter(|&interval| interval > 0.0).fold(longest, f64::min);
    if end / shortest > 1e10 {
        let message = format!(
            "with steps or samples {shortest:e} s apart, this is past the limit of 1e10 steps"
        );
        return Err(time.error("end", message));
    }
    Ok(Drive { spring, load_point, tolerance: slider.get("tolerance")?, longest, intervals })
}

/// Spawns the pair, of unit length, and returns the block in balance with it.
pub(crate) fn spawn_block(setup: &mut Setup, interface: &Table, drive: &Drive) -> Result<Block> {
    let load_rate = drive.load_point.leg_from(0.0).0.rate;
    if let Some(mean) = drive
        .load_point
        .mean_unlike_start()
        .filter(|_| !interface.has("slip_rate") && !interface.has("shear_traction"))
    {
        setup.warn(format!(
            "{}: the slider starts in steady sliding at {load_rate:.3e} m/s, from the first rows of the record, but the first \
             twenty average {mean:.3e} m/s. If that is noise, give the rate to start at as `{}.slip_rate`.",
            setup.scenario().table("slider").place(""),
            interface.path()
        ));
    }
    if interface.has("opens") {
        setup.warn(format!(
            "{}: `opens` has no effect, since the slider never opens",
            interface.place("opens")
        ));
    }
    if interface.has("imposed_slip_rate") {
        let error =
            interface.error("imposed_slip_rate", "the slider cannot model `imposed_slip_rate`");
        return Err(error
            .with_help("A slider without `stiffness` is rigid, and moves at `slider.load_rate`."));
    }
    let mut surface = Surface::new(vec![PairSite::new(0, DVec2::ZERO, DVec2::Y, 1.0)]);
    surface.timing = Timing::Integrated;
    surface.steady_rate = Some(load_rate);
    (surface.takes_normal_load, surface.takes_tension, surface.takes_terms) = (true, true, true);
    spawn_pairs(setup, &surface)?;

    let world = setup.world_mut();
    let mut pairs = world.query::<(
        &InitialTraction,
        &Resistance,
        &SlipRate,
        &FrictionState,
        &Law,
        &ShearLoad,
        &PairLoads,
    )>();
    let (initial, resistance, rate, state, law, load, loads) =
        pairs.single(world).expect("one pair was spawned");
    if resistance.locked {
        return Err(interface.error("locked", "a locked slider cannot slide"));
    }
    if initial.normal <= 0.0 {
        let message = format!(
            "the slider must be pressed down, but its normal traction is {:e} Pa",
            initial.normal
        );
        return Err(interface
            .error("normal_traction", message)
            .with_help("Give a positive `normal_traction`."));
    }
    let mut block =
        Block { rate: load_rate, spring: initial.shear, state: state.to_vec(), ..Block::default() };
    if let Some(Spring { mass, damping, .. }) = drive.spring {
        block.spring += damping * rate.0;
        // Without a mass the rate is not free: it is the one that balances the tractions.
        let felt = if interface.has("regularisation") { 0.0 } else { 1.0 };
        let normal =
            initial.normal + felt * loads.normal.value() - felt * loads.pore_pressure.value();
        let load = resistance.load(block.spring + load.value(), damping, normal);
        let is_bound = mass == 0.0 && (damping > 0.0 || law.is_rate_dependent());
        block.rate = if is_bound { law.slip_rate(&load, state, rate.0) } else { rate.0 };
    }
    let mut steady = block.state.clone();
    law.steady_state(block.rate.abs(), &mut steady);
    let is_carried = (resistance.cohesion
        + initial.normal * law.friction(block.rate.abs(), &steady)
        - initial.shear.abs())
    .abs()
        <= 1e-9 * initial.normal;
    let mut skips_table = false;
    let how = match block.rate {
        0.0 => "at rest".to_owned(),
        rate if is_carried && !law.is_rate_dependent() && !steady.is_empty() => {
            skips_table = interface.table("friction").has("table") && !interface.has("state");
            format!("in steady sliding at {rate:.3e} m/s, and so fully weakened")
        }
        rate if is_carried => format!("in steady sliding at {rate:.3e} m/s"),
        rate => format!("sliding at {rate:.3e} m/s"),
    };
    let state =
        if state.is_empty() { String::new() } else { format!(" and the state {:?}", block.state) };
    let text = format!("{how}, with a shear traction of {:.4e} Pa{state}", initial.shear);
    setup.note("start", text);
    if skips_table {
        setup.warn(format!(
            "{}: the slider starts in steady sliding, at the end of `table`. To start at its first row, set `state = 0`.",
            interface.place("")
        ));
    }
    Ok(block)
}
