//! Reading a law's parameters at one point of an interface.

use std::cell::Cell;

use glam::DVec2;
use slipfront_scenario::{Error, Field, Result, Table};

/// A point of an interface, which reads a value that jumps there as the mean of both sides.
///
/// Giving the node on a patch's edge the value of either side would move that edge by half an
/// element, which makes the whole solution first order.
#[derive(Clone, Copy, Debug)]
pub struct SamplePoint {
    position: DVec2,
    /// A point just to either side with one half as far, and the share of the tributary length on the first.
    sides: Option<([[DVec2; 2]; 2], f64)>,
}

impl SamplePoint {
    /// A point with no neighbours.
    pub fn at(position: DVec2) -> Self {
        Self { position, sides: None }
    }

    /// A point whose neighbours are at `position + arms`. An arm is zero where there is none. On a
    /// periodic seam, `shifts` lead to the image of the point from which each arm lies in the model.
    pub fn between(position: DVec2, arms: [DVec2; 2], shifts: [DVec2; 2]) -> Self {
        let lengths = arms.map(DVec2::length);
        let reach = 1e-6 * lengths[0].min(lengths[1]);
        let side = |index: usize| {
            [1.0, 0.5].map(|part| {
                position + arms[index] * (part * reach / lengths[index]) + shifts[index]
            })
        };
        let sides =
            (reach > 0.0).then(|| ([side(0), side(1)], lengths[0] / (lengths[0] + lengths[1])));
        Self { position, sides }
    }

    /// Where it is, in m.
    pub fn position(&self) -> DVec2 {
        self.position
    }

    /// The value of `field` here.
    pub fn read(&self, field: &Field) -> Result<f64> {
        field.constant().map_or_else(|| self.mean(|point| field.at(point)), Ok)
    }

    /// The value of any function of position here.
    pub fn mean(&self, value: impl Fn(DVec2) -> Result<f64>) -> Result<f64> {
        let centre = value(self.position)?;
        let Some((sides, share)) = self.sides else { return Ok(centre) };
        // A profile may end exactly at this point.
        let (Ok(first), Ok(second)) = (value(sides[0][0]), value(sides[1][0])) else {
            return Ok(centre);
        };
        let is_smooth = (first + second - 2.0 * centre).abs() <= 0.25 * (first - second).abs();
        // At a kink, such as each row of a profile, both sides lead to the centre.
        let rise = (first - centre).abs().max((second - centre).abs());
        let leads_here = |far: f64, near| {
            value(near).is_ok_and(|near| (2.0 * near - far - centre).abs() <= 0.01 * rise)
        };
        let is_continuous =
            is_smooth || leads_here(first, sides[0][1]) && leads_here(second, sides[1][1]);
        Ok(if is_continuous { centre } else { second + share * (first - second) })
    }
}

/// A table of an interface, such as `[interface.NAME.friction]`, seen from one point.
pub struct Parameters<'a> {
    pub(crate) table: &'a Table,
    pub(crate) sample: SamplePoint,
    varies: Cell<bool>,
}

impl<'a> Parameters<'a> {
    /// The values of `table` at `sample`.
    #[doc(hidden)]
    pub fn new(table: &'a Table, sample: SamplePoint) -> Self {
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

    /// An error that points at `key` in the scenario and says where on the interface it arose.
    pub fn error(&self, key: &str, message: &str) -> Error {
        let DVec2 { x, y } = self.sample.position;
        self.table.error(key, format!("{message}, at x = {x} m, y = {y} m"))
    }

    fn read(&self, field: &Field) -> Result<f64> {
        self.varies.set(self.varies.get() || field.uses_space());
        self.sample.read(field)
    }
}
