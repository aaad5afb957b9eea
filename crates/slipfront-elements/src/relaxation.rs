//! A viscoelastic bulk, with inertia.
//!
//! Strain is linear in the displacement, so the [memories](slipfront_medium::Mechanism) are displacements too. With
//! `z` for their weighted sum, the force is `-K u + R z`. Elasticity gives the first part, and this the second.
//! `R` is `K` under `relaxation`. Under [attenuation](slipfront_medium::Attenuation) it has moduli of its own.

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut, zeroed_vec};
use rayon::prelude::*;
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, Node, NodeRows, Ranks, Regime, Result, Setup, Step,
    StepResult, Threads, WatchedOnly, WithInertia,
};
use slipfront_kernels::{Instructions, Vector};
use slipfront_medium::{Lag, MOST_MECHANISMS, Mechanism, Space};
use slipfront_scenario::Table;

use crate::cell_stiffness::CellStiffness;
use crate::cells::Relaxed;
use crate::elasticity::Moduli;
use crate::geometry::Domain;
use crate::materials::Materials;
use crate::part::Part;
use crate::static_loads::StaticLoads;

const RELAXATION_WORK: EnergyTerm = EnergyTerm::dissipated(
    "relaxation_work",
    "Energy dissipated by viscoelastic relaxation and attenuation.",
);

/// The fewest rows that are worth a thread.
const LEAST_ROWS: usize = 16_384;

pub(crate) struct RelaxationPlugin;

/// The cells that relax alike.
struct Body<S: Space> {
    /// Each with its memory at every node, in m.
    mechanisms: Vec<(Mechanism, Vec<S::Vector>)>,
    stiffness: CellStiffness<S>,
    /// Whether its mechanisms are those of quality factors.
    attenuates: bool,
}

#[derive(Resource)]
pub(crate) struct Relaxation<S: Space> {
    bodies: Vec<Body<S>>,
    /// The displacement that the memories have followed up to, if statics will need it.
    last: Vec<S::Vector>,
    /// The power against this step's force, at the velocity before the kick, in W/m.
    power_before: f64,
    elastic: Account,
    /// It takes all the work against the force, less the [stored](Self::stored_energy) part.
    pub account: Account,
}

impl Part for RelaxationPlugin {
    const NAME: &'static str = "relaxation";

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let (materials, domain) = (setup.resource::<Materials>()?, setup.resource::<Domain>()?);
        if materials.spectra.is_empty() {
            return Ok(());
        }
        let cells_of = |body: usize| -> Vec<usize> {
            domain.cells().filter(|&cell| materials.relaxing_body(cell) == Some(body)).collect()
        };
        let all: Vec<_> = materials.spectra.iter().cloned().zip((0..).map(cells_of)).collect();
        let given = all.len() - usize::from(materials.attenuation.is_some());
        warn_of_echoes(setup, all[..given].iter().map(|own| &own.0[..]))?;
        let (rows, mut bodies) = (setup.resource::<NodeRows>()?.count(), Vec::new());
        for (spectrum, cells) in all {
            bodies.push(Body::<S> {
                mechanisms: spectrum.into_iter().map(|own| (own, zeroed_vec(rows))).collect(),
                stiffness: CellStiffness::of(
                    setup,
                    |cell| cells.binary_search(&cell).is_ok(),
                    Moduli::Relaxing,
                )?,
                attenuates: bodies.len() == given,
            });
        }
        setup.insert_resource(Relaxed::<S>(bodies.iter().map(|_| zeroed_vec(rows)).collect()));
        let (elastic, account) =
            (setup.account(EnergyTerm::ELASTIC)?, setup.account(RELAXATION_WORK)?);
        let last =
            zeroed_vec(if setup.world().contains_resource::<StaticLoads>() { rows } else { 0 });
        let mut relaxation = Relaxation { bodies, last, power_before: 0.0, elastic, account };
        // A checkpoint copies the columns, and each body has two more.
        let columns = 3 * relaxation.columns().count() + 2 * relaxation.bodies.len();
        setup.summary_mut().memory_bytes += (columns * rows * size_of::<S::Vector>()) as u64;
        setup.insert_resource(relaxation);
        setup.add_systems(Step::ExternalForce, relax::<S>.in_set(WatchedOnly).in_set(WithInertia));
        setup.add_systems(Step::Energy, post_energy::<S>.in_set(WatchedOnly));
        setup.save_with("relaxation", save::<S>, restore::<S>)
    }
}

/// A dashpot has the instantaneous impedance, and so reflects the waves that are slower than a relaxation.
fn warn_of_echoes<'a>(
    setup: &mut Setup,
    spectra: impl Iterator<Item = &'a [Mechanism]>,
) -> Result<()> {
    let scenario = setup.scenario();
    let end: f64 = scenario.table("time").get("end")?;
    let relaxed = |own: &Mechanism| own.fraction * -(-end / own.time).exp_m1();
    let fraction = spectra.map(|own| own.iter().map(relaxed).sum()).fold(0.0, f64::max);
    let echo = 2.0 / (1.0 + (1.0 - fraction).sqrt()) - 1.0;
    let is_absorbing = |own: &&Table| own.word("kind") == Some("absorbing");
    let boundaries = scenario.named("boundary");
    if let Some(boundary) = boundaries.iter().find(is_absorbing)
        && echo > 0.02
        && setup.model().regime != Regime::QuasiDynamic
    {
        setup.warn(format!(
            "{}: this boundary reflects up to {:.0}% of a wave that is slower than the `relaxation`. Move it away, or add a sponge.",
            boundary.place("kind"),
            100.0 * echo
        ));
    }
    Ok(())
}

impl<S: Space> Body<S> {
    /// Writes the weighted sum of the memories.
    fn weigh(&self, relaxed: &mut [S::Vector]) {
        relaxed.par_iter_mut().enumerate().with_min_len(LEAST_ROWS).for_each(|(row, relaxed)| {
            let parts = self.mechanisms.iter().map(|(own, memory)| memory[row] * own.fraction);
            *relaxed = parts.fold(S::Vector::default(), |sum, part| sum + part);
        });
    }
}

impl<S: Space> Relaxation<S> {
    /// What the bodies store beyond `u K u / 2`, in J/m. It is negative.
    ///
    /// Each memory costs a product with the stiffness. Under attenuation their mean stands for them all, since its product
    /// is at hand. That is exact at rest, and leaves a small part of a wave's energy to count as dissipated.
    pub fn stored_energy(&mut self, displacement: &[S::Vector]) -> f64 {
        let stored = |stiffness: &mut CellStiffness<S>| {
            stiffness.product_dot(displacement) - 0.5 * stiffness.projection()
        };
        let mut energy = 0.0;
        for Body { mechanisms, stiffness, attenuates } in &mut self.bodies {
            if *attenuates {
                energy += stored(stiffness);
                continue;
            }
            for (own, memory) in mechanisms {
                stiffness.multiply_displacement(cast_slice(memory));
                energy += own.fraction * stored(stiffness);
            }
        }
        energy
    }

    /// Takes a static displacement of the only body, whose memories `fill` writes by their numbers. Gives the work
    /// against the force since the last displacement, in J/m.
    pub fn move_to(
        &mut self,
        displacement: &[S::Vector],
        relaxed: &mut Relaxed<S>,
        fill: impl Fn(usize, &mut [S::Vector]),
    ) -> f64 {
        let (body, relaxed) = (&mut self.bodies[0], &mut relaxed.0[0]);
        let before = relaxed.clone();
        body.mechanisms.iter_mut().enumerate().for_each(|(index, own)| fill(index, &mut own.1));
        body.weigh(relaxed);
        self.last.iter_mut().zip(displacement).for_each(|(last, &now)| *last = now - *last);
        body.stiffness.multiply_displacement(cast_slice(&self.last));
        self.last.copy_from_slice(displacement);
        0.5 * (body.stiffness.product_dot(&before) + body.stiffness.product_dot(relaxed))
    }

    /// All that a checkpoint keeps.
    fn columns(&mut self) -> impl Iterator<Item = &mut Vec<S::Vector>> {
        let memories = self.bodies.iter_mut().flat_map(|body| &mut body.mechanisms);
        Some(&mut self.last)
            .filter(|last| !last.is_empty())
            .into_iter()
            .chain(memories.map(|own| &mut own.1))
    }
}

fn relax<S: Space>(
    (clock, threads): (Res<Clock>, Res<Threads>),
    (mut relaxation, mut relaxed): (ResMut<Relaxation<S>>, ResMut<Relaxed<S>>),
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let (displacement, velocity) = (S::column(&mut displacement)?, S::column(&mut velocity)?);
    let (Relaxation { bodies, last, power_before, .. }, force) =
        (&mut *relaxation, S::column_mut(&mut force)?);
    *power_before = 0.0;
    for (body, relaxed) in bodies.iter_mut().zip(&mut relaxed.0) {
        let mut memories: [_; MOST_MECHANISMS] =
            std::array::from_fn(|_| (Lag::new(0.0), 0.0, &mut [][..]));
        let count = body.mechanisms.len();
        for (slot, (own, memory)) in memories.iter_mut().zip(&mut body.mechanisms) {
            *slot = (Lag::new(clock.elapsed() / own.time), own.fraction, cast_slice_mut(memory));
        }
        let motion = [displacement, velocity].map(cast_slice);
        threads.install(|| {
            follow(&mut memories[..count], cast_slice_mut(relaxed), motion, clock.elapsed())
        });
        body.stiffness.multiply_displacement(cast_slice(relaxed));
        *power_before += body.stiffness.take_product(force, velocity);
    }
    last.iter_mut().zip(displacement).for_each(|(last, &now)| *last = now);
    Ok(())
}

/// A stretch of one memory, with its lag over this step and its fraction.
type Memory<'a> = (Lag, f64, &'a mut [f64]);

/// Takes some memories through a step in which the nodes have moved at their velocity, and writes their weighted sum.
fn follow(memories: &mut [Memory], relaxed: &mut [f64], motion: [&[f64]; 2], elapsed: f64) {
    /// The numbers that stay in the first-level cache while each memory passes.
    const PART: usize = 512;
    if relaxed.len() > 8 * LEAST_ROWS {
        let (middle, count) = (relaxed.len() / 2, memories.len());
        let mut later: [Memory; MOST_MECHANISMS] =
            std::array::from_fn(|_| (Lag::new(0.0), 0.0, &mut [][..]));
        for (own, later) in memories.iter_mut().zip(&mut later) {
            *later = (own.0, own.1, own.2.split_off_mut(middle..).unwrap_or_default());
        }
        let (first, second) = relaxed.split_at_mut(middle);
        rayon::join(
            || follow(memories, first, motion.map(|own| &own[..middle]), elapsed),
            || follow(&mut later[..count], second, motion.map(|own| &own[middle..]), elapsed),
        );
        return;
    }
    Instructions::best().compile(
        #[inline(always)]
        || {
            for (start, sums) in (0..).step_by(PART).zip(relaxed.chunks_mut(PART)) {
                sums.fill(0.0);
                for &mut (lag, fraction, ref mut memory) in &mut *memories {
                    let motion = motion[0][start..].iter().zip(&motion[1][start..]);
                    for ((sum, own), (&now, &velocity)) in
                        sums.iter_mut().zip(&mut memory[start..]).zip(motion)
                    {
                        *own = lag.follow(*own, [now - velocity * elapsed, now]);
                        *sum += *own * fraction;
                    }
                }
            }
        },
    );
}

fn post_energy<S: Space>(
    clock: Res<Clock>,
    mut relaxation: ResMut<Relaxation<S>>,
    mut ledger: ResMut<Ledger>,
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
) -> StepResult {
    if !clock.is_slow() {
        let (velocity, bodies) = (S::column(&mut velocity)?, relaxation.bodies.iter_mut());
        let after = bodies.map(|body| body.stiffness.product_dot(velocity)).sum();
        ledger.add_power(relaxation.account, clock.at_step([relaxation.power_before, after]));
    }
    if ledger.is_due() {
        let stored = relaxation.stored_energy(S::column(&mut displacement)?);
        ledger.add_level(relaxation.elastic, stored);
        ledger.add_level(relaxation.account, -stored);
    }
    Ok(())
}

fn node_numbers(world: &mut World) -> Vec<u32> {
    world.query::<&Node>().iter(world).map(|node| node.0).collect()
}

/// A row for each node: its number, and then its part of each column.
fn save<S: Space>(world: &mut World) -> Vec<f64> {
    let (numbers, ranks) = (node_numbers(world), world.resource::<Ranks>().clone());
    let (owned, mut relaxation) =
        (world.resource::<NodeRows>().owned(), world.resource_mut::<Relaxation<S>>());
    let columns: Vec<_> = relaxation.columns().collect();
    let width = 1 + columns.len() * S::Vector::COUNT;
    let mut rows = Vec::with_capacity(width * owned);
    for (row, &number) in numbers.iter().enumerate().take(owned) {
        rows.push(f64::from(number));
        rows.extend(columns.iter().flat_map(|column| column[row].components()));
    }
    ranks.gather_rows(width, &mut rows);
    rows
}

fn restore<S: Space>(world: &mut World, rows: &[f64]) -> Option<()> {
    let numbers = node_numbers(world);
    world.resource_scope(|world, mut relaxation: Mut<Relaxation<S>>| {
        let count = S::Vector::COUNT;
        let width = 1 + relaxation.columns().count() * count;
        for (index, column) in relaxation.columns().enumerate() {
            for (own, &number) in cast_slice_mut::<_, f64>(column).chunks_mut(count).zip(&numbers) {
                let row = rows
                    .chunks_exact(width)
                    .nth(number as usize)
                    .filter(|row| row[0] == f64::from(number))?;
                own.copy_from_slice(&row[1 + index * count..][..count]);
            }
        }
        let mut relaxed = world.resource_mut::<Relaxed<S>>();
        relaxation.bodies.iter().zip(&mut relaxed.0).for_each(|(body, own)| body.weigh(own));
        Some(())
    })
}
