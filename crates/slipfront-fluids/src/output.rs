//! The table `wells`, the balance of volume and the fronts in the series, and the columns of the pairs.

use slipfront::engine::describe_point;
use slipfront::glam::DVec3;
use slipfront::interface::{Sliding, SlidingData, pairs_are_sampled, surface};
use slipfront::prelude::*;
use slipfront::term::{PairState, Terms};

use crate::darcy::Darcy;
use crate::term::Fluid;

const VOLUMES: [[&str; 2]; 6] = [
    ["injected_volume", "Fluid that all wells have injected, less what they have extracted."],
    ["stored_volume", "Fluid that the change in pressure holds in the interfaces and the wells."],
    ["dilated_volume", "Pore space that dilatancy has made."],
    ["leaked_volume", "Fluid that has leaked into the rock."],
    ["drained_volume", "Fluid that has left where the interface is drained."],
    ["volume_residual", "The injected volume less the four others."],
];

/// By default, the slip front is where the slip falls to this share of the largest.
const FRONT_SHARE: f64 = 1e-3;

/// Less slip than this marks no front, in m.
const LEAST_SLIP: f64 = 1e-9;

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
    fronts: Option<Fronts>,
    darcy: Darcy,
    /// Of each pair.
    points: Vec<DVec3>,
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

struct Fronts {
    columns: [SeriesColumn; 2],
    /// What marks them, in Pa and m.
    pressure: f64,
    slip: Option<f64>,
    /// Each pair's distance from the nearest well in m, and its initial slip rate in m/s.
    pairs: Vec<(f64, DVec2)>,
}

impl Fronts {
    fn new(setup: &mut Setup, fluid: &Fluid, pairs: &[PairState]) -> Result<Self> {
        let (output, surface) = (setup.scenario().table("output"), surface(setup)?);
        let periods = &surface.periods;
        let distance = |point| {
            fluid
                .wells
                .iter()
                .map(|well| periods.distance(point, well.point))
                .fold(f64::MAX, f64::min)
        };
        let pairs = surface
            .sites
            .iter()
            .zip(pairs)
            .map(|(site, pair)| (distance(site.point()), pair.sliding.slip_rate))
            .collect();
        let columns = [
            [
                "pressure_front",
                "The greatest distance from the nearest well at which the fluid's pressure has changed by `output.pressure_front`.",
            ],
            [
                "slip_front",
                "The same for slip of `output.slip_front`, beyond what the initial slip rate would give.",
            ],
        ];
        Ok(Self {
            columns: columns
                .map(|[name, description]| setup.add_series_column(name, "m", description)),
            pressure: output.get("pressure_front")?,
            slip: output.optional("slip_front")?,
            pairs,
        })
    }

    fn record(
        &self,
        fluid: &Fluid,
        pairs: &Query<(&Pair, SlidingData)>,
        time: f64,
        series: &mut Series,
    ) {
        let slips = || {
            pairs.iter().map(|(pair, data)| {
                let ((distance, creep), slip) =
                    (self.pairs[pair.0 as usize], Sliding::of(&data).slip);
                (distance, slip.length() - creep.length() * time)
            })
        };
        let least = self
            .slip
            .unwrap_or_else(|| FRONT_SHARE * slips().fold(0.0, |most, own| own.1.max(most)));
        let pressures = self.pairs.iter().zip(&fluid.volumes.of_pairs);
        let pressed = pressures.filter(|(_, node)| {
            node.is_some_and(|node| fluid.state.pressures[node].abs() >= self.pressure)
        });
        series.set(self.columns[0], pressed.fold(0.0, |most, (own, _)| own.0.max(most)));
        series.set(
            self.columns[1],
            slips()
                .filter(|own| own.1 > least.max(LEAST_SLIP))
                .fold(0.0, |most, own| own.0.max(most)),
        );
    }
}

pub fn install(setup: &mut Setup, fluid: &Fluid, pairs: &[PairState]) -> Result<()> {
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
        fronts: (has_extent && !fluid.wells.is_empty())
            .then(|| Fronts::new(setup, fluid, pairs))
            .transpose()?,
        darcy: Darcy::new(surface(setup)?, &fluid.volumes),
        points: surface(setup)?.sites.iter().map(|site| site.point()).collect(),
        is_solid,
        has_lifted: false,
    };
    setup.insert_resource(recorder);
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
    setup.add_systems(Step::Record, record_volumes);
    setup.save_resource::<Recorder>("fluids")
}

fn show_pairs(
    terms: Res<Terms>,
    mut recorder: ResMut<Recorder>,
    mut pairs: Query<(&Pair, SlidingData, &PorePressure, &mut Shown)>,
) -> StepResult {
    let Some(fluid @ Fluid { volumes, gouge, .. }) = terms.get() else { return Ok(()) };
    let Recorder { darcy, points, .. } = &mut *recorder;
    let velocities = darcy.find(volumes, &fluid.transmissivities, &fluid.state.pressures);
    for (pair, data, pressure, mut shown) in &mut pairs {
        let pair = pair.0 as usize;
        let Some(node) = volumes.of_pairs[pair] else { continue };
        shown.darcy_velocity = velocities[node];
        if volumes.evolve() {
            let layer = volumes.layer_of(&volumes.parts[volumes.nodes[node].part]);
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
    pairs: Query<(&Pair, SlidingData)>,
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
    recorder
        .fronts
        .iter()
        .for_each(|fronts| fronts.record(fluid, &pairs, clock.time(), &mut series));
    for (index, well) in fluid.wells.iter().enumerate() {
        let (Some(table), values) = (recorder.wells, fluid.read_well(index, clock.time())?) else {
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
    let lifted =
        pairs.iter().filter(|(_, pressure, traction)| pressure.0 > traction.normal.max(0.0));
    if let Some((pair, pressure, traction)) =
        lifted.max_by(|one, other| one.1.0.total_cmp(&other.1.0))
    {
        recorder.has_lifted = true;
        control.warn(format!(
            "at t = {:.4e} s the pore pressure, {:.3e} Pa, has passed the normal traction, {:.3e} Pa, at {}. The interface has no \
             friction there, but the fluid does not open it. A real fault would open, and take up fluid at a lower pressure.",
            clock.time(),
            pressure.0,
            traction.normal,
            describe_point(recorder.points[pair.0 as usize], recorder.is_solid)
        ));
    }
}
