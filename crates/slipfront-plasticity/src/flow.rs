//! The systems: the elements flow, and their nodes get the force of the plastic strain.
//!
//! An element stays in the fused pass until the step at which it first yields. Each node takes its
//! elements' forces in their order, and energies are summed over fixed batches, so no bit depends on the
//! number of threads.

use rayon::prelude::*;
use slipfront::prelude::*;
use slipfront::space::{Instructions, Space};

use crate::batch::{AddForces, Advance, Batch, Motion, YieldCheck};
use crate::element::{PlasticClass, PlasticPoint, PlasticStrain, Watched};
use crate::spaces::Yielding;

/// The elements in a batch.
const BATCH: usize = 256;
/// Fewer batches than this are not worth a thread.
const LEAST_BATCHES: usize = 8;

type Components<'a, S, const P: usize> = (
    &'a PlasticPoint<<S as Yielding<P>>::Rows>,
    &'a Watched,
    &'a mut PlasticStrain<P>,
    &'a mut <S as Space>::InelasticStress,
);

/// The constants of the plastic elements, and what the latest step found.
#[derive(Resource)]
pub struct Flow<S: Yielding<P>, const P: usize> {
    classes: Vec<PlasticClass<f64, S, P>>,
    batches: Vec<Batch>,
    /// For each batch, whether it has elements that are newly watched.
    has_new: Vec<bool>,
    /// Whether all that have yielded are watched. A staged step or a checkpoint can leave some that are not.
    is_up_to_date: bool,
    /// The elastic energy and the plastic work, in J/m.
    energies: DVec2,
    elastic: Account,
    plastic: Account,
}

impl<S: Yielding<P>, const P: usize> Flow<S, P> {
    pub fn new(classes: Vec<PlasticClass<f64, S, P>>, elastic: Account, plastic: Account) -> Self {
        Flow {
            classes,
            batches: Vec::new(),
            has_new: Vec::new(),
            is_up_to_date: false,
            energies: DVec2::ZERO,
            elastic,
            plastic,
        }
    }
}

/// Watches from the start the elements whose next move cannot be foreseen: those on a node that another
/// plugin watches, or that another rank owns.
pub fn watch_unforeseeable<S: Yielding<P>, const P: usize>(setup: &mut Setup) -> Result<()> {
    let rows = setup.resource::<NodeRows>()?;
    let (watched, owned, mut nodes) = (rows.watched().to_vec(), rows.owned(), Vec::new());
    let world = setup.world_mut();
    for (point, mut mark) in world.query::<(&PlasticPoint<S::Rows>, &mut Watched)>().iter_mut(world)
    {
        mark.0 =
            point.rows.as_ref().iter().any(|&row| row as usize >= owned || watched[row as usize]);
        nodes.extend(point.rows.as_ref().iter().copied().filter(|_| mark.0).map(NodeIndex));
    }
    setup.watch(nodes);
    Ok(())
}

pub fn watch_yielding<S: Yielding<P>, const P: usize>(
    (clock, threads): (Res<Clock>, Res<Threads>),
    (mut rows, mut flow): (ResMut<NodeRows>, ResMut<Flow<S, P>>),
    mut elements: Query<(&PlasticPoint<S::Rows>, &mut Watched, &PlasticStrain<P>)>,
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
) -> StepResult {
    let Flow { classes, has_new, is_up_to_date, .. } = &mut *flow;
    let was_up_to_date = std::mem::replace(is_up_to_date, rows.is_fused(&clock));
    if !*is_up_to_date {
        return Ok(());
    }
    let (displacement, velocity) = (S::column(&mut displacement)?, S::column(&mut velocity)?);
    let motion = &Motion::<S, P> { classes, displacement, velocity, elapsed: clock.elapsed() };
    for (points, mut watched, strains) in elements.contiguous_iter_mut()? {
        let watched = watched.bypass_change_detection();
        if !was_up_to_date {
            watched
                .iter_mut()
                .zip(strains)
                .for_each(|(watched, strain)| watched.0 |= strain.accumulated != 0.0);
        }
        threads.install(|| {
            let batches = points
                .par_chunks(BATCH)
                .zip(watched.par_chunks_mut(BATCH))
                .with_min_len(LEAST_BATCHES);
            batches
                .map(|(points, watched)| {
                    Instructions::best().with_numbers(YieldCheck { motion, points, watched })
                })
                .collect_into_vec(has_new);
        });
        let batches = points.chunks(BATCH).zip(watched.chunks(BATCH)).zip(&*has_new);
        let changed = batches.filter(|(_, has_new)| **has_new || !was_up_to_date);
        for (point, _) in changed
            .flat_map(|((points, watched), _)| points.iter().zip(watched))
            .filter(|(_, watched)| watched.0)
        {
            point.rows.as_ref().iter().copied().for_each(|row| rows.watch_from_now(NodeIndex(row)));
        }
    }
    Ok(())
}

pub fn add_plastic_force<S: Yielding<P>, const P: usize>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut flow: ResMut<Flow<S, P>>,
    mut elements: Query<Components<S, P>>,
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let Flow { classes, batches, energies, .. } = &mut *flow;
    let (displacement, velocity) = (S::column(&mut displacement)?, S::column(&mut velocity)?);
    let motion = &Motion::<S, P> { classes, displacement, velocity, elapsed: clock.elapsed() };
    let force = &mut S::column_mut(&mut force)?[..rows.owned()];
    let (instructions, is_fused) = (Instructions::best(), rows.is_fused(&clock));
    let add_forces = |batch: &Batch,
                      points: &[PlasticPoint<S::Rows>],
                      relieved: &[_],
                      first: usize,
                      force: &mut [_]| {
        if batch.rows.start < first + force.len() && first < batch.rows.end {
            instructions.with_numbers(AddForces::<S, P> {
                classes,
                points,
                relieved,
                first,
                force,
            });
        }
    };
    *energies = DVec2::ZERO;
    // There is one table of elements, unless another plugin has marked some of them.
    for (points, watched, mut strains, mut relieved) in elements.contiguous_iter_mut()? {
        let (strains, relieved) =
            (strains.bypass_change_detection(), relieved.bypass_change_detection());
        batches.resize(points.len().div_ceil(BATCH), Batch::default());
        let advance = |index: usize, strains: &mut [_], relieved: &mut [_]| {
            let own = index * BATCH..index * BATCH + strains.len();
            let (points, watched) = (&points[own.clone()], &watched[own]);
            instructions.with_numbers(Advance {
                motion,
                is_fused,
                points,
                watched,
                strains,
                relieved,
            })
        };
        if threads.count() == 1 {
            // A batch gives its forces while it is still in the cache.
            let states = strains.chunks_mut(BATCH).zip(relieved.chunks_mut(BATCH));
            for (index, (points, (strains, relieved))) in
                points.chunks(BATCH).zip(states).enumerate()
            {
                batches[index] = advance(index, strains, relieved);
                add_forces(&batches[index], points, relieved, 0, force);
            }
        } else {
            threads.install(|| {
                let states = strains.par_chunks_mut(BATCH).zip(relieved.par_chunks_mut(BATCH));
                let work = states.enumerate().with_min_len(LEAST_BATCHES);
                work.map(|(index, (strains, relieved))| advance(index, strains, relieved))
                    .collect_into_vec(batches);
                // Each thread has its own rows of the force, and visits the batches that reach them.
                let yielded = batches.iter().filter(|batch| !batch.rows.is_empty()).count();
                let blocks = (yielded / LEAST_BATCHES).clamp(1, 4 * threads.count());
                let length = force.len().div_ceil(blocks).max(1);
                force.par_chunks_mut(length).enumerate().for_each(|(block, force)| {
                    for (batch, (points, relieved)) in
                        batches.iter().zip(points.chunks(BATCH).zip(relieved.chunks(BATCH)))
                    {
                        add_forces(batch, points, relieved, block * length, force);
                    }
                });
            });
        }
        *energies += batches.iter().map(|batch| batch.energies).sum::<DVec2>();
    }
    Ok(())
}

pub fn post_energy<S: Yielding<P>, const P: usize>(
    flow: Res<Flow<S, P>>,
    mut ledger: ResMut<Ledger>,
) {
    ledger.add_level(flow.elastic, flow.energies.x);
    ledger.add_work(flow.plastic, flow.energies.y);
}
