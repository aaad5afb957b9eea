//! The operators and functions of expressions.

#[derive(Clone, Copy)]
pub(super) enum Function {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    /// Two or more arguments, folded from the left.
    Many(fn(f64, f64) -> f64),
    If,
}

use Function::{If, Many, One, Two};

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("if", If),
    ("min", Many(|a, b| unless_nan(a, b, a.min(b)))),
    ("max", Many(|a, b| unless_nan(a, b, a.max(b)))),
    ("abs", One(f64::abs)),
    ("sign", One(|a| if a == 0.0 { 0.0 } else { a.signum() })),
    ("floor", One(f64::floor)),
    ("ceil", One(f64::ceil)),
    ("round", One(f64::round)),
    ("mod", Two(|a, b| a - b * (a / b).floor())),
    ("sqrt", One(f64::sqrt)),
    ("cbrt", One(f64::cbrt)),
    ("pow", Two(power)),
    ("hypot", Two(f64::hypot)),
    ("exp", One(f64::exp)),
    ("expm1", One(f64::exp_m1)),
    ("ln", One(f64::ln)),
    ("log", One(f64::ln)),
    ("log1p", One(f64::ln_1p)),
    ("log2", One(f64::log2)),
    ("log10", One(f64::log10)),
    ("sin", One(f64::sin)),
    ("cos", One(f64::cos)),
    ("tan", One(f64::tan)),
    ("asin", One(f64::asin)),
    ("acos", One(f64::acos)),
    ("atan", One(f64::atan)),
    ("atan2", Two(f64::atan2)),
    ("sinh", One(f64::sinh)),
    ("cosh", One(f64::cosh)),
    ("tanh", One(f64::tanh)),
    ("asinh", One(f64::asinh)),
    ("acosh", One(f64::acosh)),
    ("atanh", One(f64::atanh)),
    ("erf", One(libm::erf)),
    ("erfc", One(libm::erfc)),
    ("expint", One(super::special::expint)),
];

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Any,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

pub(super) struct Operator {
    pub name: &'static str,
    pub level: Level,
    pub apply: fn(f64, f64) -> f64,
}

pub(super) fn operator(symbol: &str) -> Option<Operator> {
    const NAMES: [&str; 13] =
        ["||", "&&", "<", "<=", ">", ">=", "==", "!=", "+", "-", "*", "/", "^"];
    let name = NAMES.into_iter().find(|&name| name == symbol)?;
    let (level, apply): (_, fn(f64, f64) -> f64) = match symbol {
        // A side that decides hides a NaN on the other, as in `x > 0 && ln(x) < 1`.
        "||" => (Level::Or, |a, b| if a == 0.0 { truth(b) } else { truth(a) }),
        "&&" => (Level::And, |a, b| if truth(a) == 1.0 { truth(b) } else { truth(a) }),
        "<" => (Level::Comparison, |a, b| unless_nan(a, b, f64::from(a < b))),
        "<=" => (Level::Comparison, |a, b| unless_nan(a, b, f64::from(a <= b))),
        ">" => (Level::Comparison, |a, b| unless_nan(a, b, f64::from(a > b))),
        ">=" => (Level::Comparison, |a, b| unless_nan(a, b, f64::from(a >= b))),
        "==" => (Level::Comparison, |a, b| unless_nan(a, b, f64::from(a == b))),
        "!=" => (Level::Comparison, |a, b| unless_nan(a, b, f64::from(a != b))),
        "+" => (Level::Sum, |a, b| a + b),
        "-" => (Level::Sum, |a, b| a - b),
        "*" => (Level::Product, |a, b| a * b),
        "/" => (Level::Product, |a, b| a / b),
        "^" => (Level::Power, power),
        _ => return None,
    };
    Some(Operator { name, level, apply })
}

pub(super) fn not(a: f64) -> f64 {
    1.0 - truth(a)
}

fn truth(a: f64) -> f64 {
    if a.is_nan() { a } else { f64::from(a != 0.0) }
}

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { unless_nan(base, exponent, base.powf(exponent)) }
}

fn unless_nan(a: f64, b: f64, result: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { result }
}
