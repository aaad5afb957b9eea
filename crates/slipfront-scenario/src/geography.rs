//! The `[geography]` table: where the model lies on the Earth.
//!
//! The projection is the azimuthal equidistant one on the WGS 84 ellipsoid. It keeps distances and directions from
//! the origin, and at 200 km from there changes other lengths by less than 0.02%.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use glam::DVec2;

use crate::Key;

static EARTH: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

pub(crate) const KEYS: [Key; 2] = [
    Key::range("origin", "°", "The longitude and the latitude of x = y = 0.")
        .between(-360.0, 360.0),
    Key::number("azimuth", "°", "The direction of x, clockwise from north. That of y is 90° less.")
        .between(-720.0, 720.0)
        .default("90"),
];
/// The names of those three numbers among the facts of a run.
const FACTS: [&str; 3] = ["origin_longitude", "origin_latitude", "azimuth"];

/// Where the plane of x and y lies on the Earth. Angles are in degrees, and a place is a longitude and a latitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geography {
    pub(crate) origin: DVec2,
    pub(crate) azimuth: f64,
}

impl Default for Geography {
    /// At longitude and latitude 0, with x to the east.
    fn default() -> Self {
        Self { origin: DVec2::ZERO, azimuth: 90.0 }
    }
}

impl Geography {
    /// What a run records of it.
    pub fn facts(&self) -> impl Iterator<Item = (String, f64)> + use<> {
        FACTS.map(String::from).into_iter().zip([self.origin.x, self.origin.y, self.azimuth])
    }

    /// The one among the facts of a run, if it had any.
    pub fn of_facts(facts: &BTreeMap<String, f64>) -> Option<Self> {
        let [longitude, latitude, azimuth] = FACTS.map(|name| facts.get(name).copied());
        Some(Self { origin: DVec2::new(longitude?, latitude?), azimuth: azimuth? })
    }

    /// The x and y of a place, in m, and the azimuth of x there.
    pub fn project(&self, place: DVec2) -> (DVec2, f64) {
        let (distance, leaving, arriving, _): (f64, f64, f64, f64) =
            EARTH.inverse(self.origin.y, self.origin.x, place.y, place.x);
        (
            distance * DVec2::from_angle((self.azimuth - leaving).to_radians()),
            self.azimuth + arriving - leaving,
        )
    }

    /// The place of a point, and the azimuth of x there.
    pub fn locate(&self, point: DVec2) -> (DVec2, f64) {
        let leaving = self.azimuth - point.to_angle().to_degrees();
        let (latitude, longitude, arriving): (f64, f64, f64) =
            EARTH.direct(self.origin.y, self.origin.x, leaving, point.length());
        (DVec2::new(longitude, latitude), self.azimuth + arriving - leaving)
    }
}
