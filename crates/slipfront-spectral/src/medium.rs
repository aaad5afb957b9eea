//! The materials of the two half spaces.

use glam::DVec3;
use slipfront::Result;
use slipfront::bulk::{MaterialTable, Plane};
use slipfront::engine::Setup;
use slipfront::model::Regime;
use slipfront::solver::Elastic;

use crate::refusal::refuse;
use crate::stiffness::Motion;

/// The upper half space and the lower one. In antiplane shear their `cp` is `cs`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Medium {
    pub sides: [Elastic; 2],
}

impl Medium {
    /// Reads the materials of a block mesh, given any point.
    pub fn read(setup: &mut Setup, anywhere: DVec3) -> Result<Self> {
        const WHY: &str =
            "each of its half spaces, `upper` and `lower`, is of one uniform material";
        let scenario = setup.scenario();
        let (plane, mut all) = (Plane::of(&scenario)?, Vec::new());
        for table in scenario.named("material") {
            let values = MaterialTable::read(&table, plane)?;
            if !values.is_uniform() {
                return Err(refuse(&table, "", "a material that varies", WHY));
            }
            for (key, is_given) in
                [("relaxation", !values.relaxation().is_empty()), ("qs", values.attenuates())]
            {
                if is_given {
                    return Err(refuse(
                        &table,
                        key,
                        &format!("`{key}`"),
                        "its half spaces are elastic",
                    ));
                }
            }
            let material = values.at_point(anywhere)?;
            if let Some(doubt) = values.doubt(&material) {
                setup.warn(doubt);
            }
            let elastic = Elastic::new(material.density, material.fastest_wave(), material.cs());
            all.push((table.optional::<Vec<String>>("on")?, elastic, material, table));
        }
        let slowest =
            all.iter().map(|(_, _, material, _)| material).min_by(|a, b| a.cs().total_cmp(&b.cs()));
        let slowest = slowest.ok_or_else(|| {
            scenario.table("model").error("solver", "the spectral solver needs a [material.NAME]")
        })?;
        setup.summary_mut().facts.extend(slowest.wave_speeds());
        let Some((.., other)) = all.iter().find(|(_, elastic, ..)| *elastic != all[0].1) else {
            return Ok(Self { sides: [all[0].1; 2] });
        };
        if setup.model().regime != Regime::Dynamic {
            return Err(refuse(
                other,
                "",
                "two different materials in slow time",
                "its static kernel is that of one",
            ));
        }
        let names: Vec<_> = all.iter().map(|(on, ..)| on.as_ref().map(|on| on.join(","))).collect();
        match names.iter().map(Option::as_deref).collect::<Vec<_>>()[..] {
            [Some("upper"), Some("lower") | None] | [None, Some("lower")] => {
                Ok(Self { sides: [all[0].1, all[1].1] })
            }
            [Some("lower"), Some("upper") | None] | [None, Some("upper")] => {
                Ok(Self { sides: [all[1].1, all[0].1] })
            }
            _ => Err(refuse(other, "", "these regions of different materials", WHY)),
        }
    }

    pub fn is_uniform(&self) -> bool {
        self.sides[0] == self.sides[1]
    }

    /// The speed of the fastest wave on either side, in m/s.
    pub fn fastest_wave(&self) -> f64 {
        self.sides[0].cp.max(self.sides[1].cp)
    }

    /// The traction that one face radiates per unit of its velocity, in Pa s/m.
    pub fn face_impedance(&self, side: usize, motion: Motion) -> f64 {
        let Elastic { shear_modulus, cp, cs, .. } = self.sides[side];
        shear_modulus / cs * if motion == Motion::Opening { cp / cs } else { 1.0 }
    }

    /// The same per unit rate of the jump.
    pub fn impedance(&self, motion: Motion) -> f64 {
        let [upper, lower] = [0, 1].map(|side| self.face_impedance(side, motion));
        upper * (lower / (upper + lower))
    }
}
