//! The table `wells`, the balance of volume in the series, and the columns of the pairs.

use slipfront::engine::describe_point;
use slipfront::glam::DVec3;
use slipfront::interface::{Sliding, SlidingData, pairs_are_sampled, surface};
use slipfront::prelude::*;
use slipfront::term::{PairState, Terms};

use crate::darcy::Darcy;
use crate::fronts::{self, record_fronts};
use crate::term::Fluid;

const VOLUMES: [[&str; 2]; 6] = [
    ["injected_volume", "Fluid that all wells have injected, less what they have extracted."],
    ["stored_volume", "Fluid that the change in pressure holds in the interfaces and the wells."],
    ["dilated_volume", "Pore space that dilatancy has made."],
    ["leaked_volume", "Fluid that has leaked into the rock."],
    ["drained_volume", "Fluid that has left where the interface is drained."],
    ["volume_residual", "The injected volume less the four others."],
];

/// A fall in pressure is warned of if it exceeds this and the normal traction, in Pa.
const LEAST_FALL: f64 = 1e8;

/// What a wet pair shows in the tables.
#[derive(Component, Default)]
struct Shown {
    /// Along strike and up dip, in m/s.
    darcy_velocity: DVec2,
    permeability: f64,
    porosity: f64,
}

#[derive(Resource)]
struct Recorder {
    wells: Option<TableId>,
    volumes: [SeriesColumn; VOLUMES.len()],
    darcy: Darcy,
    /// Of each pair.
    points: Vec<DVec3>,
    interfaces: Vec<usize>,
    is_solid: bool,
    /// Whether the user has been told that the pressure has passed the normal traction.
    has_lifted: bool,
}

impl Saved for Recorder {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let mut has_lifted = f64::from(self.has_lifted);
        each(&mut has_lifted);
        self.has_lifted = has_lifted != 0.0;
    }
}

pub fn install(setup: &mut Setup, fluid: &Fluid) -> Result<()> {
    let (is_solid, has_extent) =
        (setup.model().is_solid(), surface(setup)?.facets().next().is_some());
    let unit = if is_solid {
        "m³"
    } else if has_extent {
        "m³/m"
    } else {
        "m³/m²"
    };
    let columns = [
        Column::text("well", "Name of the well."),
        Column::float("rate", &format!("{unit}/s"), "Rate of injection; negative for extraction."),
        Column::float("pressure", "Pa", "Change in the pressure in the well."),
        Column::float("volume", unit, "Volume that it has injected so far."),
    ];
    let table = TableSpec::sampled(
        "wells",
        setup.resource::<Series>()?.cadence(),
        fluid.wells.len(),
        columns,
    );
    let recorder = Recorder {
        wells: (!fluid.wells.is_empty()).then(|| setup.add_table(table)).transpose()?,
        volumes: VOLUMES
            .map(|[name, description]| setup.add_series_column(name, unit, description)),
        darcy: Darcy::new(surface(setup)?, &fluid.volumes),
        interfaces: surface(setup)?.sites.iter().map(|site| site.interface as usize).collect(),
        points: surface(setup)?.sites.iter().map(|site| site.point()).collect(),
        is_solid,
        has_lifted: false,
    };
    setup.insert_resource(recorder);
    if has_extent && !fluid.wells.is_empty() {
        fronts::install(setup)?;
    }
    let world = setup.world_mut();
    let mut wet: Vec<_> = world
        .query::<(&Pair, Entity)>()
        .iter(world)
        .map(|(pair, entity)| (pair.0 as usize, entity))
        .collect();
    wet.retain(|&(pair, _)| fluid.volumes.of_pairs[pair].is_some());
    wet.sort_unstable();
    world.insert_batch(wet.into_iter().map(|(_, entity)| (entity, Shown::default())));

    let mut add =
        |is_wanted: bool, [name, unit, description]: [&str; 3], value: fn(&Shown) -> f64| {
            if is_wanted { add_pair_column(setup, name, unit, description, value) } else { Ok(()) }
        };
    let along = "Flux of the fluid along strike, or in 2D along the interface; null where dry.";
    add(has_extent, ["darcy_velocity", "m/s", along], |own| own.darcy_velocity.x)?;
    add(is_solid, ["dip_darcy_velocity", "m/s", "The same up dip."], |own| own.darcy_velocity.y)?;
    add(
        fluid.volumes.evolve(),
        ["permeability", "m²", "Permeability along the interface; null where dry."],
        |own| own.permeability,
    )?;
    add(
        !fluid.gouge.is_empty(),
        ["porosity_change", "1", "Porosity that dilatancy has added; null where dry."],
        |own| own.porosity,
    )?;
    setup
        .add_systems(Step::Energy, (show_pairs.run_if(pairs_are_sampled), warn_of_lifting).chain());
    setup.add_systems(Step::Record, (record_volumes, record_fronts).chain());
    setup.save_resource::<Recorder>("fluids")
}

fn show_pairs(
    terms: Res<Terms>,
    mut recorder: ResMut<Recorder>,
    mut pairs: Query<(&Pair, SlidingData, &PorePressure, &mut Shown)>,
) -> StepResult {
    let Some(fluid @ Fluid { volumes, gouge, .. }) = terms.get() else { return Ok(()) };
    let Recorder { darcy, points, interfaces, .. } = &mut *recorder;
    let velocities = darcy.find(volumes, &fluid.transmissivities, &fluid.state.pressures);
    for (pair, data, pressure, mut shown) in &mut pairs {
        let pair = pair.0 as usize;
        let Some(node) = volumes.of_pairs[pair] else { continue };
        shown.darcy_velocity = velocities[node];
        if volumes.evolve() {
            // The end of a dry interface can lie on a wet one.
            let layer = volumes.layers[interfaces[pair]]
                .as_ref()
                .unwrap_or_else(|| volumes.layer_of(&volumes.parts[volumes.nodes[node].part]));
            shown.permeability = layer
                .permeability_at(points[pair], &PairState::new(Sliding::of(&data), pressure.0))?;
        }
        shown.porosity = gouge
            .binary_search_by_key(&pair, |own| own.pair)
            .map_or(0.0, |own| gouge[own].porosity());
    }
    Ok(())
}

fn record_volumes(
    (clock, terms, recorder): (Res<Clock>, Res<Terms>, Res<Recorder>),
    (mut series, mut tables): (ResMut<Series>, ResMut<Tables>),
    pairs: Query<(&Pair, SlidingData, &PorePressure)>,
) -> StepResult {
    let Some(fluid @ Fluid { state, network, .. }) = terms.get().filter(|_| series.is_due(&clock))
    else {
        return Ok(());
    };
    let injected = state.injected.iter().fold(0.0, |sum, own| sum + own);
    let stored: f64 = network
        .capacities
        .iter()
        .zip(&state.pressures)
        .map(|(capacity, pressure)| capacity * pressure)
        .sum();
    let dilated = fluid.gouge.iter().fold(0.0, |sum, own| sum + own.dilation());
    let residual = injected - stored - dilated - state.leaked - state.drained;
    let volumes = [injected, stored, dilated, state.leaked, state.drained, residual];
    recorder.volumes.iter().zip(volumes).for_each(|(&column, volume)| series.set(column, volume));
    let mut states = Vec::new();
    if fluid.wells.iter().any(|well| well.inlet.is_some()) {
        states.resize(recorder.points.len(), PairState::default());
        pairs.iter().for_each(|(pair, data, pressure)| {
            states[pair.0 as usize] = PairState::new(Sliding::of(&data), pressure.0)
        });
    }
    for (index, well) in fluid.wells.iter().enumerate() {
        let (Some(table), values) =
            (recorder.wells, fluid.read_well(index, clock.time(), &states)?)
        else {
            break;
        };
        tables.sample(table, &clock).text(&well.name).floats(values).float(state.injected[index]);
    }
    Ok(())
}

fn warn_of_lifting(
    clock: Res<Clock>,
    (mut recorder, mut control): (ResMut<Recorder>, ResMut<Control>),
    pairs: Query<(&Pair, &PorePressure, &Traction), With<Shown>>,
) {
    if recorder.has_lifted {
        return;
    }
    let lifted = pairs.iter().filter(|(_, pressure, traction)| {
        pressure.0 > traction.normal.max(0.0) || pressure.0 < -traction.normal.max(LEAST_FALL)
    });
    if let Some((pair, pressure, traction)) =
        lifted.max_by(|one, other| one.1.0.total_cmp(&other.1.0))
    {
        recorder.has_lifted = true;
        let what = match pressure.0 > 0.0 {
            true => format!(
                "has passed the normal traction, {:.3e} Pa. The interface has no friction there, but the fluid does not open it. \
                 A real fault would open, and take up fluid at a lower pressure",
                traction.normal
            ),
            false => "has fallen further than a real fluid's can. Check the units, and that no record marks a gap with a number".into(),
        };
        let place = describe_point(recorder.points[pair.0 as usize], recorder.is_solid);
        control.warn(format!(
            "at t = {:.4e} s the change in pore pressure at {place}, {:.3e} Pa, {what}.",
            clock.time(),
            pressure.0
        ));
    }
}
