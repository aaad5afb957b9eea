//! An expression as a tree, and the names that it may use.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::{Data, NamedFields};

/// Names that no constant may take.
pub(crate) const RESERVED: [&str; 6] = ["x", "y", "t", "pi", "true", "false"];

/// The names that an expression may use.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    /// The key that holds the expression, for messages.
    pub key: &'a str,
    pub constants: &'a Constants,
    pub fields: &'a NamedFields,
    /// How many of `x`, `y` and `t` are allowed.
    pub coordinates: usize,
    /// Whether `z` is a coordinate, and allowed with `x`.
    pub is_solid: bool,
    pub variables: &'a [&'a str],
    /// Words that the key takes in place of an expression, for hints.
    pub words: &'a [&'a str],
}

/// A parsed expression.
pub enum Expression {
    /// A number, or constants folded into one.
    Number(f64),
    /// `x`, `y`, `t` or `z`.
    Coordinate(usize),
    /// One of the scope's variables.
    Variable(usize),
    /// A profile, a grid or a random field.
    Data(Arc<Data>),
    /// A function or a sign, with its name.
    Unary(&'static str, fn(f64) -> f64, Box<Expression>),
    /// A function or an operator, with its name.
    Binary(&'static str, fn(f64, f64) -> f64, Box<[Expression; 2]>),
    /// Evaluates only the branch that it takes.
    If(Box<[Expression; 3]>),
}

impl Expression {
    pub(crate) fn evaluate(&self, coordinates: &[f64; 4], variables: &[f64]) -> f64 {
        // Most operands are leaves, and those need no call.
        let value = |operand: &Self| match operand {
            Self::Number(number) => *number,
            Self::Coordinate(slot) => coordinates[*slot],
            _ => operand.evaluate(coordinates, variables),
        };
        match self {
            Self::Number(number) => *number,
            Self::Coordinate(slot) => coordinates[*slot],
            Self::Variable(slot) => variables.get(*slot).copied().unwrap_or(f64::NAN),
            Self::Data(data) => data.at(coordinates),
            Self::Unary(_, function, operand) => function(value(operand)),
            Self::Binary(_, function, operands) => {
                function(value(&operands[0]), value(&operands[1]))
            }
            Self::If(operands) => match value(&operands[0]) {
                condition if condition.is_nan() => f64::NAN,
                0.0 => value(&operands[2]),
                _ => value(&operands[1]),
            },
        }
    }

    /// Whether `test` holds for this expression or any inside it.
    pub(crate) fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        let operands: &[Self] = match self {
            Self::Unary(.., operand) => std::slice::from_ref(operand),
            Self::Binary(.., operands) => &operands[..],
            Self::If(operands) => &operands[..],
            _ => &[],
        };
        test(self) || operands.iter().any(|operand| operand.any(test))
    }

    /// The first answer that `find` gives for some data inside it.
    pub(crate) fn find_in_data<T>(&self, find: impl Fn(&Data) -> Option<T>) -> Option<T> {
        let found = std::cell::Cell::new(None);
        self.any(&|part| {
            let Self::Data(data) = part else { return false };
            find(data).map(|answer| found.set(Some(answer))).is_some()
        });
        found.take()
    }

    pub(super) fn unary(name: &'static str, function: fn(f64) -> f64, operand: Self) -> Self {
        match operand {
            Self::Number(number) => Self::Number(function(number)),
            _ => Self::Unary(name, function, Box::new(operand)),
        }
    }

    pub(super) fn binary(
        name: &'static str,
        function: fn(f64, f64) -> f64,
        left: Self,
        right: Self,
    ) -> Self {
        match (left, right) {
            (Self::Number(left), Self::Number(right)) => Self::Number(function(left, right)),
            (left, right) => Self::Binary(name, function, Box::new([left, right])),
        }
    }

    pub(super) fn branch(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition {
            Self::Number(number) if number.is_nan() => condition,
            Self::Number(0.0) => otherwise,
            Self::Number(_) => then,
            _ => Self::If(Box::new([condition, then, otherwise])),
        }
    }
}

pub(crate) type Constants = BTreeMap<String, f64>;
