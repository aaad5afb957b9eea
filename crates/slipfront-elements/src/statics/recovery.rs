//! Finds the nodes from the slip and the loads: for a sample, and at each change of phase.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bytemuck::{cast_slice, cast_slice_mut};
use slipfront_core::{
    Account, Clock, Columns, InverseMass, Ledger, NodeRows, Pair, Result, StepResult, Threads,
};
use slipfront_interface::{Opening, PairLoads, RateHistory, Slip, SlipRate};
use slipfront_kernels::{Pass, Vector};
use slipfront_medium::Space;

use super::condensed::Condensed;
use super::supports::index_of;
use crate::boundaries::{Machines, Restrained, Restraints};
use crate::fused_pass::FusedPass;

/// External work, and in a switching run the energy that is dropped with the inertia.
#[derive(Resource)]
pub(super) struct Accounts(pub Account, pub Option<Account>);

#[derive(SystemParam)]
pub(super) struct Bodies<'w, 's, S: Space> {
    clock: Res<'w, Clock>,
    threads: Res<'w, Threads>,
    condensed: ResMut<'w, Condensed>,
    pass: Option<ResMut<'w, FusedPass<S>>>,
    machines: Option<ResMut<'w, Machines<S>>>,
    restrained: Option<ResMut<'w, Restrained<S>>>,
    restraints: ResMut<'w, Restraints<S>>,
    pairs: Query<
        'w,
        's,
        (
            &'static Pair,
            &'static Slip,
            &'static SlipRate,
            &'static RateHistory,
            &'static Opening,
            &'static PairLoads,
        ),
    >,
    displacement: Query<'w, 's, &'static mut <S as Space>::Displacement>,
    velocity: Query<'w, 's, &'static mut <S as Space>::Velocity>,
    force: Query<'w, 's, &'static mut <S as Space>::Force>,
    inverse_mass: Query<'w, 's, &'static InverseMass>,
}

impl<S: Space> Bodies<'_, '_, S> {
    /// Puts the nodes in equilibrium. With `moves` they also get the velocity at which that changes.
    pub fn recover(&mut self, moves: bool) -> Result<()> {
        let (condensed, time, count) =
            (&*self.condensed, self.clock.time(), self.pairs.iter().len());
        let each = |value: &dyn Fn(usize) -> Result<f64>| {
            (0..condensed.loads.amplitudes.len()).map(value).collect::<Result<Vec<_>>>()
        };
        let amplitudes = each(&|index| condensed.loads.amplitude(index, time, 0.0))?;
        let rates = each(&|index| condensed.loads.rate(index, time, self.clock.time_step()))?;
        let mut cases = [amplitudes, rates].map(|values| condensed.case(|index| values[index]));
        for (pair, slip, rate, history, opening, loads) in &self.pairs {
            let pair = pair.0 as usize;
            (cases[0].given[pair], cases[0].given[count + pair]) =
                (slip.0 - loads.plate_rate * time, opening.0);
            cases[1].given[pair] =
                if self.clock.is_slow() { rate.0 } else { history.latest() } - loads.plate_rate;
        }
        let solutions = condensed.factored.solve(&cases);
        condensed
            .factored
            .write(&solutions[0], cast_slice_mut(S::column_mut(&mut self.displacement)?));
        if moves {
            condensed
                .factored
                .write(&solutions[1], cast_slice_mut(S::column_mut(&mut self.velocity)?));
        }
        // The column of forces is free until the next step, and lends itself to the reactions.
        let force = S::column_mut(&mut self.force)?;
        force.fill(S::Vector::default());
        for (sum, push) in condensed.held.iter().zip(&solutions[0].pushes[2 * count..]) {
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
    (rows, accounts): (Res<NodeRows>, Res<Accounts>),
    mut ledger: ResMut<Ledger>,
) -> StepResult {
    if bodies.clock.is_slow() && (ledger.is_due() || !rows.is_fused(&bodies.clock)) {
        bodies.recover(true)?;
        let energy = bodies.elastic_energy()?;
        if ledger.is_due() {
            ledger.add_work(accounts.0, bodies.count_as_work(energy));
        }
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
        bodies.recover(true)?;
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
    bodies.recover(true)?;
    let work = potential(&mut bodies)? - before;
    bodies.condensed.counted = bodies.elastic_energy()?;
    ledger.add_work(*external, work);
    ledger.add_work(*dropped, energy + work - bodies.condensed.counted);
    Ok(())
}
