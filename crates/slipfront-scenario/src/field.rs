//! Values that may vary in space and time.

use std::fmt;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::expression::{COORDINATES, Expression, HEIGHT, TIME};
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
    rule: Rule,
    key: Key,
    place: Place,
    uses: [bool; 4],
}

pub(crate) enum Rule {
    Expression(Expression),
    Profile(Profile),
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self(Variation::Constant(value))
    }
}

impl Field {
    pub(crate) fn new(rule: Rule, key: &Key, place: &Place) -> Result<Self> {
        let uses = std::array::from_fn(|slot| match &rule {
            Rule::Expression(expression) => expression
                .any(&|part| matches!(part, Expression::Coordinate(used) if *used == slot)),
            Rule::Profile(profile) => profile.positions(slot).is_some(),
        });
        match rule {
            Rule::Expression(Expression::Number(value)) if key.range.contains(value) => {
                Ok(value.into())
            }
            Rule::Expression(Expression::Number(value)) => {
                Err(place.error(key.out_of_range(value, "")))
            }
            _ => {
                let varying = Varying { rule, key: *key, place: place.clone(), uses };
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
    #[doc(hidden)]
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
        let Rule::Expression(expression) = &varying.rule else { return false };
        let names = varying.key.variables;
        expression.any(&|part| matches!(part, Expression::Variable(slot) if names[*slot] == name))
    }

    /// The first time between `from` and `to`, in s, on which an adaptive step should end so as not
    /// to pass over a pulse: a row of a profile, or a time such as `t0` in `exp(-(t - t0)^2)` or
    /// `t > t0`. `from` must be positive.
    #[doc(hidden)]
    pub fn next_break(&self, position: DVec3, from: f64, to: f64) -> Option<f64> {
        let Variation::Varying(varying) = &self.0 else { return None };
        match &varying.rule {
            _ if !self.uses_time() || from >= to => None,
            Rule::Expression(expression) => expression.next_crossing(position.to_array(), from, to),
            Rule::Profile(_) => {
                let times = self.record_times()?;
                times
                    .get(times.partition_point(|&time| time <= from))
                    .copied()
                    .filter(|&time| time < to)
            }
        }
    }

    /// The times of its rows, in s, if it is a profile along `t`.
    #[doc(hidden)]
    pub fn record_times(&self) -> Option<&[f64]> {
        let Variation::Varying(varying) = &self.0 else { return None };
        let Rule::Profile(profile) = &varying.rule else { return None };
        profile.positions(TIME)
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
        let Rule::Profile(profile) = &varying.rule else { return Ok(()) };
        let covers = profile.check_covers(
            varying.key.name,
            &[min.x, min.y, 0.0, min.z],
            &[max.x, max.y, end_time, max.z],
        );
        covers.map_err(|error| error.at(&varying.place))
    }
}

impl Varying {
    fn evaluate(&self, coordinates: &[f64; 4], variables: &[f64]) -> Result<f64> {
        let value = match &self.rule {
            Rule::Expression(expression) => expression.evaluate(coordinates, variables),
            Rule::Profile(profile) => profile
                .at(coordinates)
                .ok_or_else(|| profile.why_missing(self.key.name, coordinates).at(&self.place))?,
        };
        if self.key.range.contains(value) {
            Ok(value)
        } else {
            Err(self.refuse(value, coordinates))
        }
    }

    #[cold]
    fn refuse(&self, value: f64, &[x, y, time, z]: &[f64; 4]) -> Error {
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
