//! Linear isotropic materials, and their `[material.NAME]` tables.

use glam::{DVec2, DVec3};
use slipfront_core::{Plane, Result};
use slipfront_scenario::{Field, Key, Keys, Table};

use crate::relaxation::{self, Mechanism};

/// A material at one place, as the model sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The mass density, in kg/m³.
    pub density: f64,
    /// Antiplane shear does not need it.
    lambda: Option<f64>,
    mu: f64,
    is_antiplane: bool,
    losses: [f64; 2],
}

impl Material {
    /// The shear modulus, in Pa.
    pub fn shear_modulus(&self) -> f64 {
        self.mu
    }

    /// Lamé's first parameter, in Pa. In plane stress it is the reduced one. In antiplane shear it is
    /// NaN if the scenario gives only `cs`.
    pub fn lambda(&self) -> f64 {
        self.lambda.unwrap_or(f64::NAN)
    }

    /// The speed of P waves, in m/s. In plane stress it is that of a plate.
    pub fn cp(&self) -> f64 {
        ((self.lambda() + 2.0 * self.mu) / self.density).sqrt()
    }

    /// The speed of S waves, in m/s.
    pub fn cs(&self) -> f64 {
        (self.mu / self.density).sqrt()
    }

    /// One over the quality factors of P and S waves; zero without attenuation.
    #[doc(hidden)]
    pub fn losses(&self) -> [f64; 2] {
        self.losses
    }

    /// The speed of the fastest wave that the model has, in m/s: `cp`, or `cs` in antiplane shear.
    pub fn fastest_wave(&self) -> f64 {
        if self.is_antiplane { self.cs() } else { self.cp() }
    }

    /// The speeds of the waves that the model has, by their names among the facts of a run.
    #[doc(hidden)]
    pub fn wave_speeds(&self) -> impl Iterator<Item = (String, f64)> + use<> {
        let all = [("cs", self.cs()), ("cp", self.cp()), ("cr", self.cr())];
        all.into_iter()
            .take(if self.is_antiplane { 1 } else { 3 })
            .map(|(name, speed)| (name.to_owned(), speed))
    }

    /// The speed of Rayleigh waves, in m/s.
    pub fn cr(&self) -> f64 {
        let ratio = (self.cs() / self.cp()).powi(2);
        // Rayleigh's cubic in (cr/cs)² has one root between 0 and 1.
        let cubic = |x: f64| ((x - 8.0) * x + 24.0 - 16.0 * ratio) * x - 16.0 * (1.0 - ratio);
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *if cubic(middle) < 0.0 { &mut low } else { &mut high } = middle;
        }
        self.cs() * low.sqrt()
    }
}

/// A `[material.NAME]` table, whose values may vary in space.
#[derive(Clone)]
pub struct MaterialTable {
    table: Table,
    plane: Plane,
    density: Field,
    constants: Constants,
    relaxation: Vec<Mechanism>,
    /// `qs`, and any `qp`.
    quality: Option<(Field, Option<Field>)>,
}

/// The two ways to give the elastic constants.
#[derive(Clone)]
enum Constants {
    Moduli {
        young: Field,
        poisson: Field,
    },
    /// Antiplane shear can do without `cp`.
    Speeds {
        cp: Option<Field>,
        cs: Field,
    },
}

impl MaterialTable {
    /// Declares `[material.NAME]`.
    #[doc(hidden)]
    pub fn keys(keys: &mut Keys) {
        const MATERIAL: &[Key] = &[
            Key::names(
                "on",
                "The regions that it fills. By default, all that no other material names.",
            )
            .optional(),
            Key::field("density", "kg/m³", "Mass density.").positive(),
            Key::field("young", "Pa", "Young's modulus; with `poisson`.").positive().optional(),
            Key::field("poisson", "1", "Poisson's ratio, above -1 and below 0.5.")
                .between(-1.0, 0.5)
                .optional(),
            Key::field(
                "cp",
                "m/s",
                "The speed of P waves in the bulk; with `cs`, in place of the moduli.",
            )
            .positive()
            .optional(),
            Key::field("cs", "m/s", "The speed of S waves. Antiplane shear needs no other.")
                .positive()
                .optional(),
            relaxation::KEY,
            Key::field("qs", "1", "The quality factor of S waves, within `attenuation.band`.")
                .positive()
                .optional(),
            Key::field("qp", "1", "That of P waves. By default, twice `qs`.").positive().optional(),
        ];
        keys.table(
            "material.*",
            "An elastic or viscoelastic material, taken at the centre of each element.",
            MATERIAL,
        );
    }

    /// Reads one material.
    pub fn read(table: &Table, plane: Plane) -> Result<Self> {
        let speed = ["cp", "cs"].into_iter().find(|key| table.has(key));
        if let Some(speed) = speed.filter(|_| table.has("young") || table.has("poisson")) {
            return Err(
                table.error(speed, "give `young` and `poisson`, or `cp` and `cs`, not both")
            );
        }

        let constant = |name: &str| {
            table.optional::<Field>(name)?.ok_or_else(|| {
                (table.error("", format!("the material `{}` has no `{name}`", table.name())))
                    .with_help("Give `young` and `poisson`, or `cp` and `cs`.")
            })
        };
        let density = table.get("density")?;
        let constants = if speed.is_none() {
            Constants::Moduli { young: constant("young")?, poisson: constant("poisson")? }
        } else {
            let cp = if plane == Plane::Antiplane {
                table.optional("cp")?
            } else {
                Some(constant("cp")?)
            };
            Constants::Speeds { cp, cs: constant("cs")? }
        };
        let relaxation = relaxation::read(table)?;
        let own = table.seen_by(true);
        let quality = match own.optional("qs")? {
            Some(_) if own.has("relaxation") => {
                return Err(table.error("qs", "give `qs` or `relaxation`, not both"));
            }
            None if own.has("qp") => return Err(table.error("qp", "`qp` needs `qs`")),
            // Antiplane shear has no P waves.
            Some(qs) if plane == Plane::Antiplane => Some((qs, None)),
            qs => qs.zip(Some(own.optional("qp")?)),
        };
        Ok(MaterialTable { table: table.clone(), plane, density, constants, relaxation, quality })
    }

    /// Whether it has quality factors.
    #[doc(hidden)]
    pub fn attenuates(&self) -> bool {
        self.quality.is_some()
    }

    /// The ways in which it relaxes; none if it is elastic.
    #[doc(hidden)]
    pub fn relaxation(&self) -> &[Mechanism] {
        &self.relaxation
    }

    /// Whether the material is the same everywhere.
    pub fn is_uniform(&self) -> bool {
        let varies = match &self.constants {
            Constants::Moduli { young, poisson } => young.uses_space() || poisson.uses_space(),
            Constants::Speeds { cp, cs } => cp.iter().chain([cs]).any(Field::uses_space),
        };
        let mut quality = self.quality.iter().flat_map(|(qs, qp)| qp.iter().chain([qs]));
        !varies && !self.density.uses_space() && !quality.any(Field::uses_space)
    }

    /// The material at a place.
    pub fn at(&self, position: DVec2) -> Result<Material> {
        self.at_point(position.extend(f64::NAN))
    }

    /// The same in any number of dimensions.
    pub fn at_point(&self, point: DVec3) -> Result<Material> {
        let read = |field: &Field| field.at_point(point, 0.0);
        let density = read(&self.density)?;
        let (mut lambda, mu) = match &self.constants {
            Constants::Speeds { cp, cs } => {
                let (cp, cs) = (cp.as_ref().map(read).transpose()?, read(cs)?);
                if let Some(cp) = cp.filter(|cp| 3.0 * cp * cp <= 4.0 * cs * cs) {
                    let message = format!("cp = {cp} m/s must be over 1.155 times cs = {cs} m/s");
                    return Err(self.table.error("cp", message));
                }
                (cp.map(|cp| density * (cp * cp - 2.0 * cs * cs)), density * cs * cs)
            }
            Constants::Moduli { young, poisson } => {
                let (young, poisson) = (read(young)?, read(poisson)?);
                if poisson <= -1.0 || poisson >= 0.5 {
                    let message =
                        format!("Poisson's ratio must be above -1 and below 0.5, not {poisson}");
                    return Err(self.table.error("poisson", message));
                }
                let mu = young / (2.0 * (1.0 + poisson));
                (Some(2.0 * mu * poisson / (1.0 - 2.0 * poisson)), mu)
            }
        };
        if self.plane == Plane::Stress {
            lambda = lambda.map(|lambda| 2.0 * mu * (lambda / (lambda + 2.0 * mu)));
        }
        let losses = match &self.quality {
            Some((qs, Some(qp))) => [read(qp)?, read(qs)?].map(f64::recip),
            Some((qs, None)) => read(qs).map(|qs| [0.5 / qs, 1.0 / qs])?,
            None => [0.0; 2],
        };
        let material =
            Material { density, lambda, mu, is_antiplane: self.plane == Plane::Antiplane, losses };
        if !(material.fastest_wave().is_normal() && material.cs().is_normal()) {
            return Err(self.table.error("", "these values give no finite wave speed"));
        }
        Ok(material)
    }

    /// A warning if the material's values look as if they were not in SI units.
    pub fn doubt(&self, material: &Material) -> Option<String> {
        let (key, found, usual) = if !(20.0..=30e3).contains(&material.density) {
            ("density", format!("a density of {} kg/m³", material.density), "20 to 30,000 kg/m³")
        } else if !(5.0..=15e3).contains(&material.cs()) {
            let key =
                if matches!(self.constants, Constants::Speeds { .. }) { "cs" } else { "young" };
            (key, format!("a shear wave speed of {:.3e} m/s", material.cs()), "5 to 15,000 m/s")
        } else {
            return None;
        };
        let place = self.table.place(key);
        Some(format!("{place}: {found} is implausible; solids have {usual}. All units are SI."))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rayleigh_speed_of_a_poisson_solid_has_its_closed_form() {
        let solid = Material {
            density: 1.0,
            lambda: Some(1.0),
            is_antiplane: false,
            losses: [0.0; 2],
            mu: 1.0,
        };
        assert!((solid.cr() - (2.0 - 2.0 / 3.0_f64.sqrt()).sqrt()).abs() < 1e-14);
    }
}
