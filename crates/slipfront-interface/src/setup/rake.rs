//! The keys `rake` and `fixed_rake`.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_friction::SamplePoint;
use slipfront_scenario::{Field, Table};

use crate::setup::keys::DIP;
use crate::setup::site::PairSite;
use crate::setup::surface::Surface;

/// The keys that `rake` gives a direction to.
const DIRECTED: [&str; 5] =
    ["shear_traction", "slip_rate", "shear_load", "imposed_slip_rate", "plate_rate"];

pub(crate) struct Rake {
    pub degrees: Field,
    pub is_fixed: bool,
}

impl Rake {
    pub fn read(table: &Table) -> Result<Option<Self>> {
        let is_fixed = table.get("fixed_rake")?;
        let degrees = match table.optional::<Field>("rake")? {
            None if is_fixed => {
                return Err(table.error("fixed_rake", "`fixed_rake` needs a `rake`"));
            }
            None => return Ok(None),
            Some(_) if !table.is_solid() => {
                return Err(table.error("rake", "`rake` needs `model.dimensions = 3`"));
            }
            Some(degrees) => degrees,
        };
        if let Some(twin) = DIP.iter().map(|key| key.name()).find(|key| table.has(key)) {
            let message = format!(
                "with `rake`, `{}` is along the rake, so there is no `{twin}`",
                twin.replace("dip_", "")
            );
            return Err(table.error(twin, message));
        }
        if !is_fixed && !DIRECTED.iter().any(|key| table.has(key) && table.word(key).is_none()) {
            let help = format!(
                "It is the direction of `{}`. Give one of those as a number or a field, or `fixed_rake`.",
                DIRECTED.join("`, `")
            );
            return Err(table.error("rake", "`rake` has no effect here").with_help(help));
        }
        Ok(Some(Self { degrees, is_fixed }))
    }

    /// The unit vector of the rake at a pair, along strike and up dip.
    pub fn at(&self, sample: &SamplePoint) -> Result<DVec2> {
        let own = |point| {
            let (sine, cosine) = self.degrees.at_point(point, 0.0)?.to_radians().sin_cos();
            // A right angle leaves rounding in the other part.
            Result::Ok(
                DVec2::new(-cosine, sine).map(|part| if part.abs() < 1e-15 { 0.0 } else { part }),
            )
        };
        // The mean of 179 and -179 degrees is not zero.
        let part = |axis: usize| sample.mean(|point| Ok(own(point)?[axis]));
        let mean = DVec2::new(part(0)?, part(1)?);
        Ok(if mean.length() > 0.01 { mean.normalize() } else { own(sample.position())? })
    }
}

/// The sum of the slip on each interface. Rakes are within half a turn of that, so they do not wrap round on a map.
pub(crate) struct MeanSlips(Vec<DVec2>);

impl MeanSlips {
    pub fn new(surface: &Surface, slips: impl Iterator<Item = (usize, DVec2)>) -> Self {
        let mut sums = Vec::new();
        for (pair, slip) in slips {
            let site = &surface.sites[pair];
            sums.resize(sums.len().max(site.interface as usize + 1), DVec2::ZERO);
            sums[site.interface as usize] += site.length * slip;
        }
        Self(sums)
    }

    /// The rake of some slip, in degrees; NaN if there is none.
    pub fn rake(&self, site: &PairSite, slip: DVec2) -> f64 {
        let near = |slip: DVec2, centre: f64| {
            let own = (slip.y + 0.0).atan2(-slip.x).to_degrees();
            own - 360.0 * ((own - centre) / 360.0).round()
        };
        // Right-lateral slip is at 180 degrees, even if it leans a little downwards.
        if slip == DVec2::ZERO {
            f64::NAN
        } else {
            near(slip, near(self.0[site.interface as usize], 5.0))
        }
    }
}
