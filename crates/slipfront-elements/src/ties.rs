//! The nodes that follow others, where the levels of a nested block meet.
//!
//! A follower hands its force to its leaders, who have its mass already. Once their forces are final, it gets the
//! force that takes it to their mean velocity. Its own mass is negligible, so every other system can treat it as
//! any node, and the energy balance needs no term for it.

use bevy_ecs::prelude::*;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use slipfront_core::{
    Clock, Columns, Error, InverseMass, NodeIndex, NodeRows, Result, Setup, Stage, Step,
    StepResult, Threads, WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use crate::boundaries::Restraints;
use crate::geometry::Domain;
use crate::halo::Halo;

/// In kg. It is a power of two, so that scaling by it is exact.
pub(crate) const FOLLOWER_MASS: f64 = 1.0 / (1_u128 << 120) as f64;

/// The fewest leaders that are worth a thread, and the rows that a thread takes at a time.
const LEAST_LEADERS: usize = 2048;
const BLOCK: usize = 16_384;

/// The steps between checks for a force that comes too late.
const CHECK_INTERVAL: u64 = 64;

/// For each of some rows in order, a weighted sum of the items of a column.
#[derive(Default)]
struct Sums {
    /// Each with the end of its terms.
    rows: Vec<[u32; 2]>,
    /// Each is an item, and the index of its weight.
    terms: Vec<[u32; 2]>,
    weights: Vec<f64>,
}

impl Sums {
    /// From the row, the item and the weight of each term. The terms of a row keep their order.
    fn new(mut terms: Vec<(usize, usize, f64)>) -> Self {
        terms.sort_by_key(|term| term.0);
        let mut sums = Self::default();
        for own in terms.chunk_by(|a, b| a.0 == b.0) {
            for &(_, item, weight) in own {
                let known = sums.weights.iter().position(|&known| known == weight);
                sums.terms.push([item as u32, known.unwrap_or(sums.weights.len()) as u32]);
                sums.weights.extend(known.is_none().then_some(weight));
            }
            sums.rows.push([own[0].0 as u32, sums.terms.len() as u32]);
        }
        sums
    }

    /// Each row from the one at an index on, with its sum.
    #[inline]
    fn from<V: Vector>(&self, first: usize, column: &[V]) -> impl Iterator<Item = (usize, V)> {
        let mut start = first.checked_sub(1).map_or(0, |before| self.rows[before][1] as usize);
        self.rows[first..].iter().map(move |&[row, end]| {
            let terms = &self.terms[std::mem::replace(&mut start, end as usize)..end as usize];
            let add = |sum: V, &[item, weight]: &[u32; 2]| {
                sum + column[item as usize] * self.weights[weight as usize]
            };
            (row as usize, terms.iter().fold(V::default(), add))
        })
    }
}

#[derive(Resource)]
pub(crate) struct Ties<S: Space> {
    /// For each of this rank's leaders, the rows of its followers in the order of their numbers.
    handing: Sums,
    handed: Vec<S::Vector>,
    /// For each of this rank's followers, its leaders as places among the `leaders`.
    following: Sums,
    leaders: Vec<u32>,
    /// A value at each of the `leaders`.
    leading: Vec<S::Vector>,
    /// At a step that checks for a late force: the [total](Self::total_force) that was handed over.
    noted: Option<f64>,
}

/// Adds all but [`follow_leaders`], which must come between the restraints and the update of the velocity.
pub(crate) fn install<S: Space>(setup: &mut Setup, domain: &Domain) {
    let (mut handing, mut following, mut leaders) = (Vec::new(), Vec::new(), Vec::new());
    let mut places = FxHashMap::default();
    for tie in &domain.ties {
        let Some(row) = domain.held_row(tie.node) else { continue };
        for (leader, weight) in tie.leaders() {
            handing.extend(domain.row(leader).map(|leader| (leader.row(), row, weight)));
            if let Some(leader) = domain.row(tie.node).and(domain.held_row(leader)) {
                let place = *places.entry(leader).or_insert(leaders.len());
                leaders.extend((place == leaders.len()).then_some(leader as u32));
                following.push((row, place, weight));
            }
        }
    }
    let (handing, following) = (Sums::new(handing), Sums::new(following));
    setup.watch(handing.rows.iter().chain(&following.rows).map(|&[row, _]| NodeIndex(row)));
    let [handed, leading] = [handing.rows.len(), leaders.len()].map(bytemuck::zeroed_vec);
    setup.insert_resource(Ties::<S> { handing, handed, following, leaders, leading, noted: None });
    setup.add_systems(Step::Prepare, start_following::<S>.in_set(WatchedOnly).in_set(WithInertia));
    setup.add_systems(Step::Contact, hand_over::<S>.in_set(WatchedOnly).in_set(WithInertia));
    setup.defer(Stage::Start, refuse_restraints::<S>);
}

fn refuse_restraints<S: Space>(setup: &mut Setup) -> Result<()> {
    let (ties, restraints) = (setup.resource::<Ties<S>>()?, setup.resource::<Restraints<S>>()?);
    if ties.following.rows.iter().all(|&[row, _]| restraints.get(NodeIndex(row)).is_none()) {
        return Ok(());
    }
    Err(Error::input("a plugin restrains a node that follows the coarser cells of a nested block")
        .with_help("Take the nodes from `boundary_nodes`, or use `grading = \"stretched\"`."))
}

impl<S: Space> Ties<S> {
    /// The sum of the sizes of the followers' forces, in N.
    fn total_force(&self, force: &[S::Vector]) -> f64 {
        let own = self.following.rows.iter().flat_map(|&[row, _]| force[row as usize].components());
        own.map(|component| component.abs()).sum()
    }

    /// A force that comes after the followers have handed theirs over would be lost.
    fn refuse_late_force(&self, force: &[S::Vector]) -> Result<()> {
        // A force in proportion to a follower's mass is far smaller, and its leaders have had it.
        if !self.noted.is_some_and(|noted| (self.total_force(force) - noted).abs() > 1e-20) {
            return Ok(());
        }
        let message = "a system after `ExternalForce` has put a force on a node that follows the coarser cells of a nested block";
        Err(Error::failure(message).with_help("Add the force in `Step::ExternalForce`."))
    }

    fn lead(&mut self, value: impl Fn(usize) -> S::Vector) {
        let own = self.leading.iter_mut().zip(&self.leaders);
        own.for_each(|(leading, &row)| *leading = value(row as usize));
    }
}

/// Whatever the initial state was, the followers start where their leaders put them.
fn start_following<S: Space>(
    clock: Res<Clock>,
    mut ties: ResMut<Ties<S>>,
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut S::Displacement>,
    mut velocity: Query<&mut S::Velocity>,
) -> StepResult {
    if clock.step() == 0 {
        let (displacement, velocity) =
            (S::column_mut(&mut displacement)?, S::column_mut(&mut velocity)?);
        Halo::exchange(halo, displacement, velocity, |_, _| ());
        for column in [displacement, velocity] {
            ties.lead(|row| column[row]);
            ties.following.from(0, &ties.leading).for_each(|(row, mean)| column[row] = mean);
        }
    }
    Ok(())
}

fn hand_over<S: Space>(
    (clock, threads): (Res<Clock>, Res<Threads>),
    mut ties: ResMut<Ties<S>>,
    halo: Option<ResMut<Halo>>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let (Ties { handing, handed, .. }, force) = (&mut *ties, S::column_mut(&mut force)?);
    Halo::share(halo, force, |_, force| force);
    threads.install(|| {
        handed.par_chunks_mut(LEAST_LEADERS).enumerate().for_each(|(part, handed)| {
            let sums = handing.from(part * LEAST_LEADERS, force);
            handed.iter_mut().zip(sums).for_each(|(handed, (_, sum))| *handed = sum);
        })
    });
    handing.rows.iter().zip(handed).for_each(|(&[row, _], handed)| force[row as usize] += *handed);
    ties.noted = (clock.step() % CHECK_INTERVAL == 1).then(|| ties.total_force(force));
    Ok(())
}

pub(crate) fn follow_leaders<S: Space>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut ties: ResMut<Ties<S>>,
    halo: Option<ResMut<Halo>>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, inverse_mass) = (S::column(&mut velocity)?, inverse_mass.column()?);
    let (force, kick) = (S::column_mut(&mut force)?, clock.kick());
    let check = ties.refuse_late_force(force);
    let next = |row: usize, force: S::Vector| velocity[row] + force * (kick * inverse_mass[row].0);
    // A copy's force is of no use here, so its place takes the velocity.
    Halo::share(halo, force, next);
    ties.lead(|row| if row < rows.owned() { next(row, force[row]) } else { force[row] });
    let (Ties { following, leading, leaders, .. }, scale) = (&*ties, FOLLOWER_MASS / kick);
    let least = if leaders.len() > LEAST_LEADERS { 1 } else { usize::MAX };
    threads.install(|| {
        force.par_chunks_mut(BLOCK).enumerate().with_min_len(least).for_each(|(block, force)| {
            let [first, end] = [block, block + 1].map(|block| {
                following.rows.partition_point(|&[row, _]| (row as usize) < block * BLOCK)
            });
            for (row, mean) in following.from(first, leading).take(end - first) {
                force[row - block * BLOCK] = (mean - velocity[row]) * scale;
            }
        })
    });
    Ok(check?)
}
