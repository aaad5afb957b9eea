//! The systems: the elements flow, and their nodes get the force of the plastic strain.
//!
//! Each node takes its elements' forces in their order, and energies are summed over fixed
//! batches, so no bit depends on the number of threads.

use std::ops::Range;

use rayon::prelude::*;
use slipfront::prelude::*;
use slipfront::space::Space;

use crate::element::{PlasticClass, PlasticPoint, PlasticStrain};
use crate::tensor::Yielding;

/// The elements in a batch.
const BATCH: usize = 256;
/// Fewer batches than this are not worth a thread.
const LEAST_BATCHES: usize = 8;

type Components<'a, S> =
    (&'a PlasticPoint, &'a mut PlasticStrain<S>, &'a mut <S as Space>::InelasticStress);

/// The constants of the plastic elements, and what the latest step found.
#[derive(Resource)]
pub struct Flow<S: Yielding> {
    classes: Vec<PlasticClass<S>>,
    batches: Vec<Batch>,
    /// The elastic energy and the plastic work, in J/m.
    energies: DVec2,
    accounts: [Account; 2],
}

/// What a step found in consecutive elements.
#[derive(Clone, Default)]
struct Batch {
    /// It spans the nodes of those that have ever yielded.
    rows: Range<usize>,
    energies: DVec2,
}

/// The nodes at this step.
struct Motion<'a, V> {
    displacement: &'a [V],
    velocity: &'a [V],
    elapsed: f64,
}

impl<S: Yielding> Flow<S> {
    pub fn new(classes: Vec<PlasticClass<S>>, accounts: [Account; 2]) -> Self {
        Flow { classes, batches: Vec::new(), energies: DVec2::ZERO, accounts }
    }
}

pub fn add_plastic_force<S: Yielding>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut flow: ResMut<Flow<S>>,
    mut elements: Query<Components<S>>,
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let motion = &Motion {
        displacement: S::column(&mut displacement)?,
        velocity: S::column(&mut velocity)?,
        elapsed: clock.elapsed(),
    };
    let force = &mut S::column_mut(&mut force)?[..rows.owned()];
    let Flow { classes, batches, energies, .. } = &mut *flow;
    *energies = DVec2::ZERO;
    // There is one table of elements, unless another plugin has marked some of them.
    for (points, mut strains, mut relieved) in elements.contiguous_iter_mut()? {
        let (strains, relieved) =
            (strains.bypass_change_detection(), relieved.bypass_change_detection());
        batches.resize(points.len().div_ceil(BATCH), Batch::default());
        threads.install(|| {
            let states = strains.par_chunks_mut(BATCH).zip(relieved.par_chunks_mut(BATCH));
            let work = batches.par_iter_mut().zip(points.par_chunks(BATCH)).zip(states);
            work.with_min_len(LEAST_BATCHES).for_each(|((batch, points), (strains, relieved))| {
                *batch = advance(classes, motion, points, strains, relieved);
            });
            // Each thread has its own rows of the force, and visits the batches that reach them.
            let yielded = batches.iter().filter(|batch| !batch.rows.is_empty()).count();
            let blocks = (yielded / LEAST_BATCHES).clamp(1, 4 * threads.count());
            let length = force.len().div_ceil(blocks).max(1);
            force.par_chunks_mut(length).enumerate().for_each(|(block, force)| {
                let first = block * length;
                let elements = points.chunks(BATCH).zip(relieved.chunks(BATCH));
                for (Batch { rows, .. }, (points, relieved)) in batches.iter().zip(elements) {
                    if rows.start < first + length && first < rows.end {
                        add_forces::<S>(classes, points, relieved, first, force);
                    }
                }
            });
        });
        *energies += batches.iter().map(|batch| batch.energies).sum::<DVec2>();
    }
    Ok(())
}

/// Brings the plastic strain of a batch up to this step.
fn advance<S: Yielding>(
    classes: &[PlasticClass<S>],
    motion: &Motion<S::Vector>,
    points: &[PlasticPoint],
    strains: &mut [PlasticStrain<S>],
    relieved: &mut [S::InelasticStress],
) -> Batch {
    let (mut low, mut high, mut energies) = (u32::MAX, 0, DVec2::ZERO);
    for ((point, plastic), relieved) in points.iter().zip(strains).zip(relieved) {
        let kind = &classes[point.kind as usize];
        let (rock, strain) = (&kind.rock, point.strain(kind, motion.displacement));
        let mut stress = kind.initial_stress + rock.hooke(strain - plastic.tensor);
        let mut work = 0.0;
        if rock.yields(stress) {
            let (increment, amount) = rock.flow(stress, motion.elapsed);
            // Central differences conserve the work of the mean of the two steps' stresses.
            let loading = point.strain(kind, motion.velocity) * motion.elapsed;
            work = (stress - rock.hooke(loading + increment) * 0.5).dot(increment);
            stress = stress - rock.hooke(increment);
            plastic.tensor = plastic.tensor + increment;
            plastic.accumulated += amount;
            *relieved = S::acting(rock.hooke(plastic.tensor)).into();
        } else if plastic.accumulated == 0.0 {
            continue;
        }
        if point.is_owned {
            // Elasticity has posted the energy of the whole strain, and this is the correction.
            let stored = -(stress + rock.hooke(plastic.tensor) * 0.5).dot(plastic.tensor);
            energies += kind.area * DVec2::new(stored, work);
        }
        for row in point.rows {
            (low, high) = (low.min(row), high.max(row));
        }
    }
    Batch { rows: low as usize..high as usize + 1, energies }
}

/// Adds the forces of a batch to those rows that `force` holds, from the row `first` on.
fn add_forces<S: Yielding>(
    classes: &[PlasticClass<S>],
    points: &[PlasticPoint],
    relieved: &[S::InelasticStress],
    first: usize,
    force: &mut [S::Vector],
) {
    for (point, &relieved) in points.iter().zip(relieved) {
        let relieved: S::Stress = relieved.into();
        if relieved == S::Stress::default() {
            continue;
        }
        let forces = point.forces(&classes[point.kind as usize], relieved);
        for (row, added) in point.rows.into_iter().zip(forces) {
            if let Some(force) = force.get_mut((row as usize).wrapping_sub(first)) {
                *force += added;
            }
        }
    }
}

pub fn post_energy<S: Yielding>(flow: Res<Flow<S>>, mut ledger: ResMut<Ledger>) {
    ledger.add_level(flow.accounts[0], flow.energies.x);
    ledger.add_work(flow.accounts[1], flow.energies.y);
}
