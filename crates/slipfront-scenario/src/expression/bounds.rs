//! Interval arithmetic: the range of an expression over a stretch of time, and how much of it a step could miss.
//!
//! Each function has a natural width, over which it is close to a polynomial of low degree: a radian for a sine,
//! and the distance to zero for a logarithm. While every argument stays within such a width and crosses no jump or
//! kink, a few samples show all that the expression does.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::tree::Expression;
use crate::coordinates::TIME;

/// What is known of a value over a stretch of time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: f64,
    pub high: f64,
    /// The most by which it departs from a function that a few samples resolve.
    pub hidden: f64,
    /// Whether a jump or a kink is among the causes of that.
    pub has_break: bool,
}

/// A product in which zero outweighs infinity.
fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

impl Bounds {
    /// A smooth value from the least of some numbers to the greatest. NaN does not count.
    pub fn around(values: &[f64]) -> Self {
        let [low, high] =
            [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
        Self { low, high, hidden: 0.0, has_break: false }
    }

    fn jumping(values: &[f64]) -> Self {
        let bounds = Self::around(values);
        Self { hidden: bounds.width(), has_break: bounds.width() > 0.0, ..bounds }
    }

    fn width(self) -> f64 {
        if self.high > self.low { self.high - self.low } else { 0.0 }
    }

    /// The greatest magnitude.
    pub fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    fn distance_to(self, value: f64) -> f64 {
        (self.low - value).max(value - self.high).max(0.0)
    }

    /// A function of this value that has some `range`, and a `natural` width here.
    fn through(self, range: &[f64], natural: f64) -> Self {
        let result = Self::around(range);
        let share = if self.width() <= natural {
            times(3.0 * self.hidden, self.width().recip())
        } else {
            1.0
        };
        Self { hidden: times(share.min(1.0), result.width()), has_break: self.has_break, ..result }
    }

    /// The same for a function that is monotonic on each side of zero, and has no value outside a `domain`.
    fn through_each_side(
        self,
        function: impl Fn(f64) -> f64,
        domain: [f64; 2],
        natural: f64,
    ) -> Self {
        let middle = 0.0_f64.max(self.low).min(self.high);
        let points = [self.low, middle, self.high].map(|at| at.max(domain[0]).min(domain[1]));
        self.through(&points.map(function), natural)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            low: self.low + other.low,
            high: self.high + other.high,
            hidden: self.hidden + other.hidden,
            has_break: self.has_break || other.has_break,
        }
    }

    fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low, ..self }
    }

    fn times(self, other: Self) -> Self {
        let products = [self.low, self.high].map(|a| [other.low, other.high].map(|b| times(a, b)));
        Self {
            hidden: times(self.size(), other.hidden) + times(other.size(), self.hidden),
            has_break: self.has_break || other.has_break,
            ..Self::around(products.as_flattened())
        }
    }

    fn over(self, divisor: Self) -> Self {
        // Rounded as the expression is, so that a jump is placed to the last digit.
        match divisor.width() {
            0.0 => Self {
                hidden: self.hidden / divisor.size(),
                ..self.through(&[self.low / divisor.low, self.high / divisor.low], f64::INFINITY)
            },
            _ => self.times(divisor.power(-1.0)),
        }
    }

    fn power(self, exponent: f64) -> Self {
        let is_polynomial = [0.0, 1.0, 2.0].contains(&exponent);
        let natural = self.distance_to(0.0) / exponent.abs().max(1.0);
        // Zero has the sign of the side that is within the bounds.
        let zeros =
            [(self.low < 0.0 && self.high >= 0.0, -0.0), (self.low <= 0.0 && self.high > 0.0, 0.0)];
        let [below, above] = zeros.map(|(is_within, zero)| if is_within { zero } else { f64::NAN });
        let [low, high] = [self.low, self.high].map(|end| if end == 0.0 { f64::NAN } else { end });
        let values = [low, below, above, high].map(|base| base.powf(exponent));
        self.through(&values, if is_polynomial { f64::INFINITY } else { natural })
    }

    fn least(self, other: Self) -> Self {
        let (first, second) = if self.high - other.low <= other.high - self.low {
            (self, other)
        } else {
            (other, self)
        };
        let overlap = first.high - second.low;
        if overlap <= 0.0 {
            return first;
        }
        let (low, high) = (self.low.min(other.low), self.high.min(other.high));
        Self { low, high, hidden: first.hidden + overlap, has_break: true }
    }

    /// As a condition: 1, 0, or either.
    fn truth(self) -> Self {
        Self::jumping(&[f64::from(self.distance_to(0.0) > 0.0), f64::from(self.size() > 0.0)])
    }

    fn not(self) -> Self {
        Self::around(&[1.0]).plus(self.truth().negated())
    }

    fn unary(self, name: &str, function: fn(f64) -> f64) -> Self {
        const ALL: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
        let ends = [function(self.low), function(self.high)];
        let reaches = |phase: f64, period: f64| {
            ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
        };
        let (domain, natural) = match name {
            _ if self.width() == 0.0 => return Self::around(&ends),
            "-" => return self.negated(),
            "!" => return self.not(),
            "abs" => {
                let size = self.least(self.negated()).negated();
                return Self { low: size.low.max(0.0), ..size };
            }
            "sign" | "floor" | "ceil" | "round" => return Self::jumping(&ends),
            "sin" | "cos" => {
                let crest = if name == "sin" { FRAC_PI_2 } else { 0.0 };
                let [top, bottom] = [(crest, 1.0), (crest + PI, -1.0)]
                    .map(|(phase, value)| if reaches(phase, TAU) { value } else { f64::NAN });
                return self.through(&[ends[0], ends[1], top, bottom], 1.0);
            }
            "tan" if reaches(FRAC_PI_2, PI) => return Self::jumping(&ALL),
            "tan" => (ALL, self.low.cos().abs().min(self.high.cos().abs())),
            "exp" | "expm1" | "sinh" | "cosh" | "tanh" => (ALL, 1.0),
            "erf" | "erfc" => (ALL, (1.0 + self.distance_to(0.0)).recip()),
            "atan" | "asinh" => (ALL, self.distance_to(0.0).max(1.0)),
            "cbrt" => (ALL, self.distance_to(0.0)),
            "sqrt" | "ln" | "log" | "log2" | "log10" => ([0.0, ALL[1]], self.low),
            "expint" => ([0.0, ALL[1]], self.low.min(1.0)),
            "log1p" => ([-1.0, ALL[1]], self.low + 1.0),
            "acosh" => ([1.0, ALL[1]], self.low - 1.0),
            "asin" | "acos" | "atanh" => ([-1.0, 1.0], 1.0 - self.size()),
            _ => unreachable!("the function `{name}` has no bounds"),
        };
        self.through_each_side(function, domain, natural)
    }

    fn binary(self, name: &str, function: fn(f64, f64) -> f64, other: Self) -> Self {
        let corners = || [function(self.low, other.high), function(self.high, other.low)];
        match name {
            _ if self.width() + other.width() == 0.0 => Self::around(&corners()),
            "+" => self.plus(other),
            "-" => self.plus(other.negated()),
            "*" => self.times(other),
            "/" => self.over(other),
            "^" | "pow" if other.width() == 0.0 => self.power(other.low),
            "^" | "pow" => self.unary("ln", f64::ln).times(other).unary("exp", f64::exp),
            "min" => self.least(other),
            "max" => self.negated().least(other.negated()).negated(),
            "<" | "<=" | ">" | ">=" => Self::jumping(&corners()),
            "==" => self.plus(other.negated()).not(),
            "!=" => self.plus(other.negated()).truth(),
            "&&" => self.truth().times(other.truth()),
            "||" => self.not().times(other.not()).not(),
            "mod" => match self.over(other).unary("floor", f64::floor) {
                whole if whole.has_break => Self::jumping(&[0.0, other.low, other.high]),
                whole => self.plus(other.times(whole).negated()),
            },
            "hypot" => self.square().plus(other.square()).unary("sqrt", f64::sqrt),
            "atan2" if self.distance_to(0.0) == 0.0 && other.low <= 0.0 => {
                Self::jumping(&[-PI, PI])
            }
            "atan2" => {
                let angles =
                    [self.low, self.high].map(|y| [other.low, other.high].map(|x| y.atan2(x)));
                let natural = self.distance_to(0.0).hypot(other.distance_to(0.0));
                self.plus(other).through(angles.as_flattened(), natural)
            }
            _ => unreachable!("the function `{name}` has no bounds"),
        }
    }

    fn square(self) -> Self {
        self.binary("^", f64::powf, Self::around(&[2.0]))
    }
}

impl Expression {
    /// Its bounds from the time of some coordinates until a later one.
    pub(crate) fn bounds(&self, at: &[f64; 4], until: f64) -> Bounds {
        match self {
            Self::Coordinate(TIME) => Bounds::around(&[at[TIME], until]),
            // A step ends on each row of a record, so between its ends the record is straight.
            Self::Data(data) if data.uses(TIME) => {
                Bounds::around(&[data.at(at), data.at(&[at[0], at[1], until, at[3]])])
            }
            Self::Unary(name, function, operand) => {
                operand.bounds(at, until).unary(name, *function)
            }
            Self::Binary(name, function, operands) => {
                operands[0].bounds(at, until).binary(name, *function, operands[1].bounds(at, until))
            }
            Self::If(operands) => {
                let of = |operand: usize| operands[operand].bounds(at, until);
                match of(0).truth() {
                    Bounds { low: 1.0, .. } => of(1),
                    Bounds { high: 0.0, .. } => of(2),
                    _ => {
                        let (then, otherwise) = (of(1), of(2));
                        Bounds::jumping(&[then.low, then.high, otherwise.low, otherwise.high])
                    }
                }
            }
            _ => Bounds::around(&[self.evaluate(at, &[])]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::functions::{FUNCTIONS, Function, operator};
    use super::*;

    /// Every function and operator, of arguments that each run evenly over a stretch.
    #[test]
    fn bounds_hold_every_value_and_admit_to_all_that_samples_miss() {
        let symbols = ["||", "&&", "<", "<=", ">", ">=", "==", "!=", "+", "-", "*", "/", "^"];
        let operators =
            symbols.map(|symbol| (symbol, Function::Two(operator(symbol).unwrap().apply)));
        let ends = [-40.0, -2.5, -1.0, -0.7, -0.6, 0.0, 0.2, 0.3, 1.0, 1.1, 2.0, 3.0, 3.5, 50.0];
        let stretches: Vec<_> = ends.iter().flat_map(|&a| ends.map(|b| [a, b])).collect();
        for (name, function) in FUNCTIONS.iter().copied().chain(operators) {
            for (a, b) in
                stretches.iter().flat_map(|a| stretches.iter().step_by(5).map(move |b| (a, b)))
            {
                let along = |[from, to]: &[f64; 2], share: f64| {
                    (from + share * (to - from)).clamp(from.min(*to), from.max(*to))
                };
                let (bounds, value): (_, &dyn Fn(f64) -> f64) = match function {
                    Function::One(f) => {
                        (Bounds::around(a).unary(name, f), &move |s| f(along(a, s)))
                    }
                    Function::Two(f) | Function::Many(f) => {
                        (Bounds::around(a).binary(name, f, Bounds::around(b)), &move |s| {
                            f(along(a, s), along(b, s))
                        })
                    }
                    Function::If => continue,
                };
                let values: Vec<_> = (0..=32).map(|k| value(f64::from(k) / 32.0)).collect();
                // A negative base has a power only at whole exponents.
                let is_patchy =
                    ["pow", "^"].contains(&name) && a[0].min(a[1]) < 0.0 && b[0] != b[1];
                if is_patchy || values.iter().any(|value| !value.is_finite()) {
                    continue;
                }
                let (seen, what) =
                    (Bounds::around(&values), format!("{name} of {a:?}, {b:?}: {bounds:?}"));
                let rounding = 1e-12 * (1.0 + seen.size());
                assert!(
                    seen.low >= bounds.low - rounding && seen.high <= bounds.high + rounding,
                    "{what}"
                );
                // A cubic through four values predicts the one between them.
                let miss = |v: &[f64]| v[3] - (9.0 * (v[2] + v[4]) - v[0] - v[6]) / 16.0;
                let worst = values.windows(7).map(miss).map(f64::abs).fold(0.0, f64::max);
                assert!(worst <= 1.2 * bounds.hidden + 2e-3 * bounds.width() + rounding, "{what}");
            }
        }
    }
}
