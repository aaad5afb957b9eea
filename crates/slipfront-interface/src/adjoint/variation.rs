//! How the start of each pair changes with a key of the scenario. It is the difference of two readings of the interfaces.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Result, Setup};
use slipfront_friction::Conditions;
use slipfront_scenario::Table;

use super::{State, padded};
use crate::laws::batch::Law;
use crate::pair::loads::Loading;
use crate::setup::start::Start;

/// The scenario with one key a little lower, and a little higher.
#[derive(Clone)]
pub struct Variant {
    /// Those two.
    pub scenarios: [Table; 2],
    /// Whether the key acts on a friction law.
    pub changes_law: bool,
    /// Whether it acts on a load.
    pub changes_loads: bool,
}

/// If this is there when the pairs are spawned, the run is recorded on a [`Tape`](super::Tape).
#[derive(Resource)]
pub struct Variants {
    /// Those whose effect is wanted.
    pub all: Vec<Variant>,
    /// The most bytes of the tape that stay in memory.
    pub memory: usize,
}

/// The higher start of a pair less the lower one.
pub(super) struct Change {
    pub shear: DVec2,
    pub normal: f64,
    pub normal_before: f64,
    pub cohesion: f64,
    pub state: State,
    /// The lower and the higher, where those differ.
    pub laws: Option<[Law; 2]>,
    loads: Option<Box<[Start; 2]>>,
}

impl Change {
    /// That of the loads at a time.
    pub fn of_loads(&self, time: f64) -> Result<Loading> {
        let Some([low, high]) = self.loads.as_deref() else { return Ok(Loading::default()) };
        let [low, high] = [low.loads.at(&low.load, time)?, high.loads.at(&high.load, time)?];
        Ok(Loading {
            shear: high.shear - low.shear,
            normal: high.normal - low.normal,
            pore_pressure: high.pore_pressure - low.pore_pressure,
        })
    }
}

/// For each pair, its [`Change`] under each variant.
#[derive(Resource)]
pub(super) struct Changes {
    pub of_pairs: Vec<Vec<Change>>,
    /// For each variant, the largest change of friction, or of a traction as a share of its size. It is NaN if the variant changes
    /// the motion with which the bulk starts.
    pub sizes: Vec<f64>,
}

/// A pair's friction along some trial slides and holds, which show every parameter of its law.
fn frictions(start: &Start) -> impl Iterator<Item = f64> + use<> {
    let (law, mut state, mut found) = (&start.law, start.state.clone(), Vec::new());
    if law.uses_conditions {
        law.set_conditions(Conditions::new(start.traction.normal, start.temperature));
    }
    for (speed, decade) in
        [1.0, 0.0, 0.01].into_iter().flat_map(|speed| (-6..2).map(move |decade| (speed, decade)))
    {
        law.evolve(speed, &mut state, 10_f64.powi(decade));
        found.push(law.friction(speed.max(0.01), &state));
    }
    found.into_iter()
}

/// Finds the changes under any [`Variants`]. `read` gives the starts of the pairs in a scenario.
pub(crate) fn vary(
    setup: &mut Setup,
    read: impl Fn(&Setup, &Table) -> Result<Vec<Start>>,
) -> Result<()> {
    let Some(Variants { all, .. }) = setup.world().get_resource() else { return Ok(()) };
    let end: f64 = setup.scenario().table("time").get("end")?;
    let mut changes = Changes { of_pairs: Vec::new(), sizes: Vec::new() };
    for variant in all {
        let [low, high] =
            [read(setup, &variant.scenarios[0])?, read(setup, &variant.scenarios[1])?];
        changes.of_pairs.resize_with(low.len(), Vec::new);
        let (mut size, mut moves_bulk) = (0.0_f64, false);
        for ((low, high), own) in low.into_iter().zip(high).zip(&mut changes.of_pairs) {
            moves_bulk |= low.slip_rate != high.slip_rate;
            let states = [&low.state, &high.state].map(|own| padded(own));
            let change = Change {
                shear: high.traction.shear_vector() - low.traction.shear_vector(),
                normal: high.traction.normal - low.traction.normal,
                normal_before: high.normal_before().max(0.0) - low.normal_before().max(0.0),
                cohesion: high.resistance.cohesion - low.resistance.cohesion,
                state: std::array::from_fn(|index| states[1][index] - states[0][index]),
                laws: variant.changes_law.then(|| [low.law.clone(), high.law.clone()]),
                loads: None,
            };
            let scale = high.traction.shear_vector().length() + high.traction.normal.abs();
            let mut sizes =
                vec![change.shear.length() / scale, change.normal / scale, change.cohesion / scale];
            if variant.changes_law || states[0] != states[1] {
                let [low, high] = [&low, &high].map(frictions);
                sizes.extend(high.zip(low).map(|(high, low)| high - low));
            }
            let change =
                Change { loads: variant.changes_loads.then(|| Box::new([low, high])), ..change };
            for share in [0.0, 0.13, 0.37, 0.61, 1.0] {
                let loads = change.of_loads(share * end)?;
                sizes.extend(
                    [loads.shear.length(), loads.normal, loads.pore_pressure]
                        .map(|own| own / scale),
                );
            }
            size = sizes
                .into_iter()
                .filter(|own| own.is_finite())
                .fold(size, |most, own| most.max(own.abs()));

            own.push(change);
        }
        changes.sizes.push(if moves_bulk { f64::NAN } else { size });
    }
    setup.insert_resource(changes);
    Ok(())
}
