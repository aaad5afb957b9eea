//! Finds the nodes from the slip and the loads: for a sample, and at each change of phase.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bytemuck::{cast_slice, cast_slice_mut};
use slipfront_core::{
    Account, Clock, Columns, Exposed, InverseMass, Ledger, NodeRows, Pair, Result, StepResult,
    Threads,
};
use slipfront_interface::{Hold, Opening, PairLoads, RateHistory, Slip, SlipRate};
use slipfront_kernels::{Pass, Vector, dot};
use slipfront_medium::Space;
use slipfront_statics::Case;

use super::condensed::Condensed;
use super::supports::index_of;
use crate::boundaries::{Machines, Restrained, Restraints};
use crate::cells::Relaxed;
use crate::fused_pass::FusedPass;
use crate::relaxation::Relaxation;

/// External work, and in a switching run the energy that is dropped with the inertia.
#[derive(Resource)]
pub(super) struct Accounts(pub Account, pub Option<Account>);

pub(super) type Moved = (&'static Pair, &'static Slip, &'static Opening, &'static PairLoads);

type Moving =
    (&'static Pair, &'static SlipRate, &'static RateHistory, &'static PairLoads, &'static Hold);

/// The slip and the opening that the bulk feels at a time, in the order of the pairs.
pub(super) fn net_motion<'a>(
    pairs: impl ExactSizeIterator<Item = (&'a Pair, &'a Slip, &'a Opening, &'a PairLoads)>,
    time: f64,
) -> [Vec<f64>; 2] {
    let mut motion = [vec![0.0; pairs.len()], vec![0.0; pairs.len()]];
    for (pair, slip, opening, loads) in pairs {
        motion[0][pair.0 as usize] = slip.0 - loads.plate_rate * time;
        motion[1][pair.0 as usize] = opening.0 - loads.gap;
    }
    motion
}

#[derive(SystemParam)]
pub(super) struct Bodies<'w, 's, S: Space> {
    clock: Res<'w, Clock>,
    threads: Res<'w, Threads>,
    condensed: ResMut<'w, Condensed>,
    pass: Option<ResMut<'w, FusedPass<S>>>,
    machines: Option<ResMut<'w, Machines<S>>>,
    restrained: Option<ResMut<'w, Restrained<S>>>,
    restraints: ResMut<'w, Restraints<S>>,
    relaxation: Option<ResMut<'w, Relaxation<S>>>,
    relaxed: Option<ResMut<'w, Relaxed<S>>>,
    pairs: Query<'w, 's, Moved>,
    rates: Query<'w, 's, Moving>,
    displacement: Query<'w, 's, &'static mut <S as Space>::Displacement>,
    velocity: Query<'w, 's, &'static mut <S as Space>::Velocity>,
    force: Query<'w, 's, &'static mut <S as Space>::Force>,
    inverse_mass: Query<'w, 's, &'static InverseMass>,
}

impl<S: Space> Bodies<'_, '_, S> {
    /// The slip, the opening and the amplitudes, and then their rates.
    fn given(&self) -> Result<[[Vec<f64>; 3]; 2]> {
        let (loads, time) = (&self.condensed.loads, self.clock.time());
        let each = |value: &dyn Fn(usize) -> Result<f64>| {
            (0..loads.amplitudes.len()).map(value).collect::<Result<Vec<_>>>()
        };
        let [slip, opening] = net_motion(self.pairs.iter(), time);
        let [mut slip_rates, mut opening_rates] = [(); 2].map(|()| vec![0.0; slip.len()]);
        for (pair, rate, history, loads, hold) in &self.rates {
            let pair = pair.0 as usize;
            let own = if self.clock.is_slow() { rate.0 } else { history.latest() };
            slip_rates[pair] = own - loads.plate_rate;
            // At a switch, the hold may be that of a step with inertia.
            if self.clock.is_slow() && !self.clock.has_switched() && opening[pair] + loads.gap > 0.0
            {
                opening_rates[pair] = self.condensed.pairs[pair].0.opening_rate(hold.normal);
            }
        }
        Ok([
            [slip, opening, each(&|index| loads.amplitude(index, time, 0.0))?],
            [
                slip_rates,
                opening_rates,
                each(&|index| loads.rate(index, time, self.clock.time_step()))?,
            ],
        ])
    }

    /// The case of the displacement, and that of its rate. A body that relaxes adds the case that stresses it, and
    /// that of each memory.
    fn cases(&self) -> Result<Vec<Case>> {
        let (condensed, given) = (&*self.condensed, self.given()?);
        if let Some(memory) = &condensed.memory {
            let [slip, opening, amplitudes] = &given[1];
            let velocity = memory.velocity(memory.given(slip, opening, amplitudes));
            let (now, stressing) = (&memory.now, memory.stressing(&memory.now));
            let lists = [&now.motion, &velocity, &stressing].into_iter().chain(&now.memories);
            return Ok(lists.map(|list| memory.fill(list, condensed.case(|_| 0.0))).collect());
        }
        let case = |[slip, opening, amplitudes]: [Vec<f64>; 3]| {
            let mut case = condensed.case(|index| amplitudes[index]);
            case.given[..2 * slip.len()].copy_from_slice(&[slip, opening].concat());
            case
        };
        Ok(given.map(case).into())
    }

    /// Gives the restraints the reactions to some pushes on the holds.
    fn react(&mut self, pushes: &[f64]) -> Result<()> {
        // The column of forces is free until the next step, and lends itself to the reactions.
        let force = S::column_mut(&mut self.force)?;
        force.fill(S::Vector::default());
        for (sum, push) in self.condensed.held.iter().zip(pushes) {
            sum.iter().for_each(|&(unknown, weight)| {
                cast_slice_mut::<_, f64>(force)[index_of::<S>(unknown)] -= weight * push
            });
        }
        self.restraints.set_reactions(force);
        if let Some(restrained) = &mut self.restrained {
            restrained.keep_reactions(&self.restraints);
        }
        force.fill(S::Vector::default());
        Ok(())
    }

    /// Finds just the nodes and the reactions that the series reads, and gives the energy of the elements and the springs.
    /// It gives `None` if there are no [readings](super::readings).
    fn read(&mut self) -> Result<Option<f64>> {
        if self.condensed.readings.is_none() {
            return Ok(None);
        }
        let [motion, rates] = self.given()?;
        let of_pairs = self.condensed.work_of_pairs(self.clock.time(), [&motion[0], &motion[1]])?;
        let (condensed, Some(readings)) = (&*self.condensed, &self.condensed.readings) else {
            return Ok(None);
        };
        let [values, speeds] =
            [&motion, &rates].map(|given| readings.at(given.each_ref().map(Vec::as_slice)));
        let displacement = S::column_mut(&mut self.displacement)?;
        let stretched = {
            let own: [&mut [f64]; 2] =
                [cast_slice_mut(displacement), cast_slice_mut(S::column_mut(&mut self.velocity)?)];
            for (column, values) in own.into_iter().zip([&values, &speeds]) {
                readings
                    .unknowns
                    .iter()
                    .zip(values)
                    .for_each(|(&unknown, &value)| column[unknown] = value);
            }
            self.machines.as_mut().map_or(0.0, |machines| machines.stretch(displacement))
        };

        // By Clapeyron's theorem the energy is half the work of all forces on the elements, the springs' among them.
        let (case, pushes) =
            (condensed.case(|index| motion[2][index]), &values[readings.unknowns.len()..]);
        let displacement: &[f64] = cast_slice(displacement);
        let of_forces: f64 =
            case.forces.iter().map(|&(unknown, force)| force * displacement[unknown]).sum();
        let springs = condensed.loads.springs.iter();
        let of_springs: f64 = springs
            .map(|&(unknown, stiffness)| stiffness * displacement[index_of::<S>(unknown)].powi(2))
            .sum();
        let energy = of_pairs
            + 0.5 * (of_forces - of_springs - dot(pushes, &case.given[2 * motion[0].len()..]));
        self.pass.iter_mut().for_each(|pass| (pass.elastic, pass.absorbed) = (energy, 0.0));
        self.react(pushes)?;
        Ok(Some(energy + stretched))
    }

    /// Puts the nodes in equilibrium. With `moves` they also get the velocity at which that changes. Gives the work
    /// against any relaxation since they were last found.
    pub fn recover(&mut self, moves: bool) -> Result<f64> {
        let (condensed, count) = (&*self.condensed, self.pairs.iter().len());
        let solutions = condensed.factored.solve(&self.cases()?);
        condensed
            .factored
            .write(&solutions[0], cast_slice_mut(S::column_mut(&mut self.displacement)?));
        if moves {
            condensed
                .factored
                .write(&solutions[1], cast_slice_mut(S::column_mut(&mut self.velocity)?));
        }
        self.react(&solutions.get(2).unwrap_or(&solutions[0]).pushes[2 * count..])?;
        let Some((relaxation, relaxed)) = self.relaxation.as_mut().zip(self.relaxed.as_mut())
        else {
            return Ok(0.0);
        };
        let fill = |index: usize, memory: &mut [S::Vector]| {
            self.condensed.factored.write(&solutions[3 + index], cast_slice_mut(memory));
        };
        Ok(relaxation.move_to(S::column_mut(&mut self.displacement)?, relaxed, fill))
    }

    /// Finds the nodes of a slow step, and posts the work against any relaxation. The loads have supplied it.
    fn recover_and_post(&mut self, external: Account, ledger: &mut Ledger) -> Result<()> {
        let work = self.recover(true)?;
        if let Some(relaxation) = &self.relaxation {
            ledger.add_work(relaxation.account, work);
            ledger.add_work(external, work);
        }
        Ok(())
    }

    fn relaxed_energy(&mut self) -> Result<f64> {
        let displacement = S::column_mut(&mut self.displacement)?;
        Ok(self
            .relaxation
            .as_mut()
            .map_or(0.0, |relaxation| relaxation.stored_energy(displacement)))
    }

    /// The energy of the elements and the springs. This also readies the sponge for a dynamic step.
    fn elastic_energy(&mut self) -> Result<f64> {
        let (displacement, force) =
            (&*S::column_mut(&mut self.displacement)?, S::column_mut(&mut self.force)?);
        let mut energy =
            self.machines.as_mut().map_or(0.0, |machines| machines.stretch(displacement));
        if let Some(FusedPass { stiffness, elastic, absorbed }) = self.pass.as_deref_mut() {
            let most =
                self.threads.install(|| stiffness.force(displacement, force, Pass::default()));
            (*elastic, *absorbed) =
                (most + stiffness.finish_force(displacement, force, Pass::default()), 0.0);
            energy += *elastic;
        }
        force.fill(S::Vector::default());
        Ok(energy)
    }

    fn kinetic_energy(&mut self) -> Result<f64> {
        let nodes = S::column_mut(&mut self.velocity)?.iter().zip(self.inverse_mass.column()?);
        Ok(nodes
            .map(|(&velocity, inverse_mass)| 0.5 * velocity.dot(velocity) / inverse_mass.0)
            .sum())
    }

    /// The forces that the loads and the absorbing edges hold on the nodes, by unknown.
    fn dead_loads(&self) -> Result<Vec<(usize, f64)>> {
        let (loads, mut forces) = (&self.condensed.loads, Vec::new());
        for &(unknown, index, force, _) in loads.forces.iter().filter(|force| !force.3) {
            forces.push((
                index_of::<S>(unknown),
                force * loads.amplitude(index, self.clock.time(), 0.0)?,
            ));
        }
        for (node, kept) in
            self.restrained.iter().flat_map(|restrained| restrained.kept_forces(&self.restraints))
        {
            forces.extend(
                kept.components()
                    .iter()
                    .enumerate()
                    .map(|(axis, &part)| (index_of::<S>((node, axis)), part)),
            );
        }
        Ok(forces)
    }

    /// The change in a static energy is work. The pairs take back their part of it.
    fn count_as_work(&mut self, energy: f64) -> f64 {
        energy - std::mem::replace(&mut self.condensed.counted, energy)
    }
}

pub(super) fn recover_nodes<S: Space>(
    mut bodies: Bodies<S>,
    (rows, accounts, exposed): (Res<NodeRows>, Res<Accounts>, Option<Res<Exposed>>),
    mut ledger: ResMut<Ledger>,
) -> StepResult {
    let (time, relaxes) = (bodies.clock.time(), bodies.condensed.memory.is_some());
    if relaxes {
        // With inertia too, so that slow time can go on from there.
        let ([slip, opening], elapsed) =
            (net_motion(bodies.pairs.iter(), time), bodies.clock.elapsed());
        bodies.condensed.remember(time, elapsed, [&slip, &opening])?;
    }
    if !bodies.clock.is_slow() {
        return Ok(());
    }
    let is_watched =
        exposed.is_some() || bodies.clock.is_last() || bodies.condensed.readings.is_none();
    let mut energy = 0.0;
    // The work against relaxation is summed over the nodes, and must not depend on the sampling.
    if relaxes || !rows.is_fused(&bodies.clock) || ledger.is_due() && is_watched {
        bodies.recover_and_post(accounts.0, &mut ledger)?;
        energy = bodies.elastic_energy()?;
    }
    if ledger.is_due() {
        // Readings have the last word, so that no bit depends on whether all nodes were found.
        let energy = bodies.read()?.unwrap_or(energy);
        ledger.add_work(accounts.0, bodies.count_as_work(energy));
    }
    Ok(())
}

/// Runs before the clock moves. The nodes take on inertia with their static velocity, which sends out no wave.
/// When they lose it, the waves that are left go with it.
pub(super) fn change_phase<S: Space>(
    mut bodies: Bodies<S>,
    accounts: Res<Accounts>,
    mut ledger: ResMut<Ledger>,
) -> StepResult {
    let (Accounts(external, Some(dropped)), true) = (&*accounts, bodies.clock.has_switched())
    else {
        return Ok(());
    };
    if !bodies.clock.is_slow() {
        bodies.recover_and_post(*external, &mut ledger)?;
        let energy = bodies.elastic_energy()?;
        ledger.add_work(*external, bodies.count_as_work(energy));
        ledger.add_work(*dropped, -bodies.kinetic_energy()?);
        return Ok(());
    }
    let forces = bodies.dead_loads()?;
    let potential = |bodies: &mut Bodies<S>| {
        let displacement: &[f64] = cast_slice(S::column_mut(&mut bodies.displacement)?);
        Result::<f64>::Ok(
            forces.iter().map(|&(unknown, force)| force * displacement[unknown]).sum::<f64>(),
        )
    };
    let (energy, before) =
        (bodies.kinetic_energy()? + bodies.elastic_energy()?, potential(&mut bodies)?);
    let relaxed_before = bodies.relaxed_energy()?;
    bodies.recover(true)?;
    // The jump in the memories dissipates nothing.
    let relaxed = bodies.relaxed_energy()? - relaxed_before;
    bodies.relaxation.iter().for_each(|own| ledger.add_work(own.account, relaxed));
    let work = potential(&mut bodies)? - before;
    bodies.condensed.counted = bodies.elastic_energy()?;
    ledger.add_work(*external, work);
    ledger.add_work(*dropped, energy + work - bodies.condensed.counted - relaxed);
    Ok(())
}
