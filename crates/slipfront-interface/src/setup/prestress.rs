//! The tractions that the initial stress puts on a pair.

use glam::DVec3;
use slipfront_core::{Result, Setup, SpaceKind};
use slipfront_medium::{
    Antiplane, InPlane, InitialStress, Solid, Space, Vector, check_initial_stress,
};

use crate::setup::site::PairSite;
use crate::setup::surface::Surface;

pub(crate) struct Prestress {
    in_plane: InitialStress<InPlane>,
    antiplane: Option<InitialStress<Antiplane>>,
    solid: Option<InitialStress<Solid>>,
}

impl Prestress {
    pub fn read(setup: &Setup) -> Result<Self> {
        check_initial_stress(setup)?;
        let (scenario, is_antiplane) =
            (setup.scenario(), setup.model().space == SpaceKind::Antiplane);
        let antiplane = is_antiplane.then(|| InitialStress::read(&scenario)).transpose()?;
        let solid = scenario.is_solid().then(|| InitialStress::read(&scenario)).transpose()?;
        Ok(Self { in_plane: InitialStress::read(&scenario)?, antiplane, solid })
    }

    /// Positive in compression, in Pa.
    pub fn normal(&self, point: DVec3, site: &PairSite) -> Result<f64> {
        let normal = site.unit_normal();
        match &self.solid {
            Some(stress) => resolve(stress, point, normal, -normal),
            None => resolve(&self.in_plane, point, normal, -normal.truncate()),
        }
    }

    /// In the direction of positive slip, in Pa.
    pub fn shear(&self, point: DVec3, site: &PairSite) -> Result<f64> {
        let normal = site.unit_normal();
        match (&self.solid, &self.antiplane) {
            (Some(stress), _) => resolve(stress, point, normal, site.strike),
            (_, Some(stress)) => resolve(stress, point, normal, 1.0),
            _ => self.shear_in_plane(point, site),
        }
    }

    /// Up dip, in Pa.
    pub fn dip_shear(&self, point: DVec3, site: &PairSite) -> Result<f64> {
        let normal = site.unit_normal();
        self.solid
            .as_ref()
            .map_or(Ok(0.0), |stress| resolve(stress, point, normal, site.strike.cross(normal)))
    }

    fn shear_in_plane(&self, point: DVec3, site: &PairSite) -> Result<f64> {
        let normal = site.unit_normal();
        resolve(&self.in_plane, point, normal, InPlane::tangent(normal))
    }

    /// In antiplane shear friction does not see a shear traction in the plane. One that is all the
    /// scenario has was surely meant to drive the slip.
    pub fn check_shear(&self, setup: &mut Setup, surface: &Surface) -> Result<()> {
        let scenario = setup.scenario();
        let (table, interfaces) = (scenario.table("initial.stress"), scenario.named("interface"));
        let is_sheared = |site: &&PairSite| {
            let [shear, normal] = [Self::shear_in_plane, Self::normal]
                .map(|part| part(self, site.point(), site).unwrap_or(0.0));
            shear.abs() > 1e-9 * normal.abs()
                && !interfaces[site.interface as usize].has("shear_traction")
        };
        let Some(site) =
            self.antiplane.as_ref().and_then(|_| surface.sites.iter().find(is_sheared))
        else {
            return Ok(());
        };
        let (name, place) = (interfaces[site.interface as usize].name(), site.place());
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

fn resolve<S: Space>(
    stress: &InitialStress<S>,
    point: DVec3,
    normal: DVec3,
    along: S::Vector,
) -> Result<f64> {
    Ok(S::traction(stress.at_point(point)?, normal).dot(along))
}
