//! The spring slider: one pair, pulled through a spring or moved rigidly, with adaptive steps.

mod block;
mod load_point;
mod stepper;
mod trajectory;

use bevy_ecs::prelude::*;
use block::{Block, Forces, Loads, Spring};
use glam::DVec2;
use load_point::{Leg, LoadPoint};
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, Model, Plugin, Ranks, Regime, Result, Series, Setup, Stage,
    Step, StepResult,
};
use slipfront_interface::{
    FrictionState, Hold, InitialTraction, Law, PairLoads, PairSite, PorePressure, Resistance,
    ShearLoad, Slip, SlipRate, Surface, Temperature, Timing, spawn_pairs,
};
use slipfront_scenario::{Field, Key, Keys, Table};
use trajectory::{Drive, Trajectory};

const KEYS: &[Key] = &[
    Key::history(
        "load_rate",
        "m/s",
        "The speed of the load point: steps [time, speed] from time 0, or a profile along `t`.",
    ),
    Key::number(
        "stiffness",
        "Pa/m",
        "The spring. Without one the slider is rigid, and moves at the load rate.",
    )
    .positive()
    .optional(),
    Key::number("mass", "kg/m²", "The mass per unit area.").non_negative().default("0"),
    Key::number(
        "damping",
        "Pa s/m",
        "A dashpot on the slip rate, such as the radiation damping mu / (2 cs).",
    )
    .non_negative()
    .default("0"),
    Key::number(
        "tolerance",
        "1",
        "The error allowed in a step, as a share of the normal traction.",
    )
    .between(1e-12, 1e-4)
    .default("1e-9"),
];

const DAMPING_WORK: EnergyTerm =
    EnergyTerm::dissipated("dashpot_work", "Work done against the slider's dashpot.");

/// The impedance of a block at rest, in Pa s/m: rounding in its traction must not move it.
const AT_REST: f64 = 1e100;

/// The spring slider.
pub struct SliderPlugin;

impl Plugin for SliderPlugin {
    fn name(&self) -> &'static str {
        "slider"
    }

    fn solver(&self) -> Option<&'static str> {
        Some("slider")
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("slider", "The spring slider, per unit area.", KEYS);
        const RECORD: Key = Key::load(
            "load_point",
            "m",
            "In place of `load_rate`, the displacement of the load point: a profile along `t`.",
        );
        keys.unless_taken(|keys| keys.table("slider", "", &[RECORD.optional()]));
        keys.settings("slider");
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn supports(&self, model: &Model) -> bool {
        !model.is_solid() && model.regime == Regime::Dynamic
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();

        if setup.resource::<Ranks>()?.size() > 1 {
            let error = scenario.table("model").error("solver", "the slider runs in one process");
            return Err(error.with_help("Run it without MPI."));
        }
        let interface = only_interface(&scenario)?;
        let drive = read_drive(setup, &interface)?;
        let block = spawn_block(setup, &interface, &drive)?;
        let accounts = Accounts {
            kinetic: setup.account(EnergyTerm::KINETIC)?,
            elastic: setup.account(EnergyTerm::ELASTIC)?,
            external: setup.account(EnergyTerm::EXTERNAL_WORK)?,
            friction: setup.account(EnergyTerm::FRICTION_WORK)?,
            damping: (drive.spring.filter(|spring| spring.damping > 0.0))
                .map(|_| setup.account(DAMPING_WORK))
                .transpose()?,
        };
        setup.insert_resource(accounts);
        let world = setup.world_mut();
        let temperature = world.query::<&Temperature>().single(world).ok().map(|own| own.0);
        setup.insert_resource(Trajectory::new(drive, block, temperature));
        setup.use_adaptive_steps();
        setup.add_systems(Step::Predict, move_block);
        setup.add_systems(Step::Energy, post_energy);
        setup.save_resource::<Trajectory>("slider")
    }
}

fn only_interface(scenario: &Table) -> Result<Table> {
    match &scenario.named("interface")[..] {
        [] => Err(scenario.table("model").error("solver", "the slider needs an [interface.NAME]")),
        [one] => Ok(one.clone()),
        [_, second, ..] => Err(second
            .error("", "the slider cannot model a second interface: it is one point of one")
            .with_help("Choose another `model.solver`, or take this out with `--set KEY=unset`.")),
    }
}

fn read_drive(setup: &Setup, interface: &Table) -> Result<Drive> {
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
    // Steps end on the breaks of a load, but those of one that repeats can hide between two steps.
    let mut varies = load.uses_time();
    for key in ["normal_load", "pore_pressure"] {
        varies |= interface.unless_taken(key)?.is_some_and(|load: Field| load.uses_time());
    }
    let longest =
        time.optional("step")?.unwrap_or(if varies { end / 1000.0 } else { f64::INFINITY });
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
fn spawn_block(setup: &mut Setup, interface: &Table, drive: &Drive) -> Result<Block> {
    let load_rate = drive.load_point.leg_from(0.0).0.rate;
    let mut surface = Surface::new(vec![PairSite::new(0, DVec2::ZERO, DVec2::Y, 1.0)]);
    surface.timing = Timing::Integrated;
    surface.steady_rate = Some(load_rate);
    surface.takes_normal_load = true;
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
        let normal = initial.normal + loads.normal.value() - loads.pore_pressure.value();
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
    let how = match block.rate {
        0.0 => "at rest".to_owned(),
        rate if is_carried && !law.is_rate_dependent() && !steady.is_empty() => {
            format!("in steady sliding at {rate:.3e} m/s, and so fully weakened")
        }
        rate if is_carried => format!("in steady sliding at {rate:.3e} m/s"),
        rate => format!("sliding at {rate:.3e} m/s"),
    };
    let state =
        if state.is_empty() { String::new() } else { format!(" and the state {:?}", block.state) };
    let text = format!("{how}, with a shear traction of {:.4e} Pa{state}", initial.shear);
    setup.note("start", text);
    Ok(block)
}

type Moved<'a> = (
    (
        &'a InitialTraction,
        &'a Resistance,
        &'a Law,
        &'a ShearLoad,
        &'a PairLoads,
        &'a PorePressure,
        Option<&'a Temperature>,
    ),
    (&'a mut Slip, &'a mut FrictionState, &'a mut Hold),
);

/// Takes the next step, and sets the clock to its end. Friction then gives the traction there.
fn move_block(
    mut clock: ResMut<Clock>,
    mut trajectory: ResMut<Trajectory>,
    pair: Single<Moved>,
) -> StepResult {
    let (
        (initial, resistance, law, load, loads, pressure, temperature),
        (mut slip, mut state, mut hold),
    ) = pair.into_inner();
    if clock.step() > 0 {
        let end = clock.end();
        let forces = Forces {
            spring: trajectory.spring(),
            law: &**law,
            leg: Leg::default(),
            loads: &|time| {
                Ok(Loads {
                    shear: load.at(time)?,
                    normal: loads.normal.at(time)? - loads.pore_pressure.at(time)?,
                })
            },
            next_break: &|from, to| {
                let breaks = [
                    load.next_break(from, to),
                    loads.normal.next_break(from, to),
                    loads.pore_pressure.next_break(from, to),
                ];
                breaks.into_iter().flatten().reduce(f64::min)
            },
            cohesion: resistance.cohesion,
            normal: initial.normal,
            // The scenario's own part is known at all times, and needs no forecast.
            pressure: [pressure.0 - loads.pore_pressure.at(clock.time())?, 0.0],
            temperature: temperature.map(|temperature| [temperature.0, 0.0]),
        };
        trajectory.advance(forces, end, clock.longest_step())?;
        clock.advance_to(trajectory.block().time);
    }
    let block = trajectory.block();
    slip.0 = block.slip;
    state.copy_from_slice(&block.state);
    let normal = initial.normal + loads.normal.at(block.time)?;
    *hold = match trajectory.spring() {
        Some(_) if block.rate == 0.0 => Hold::new(block.spring, normal, AT_REST),
        _ => Hold::prescribed(block.rate, normal),
    };
    Ok(())
}

#[derive(Resource)]
struct Accounts {
    kinetic: Account,
    elastic: Account,
    external: Account,
    friction: Account,
    damping: Option<Account>,
}

/// The pair is a metre long, so energies per area are also per metre of thickness.
fn post_energy(trajectory: Res<Trajectory>, accounts: Res<Accounts>, mut ledger: ResMut<Ledger>) {
    let block = trajectory.block();
    if let Some(Spring { stiffness, mass, .. }) = trajectory.spring() {
        ledger.add_level(accounts.kinetic, 0.5 * mass * block.rate * block.rate);
        ledger.add_level(accounts.elastic, 0.5 * block.spring * block.spring / stiffness);
    }
    ledger.add_level(accounts.external, block.external_work);
    ledger.add_level(accounts.friction, block.friction_work);
    if let Some(account) = accounts.damping {
        ledger.add_level(account, block.damping_work);
    }
}
