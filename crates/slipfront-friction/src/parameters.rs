//! Reading a law's parameters at one point of an interface.

use std::cell::Cell;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use slipfront_scenario::{Error, Field, Result, Table};

/// A point of an interface, which reads a value that jumps there as the mean of all sides.
///
/// Giving the node on a patch's edge the value of either side would move that edge by half an
/// element, which makes the whole solution first order.
#[derive(Clone, Debug)]
pub struct SamplePoint {
    position: DVec3,
    /// For each element around it: a point just inside with one half as far, and its share of the tributary area.
    sides: Option<Arc<[Side]>>,
}

type Side = ([DVec3; 2], f64);

impl SamplePoint {
    /// A point with no neighbours.
    pub fn at(position: DVec3) -> Self {
        Self { position, sides: None }
    }

    /// A point amid elements. Each is given by the image of the point that it has, a step from there that
    /// stays well inside it, and the area that it gives to the point.
    pub fn amid(position: DVec3, elements: &[(DVec3, DVec3, f64)]) -> Self {
        let total: f64 = elements.iter().map(|element| element.2).sum();
        let side = |&(from, step, area): &(DVec3, DVec3, f64)| {
            ([1e-6, 0.5e-6].map(|part| from + step * part), area / total)
        };
        Self { position, sides: Some(elements.iter().map(side).collect()) }
    }

    /// Where it is, in m.
    pub fn position(&self) -> DVec3 {
        self.position
    }

    /// The point itself, and one just inside each element around it.
    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        let sides = self.sides.as_deref().unwrap_or_default();
        [self.position].into_iter().chain(sides.iter().map(|side| side.0[0]))
    }

    /// The value of `field` here.
    pub fn read(&self, field: &Field) -> Result<f64> {
        field.constant().map_or_else(|| self.mean(|point| field.at_point(point, 0.0)), Ok)
    }

    /// The value of any function of position here.
    pub fn mean(&self, value: impl Fn(DVec3) -> Result<f64>) -> Result<f64> {
        let centre = value(self.position)?;
        let Some((last, others)) = self.sides.as_deref().and_then(<[_]>::split_last) else {
            return Ok(centre);
        };
        // A profile may end exactly at this point.
        let Ok(base) = value(last.0[0]) else { return Ok(centre) };
        let (mut mean, mut rise) = (base, (base - centre).abs());
        for &([far, _], share) in others {
            let Ok(own) = value(far) else { return Ok(centre) };
            (mean, rise) = (mean + share * (own - base), rise.max((own - centre).abs()));
        }
        // On a slope, and at a kink such as each row of a profile, every side leads to the centre.
        let leads_here = |&([far, near], _): &Side| {
            value(far).and_then(|far| Ok(2.0 * value(near)? - far)).is_ok_and(|end| {
                (end - centre).abs() <= 0.01 * rise + 8.0 * f64::EPSILON * centre.abs()
            })
        };
        let is_straight = |&([far, _], _): &Side| {
            value(far)
                .is_ok_and(|own| (own + base - 2.0 * centre).abs() <= 0.25 * (own - base).abs())
        };
        Ok(
            if rise == 0.0
                || matches!(others, [other] if is_straight(other))
                || others.iter().chain([last]).all(leads_here)
            {
                centre
            } else {
                mean
            },
        )
    }
}

/// A table of an interface, such as `[interface.NAME.friction]`, seen from one point.
pub struct Parameters<'a> {
    pub(crate) table: &'a Table,
    pub(crate) sample: &'a SamplePoint,
    varies: Cell<bool>,
}

impl<'a> Parameters<'a> {
    /// The values of `table` at `sample`.
    #[doc(hidden)]
    pub fn new(table: &'a Table, sample: &'a SamplePoint) -> Self {
        Self { table, sample, varies: Cell::new(false) }
    }

    /// Whether any value read so far depends on the position.
    #[doc(hidden)]
    pub fn varies(&self) -> bool {
        self.varies.get()
    }

    /// The value of a [field](slipfront_scenario::Key::field) here.
    pub fn number(&self, key: &str) -> Result<f64> {
        self.read(&self.table.get::<Field>(key)?)
    }

    /// The value of an optional [field](slipfront_scenario::Key::field) here.
    pub fn optional(&self, key: &str) -> Result<Option<f64>> {
        self.table.optional::<Field>(key)?.map(|field| self.read(&field)).transpose()
    }

    /// The value of a [choice](slipfront_scenario::Key::choice).
    pub fn choice(&self, key: &str) -> Result<String> {
        self.table.get(key)
    }

    /// The value of a list of [points](slipfront_scenario::Key::points).
    pub fn points(&self, key: &str) -> Result<Vec<DVec2>> {
        self.table.get(key)
    }

    /// An error that points at `key` in the scenario and says where on the interface it arose.
    pub fn error(&self, key: &str, message: &str) -> Error {
        let DVec3 { x, y, z } = self.sample.position;
        let height = if self.table.is_solid() { format!(", z = {z} m") } else { String::new() };
        self.table.error(key, format!("{message}, at x = {x} m, y = {y} m{height}"))
    }

    fn read(&self, field: &Field) -> Result<f64> {
        self.varies.set(self.varies.get() || field.uses_space());
        self.sample.read(field)
    }
}
