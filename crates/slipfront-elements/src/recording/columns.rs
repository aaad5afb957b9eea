//! The columns that the tables of the bulk share.

use glam::DVec3;
use slipfront_core::Column;
use slipfront_kernels::Form;
use slipfront_medium::Space;

use crate::materials::ShapeOf;

pub(super) fn position_columns<S: Space>() -> impl Iterator<Item = Column> {
    axes::<S>().iter().map(|axis| Column::float(axis, "m", &format!("Position along {axis}.")))
}

/// The axes of the mesh.
pub(super) fn axes<S: Space>() -> &'static [&'static str] {
    &["x", "y", "z"][..ShapeOf::<S>::DIMENSIONS]
}

/// A point's values in the [`position_columns`].
pub(super) fn coordinates<S: Space>(point: DVec3) -> impl Iterator<Item = f64> {
    point.to_array().into_iter().take(axes::<S>().len())
}

pub(super) fn displacement_columns<S: Space>() -> impl Iterator<Item = Column> {
    S::AXES
        .iter()
        .map(|axis| Column::float(&format!("u{axis}"), "m", &format!("Displacement along {axis}.")))
}

pub(super) fn velocity_columns<S: Space>() -> impl Iterator<Item = Column> {
    S::AXES
        .iter()
        .map(|axis| Column::float(&format!("v{axis}"), "m/s", &format!("Velocity along {axis}.")))
}

/// Those of a model that has a geography.
pub(super) fn place_columns() -> [Column; 2] {
    [
        Column::float("longitude", "°", "Longitude, positive to the east."),
        Column::float("latitude", "°", "Latitude, positive to the north."),
    ]
}
