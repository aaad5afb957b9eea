//! The columns that the tables of the bulk share.

use slipfront_core::Column;
use slipfront_medium::Space;

pub(super) fn position_columns() -> [Column; 2] {
    [Column::float("x", "m", "Position along x."), Column::float("y", "m", "Position along y.")]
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
