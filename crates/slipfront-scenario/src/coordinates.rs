//! The coordinates that a value may vary along.

/// The names of the coordinates, in the order of their slots.
pub(crate) const COORDINATES: [&str; 4] = ["x", "y", "t", "z"];
/// The slots of the time, and of the coordinate that only a solid has.
pub(crate) const TIME: usize = 2;
pub(crate) const HEIGHT: usize = 3;

/// What a profile may vary along: the [`COORDINATES`], and then those that [follow from them](crate::derived).
pub(crate) const AXES: [&str; 7] = ["x", "y", "t", "z", "depth", "longitude", "latitude"];
pub(crate) const DEPTH: usize = 4;
pub(crate) const LONGITUDE: usize = 5;
pub(crate) const LATITUDE: usize = 6;

/// The names that a value may use, if it may use the first `count` of [`COORDINATES`] in the plane.
pub(crate) fn coordinates(count: usize, is_solid: bool) -> Vec<&'static str> {
    let mut names = COORDINATES[..count].to_vec();
    if is_solid && count > 0 {
        names.insert(TIME, COORDINATES[HEIGHT]);
    }
    names
}
