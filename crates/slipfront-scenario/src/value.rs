//! Checked values, and the Rust types that they are read as.

use std::path::PathBuf;

use glam::DVec2;

use crate::Field;

/// A value that has passed its key's checks. It is public only for the sealed trait.
#[derive(Clone)]
pub enum Value {
    Field(Field),
    Flag(bool),
    Word(String),
    Paths(Vec<PathBuf>),
    Names(Vec<String>),
    Pair([Field; 2]),
    Triple([Field; 3]),
    Points(Vec<DVec2>),
}

pub trait Sealed: Sized {
    /// What the type holds, for messages.
    const DESCRIPTION: &str;
    fn from_value(value: &Value) -> Option<Self>;
}

/// A type that [`Table::get`](crate::Table::get) can return: `f64`, `usize`, `u32`, `u64`, `bool`,
/// `String`, `PathBuf`, `Vec<String>`, `DVec2`, `[f64; 2]`, `Vec<DVec2>`, [`Field`], `[Field; 2]` or
/// `[Field; 3]`.
pub trait FromValue: Sealed {}

macro_rules! readable {
    ($($type:ty, $description:literal, $pattern:pat => $result:expr;)*) => {$(
        impl FromValue for $type {}
        impl Sealed for $type {
            const DESCRIPTION: &str = $description;
            fn from_value(value: &Value) -> Option<Self> {
                if let $pattern = value { $result } else { None }
            }
        }
    )*};
}

readable! {
    f64, "one number that does not vary", Value::Field(field) => field.constant();
    usize, "a whole number", Value::Field(field) => whole(field)?.try_into().ok();
    u32, "a whole number below 2^32", Value::Field(field) => whole(field)?.try_into().ok();
    u64, "a whole number", Value::Field(field) => whole(field);
    bool, "`true` or `false`", Value::Flag(flag) => Some(*flag);
    String, "a string", Value::Word(word) => Some(word.clone());
    PathBuf, "one path", Value::Paths(paths) => paths.first().filter(|_| paths.len() == 1).cloned();
    Vec<PathBuf>, "a list of paths", Value::Paths(paths) => Some(paths.clone());
    Vec<String>, "a list of names", Value::Names(names) => Some(names.clone());
    DVec2, "a pair of numbers", Value::Pair([x, y]) => Some(DVec2::new(x.constant()?, y.constant()?));
    [f64; 2], "a pair of numbers", Value::Pair([x, y]) => Some([x.constant()?, y.constant()?]);
    Vec<DVec2>, "a list of pairs", Value::Points(points) => Some(points.clone());
    Field, "a number or an expression", Value::Field(field) => Some(field.clone());
    [Field; 2], "a pair", Value::Pair(pair) => Some(pair.clone());
    [Field; 3], "three entries, [x, y, z],", Value::Triple(triple) => Some(triple.clone());
}

/// Above this, an `f64` no longer holds every whole number.
pub(crate) const LARGEST_WHOLE: f64 = ((1u64 << 53) - 1) as f64;

fn whole(field: &Field) -> Option<u64> {
    let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..=LARGEST_WHOLE).contains(value);
    field.constant().filter(is_whole).map(|value| value as u64)
}
