//! The tractions that the initial stress puts on a pair.

use glam::DVec2;
use slipfront_core::{Result, Setup, SpaceKind};
use slipfront_medium::{Antiplane, InPlane, InitialStress, Space, check_initial_stress};

use crate::surface::{PairSite, Surface, place};

pub(crate) struct Prestress {
    in_plane: InitialStress<InPlane>,
    antiplane: Option<InitialStress<Antiplane>>,
}

impl Prestress {
    pub fn read(setup: &Setup) -> Result<Self> {
        check_initial_stress(setup)?;
        let (scenario, is_antiplane) =
            (setup.scenario(), setup.model().space == SpaceKind::Antiplane);
        let antiplane = is_antiplane.then(|| InitialStress::read(&scenario)).transpose()?;
        Ok(Self { in_plane: InitialStress::read(&scenario)?, antiplane })
    }

    /// Positive in compression, in Pa.
    pub fn normal(&self, point: DVec2, normal: DVec2) -> Result<f64> {
        Ok(self.in_plane.at(point)?.traction(normal).dot(-normal))
    }

    /// In the direction of positive slip, in Pa.
    pub fn shear(&self, point: DVec2, normal: DVec2) -> Result<f64> {
        match &self.antiplane {
            Some(stress) => Ok(Antiplane::traction(stress.at(point)?, normal)),
            None => self.shear_in_plane(point, normal),
        }
    }

    fn shear_in_plane(&self, point: DVec2, normal: DVec2) -> Result<f64> {
        Ok(self.in_plane.at(point)?.traction(normal).dot(InPlane::tangent(normal)))
    }

    /// In antiplane shear friction does not see a shear traction in the plane. One that is all the
    /// scenario has was surely meant to drive the slip.
    pub fn check_shear(&self, setup: &mut Setup, surface: &Surface) -> Result<()> {
        let scenario = setup.scenario();
        let (table, interfaces) = (scenario.table("initial.stress"), scenario.named("interface"));
        let is_sheared = |site: &&PairSite| {
            let [shear, normal] = [Self::shear_in_plane, Self::normal]
                .map(|part| part(self, site.position, site.normal).unwrap_or(0.0));
            shear.abs() > 1e-9 * normal.abs()
                && !interfaces[site.interface as usize].has("shear_traction")
        };
        let Some(site) =
            self.antiplane.as_ref().and_then(|_| surface.sites.iter().find(is_sheared))
        else {
            return Ok(());
        };
        let (name, place) = (interfaces[site.interface as usize].name(), place(site.position));
        let what = format!(
            "the initial stress shears the interface `{name}` in the plane, at {place}, but it can slip only along z"
        );
        if Antiplane::STRESSES.iter().any(|key| table.has(key)) {
            setup.warn(format!("{}: {what}. Friction ignores that traction.", table.place("xy")));
            return Ok(());
        }
        Err(table.error("xy", what).with_help("In antiplane shear `yz` or `xz` drives the slip: replace `xy` with `yz` for a fault along x."))
    }
}
