//! Reads one `[interface.NAME]` table, and from it how each pair starts.

use glam::{DVec2, DVec3};
use slipfront_core::Result;
use slipfront_friction::SamplePoint;
use slipfront_scenario::{Field, Table};

use crate::batch::Law;
use crate::components::{InitialTraction, Resistance};
use crate::dip::Dip;
use crate::initial::InitialSliding;
use crate::keys::DIP;
use crate::laws::Offer;
use crate::loads::{PairLoad, PairLoads, ShearLoad};
use crate::prestress::Prestress;
use crate::rake::Rake;
use crate::scheme::SchemeChoice;
use crate::start::Start;
use crate::stepping::{Front, Regularisation};
use crate::surface::{PairSite, Surface, bounds};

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
    sliding: InitialSliding,
    load: Field,
    cohesion: Field,
    locked: Field,
    normal_load: Field,
    pore_pressure: Field,
    plate_rate: Field,
    dip: DipFields,
    rake: Option<Rake>,
    opens: bool,
    /// The slip rate that is imposed, and where.
    imposed: Option<[Field; 2]>,
    end: f64,
}

/// The keys that give a part up dip.
struct DipFields {
    shear: Option<Field>,
    load: Option<Field>,
    imposed_rate: Option<Field>,
    plate_rate: Option<Field>,
}

impl DipFields {
    fn read(table: &Table) -> Result<Self> {
        for key in DIP.iter().map(|key| key.name()).filter(|_| !table.is_solid()) {
            if table.optional::<Field>(key)?.is_some() {
                return Err(table.error(key, format!("`{key}` needs `model.dimensions = 3`")));
            }
        }
        Ok(Self {
            shear: table.optional("dip_shear_traction")?,
            load: table.optional("dip_shear_load")?,
            imposed_rate: table.optional("imposed_dip_slip_rate")?,
            plate_rate: table.optional("dip_plate_rate")?,
        })
    }
}

impl Reader {
    pub fn new(table: Table, offers: &[Offer], end: f64) -> Result<Self> {
        let friction = table.table("friction");
        let dip = DipFields::read(&table)?;
        let along_strike = table
            .optional("imposed_slip_rate")?
            .or(dip.imposed_rate.as_ref().map(|_| Field::from(0.0)));
        let imposed = match (along_strike, table.optional("imposed")?) {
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
        let load = |key| table.optional(key).map(|load| load.unwrap_or(Field::from(0.0)));
        Ok(Self {
            sliding: InitialSliding::read(&table, offer.name)?,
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
            load: table.get("shear_load")?,
            cohesion: table.get("cohesion")?,
            locked: table.get("locked")?,
            normal_load: load("normal_load")?,
            pore_pressure: load("pore_pressure")?,
            plate_rate: load("plate_rate")?,
            dip,
            rake: Rake::read(&table)?,
            opens: table.get("opens")?,
            imposed,
            end,
            table,
        })
    }

    /// Checks that measured profiles cover the pairs, which lie in a box.
    pub fn check_covers(&self, bounds: [DVec3; 2]) -> Result<()> {
        let optional =
            [&self.shear, &self.normal, &self.dip.shear, &self.dip.load, &self.dip.plate_rate];
        let loads =
            [&self.load, &self.normal_load, &self.pore_pressure, &self.plate_rate, &self.cohesion];
        let all = optional.into_iter().flatten().chain(self.sliding.fields()).chain(loads);
        let mut fields: Vec<_> =
            all.chain(self.rake.iter().map(|rake| &rake.degrees)).cloned().collect();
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
        self.dip
            .imposed_rate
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
                     resolve: fn(&Prestress, DVec3, &PairSite) -> Result<f64>| {
            match field {
                Some(field) => sample.read(field),
                None => sample.mean(|point| resolve(stress, point, site)),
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
                given(&self.dip.shear, Prestress::dip_shear)? + 0.0,
                loads.slip_rate.as_ref().and(self.dip.imposed_rate.clone()),
            );
            Result::Ok(Box::new(Dip {
                initial_traction,
                load: load(&self.dip.load)?,
                imposed_rate: load(&imposed)?,
                plate_rate: load(&self.dip.plate_rate)?.value(),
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
                opens: self.opens,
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
        if !start.resistance.locked && !self.friction.exists() {
            let message = format!(
                "at {} the interface is neither locked nor imposed, so it needs friction",
                site.place()
            );
            return Err(self
                .table
                .error("imposed", message)
                .with_help(format!("Add [{}].", self.friction.path())));
        }
        let rake = self.rake.as_ref().map(|rake| rake.at(sample)).transpose()?;
        rake.into_iter().for_each(|rake| self.turn_to(rake, &mut start));
        let has_no_shear = self.shear.is_none() && start.traction.shear == 0.0;
        self.sliding.rake = rake;
        self.sliding.set(&mut start, site, sample, surface.steady_rate.filter(|_| has_no_shear))?;
        Ok(start)
    }

    /// Turns the values that were read along strike into the direction of the rake.
    fn turn_to(&self, rake: DVec2, start: &mut Start) {
        let Some(dip) = start.dip.as_deref_mut() else { return };
        if self.shear.is_some() {
            [start.traction.shear, dip.initial_traction] =
                (start.traction.shear * rake + 0.0).into();
        }
        [start.loads.plate_rate, dip.plate_rate] = (start.loads.plate_rate * rake + 0.0).into();
        [start.load.0, dip.load] = start.load.0.along(rake);
        if let Some(rate) = &mut start.loads.slip_rate {
            [*rate, dip.imposed_rate] = rate.along(rake);
        }
        dip.fixed_rake = self.rake.as_ref().filter(|own| own.is_fixed).map(|_| rake);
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
