//! The points of a curve, and the range of some values.

/// The points of a curve, in order. A NaN breaks the line.
pub type Points = Vec<[f64; 2]>;

/// The least and greatest of the values that are not NaN.
pub fn span(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let mut values = values.into_iter().filter(|value| !value.is_nan());
    let first = values.next()?;
    Some(values.fold([first; 2], |[low, high], value| [low.min(value), high.max(value)]))
}
