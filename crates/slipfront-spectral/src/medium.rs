//! The materials of the two half spaces.

use num_complex::Complex64;
use slipfront::Result;
use slipfront::engine::Setup;

use slipfront::solver::{Elastic, uniform_materials};

use crate::refusal::refuse;
use crate::stiffness::{Motion, Stiffness};

/// The upper half space and the lower one. In antiplane shear their `cp` is `cs`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Medium {
    pub sides: [Elastic; 2],
}

/// The static traction for a unit of a jump that varies as a wave, over its wavenumber, in Pa.
#[derive(Clone, Copy)]
pub(crate) struct Moduli {
    /// Of slip across the wave vector.
    pub antiplane: f64,
    /// Of slip along it, and of opening.
    pub in_plane: f64,
    /// Between those two. One material has none.
    pub coupling: f64,
}

impl Moduli {
    pub fn of(&self, motion: Motion) -> f64 {
        if motion == Motion::Antiplane { self.antiplane } else { self.in_plane }
    }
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

    /// The two half spaces in series. Unless `is_coupled`, each face is held in the other direction.
    pub fn moduli(&self, is_coupled: bool) -> Moduli {
        let [mut across, mut along, mut between] = [0.0; 3];
        for (side, sign) in self.sides.iter().zip([1.0, -1.0]) {
            let of = |stiffness: Stiffness| {
                side.shear_modulus * stiffness.at(side.cp / side.cs, Complex64::ZERO).re
            };
            let own = of(Stiffness::Held(Motion::Slip));
            // In antiplane shear the speeds are equal, and slip has no part along the wave vector.
            let coupling =
                if is_coupled && side.cp > side.cs { of(Stiffness::Coupling) } else { 0.0 };
            across += side.shear_modulus.recip();
            along += own / (own * own - coupling * coupling);
            between += sign * coupling / (own * own - coupling * coupling);
        }
        let determinant = along * along - between * between;
        Moduli {
            antiplane: across.recip(),
            in_plane: along / determinant,
            coupling: between / determinant,
        }
    }

    /// The speed of the fastest wave on either side, in m/s.
    pub fn fastest_wave(&self) -> f64 {
        self.sides[0].cp.max(self.sides[1].cp)
    }

    /// The traction that one face radiates per unit of its velocity, in Pa s/m.
    pub fn face_impedance(&self, side: usize, motion: Motion) -> f64 {
        self.sides[side].impedances()[usize::from(motion == Motion::Opening)]
    }

    /// The same per unit rate of the jump.
    pub fn impedance(&self, motion: Motion) -> f64 {
        let [upper, lower] = [0, 1].map(|side| self.face_impedance(side, motion));
        upper * (lower / (upper + lower))
    }
}
