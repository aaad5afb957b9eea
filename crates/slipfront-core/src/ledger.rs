//! The energy budget.

use bevy_ecs::prelude::*;

use crate::saved::Saved;
use crate::{Column, Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    /// Held by the state, and reported as it is.
    Kinetic,
    /// Held by the state, and reported as the change since t = 0.
    Stored,
    Dissipated,
    Supplied,
}

/// A term of the energy budget, and a column of the series, in J per metre of thickness.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EnergyTerm {
    name: &'static str,
    description: &'static str,
    kind: Role,
}

impl EnergyTerm {
    /// The kinetic energy.
    pub const KINETIC: Self =
        Self { name: "kinetic", description: "Kinetic energy.", kind: Role::Kinetic };
    /// The elastic energy.
    pub const ELASTIC: Self =
        Self::stored("elastic", "Change in elastic energy since t = 0, prestress included.");
    /// The work of the boundaries and loads.
    pub const EXTERNAL_WORK: Self =
        Self::supplied("external_work", "Work done on the model by its boundaries and loads.");
    /// The work of friction.
    pub const FRICTION_WORK: Self =
        Self::dissipated("friction_work", "Work done against friction on the interfaces.");

    /// Energy that the state holds. The series shows its change since t = 0.
    pub const fn stored(name: &'static str, description: &'static str) -> Self {
        Self { name, description, kind: Role::Stored }
    }

    /// Energy that has left the model.
    pub const fn dissipated(name: &'static str, description: &'static str) -> Self {
        Self { name, description, kind: Role::Dissipated }
    }

    /// Work that has been done on the model.
    pub const fn supplied(name: &'static str, description: &'static str) -> Self {
        Self { name, description, kind: Role::Supplied }
    }
}

/// A plugin's handle for posting to one term, from [`Setup::account`](crate::Setup::account).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Account(usize);

#[derive(Debug, Clone)]
struct Entry {
    term: EnergyTerm,
    is_built_in: bool,
    /// No plugin computes the term, so the series shows it as missing.
    unused: bool,
    level: f64,
    power: f64,
    previous_power: f64,
    work: f64,
    /// The total over all ranks at t = 0, and at the latest balance.
    initial: f64,
    total: f64,
}

/// The energy budget. Plugins post to it in [`Energy`](crate::Step), each rank its own share.
#[derive(Resource, Debug)]
pub struct Ledger {
    /// That of the energies.
    pub(crate) unit: String,
    entries: Vec<Entry>,
    totals: Vec<f64>,
    pub(crate) due: bool,
}

/// The budget at one step.
pub(crate) struct Balance {
    /// Energy that no term explains; `None` if the solver computes no bulk energy.
    pub residual: Option<f64>,
    /// The sum of the sizes of all terms.
    pub scale: f64,
}

impl Ledger {
    pub(crate) fn new(unit: String) -> Self {
        use EnergyTerm as T;
        let fixed = [T::KINETIC, T::ELASTIC, T::EXTERNAL_WORK, T::FRICTION_WORK];
        Ledger { unit, entries: fixed.map(Entry::new).into(), totals: Vec::new(), due: false }
    }

    /// Whether the budget is drawn up at this step, so that [levels](Self::add_level) are needed.
    pub fn is_due(&self) -> bool {
        self.due
    }

    /// Posts an amount that follows from the present state, in J/m (J in 3D, J/m² on the slider). It counts for this step only,
    /// and may be skipped unless the budget [is due](Self::is_due).
    pub fn add_level(&mut self, account: Account, energy: f64) {
        self.entries[account.0].level += energy;
    }

    /// Posts a power at the clock's time, in W/m. Post it at every step; the ledger integrates it.
    pub fn add_power(&mut self, account: Account, power: f64) {
        self.entries[account.0].power += power;
    }

    /// Posts work done since the step before, in J/m. The ledger keeps the running sum.
    pub fn add_work(&mut self, account: Account, work: f64) {
        self.entries[account.0].work += work;
    }

    pub(crate) fn open(&mut self, term: EnergyTerm, is_built_in: bool) -> Result<Account> {
        let is_rival =
            |entry: &Entry| entry.term.name == term.name && entry.is_built_in == is_built_in;
        let known = self.entries.iter().position(|entry| entry.term == term || is_rival(entry));
        let index = known.unwrap_or_else(|| {
            self.entries.push(Entry { is_built_in, ..Entry::new(term) });
            self.entries.len() - 1
        });
        if self.entries[index].term != term {
            return Err(Error::input(format!(
                "two different energy terms are named `{}`",
                term.name
            ))
            .with_help("Rename one. To add to a term, use the same `EnergyTerm` constant."));
        }
        self.entries[index].unused = false;
        Ok(Account(index))
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = Column> {
        let residual = "Kinetic, stored and dissipated energy gained, minus the work supplied.";
        let terms = self.entries.iter().map(|entry| (entry.term, entry.is_built_in));
        terms.chain([(EnergyTerm::stored("energy_residual", residual), true)]).map(
            |(term, is_built_in)| {
                let column = Column::float(term.name, &self.unit, term.description).nullable();
                Column { is_built_in: Some(is_built_in), ..column }
            },
        )
    }

    /// Ends a step: integrates the powers by the trapezoidal rule and, if due, totals the terms.
    pub(crate) fn close(&mut self, clock: &crate::Clock, ranks: &crate::Ranks) {
        self.totals.clear();
        for entry in &mut self.entries {
            if clock.has_switched() {
                // The two phases have different terms, and a slow step is far too long for the last power.
                entry.previous_power = entry.power;
            }
            entry.work += 0.5 * clock.elapsed() * (entry.previous_power + entry.power);
            entry.previous_power = std::mem::take(&mut entry.power);
            self.totals.push(entry.work + std::mem::take(&mut entry.level));
        }
        if self.due {
            ranks.sum(&mut self.totals);
            for (entry, &total) in self.entries.iter_mut().zip(&self.totals) {
                entry.total = total;
                if clock.step() == 0 {
                    entry.initial = total;
                }
            }
        }
    }

    /// The terms as the series shows them; NaN for those that nobody computes.
    pub(crate) fn reported(&self) -> impl Iterator<Item = f64> {
        let has_bulk = !self.entries[0].unused;
        self.entries.iter().map(move |entry| match entry.term.kind {
            _ if entry.unused && !has_bulk => f64::NAN,
            Role::Kinetic => entry.total,
            _ => entry.total - entry.initial,
        })
    }

    pub(crate) fn balance(&self) -> Balance {
        let (mut residual, mut scale) = (0.0, 0.0);
        for entry in &self.entries {
            let change = entry.total - entry.initial;
            residual += if entry.term.kind == Role::Supplied { -change } else { change };
            scale += change.abs() + entry.initial.abs();
        }
        Balance { residual: (!self.entries[0].unused).then_some(residual), scale }
    }

    /// Moves the running sums of all ranks to rank 0, whose ledger a checkpoint keeps.
    pub(crate) fn pool(&mut self, ranks: &crate::Ranks) {
        for entry in &mut self.entries {
            let mut sums = [entry.work, entry.previous_power];
            ranks.sum(&mut sums);
            [entry.work, entry.previous_power] = sums;
        }
        self.keep_on_root(ranks);
    }

    pub(crate) fn keep_on_root(&mut self, ranks: &crate::Ranks) {
        for entry in self.entries.iter_mut().filter(|_| !ranks.is_root()) {
            (entry.work, entry.previous_power) = (0.0, 0.0);
        }
    }
}

impl Entry {
    fn new(term: EnergyTerm) -> Self {
        Entry {
            term,
            is_built_in: true,
            unused: true,
            level: 0.0,
            power: 0.0,
            previous_power: 0.0,
            work: 0.0,
            initial: 0.0,
            total: 0.0,
        }
    }
}

impl Saved for Ledger {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        for entry in &mut self.entries {
            each(&mut entry.work);
            each(&mut entry.previous_power);
            each(&mut entry.initial);
        }
    }
}
