//! The systems: the elements flow, and their nodes get the force of the plastic strain.
//!
//! Each node takes its elements' forces in their order, and energies are summed over fixed
//! batches, so no bit depends on the number of threads.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;
use slipfront::prelude::*;

use crate::element::{PlasticClass, PlasticPoint, PlasticStrain};
use crate::tensor::components;

/// The elements in a batch.
const BATCH: usize = 256;
/// Fewer batches than this are not worth a thread.
const LEAST_BATCHES: usize = 8;

type Components<'a> = (&'a PlasticPoint, &'a mut PlasticStrain, &'a mut InelasticStress);

pub const BYTES_PER_ELEMENT: usize = size_of::<(PlasticPoint, PlasticStrain, InelasticStress)>();

/// The constants of the plastic elements, and what the latest step found.
#[derive(Resource)]
pub struct Flow {
    classes: Vec<PlasticClass>,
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
struct Motion<'a> {
    displacement: &'a [DVec2],
    velocity: &'a [DVec2],
    elapsed: f64,
}

impl Flow {
    pub fn new(classes: Vec<PlasticClass>, accounts: [Account; 2]) -> Self {
        Flow { classes, batches: Vec::new(), energies: DVec2::ZERO, accounts }
    }
}

pub fn add_plastic_force(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut flow: ResMut<Flow>,
    mut elements: Query<Components>,
    mut displacement: Query<&Displacement>,
    mut velocity: Query<&Velocity>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let motion = &Motion {
        displacement: cast_slice(displacement.column()?),
        velocity: cast_slice(velocity.column()?),
        elapsed: clock.elapsed(),
    };
    let force: &mut [DVec2] = cast_slice_mut(&mut force.column()?[..rows.owned()]);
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
                        add_forces(classes, points, relieved, first, force);
                    }
                }
            });
        });
        *energies += batches.iter().map(|batch| batch.energies).sum::<DVec2>();
    }
    Ok(())
}

/// Brings the plastic strain of a batch up to this step.
fn advance(
    classes: &[PlasticClass],
    motion: &Motion,
    points: &[PlasticPoint],
    strains: &mut [PlasticStrain],
    relieved: &mut [InelasticStress],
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
            let loading = motion.elapsed * point.strain(kind, motion.velocity);
            work = (stress - 0.5 * rock.hooke(loading + increment)).dot(increment);
            stress -= rock.hooke(increment);
            plastic.tensor += increment;
            plastic.accumulated += amount;
            let [xx, yy, _, xy] = components(rock.hooke(plastic.tensor));
            relieved.0 = Stress { xx, yy, xy };
        } else if plastic.accumulated == 0.0 {
            continue;
        }
        if point.is_owned {
            // Elasticity has posted the energy of the whole strain, and this is the correction.
            let stored = -(stress + 0.5 * rock.hooke(plastic.tensor)).dot(plastic.tensor);
            energies += kind.area * DVec2::new(stored, work);
        }
        for row in point.rows {
            (low, high) = (low.min(row), high.max(row));
        }
    }
    Batch { rows: low as usize..high as usize + 1, energies }
}

/// Adds the forces of a batch to those rows that `force` holds, from the row `first` on.
fn add_forces(
    classes: &[PlasticClass],
    points: &[PlasticPoint],
    relieved: &[InelasticStress],
    first: usize,
    force: &mut [DVec2],
) {
    for (point, &InelasticStress(relieved)) in points.iter().zip(relieved) {
        if relieved == Stress::default() {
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

pub fn post_energy(flow: Res<Flow>, mut ledger: ResMut<Ledger>) {
    ledger.add_level(flow.accounts[0], flow.energies.x);
    ledger.add_work(flow.accounts[1], flow.energies.y);
}
