//! Reads one `[interface.NAME]` table, and from it how each pair starts.

use glam::{DVec2, DVec3};
use slipfront_core::{Result, describe_point};
use slipfront_friction::{Conditions, STEADY_RATES, SamplePoint};
use slipfront_scenario::{Field, Table};

use crate::batch::Law;
use crate::components::{InitialTraction, Resistance, Traction};
use crate::dip::{Dip, direction, magnitude, with_dip};
use crate::keys::{DIP, STATE_KEYS};
use crate::laws::Offer;
use crate::loads::{PairLoad, PairLoads, ShearLoad};
use crate::prestress::Prestress;
use crate::scheme::SchemeChoice;
use crate::stepping::{Front, Regularisation};
use crate::surface::{PairSite, Surface, bounds};

/// One pair at t = 0.
#[derive(Clone)]
pub(crate) struct Start {
    pub law: Law,
    pub traction: InitialTraction,
    /// The traction once `initial.equilibrium` has carried the loads.
    pub settled: Option<Traction>,
    pub resistance: Resistance,
    pub slip_rate: f64,
    /// In K, or NaN.
    pub temperature: f64,
    pub state: Vec<f64>,
    pub load: ShearLoad,
    pub loads: PairLoads,
    pub front: Option<Front>,
    pub regularisation: Option<Regularisation>,
    pub dip: Option<Box<Dip>>,
}

impl Start {
    /// The shear traction along strike and up dip, in Pa.
    pub fn shear(&self) -> DVec2 {
        with_dip(self.traction.shear, self.dip.as_deref(), |dip| dip.initial_traction)
    }

    fn rate(&self) -> DVec2 {
        with_dip(self.slip_rate, self.dip.as_deref(), |dip| dip.slip_rate)
    }

    fn set_rate(&mut self, rate: DVec2) {
        self.slip_rate = rate.x;
        self.dip.iter_mut().for_each(|dip| dip.slip_rate = rate.y);
    }

    /// The magnitude of the slip rate, in m/s.
    pub fn speed(&self) -> f64 {
        magnitude(self.rate())
    }
}

/// The values of one interface's table.
pub(crate) struct Reader {
    pub table: Table,
    pub offer: Offer,
    pub scheme: SchemeChoice,
    friction: Table,
    front: Table,
    regularisation: Table,
    shear: Option<Field>,
    normal: Option<Field>,
    slip_rate: Option<Field>,
    states: Vec<Option<Field>>,
    load: Field,
    cohesion: Field,
    locked: Field,
    normal_load: Field,
    pore_pressure: Field,
    plate_rate: Field,
    /// Those of [`DIP`].
    dip: [Option<Field>; 5],
    /// The slip rate that is imposed, and where.
    imposed: Option<[Field; 2]>,
    end: f64,
    /// The latest steady rate that was found, after its law's member and its friction.
    steady: Option<((usize, f64), f64)>,
    /// The member of its law that was checked last.
    checked: Option<usize>,
}

impl Reader {
    pub fn new(table: Table, offers: &[Offer], end: f64) -> Result<Self> {
        let friction = table.table("friction");
        let mut dip: [Option<Field>; 5] = Default::default();
        for (field, key) in dip.iter_mut().zip(DIP.iter().map(|key| key.name())) {
            *field = table.unless_taken(key)?;
            if field.is_some() && !table.is_solid() {
                return Err(table.error(key, format!("`{key}` needs `model.dimensions = 3`")));
            }
        }
        if dip[1].is_some() && table.word("slip_rate").is_some() {
            return Err(table.error(
                "dip_slip_rate",
                "a steady slip rate follows the shear traction, so it sets `dip_slip_rate` too",
            ));
        }
        let along_strike =
            table.unless_taken("imposed_slip_rate")?.or(dip[3].as_ref().map(|_| Field::from(0.0)));
        let imposed = match (along_strike, table.unless_taken("imposed")?) {
            (Some(rate), place) => Some([rate, place.unwrap_or(Field::from(1.0))]),
            (None, Some(_)) => {
                return Err(table.error("imposed", "`imposed` needs an `imposed_slip_rate`"));
            }
            (None, None) => None,
        };
        let offer = if imposed.is_some() && !friction.exists() {
            Offer::frictionless()
        } else {
            let name: String = friction.get("law")?;
            let offer = offers.iter().find(|offer| offer.name == name).cloned();
            offer.ok_or_else(|| friction.error("law", format!("no plugin has the law `{name}`")))?
        };
        let load = |key| table.unless_taken(key).map(|load| load.unwrap_or(Field::from(0.0)));
        let is_steady = table.word("slip_rate").is_some();
        Ok(Self {
            offer,
            scheme: match table.word("scheme") {
                Some("predicted") => SchemeChoice::Predicted,
                Some("lagged") => SchemeChoice::Lagged,
                _ => SchemeChoice::Implicit,
            },
            friction,
            front: table.table("front"),
            regularisation: table.table("regularisation"),
            shear: table.optional("shear_traction")?,
            normal: table.optional("normal_traction")?,
            slip_rate: if is_steady {
                None
            } else {
                Some(table.optional("slip_rate")?.unwrap_or(Field::from(0.0)))
            },
            states: STATE_KEYS.iter().map(|key| table.optional(key)).collect::<Result<_>>()?,
            load: table.get("shear_load")?,
            cohesion: table.get("cohesion")?,
            locked: table.get("locked")?,
            normal_load: load("normal_load")?,
            pore_pressure: load("pore_pressure")?,
            plate_rate: load("plate_rate")?,
            dip,
            imposed,
            end,

            steady: None,
            checked: None,
            table,
        })
    }

    /// Checks that measured profiles cover the pairs, which lie in a box.
    pub fn check_covers(&self, bounds: [DVec3; 2]) -> Result<()> {
        let optional = [&self.shear, &self.normal, &self.slip_rate]
            .into_iter()
            .chain(&self.states)
            .chain(&self.dip[..3])
            .chain(&self.dip[4..]);
        let mut fields: Vec<_> = optional
            .flatten()
            .chain([
                &self.load,
                &self.normal_load,
                &self.pore_pressure,
                &self.plate_rate,
                &self.cohesion,
            ])
            .cloned()
            .collect();
        // A law's keys that are not fields have nothing to cover.
        fields.extend(
            self.offer.keys.iter().filter_map(|key| self.friction.optional(key.name()).ok()?),
        );
        fields.iter().try_for_each(|field| field.check_covers_box(bounds, self.end))
    }

    pub fn imposes_slip(&self) -> bool {
        self.imposed.is_some()
    }

    /// Checks that the imposed slip rate applies somewhere, and is known there for the whole run.
    pub fn check_imposed(&self, positions: impl Iterator<Item = DVec3>) -> Result<()> {
        let Some([rate, _]) = &self.imposed else { return Ok(()) };
        let Some(bounds) = bounds(positions) else {
            let message = "`imposed_slip_rate` applies to no pair: each is locked, or `imposed` does not hold there";
            return Err(self.table.error("imposed_slip_rate", message));
        };
        self.dip[3]
            .iter()
            .chain([rate])
            .try_for_each(|rate| rate.check_covers_box(bounds, self.end))
    }

    /// The law at each of some points of the interface.
    pub fn laws(&self, points: &[SamplePoint]) -> Result<Vec<Law>> {
        (self.offer.build)(&self.friction, points)
    }

    pub fn start(
        &mut self,
        law: Law,
        site: &PairSite,
        sample: &SamplePoint,
        stress: &Prestress,
        surface: &Surface,
    ) -> Result<Start> {
        let given = |field: &Option<Field>,
                     resolve: fn(&Prestress, DVec3, DVec3) -> Result<f64>| {
            match field {
                Some(field) => sample.read(field),
                None => sample.mean(|point| resolve(stress, point, site.unit_normal())),
            }
        };
        let is_locked = self.locked.at_point(site.point(), 0.0)? != 0.0;
        let loads = self.loads(sample, is_locked)?;
        let load = |field: &Option<Field>| {
            field
                .as_ref()
                .map_or(Ok(PairLoad::default()), |field| PairLoad::new(field, sample, self.end))
        };
        let dip = || {
            let (initial_traction, imposed) = (
                given(&self.dip[0], Prestress::dip_shear)? + 0.0,
                loads.slip_rate.as_ref().and(self.dip[3].clone()),
            );
            Result::Ok(Box::new(Dip {
                initial_traction,
                load: load(&self.dip[2])?,
                imposed_rate: load(&imposed)?,
                plate_rate: load(&self.dip[4])?.value(),
                ..Dip::default()
            }))
        };
        let mut start = Start {
            dip: surface.is_solid().then(dip).transpose()?,
            law,
            traction: InitialTraction {
                shear: given(&self.shear, Prestress::shear)? + 0.0,
                normal: given(&self.normal, Prestress::normal)? + 0.0,
            },
            resistance: Resistance {
                locked: is_locked || loads.slip_rate.is_some(),
                cohesion: sample.read(&self.cohesion)?,
            },
            settled: None,
            slip_rate: 0.0,
            temperature: f64::NAN,
            state: Vec::new(),
            load: ShearLoad(PairLoad::new(&self.load, sample, self.end)?),
            loads,
            front: Front::read(&self.front, site, sample, &surface.periods)?,
            regularisation: Regularisation::read(&self.regularisation, sample)?,
        };
        self.prepare_law(&mut start, sample)?;
        let bulk_rate = DVec2::new(site.bulk_rate, site.bulk_dip_rate);
        if start.resistance.locked {
            start.state = vec![0.0; start.law.variables()];
            if start.loads.slip_rate.is_some() {
                start.set_rate(bulk_rate + self.given_rate(sample)?);
            }
        } else if !self.friction.exists() {
            let message = format!(
                "at {} the interface is neither locked nor imposed, so it needs friction",
                site.place()
            );
            return Err(self
                .table
                .error("imposed", message)
                .with_help(format!("Add [{}].", self.friction.path())));
        } else if let Some(rate) =
            surface.steady_rate.filter(|_| self.shear.is_none() && start.traction.shear == 0.0)
        {
            self.start_sliding(&mut start, sample, rate)?;
        } else {
            let rate = if self.slip_rate.is_some() {
                self.given_rate(sample)?
            } else {
                self.steady_rate(&start, sample)?
            };
            start.set_rate(if bulk_rate == DVec2::ZERO { rate } else { rate + bulk_rate });
            start.state = match self.given_state(&start, sample)? {
                Some(state) => state,
                None => self.carrying_state(&start, sample)?,
            };
        }
        Ok(start)
    }

    fn place(&self, sample: &SamplePoint) -> String {
        describe_point(sample.position(), self.table.is_solid())
    }

    fn given_rate(&self, sample: &SamplePoint) -> Result<DVec2> {
        let read =
            |field: &Option<Field>| field.as_ref().map_or(Ok(0.0), |field| sample.read(field));
        Ok(DVec2::new(read(&self.slip_rate)?, read(&self.dip[1])?))
    }

    /// Gives the law its initial conditions, and checks it under them.
    fn prepare_law(&mut self, start: &mut Start, sample: &SamplePoint) -> Result<()> {
        let law = &start.law;
        if law.uses_conditions() {
            let zone = Some(self.table.table("pressurisation")).filter(Table::exists);
            let given =
                zone.map(|zone| zone.optional("initial_temperature")).transpose()?.flatten();
            start.temperature = given.map_or(Ok(f64::NAN), |field| sample.read(&field))?;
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
        start.slip_rate = given.map_or(Ok(load_rate), |field| sample.read(field))?;
        let speed = start.slip_rate.abs();
        start.state = match self.given_state(start, sample)? {
            Some(state) => state,
            None if speed == 0.0 && !start.law.is_rate_dependent() => {
                self.carrying_state(start, sample)?
            }
            None => self.steady_state(start, sample, "state")?,
        };
        let strength = start.resistance.cohesion
            + start.traction.normal.max(0.0) * start.law.friction(speed, &start.state);
        start.traction.shear = if speed == 0.0 { 0.0 } else { strength.copysign(start.slip_rate) };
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
            return Ok((magnitude(start.shear()) - start.resistance.cohesion) / normal);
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
                self.offer.name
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
                self.offer.name,
                self.place(sample)
            );
            return Err(self.table.error(key, message));
        }
        Ok(Some(state))
    }

    fn carrying_state(&self, start: &Start, sample: &SamplePoint) -> Result<Vec<f64>> {
        let (law, rate) = (&start.law, start.rate());
        let has_effect = law.is_rate_dependent() && law.variables() > 0;
        let friction =
            if has_effect { self.carried_friction(start, sample, "state")? } else { 0.0 };
        let show = |value: DVec2| {
            if start.dip.is_some() {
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

    fn loads(&self, sample: &SamplePoint, is_locked: bool) -> Result<PairLoads> {
        let load = |field| PairLoad::new(field, sample, self.end);
        let slip_rate = match &self.imposed {
            Some([rate, place]) if !is_locked && place.at_point(sample.position(), 0.0)? != 0.0 => {
                Some(load(rate)?)
            }
            _ => None,
        };
        Ok(PairLoads {
            normal: load(&self.normal_load)?,
            pore_pressure: load(&self.pore_pressure)?,
            plate_rate: sample.read(&self.plate_rate)?,
            slip_rate,
        })
    }
}
