//! Reads one `[interface.NAME]` table, and from it how each pair starts.

use glam::{DVec2, DVec3};
use slipfront_core::Result;
use slipfront_friction::SamplePoint;
use slipfront_scenario::{Field, Table};

use crate::laws::batch::Law;
use crate::laws::plugin::Offer;
use crate::pair::components::{InitialTraction, Resistance};
use crate::pair::loads::{PairLoad, PairLoads, ShearLoad};
use crate::setup::handover::Handover;
use crate::setup::initial::InitialSliding;
use crate::setup::keys::DIP;
use crate::setup::prestress::Prestress;
use crate::setup::rake::Rake;
use crate::setup::site::PairSite;
use crate::setup::start::Start;
use crate::setup::surface::{Surface, bounds};
use crate::step::scheme::SchemeChoice;
use crate::step::stepping::{Front, Regularisation};

/// The values of one interface's table. Those in twos are along strike and up dip.
pub(crate) struct Reader {
    pub table: Table,
    pub offer: Offer,
    pub scheme: SchemeChoice,
    friction: Table,
    front: Table,
    regularisation: Table,
    shear: [Option<Field>; 2],
    normal: Option<Field>,
    sliding: InitialSliding,
    load: [Field; 2],
    cohesion: Field,
    gap: Field,
    locked: Field,
    normal_load: Field,
    pore_pressure: Field,
    pub plate_rate: [Field; 2],
    rake: Option<Rake>,
    opens: bool,
    /// The slip rate that is imposed, and where.
    imposed: Option<([Field; 2], Field)>,
    end: f64,
}

impl Reader {
    pub fn new(
        table: Table,
        offers: &[Offer],
        temperature: Option<Field>,
        end: f64,
    ) -> Result<Self> {
        if let Some(key) =
            DIP.iter().map(|key| key.name()).find(|key| table.has(key) && !table.is_solid())
        {
            return Err(table.error(key, format!("`{key}` needs `model.dimensions = 3`")));
        }
        let friction = table.table("friction");
        let load = |key| table.optional(key).map(|load| load.unwrap_or(Field::from(0.0)));
        let rate = [load("imposed_slip_rate")?, load("imposed_dip_slip_rate")?];
        let imposes = table.has("imposed_slip_rate") || table.has("imposed_dip_slip_rate");
        let imposed = match table.optional("imposed")? {
            Some(_) if !imposes => {
                return Err(table.error("imposed", "`imposed` needs an `imposed_slip_rate`"));
            }
            place => imposes.then(|| (rate, place.unwrap_or(Field::from(1.0)))),
        };
        let offer = if imposed.is_some() && !friction.exists() {
            Offer::frictionless()
        } else {
            let name: String = friction.get("law")?;
            let offer = offers.iter().find(|offer| offer.name == name).cloned();
            offer.ok_or_else(|| friction.error("law", format!("no plugin has the law `{name}`")))?
        };
        Ok(Self {
            sliding: InitialSliding::read(&table, offer.name, temperature)?,
            offer,
            scheme: match table.word("scheme") {
                Some("predicted") => SchemeChoice::Predicted,
                Some("lagged") => SchemeChoice::Lagged,
                _ => SchemeChoice::Implicit,
            },
            friction,
            front: table.table("front"),
            regularisation: table.table("regularisation"),
            shear: [table.optional("shear_traction")?, table.optional("dip_shear_traction")?],
            normal: table.optional("normal_traction")?,
            load: [load("shear_load")?, load("dip_shear_load")?],
            cohesion: table.get("cohesion")?,
            gap: load("gap")?,
            locked: table.get("locked")?,
            normal_load: load("normal_load")?,
            pore_pressure: load("pore_pressure")?,
            plate_rate: [load("plate_rate")?, load("dip_plate_rate")?],
            rake: Rake::read(&table)?,
            opens: table.get("opens")?,
            imposed,
            end,
            table,
        })
    }

    /// Checks that measured profiles cover the pairs, which lie in a box.
    pub fn check_covers(&self, bounds: [DVec3; 2]) -> Result<()> {
        let loads = [&self.normal_load, &self.pore_pressure, &self.cohesion, &self.gap]
            .into_iter()
            .chain(&self.load)
            .chain(&self.plate_rate);
        let all = self
            .shear
            .iter()
            .chain([&self.normal])
            .flatten()
            .chain(self.sliding.fields())
            .chain(loads);
        let mut fields: Vec<_> =
            all.chain(self.rake.iter().map(|rake| &rake.degrees)).cloned().collect();
        // A law's keys that are not fields have nothing to cover.
        fields.extend(
            self.offer.keys.iter().filter_map(|key| self.friction.optional(key.name()).ok()?),
        );
        fields.iter().try_for_each(|field| field.check_covers_box(bounds, self.end))
    }

    /// What its law calls a state variable, if the law is built in and has that many.
    pub fn state_name(&self, index: usize) -> Option<String> {
        let names: &[&str] = match self.offer.name {
            _ if !self.friction.is_ours("law") => &[],
            "formula" => return Some(self.friction.named("states").get(index)?.name().to_owned()),
            "rate-state" => &["age"],
            "rate-state-2" => &["age", "second age"],
            "slip-weakening" | "slip-table" => &["distance slid"],
            "strong-weakening" | "rate-table" => &["psi"],
            _ => &[],
        };
        names.get(index).map(|&name| name.to_owned())
    }

    pub fn imposes_slip(&self) -> bool {
        self.imposed.is_some()
    }

    /// Checks that the imposed slip rate applies somewhere, and is known there for the whole run.
    pub fn check_imposed(&self, positions: impl Iterator<Item = DVec3>) -> Result<()> {
        let Some((rates, _)) = &self.imposed else { return Ok(()) };
        let Some(bounds) = bounds(positions) else {
            let message = "`imposed_slip_rate` applies to no pair: each is locked, or `imposed` does not hold there";
            return Err(self.table.error("imposed_slip_rate", message));
        };
        rates.iter().try_for_each(|rate| rate.check_covers_box(bounds, self.end))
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
        (stress, handover): (&Prestress, Option<&Handover>),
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
        let mut start = Start {
            law,
            traction: InitialTraction {
                shear: given(&self.shear[0], Prestress::shear)? + 0.0,
                dip_shear: given(&self.shear[1], Prestress::dip_shear)? + 0.0,
                normal: given(&self.normal, Prestress::normal)? + 0.0,
            },
            resistance: Resistance {
                locked: is_locked || loads.slip_rate.is_some(),
                cohesion: sample.read(&self.cohesion)?,
                opens: self.opens,
                fixed_rake: None,
            },
            settled: None,
            handed: None,
            slip_rate: DVec2::ZERO,
            temperature: f64::NAN,
            state: Vec::new(),
            load: ShearLoad(self.parts(&self.load, sample)?),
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
        // Where the walls are welded or held together, they have no gap to close.
        if start.resistance.can_open() {
            start.loads.gap = sample.read(&self.gap)?;
        }
        let rake = self.rake.as_ref().map(|rake| rake.at(sample)).transpose()?;
        rake.into_iter().for_each(|rake| self.turn_to(rake, &mut start));
        let has_no_shear = self.shear[0].is_none() && start.traction.shear == 0.0;
        self.sliding.rake = rake;
        match handover
            .filter(|_| !start.resistance.locked)
            .map(|own| own.at(site, self.table.name(), self.offer.name))
        {
            Some(Some(handed)) => self.sliding.take_over(&mut start, site, sample, handed)?,
            // The handover then says what is wrong.
            Some(None) if start.traction.normal <= 0.0 => {}
            _ => self.sliding.set(
                &mut start,
                site,
                sample,
                surface.steady_rate.filter(|_| has_no_shear),
            )?,
        }
        Ok(start)
    }

    /// Turns the values that were read along strike into the direction of the rake.
    fn turn_to(&self, rake: DVec2, start: &mut Start) {
        let Start { traction, loads, load, resistance, .. } = start;
        if self.shear[0].is_some() {
            [traction.shear, traction.dip_shear] = (traction.shear * rake + 0.0).into();
        }
        [loads.plate_rate, loads.dip_plate_rate] = (loads.plate_rate * rake + 0.0).into();
        load.0 = load.0[0].along(rake);
        if let Some(rate) = &mut loads.slip_rate {
            [*rate, loads.dip_slip_rate] = rate.along(rake);
        }
        resistance.fixed_rake = self.rake.as_ref().filter(|own| own.is_fixed).map(|_| rake);
    }

    fn parts(&self, [along, up]: &[Field; 2], sample: &SamplePoint) -> Result<[PairLoad; 2]> {
        Ok([PairLoad::new(along, sample, self.end)?, PairLoad::new(up, sample, self.end)?])
    }

    fn loads(&self, sample: &SamplePoint, is_locked: bool) -> Result<PairLoads> {
        let mut loads = PairLoads {
            normal: PairLoad::new(&self.normal_load, sample, self.end)?,
            pore_pressure: PairLoad::new(&self.pore_pressure, sample, self.end)?,
            plate_rate: sample.read(&self.plate_rate[0])?,
            dip_plate_rate: sample.read(&self.plate_rate[1])?,
            ..PairLoads::default()
        };
        if let Some((rates, place)) = &self.imposed
            && !is_locked
            && place.at_point(sample.position(), 0.0)? != 0.0
        {
            let [along, up] = self.parts(rates, sample)?;
            (loads.slip_rate, loads.dip_slip_rate) = (Some(along), up);
        }
        Ok(loads)
    }
}
