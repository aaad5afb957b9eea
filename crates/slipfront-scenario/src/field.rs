//! Values that may vary in space and time.

use std::fmt;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::coordinates::{COORDINATES, HEIGHT, TIME};
use crate::expression::{Bounds, Expression};
use crate::leeway::{Leeway, Stretch, longest_plain};
use crate::place::Place;
use crate::profile::Profile;
use crate::wording::quantity;
use crate::{Error, Key, Result};

/// A number, an expression in `x`, `y`, `z` and `t`, or a measured profile. It is cheap to clone.
///
/// Every value that it gives is finite and within the range of its key. Evaluation allocates only
/// to report an error, which points at the key's line.
#[derive(Clone)]
pub struct Field(Variation);

#[derive(Clone)]
enum Variation {
    Constant(f64),
    Varying(Arc<Varying>),
}

struct Varying {
    expression: Expression,
    key: Key,
    place: Place,
    uses: [bool; 4],
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self(Variation::Constant(value))
    }
}

impl Field {
    pub(crate) fn new(expression: Expression, key: &Key, place: &Place) -> Result<Self> {
        let uses = std::array::from_fn(|slot| {
            expression.any(&|part| match part {
                Expression::Coordinate(used) => *used == slot,
                Expression::Data(data) => data.uses(slot),
                _ => false,
            })
        });
        match expression {
            Expression::Number(value) if key.range.contains(value) => Ok(value.into()),
            Expression::Number(value) => Err(place.error(key.out_of_range(value, ""))),
            _ => {
                let varying = Varying { expression, key: *key, place: place.clone(), uses };
                Ok(Self(Variation::Varying(Arc::new(varying))))
            }
        }
    }

    /// The value at `position` (m), at time 0.
    #[inline]
    pub fn at(&self, position: DVec2) -> Result<f64> {
        self.at_time(position, 0.0)
    }

    /// The value at `position` (m) and `time` (s).
    #[inline]
    pub fn at_time(&self, position: DVec2, time: f64) -> Result<f64> {
        self.evaluate(position.extend(f64::NAN), time, &[])
    }

    /// The value at `position` (m) and time 0, given the key's [`variables`](Key::variables).
    #[inline]
    pub fn at_with(&self, position: DVec2, variables: &[f64]) -> Result<f64> {
        self.evaluate(position.extend(f64::NAN), 0.0, variables)
    }

    /// The value at `point` (m) and `time` (s), in any number of dimensions. In 3D the calls that take a
    /// position in the plane fail for a field that uses `z`.
    #[inline]
    pub fn at_point(&self, point: DVec3, time: f64) -> Result<f64> {
        self.evaluate(point, time, &[])
    }

    /// As [`at_point`](Self::at_point), given the key's [`variables`](Key::variables).
    #[inline]
    pub fn evaluate(&self, position: DVec3, time: f64, variables: &[f64]) -> Result<f64> {
        match &self.0 {
            Variation::Constant(value) => Ok(*value),
            Variation::Varying(varying) => {
                varying.evaluate(&[position.x, position.y, time, position.z], variables)
            }
        }
    }

    /// The value, if it is the same everywhere and always.
    pub fn constant(&self) -> Option<f64> {
        match self.0 {
            Variation::Constant(value) => Some(value),
            Variation::Varying(_) => None,
        }
    }

    /// Whether the value depends on `t`.
    pub fn uses_time(&self) -> bool {
        self.uses("t")
    }

    /// Whether the value depends on `x`, `y` or `z`.
    pub fn uses_space(&self) -> bool {
        self.uses("x") || self.uses("y") || self.uses("z")
    }

    /// Whether the value depends on `name`: `x`, `y`, `z`, `t` or one of the key's variables.
    pub fn uses(&self, name: &str) -> bool {
        let Variation::Varying(varying) = &self.0 else { return false };
        if let Some(slot) = COORDINATES.iter().position(|coordinate| *coordinate == name)
            && (slot != HEIGHT || varying.uses[slot])
        {
            return varying.uses[slot];
        }
        let names = varying.key.variables;
        varying
            .expression
            .any(&|part| matches!(part, Expression::Variable(slot) if names[*slot] == name))
    }

    /// As [`at_point`](Self::at_point), in a run that lasts until `end`. A step may reach past that, where a
    /// profile stops; the load then keeps its last value.
    #[inline]
    pub fn at_or_last(&self, point: DVec3, time: f64, end: f64) -> Result<f64> {
        self.at_point(point, time).or_else(|_| self.at_point(point, time.min(end)))
    }

    /// How far an adaptive step may go from one time towards another, in s, so that no change in this load can
    /// hide in it.
    pub fn reach(&self, point: DVec3, from: f64, to: f64, leeway: Leeway) -> f64 {
        let Some(varying) = self.varying().filter(|own| own.uses[TIME] && from < to) else {
            return to;
        };
        let (expression, at) = (&varying.expression, |time| [point.x, point.y, time, point.z]);
        let mut to = to;
        // The step before may have ended on a row, but for rounding.
        let after = from * (1.0 + 4.0 * f64::EPSILON);
        while let Some(row) = expression.find_in_data(|data| {
            let times = data.profile()?.positions(TIME)?;
            times.get(times.partition_point(|&time| time <= after)).copied().filter(|&row| row < to)
        }) {
            to = row;
        }
        longest_plain(from, to, |end| match expression.bounds(&at(from), end) {
            Bounds { hidden, has_break, .. } if !leeway.allows(hidden, end) => {
                if has_break {
                    Stretch::Broken
                } else {
                    Stretch::TooLong
                }
            }
            _ if leeway.bends(|time| expression.evaluate(&at(time), &[]), from, end) => {
                Stretch::TooLong
            }
            _ => Stretch::Plain,
        })
    }

    /// A bound on its magnitude at a point, from t = 0 to `end`. It is infinite where none can be found.
    #[doc(hidden)]
    pub fn bound(&self, point: DVec3, end: f64) -> f64 {
        match &self.0 {
            Variation::Constant(value) => value.abs(),
            Variation::Varying(own) => {
                own.expression.bounds(&[point.x, point.y, 0.0, point.z], end).size()
            }
        }
    }

    /// Times from 0 to `end` between which the load does nothing unforeseen at a point, in s. A load that
    /// needs more than `most` is followed only as far as they go.
    #[doc(hidden)]
    pub fn telling_times(&self, point: DVec3, end: f64, most: usize) -> impl Iterator<Item = f64> {
        let size = self.bound(point, end);
        let leeway = Leeway::new(if size.is_finite() { size } else { 0.0 }, false);
        // Most pairs lie outside a patch of load.
        let stride = if size == 0.0 { end } else { end / 16.0 };
        let next = move |&time: &f64| {
            (time < end).then(|| self.reach(point, time, (time + stride).min(end), leeway))
        };
        std::iter::successors(Some(0.0), next).take(most)
    }

    fn varying(&self) -> Option<&Varying> {
        match &self.0 {
            Variation::Constant(_) => None,
            Variation::Varying(varying) => Some(varying),
        }
    }

    /// The times of its rows, in s, if it is a profile along `t`.
    pub fn record_times(&self) -> Option<&[f64]> {
        self.varying()?.profile()?.positions(TIME)
    }

    /// Checks that a profile covers the box from `min` to `max` (m), and the times from 0 to
    /// `end_time` (s). Numbers and expressions cover everything.
    pub fn check_covers(&self, min: DVec2, max: DVec2, end_time: f64) -> Result<()> {
        self.check_covers_box([min, max].map(|corner| corner.extend(0.0)), end_time)
    }

    /// As [`check_covers`](Self::check_covers), in any number of dimensions.
    #[doc(hidden)]
    pub fn check_covers_box(&self, [min, max]: [DVec3; 2], end_time: f64) -> Result<()> {
        let Variation::Varying(varying) = &self.0 else { return Ok(()) };
        let Some(profile) = varying.profile() else { return Ok(()) };
        let covers = profile.check_covers(
            varying.key.name,
            &[min.x, min.y, 0.0, min.z],
            &[max.x, max.y, end_time, max.z],
        );
        covers.map_err(|error| error.at(&varying.place))
    }
}

impl Varying {
    /// The profile that it is, if that is all.
    fn profile(&self) -> Option<&Profile> {
        let Expression::Data(data) = &self.expression else { return None };
        data.profile()
    }

    fn evaluate(&self, coordinates: &[f64; 4], variables: &[f64]) -> Result<f64> {
        let value = self.expression.evaluate(coordinates, variables);
        if self.key.range.contains(value) {
            Ok(value)
        } else {
            Err(self.refuse(value, coordinates))
        }
    }

    #[cold]
    fn refuse(&self, value: f64, at @ &[x, y, time, z]: &[f64; 4]) -> Error {
        let gap = self.expression.find_in_data(|data| {
            let profile = data.profile().filter(|profile| profile.at(at).is_none())?;
            Some(profile.why_missing(self.key.name, at))
        });
        if let Some(error) = gap.filter(|_| value.is_nan()) {
            return error.at(&self.place);
        }
        let mut position = format!(" at x = {}, y = {}", quantity(x, "m"), quantity(y, "m"));
        if self.uses[HEIGHT] {
            position += &format!(", z = {}", quantity(z, "m"));
        }
        if self.uses[TIME] {
            position += &format!(", t = {}", quantity(time, "s"));
        }
        self.place.error(self.key.out_of_range(value, &position))
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Variation::Constant(value) => write!(out, "Field({value})"),
            Variation::Varying(varying) => write!(out, "Field({})", varying.place.text()),
        }
    }
}
