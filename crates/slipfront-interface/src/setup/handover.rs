//! `initial.from`: the state at the onset of an event of another run, on the pairs of this one.

use glam::{DMat3, DVec2, DVec3};
use slipfront_core::{Result, Setup, SpaceKind};
use slipfront_kernels::Matrix;
use slipfront_mesh::Scattered;
use slipfront_scenario::{Key, Keys, Table};

use crate::setup::site::PairSite;
use crate::setup::start::Start;

/// A pair of the other run counts within this many of its spacings.
const REACH: f64 = 1.6;

/// The cosine of the largest angle between its interface and the new one.
const ALIGNED: f64 = 0.7;

/// Another interface gives the values, in place of the namesake, if it is this many times nearer.
const NEARER: f64 = 1.5;

/// Friction is out of balance beyond this difference in its coefficient. That changes a speed by about a fifth.
const BALANCED: f64 = 2e-3;

/// The shares of a traction along a fixed rake below which it is refused, and warned of.
const ACROSS: [f64; 2] = [0.1, 0.985];

/// A slower pair is taken to have this speed, in m/s, since its logarithm is interpolated.
const AT_REST: f64 = 1e-30;

pub(crate) fn keys(keys: &mut Keys) {
    const KEYS: &[Key] = &[
        Key::result("from", "onsets.parquet", "The result folder of a run in slow time. The interfaces start as they were at the onset of its `event`.").optional(),
        Key::integer("event", "The number of that event, as in its table `events`.").positive().optional(),
    ];
    keys.table("initial", "", KEYS);
}

pub(crate) fn state_column(index: usize) -> String {
    if index == 0 { "state".to_owned() } else { format!("state{}", index + 1) }
}

/// A pair of the other run.
struct Source {
    interface: String,
    law: String,
    point: DVec3,
    normal: DVec3,
    shear: DVec3,
    reach: f64,
    effective: f64,
    speed: f64,
    state: Vec<f64>,
}

/// What a pair takes over. The traction is along its own strike and dip, in Pa.
pub(crate) struct AtOnset {
    pub shear: DVec2,
    pub effective: f64,
    pub speed: f64,
    /// Only if it has the same law.
    pub state: Option<Vec<f64>>,
    /// Whether the bulk starts at rest, so that the traction must also carry what the slip radiates.
    pub radiates: bool,
}

pub(crate) struct Handover {
    table: Table,
    sources: Vec<Source>,

    around: Scattered,
    space: SpaceKind,
    radiates: bool,
}

impl Handover {
    pub fn read(setup: &mut Setup, radiates: bool) -> Result<Option<Self>> {
        let table = setup.scenario().seen_by(true).table("initial");
        match [table.has("from"), table.has("event")] {
            [false, false] => return Ok(None),
            [false, true] => {
                return Err(table.error("event", "`event` needs `from`, a result folder"));
            }
            _ if table.optional("equilibrium")? == Some(true) => {
                return Err(table.error(
                    "equilibrium",
                    "`from` gives the tractions at t = 0, so there is no `equilibrium` to find",
                ));
            }
            _ => {}
        }
        let event: f64 = table.get("event")?;
        let rows = table.select("from", "event", event)?;
        if rows.numbers.get("event").is_none_or(Vec::is_empty) {
            let message = format!("that run has no event {event}: it has had {}", rows.greatest);
            return Err(table.error("event", message));
        }
        let lacks = |name: &str| {
            table.error(
                "from",
                format!("this is no table of onsets: `{name}` is missing or not finite"),
            )
        };
        let column = |name: &str| {
            let values =
                rows.numbers.get(name).filter(|own| own.iter().all(|value| value.is_finite()));
            values.ok_or_else(|| lacks(name))
        };
        let vectors = |prefix: &str| {
            let [x, y, z] = ["x", "y", "z"].map(|axis| column(&format!("{prefix}{axis}")));
            let [x, y, z] = [x?, y?, z?];
            Result::Ok(move |row: usize| DVec3::new(x[row], y[row], z[row]))
        };
        let texts = |name: &str| {
            rows.texts.get(name).filter(|own| !own.is_empty()).ok_or_else(|| lacks(name))
        };
        let (point, normal, shear) = (vectors("")?, vectors("normal_")?, vectors("shear_")?);
        let (spacing, effective, speed) =
            (column("spacing")?, column("effective_traction")?, column("speed")?);
        let (interface, law) = (texts("interface")?, texts("law")?);
        let states: Vec<_> =
            (0..).map_while(|index| rows.numbers.get(&state_column(index))).collect();
        let source = |row: usize| Source {
            interface: interface[row].clone(),
            law: law[row].clone(),
            point: point(row),
            normal: normal(row),
            shear: shear(row),
            reach: REACH * spacing[row],
            effective: effective[row],
            speed: speed[row].max(AT_REST),
            state: states.iter().map(|own| own[row]).take_while(|own| !own.is_nan()).collect(),
        };
        let sources: Vec<_> = (0..speed.len()).map(source).collect();
        let space = setup.model().space;
        let fits = |own: &Source| match space {
            SpaceKind::Solid => true,
            SpaceKind::Antiplane => own.point.z == 0.0 && own.shear.truncate() == DVec2::ZERO,
            _ => own.point.z == 0.0 && own.shear.z == 0.0,
        };
        if !sources.iter().all(fits)
            || space == SpaceKind::Solid
                && sources.iter().all(|own| own.point.z == 0.0 && own.normal.z == 0.0)
        {
            return Err(table.error(
                "from",
                "that run has other `dimensions` or another `plane` than this one",
            ));
        }
        let time = column("time")?[0];
        setup.note("start", format!("the onset of event {event}, at t = {time:.6e} s of its run. That sets the tractions, slip rate and state"));

        let around = Scattered::new(
            sources.iter().map(|own| [own.point - own.reach, own.point + own.reach]).collect(),
        );

        Ok(Some(Self { table, sources, around, space, radiates }))
    }

    /// For a pair of an interface with some law. It is `None` if the other run has no friction there.
    pub fn at(&self, site: &PairSite, interface: &str, law: &str) -> Option<AtOnset> {
        let (normal, weights) = (site.unit_normal(), self.weights(site, interface)?);
        // A slope may not carry a value beyond those around it.
        let value = |of: &dyn Fn(&Source) -> f64| {
            let values = weights.iter().map(|own| of(own.0));
            let (least, most) =
                (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
            weights.iter().map(|&(own, weight)| weight * of(own)).sum::<f64>().max(least).min(most)
        };
        // The traction turns with the interface, and keeps its size.
        let along = |direction: DVec3| {
            value(&|own| {
                let turned = own.shear.reject_from_normalized(normal).normalize_or_zero();
                turned.dot(direction) * own.shear.length() * own.normal.dot(normal).signum()
            })
        };
        let variable = |index: usize| match weights.iter().all(|own| own.0.state[index] > 0.0) {
            true => value(&|own| own.state[index].ln()).exp(),
            false => value(&|own| own.state[index]),
        };
        let count = weights[0].0.state.len();
        let has_law = weights.iter().all(|own| own.0.law == law && own.0.state.len() == count);
        Some(AtOnset {
            shear: site.directions(self.space).map(along).into(),
            effective: value(&|own| own.effective),
            speed: value(&|own| own.speed.ln()).exp(),
            state: has_law.then(|| (0..count).map(variable).collect()),
            radiates: self.radiates,
        })
    }

    /// Those of a plane that is fitted to the sources nearby, and that passes through any which is at the pair. An interface
    /// takes from its namesake, unless another is clearly nearer.
    fn weights(&self, site: &PairSite, interface: &str) -> Option<Vec<(&Source, f64)>> {
        let mut near = Vec::new();
        self.around.visit(site.point(), |index| {
            let own = &self.sources[index];
            let distance = (own.point.distance(site.point()) / own.reach).max(1e-9);
            let is_aligned = own.normal.dot(site.unit_normal()).abs() > ALIGNED;
            if distance < 1.0 && is_aligned {
                near.push((own, (1.0 / distance - 1.0).powi(2)));
            }
        });
        let remoteness = |own: &Source| {
            own.point.distance(site.point()).max(1e-6 * own.reach)
                * if own.interface == interface { 1.0 } else { NEARER }
        };
        let nearest =
            near.iter().map(|own| own.0).min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)))?;
        near.retain(|own| own.0.interface == nearest.interface);
        let (reach, total) = (nearest.reach, near.iter().map(|own| own.1).sum::<f64>());
        let offset = |own: &Source| {
            (own.point - site.point()).reject_from_normalized(site.unit_normal()) / reach
        };
        let mean = near.iter().map(|own| own.1 * offset(own.0)).sum::<DVec3>() / total;
        let spread =
            near.iter().map(|own| own.1 * DMat3::outer(offset(own.0) - mean, offset(own.0) - mean));
        // The last term leaves no slope in a direction along which the sources do not spread.
        let tilt = (spread.sum::<DMat3>() + 1e-6 * DMat3::IDENTITY).inverse() * mean;
        near.iter_mut()
            .for_each(|(own, weight)| *weight *= 1.0 / total - tilt.dot(offset(own) - mean));
        Some(near)
    }

    /// Tells of what the other run could not give.
    pub fn check(&self, setup: &mut Setup, sites: &[PairSite], starts: &[Start]) -> Result<()> {
        let free = || sites.iter().zip(starts).filter(|own| !own.1.resistance.locked);
        let missed: Vec<_> = free().filter(|own| own.1.handed.is_none()).collect();
        if let Some((first, _)) = missed.first() {
            let what = format!(
                "{} of the {} pairs with friction, such as that at {}, lie where that run had none",
                missed.len(),
                free().count(),
                first.place()
            );
            if missed.len() == free().count()
                || missed.iter().any(|own| own.1.traction.normal <= 0.0)
            {
                let help = "Both runs must use the same coordinates. Lock any part that is new, or give it tractions of its own.";
                return Err(self.table.error("from", what).with_help(help));
            }
            setup.warn(format!(
                "{}: {what}. They start as this scenario says.",
                self.table.place("from")
            ));
        }
        let keeps_under = |share: f64| {
            let is_across = |start: &Start| {
                start.shear().length() < share * start.traction.shear_vector().length()
            };
            2 * free().filter(|own| is_across(own.1)).count() > free().count()
        };
        if keeps_under(ACROSS[0]) {
            return Err(self.table.error(
                "from",
                "most of the traction that is handed over lies across the fixed `rake`",
            ));
        }
        if keeps_under(ACROSS[1]) {
            let place = self.table.place("from");
            setup.warn(format!(
                "{place}: the traction that is handed over is over 10° off the fixed `rake`. \
                 Unless that run had the same fixed rake, the event will be weaker."
            ));
        }
        let surplus = |start: &Start| start.handed.map_or(0.0, |own| own.surplus);
        // Without a direct effect, a pair may rest below its strength, but some pair must reach it.
        let is_stuck = free().all(|own| own.1.handed.is_none() || surplus(own.1) < -BALANCED);
        let off = |start: &Start| match is_stuck || start.law.is_rate_dependent() {
            true => surplus(start).abs(),
            false => surplus(start),
        };
        let count = free().filter(|own| off(own.1) > BALANCED).count();
        if let Some((site, start)) =
            free().max_by(|a, b| off(a.1).total_cmp(&off(b.1))).filter(|_| count > 0)
        {
            let (place, worst, by) = (self.table.place("from"), site.place(), off(start));
            setup.warn(format!("{place}: at {count} pairs, this scenario's friction does not carry the traction that is handed over, at its speed. At {worst} the coefficient is off by {by:.3}. So the event will differ, or may not happen. Check the law, the order of its states, `cohesion` and `rake`."));
        }
        if let Some(Source { point, reach, interface, .. }) =
            self.sources.iter().max_by(|a, b| a.speed.total_cmp(&b.speed))
            && !free().any(|own| own.0.point().distance(*point) < reach.max(own.0.spacing()))
        {
            let place = self.table.place("event");
            setup.warn(format!("{place}: that event begins on `{interface}` at {point:.0}, where this scenario has no friction. So it may not happen here."));
        }
        if starts.iter().any(|own| own.loads.tractions(&own.load).iter().any(|load| load.varies()))
        {
            let place = self.table.place("from");
            setup.warn(format!("{place}: time starts again at the onset, and so do the loads. Their change since t = 0 adds to the tractions that are handed over."));
        }
        Ok(())
    }
}
