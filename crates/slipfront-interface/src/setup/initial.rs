//! The slip rate and the state with which a pair starts.

use glam::DVec2;
use slipfront_core::{Result, describe_point};
use slipfront_friction::{Conditions, STEADY_RATES, SamplePoint};
use slipfront_scenario::{Field, Table};

use crate::pair::vectors::{direction, magnitude};
use crate::setup::handover::AtOnset;
use crate::setup::keys::STATE_KEYS;
use crate::setup::site::PairSite;
use crate::setup::start::{HandedOver, Start};

/// What an interface's table says of the initial slip rate and state.
pub(crate) struct InitialSliding {
    table: Table,
    law: &'static str,
    /// `None` for the steady rate.
    slip_rate: Option<Field>,
    dip_slip_rate: Option<Field>,
    /// The direction of `slip_rate` at the pair that is being set, if it is not along strike.
    pub rake: Option<DVec2>,
    states: Vec<Option<Field>>,
    /// The latest steady rate that was found, after its law's member and its friction.
    steady: Option<((usize, f64), f64)>,
    /// The member of its law that was checked last.
    checked: Option<usize>,
    temperature: Option<Field>,
}

impl InitialSliding {
    pub fn read(table: &Table, law: &'static str, temperature: Option<Field>) -> Result<Self> {
        let (is_steady, dip_slip_rate) =
            (table.word("slip_rate").is_some(), table.optional("dip_slip_rate")?);
        if is_steady && dip_slip_rate.is_some() {
            return Err(table.error(
                "dip_slip_rate",
                "a steady slip rate follows the shear traction, so it sets `dip_slip_rate` too",
            ));
        }
        Ok(Self {
            table: table.clone(),
            law,
            slip_rate: if is_steady {
                None
            } else {
                Some(table.optional("slip_rate")?.unwrap_or(Field::from(0.0)))
            },
            dip_slip_rate,
            rake: None,
            states: STATE_KEYS.iter().map(|key| table.optional(key)).collect::<Result<_>>()?,
            steady: None,
            checked: None,
            temperature,
        })
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        [&self.slip_rate, &self.dip_slip_rate].into_iter().chain(&self.states).flatten()
    }

    /// Gives a pair its slip rate and its state. With a `load_rate`, friction sets its shear traction too.
    pub fn set(
        &mut self,
        start: &mut Start,
        site: &PairSite,
        sample: &SamplePoint,
        load_rate: Option<f64>,
    ) -> Result<()> {
        self.prepare_law(start, sample)?;
        let bulk_rate = site.bulk_rate;
        if start.resistance.locked {
            start.state = vec![0.0; start.law.variables()];
            if start.loads.slip_rate.is_some() {
                start.slip_rate = bulk_rate + self.given_rate(sample)?;
            }
            return Ok(());
        }
        if let Some(rate) = load_rate {
            return self.start_sliding(start, sample, rate);
        }
        let rate = if self.slip_rate.is_some() {
            self.given_rate(sample)?
        } else {
            self.steady_rate(start, sample)?
        };
        start.slip_rate = if bulk_rate == DVec2::ZERO { rate } else { rate + bulk_rate };
        start.state = match self.given_state(start, sample)? {
            Some(state) => state,
            None => self.carrying_state(start, sample)?,
        };
        Ok(())
    }

    /// Starts a pair as another run has left it. The loads of t = 0 are a part of those tractions.
    pub fn take_over(
        &mut self,
        start: &mut Start,
        site: &PairSite,
        sample: &SamplePoint,
        handed: AtOnset,
    ) -> Result<()> {
        [start.traction.shear, start.traction.dip_shear] = handed.shear.into();
        start.traction.normal = handed.effective;
        self.prepare_law(start, sample)?;
        start.slip_rate = handed.speed * direction(start.shear(), magnitude(start.shear()));
        // One variable follows from the traction, which keeps friction in balance between the pairs of the other run.
        let follows = start.law.is_rate_dependent() && start.law.variables() == 1;
        let given = handed.state.filter(|state| state.len() == start.law.variables());
        start.state = match (self.carrying_state(start, sample), given) {
            (Ok(state), _) if follows => state,
            (_, Some(state)) => state,
            (carrying, None) => carrying?,
        };

        let surplus = if handed.effective > 0.0 {
            start.carried_friction() - start.law.friction(handed.speed, &start.state)
        } else {
            0.0
        };
        start.handed = Some(HandedOver { effective: handed.effective, surplus });
        let damping = if handed.radiates { site.radiation_damping() } else { 0.0 };
        let loading = start.loads.at(&start.load, 0.0)?;
        let shear = handed.shear + damping * start.slip_rate - loading.shear;
        [start.traction.shear, start.traction.dip_shear] = shear.into();
        start.traction.normal += loading.pore_pressure - loading.normal;
        start.slip_rate += site.bulk_rate;
        Ok(())
    }

    fn place(&self, sample: &SamplePoint) -> String {
        describe_point(sample.position(), self.table.is_solid())
    }

    fn given_rate(&self, sample: &SamplePoint) -> Result<DVec2> {
        let read =
            |field: &Option<Field>| field.as_ref().map_or(Ok(0.0), |field| sample.read(field));
        let rate = DVec2::new(read(&self.slip_rate)?, read(&self.dip_slip_rate)?);
        Ok(self.rake.map_or(rate, |rake| rate.x * rake + 0.0))
    }

    /// Gives the law its initial conditions, and checks it under them.
    fn prepare_law(&mut self, start: &mut Start, sample: &SamplePoint) -> Result<()> {
        let law = &start.law;
        if law.uses_conditions {
            start.temperature =
                self.temperature.as_ref().map_or(Ok(f64::NAN), |field| sample.read(field))?;
            law.set_conditions(Conditions::new(start.traction.normal, start.temperature));
        }
        if !start.resistance.locked && self.checked.replace(law.member) != Some(law.member) {
            law.batch.check(law.member, None)?;
        }
        Ok(())
    }

    /// Takes the traction from the friction at the initial rate, instead of the other way round.
    fn start_sliding(&self, start: &mut Start, sample: &SamplePoint, load_rate: f64) -> Result<()> {
        let given = self.slip_rate.as_ref().filter(|_| self.table.has("slip_rate"));
        start.slip_rate.x = given.map_or(Ok(load_rate), |field| sample.read(field))?;
        let speed = start.speed();
        start.state = match self.given_state(start, sample)? {
            Some(state) => state,
            None if speed == 0.0 && !start.law.is_rate_dependent() => {
                self.carrying_state(start, sample)?
            }
            None => self.steady_state(start, sample, "state")?,
        };
        let strength = start.resistance.cohesion
            + start.traction.normal.max(0.0) * start.law.friction(speed, &start.state);
        start.traction.shear =
            if speed == 0.0 { 0.0 } else { strength.copysign(start.slip_rate.x) };
        Ok(())
    }

    fn steady_rate(&mut self, start: &Start, sample: &SamplePoint) -> Result<DVec2> {
        let friction = self.carried_friction(start, sample, "slip_rate")?;
        let known = self.steady.filter(|&(known, _)| known == (start.law.member, friction));
        let speed = known.map_or_else(|| start.law.steady_rate(friction), |(_, speed)| Ok(speed));
        let speed = speed.map_err(|[least, greatest]| {
            let [slowest, fastest] = STEADY_RATES;
            let message = format!(
                "no steady slip rate carries the initial traction at {}: it needs a friction of {friction:.6}, \
                 and between {slowest:e} and {fastest:e} m/s the law gives {least:.6} to {greatest:.6}",
                self.place(sample)
            );
            self.table.error("slip_rate", message).with_help("Change the traction, or give `slip_rate` as a number.")
        })?;
        self.steady = Some(((start.law.member, friction), speed));
        Ok(speed * direction(start.shear(), magnitude(start.shear())))
    }

    /// The coefficient at which the pair's strength equals its initial traction.
    fn carried_friction(&self, start: &Start, sample: &SamplePoint, key: &str) -> Result<f64> {
        let normal = start.traction.normal;
        if normal > 0.0 {
            return Ok(start.carried_friction());
        }
        let message = format!(
            "`{key}` cannot follow from the initial traction: the normal traction is {normal:e} Pa at {}",
            self.place(sample)
        );
        Err(self.table.error(key, message).with_help(
            "Compression is positive in `normal_traction` and negative in `initial.stress`. \
             For an interface that is not pressed together, give `slip_rate` and `state` as numbers.",
        ))
    }

    fn steady_state(&self, start: &Start, sample: &SamplePoint, key: &str) -> Result<Vec<f64>> {
        let mut state = vec![0.0; start.law.variables()];
        if start.speed() == 0.0 && start.law.is_rate_dependent() && !state.is_empty() {
            let message = format!("there is no steady state at rest, at {}", self.place(sample));
            return Err(self.table.error(key, message).with_help(
                "Give a `slip_rate` that is not zero, or each state variable as a number.",
            ));
        }
        start.law.steady_state(start.speed(), &mut state);
        Ok(state)
    }

    fn given_state(&self, start: &Start, sample: &SamplePoint) -> Result<Option<Vec<f64>>> {
        let Some(last) = self.states.iter().rposition(Option::is_some) else { return Ok(None) };
        let (count, key) = (start.law.variables(), STATE_KEYS[last]);
        if last >= count {
            let message = format!(
                "the law `{}` has {count} state variables, so `{key}` has no meaning",
                self.law
            );
            return Err(self.table.error(key, message));
        }
        let is_plain = |index: usize| {
            self.states
                .get(index)
                .and_then(Option::as_ref)
                .is_some_and(|field| !field.uses("steady_state"))
        };
        let mut state = if (0..count).all(is_plain) {
            vec![0.0; count]
        } else {
            self.steady_state(start, sample, key)?
        };
        for (value, field) in state.iter_mut().zip(&self.states) {
            if let Some(field) = field {
                *value = sample.mean(|point| field.evaluate(point, 0.0, &[*value]))?;
            }
        }
        start.law.batch.check(start.law.member, Some(&state))?;
        if !start.law.is_valid(&state) {
            let message = format!(
                "the law `{}` is not defined for the state {state:?}, at {}",
                self.law,
                self.place(sample)
            );
            return Err(self.table.error(key, message));
        }
        Ok(Some(state))
    }

    fn carrying_state(&self, start: &Start, sample: &SamplePoint) -> Result<Vec<f64>> {
        let (law, rate) = (&start.law, start.slip_rate);
        let has_effect = law.is_rate_dependent() && law.variables() > 0;
        let friction =
            if has_effect { self.carried_friction(start, sample, "state")? } else { 0.0 };
        let show = |value: DVec2| {
            if self.table.is_solid() {
                format!("({:e}, {:e})", value.x, value.y)
            } else {
                format!("{:e}", value.x)
            }
        };
        let is_possible = !has_effect || friction > 0.0 && rate.dot(start.shear()) >= 0.0;
        law.initial_state(start.speed(), friction).filter(|_| is_possible).ok_or_else(|| {
            let message = format!(
                "no state makes friction carry the initial shear traction of {} Pa at a slip rate of {} m/s, at {}", show(start.shear()), show(rate),
                self.place(sample)
            );
            self.table.error("slip_rate", message).with_help(
                "Give a `slip_rate` with the sign of the shear traction, such as 1e-12 for a right-lateral \
                 fault at rest, or give `state`.",
            )
        })
    }
}
