//! The materials of the two half spaces.

use slipfront::Result;

use slipfront::engine::Setup;
use slipfront::model::Regime;
use slipfront::solver::{Elastic, uniform_materials};

use crate::refusal::refuse;
use crate::stiffness::Motion;

/// The upper half space and the lower one. In antiplane shear their `cp` is `cs`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Medium {
    pub sides: [Elastic; 2],
}

impl Medium {
    /// Reads the materials of a block mesh.
    pub fn read(setup: &mut Setup) -> Result<Self> {
        const WHY: &str =
            "each of its half spaces, `upper` and `lower`, is of one uniform material";
        let all = uniform_materials(setup)?;
        let names = all
            .iter()
            .map(|(table, _)| Ok(table.optional::<Vec<String>>("on")?.map(|on| on.join(","))));
        let names = names.collect::<Result<Vec<_>>>()?;
        let Some((other, _)) = all.iter().find(|(_, elastic)| *elastic != all[0].1) else {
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
