//! Where one pair goes, and the materials on its two sides.

use glam::{DVec2, DVec3};
use slipfront_core::{SpaceKind, describe_point};

/// The material on one side of a pair.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Elastic {
    /// In Pa.
    pub shear_modulus: f64,
    /// The speed of pressure waves in the plane, in m/s. Antiplane shear does not use it.
    pub cp: f64,
    /// The speed of shear waves, in m/s.
    pub cs: f64,
}

impl Elastic {
    /// A material of this density, in kg/m³, and these wave speeds, in m/s.
    pub fn new(density: f64, cp: f64, cs: f64) -> Self {
        Self { shear_modulus: density * cs * cs, cp, cs }
    }

    /// The traction that its face radiates for a unit of velocity, along the face and across it, in Pa s/m.
    pub fn impedances(&self) -> [f64; 2] {
        [1.0, self.cp / self.cs].map(|ratio| self.shear_modulus / self.cs * ratio)
    }

    /// The modulus of a crack: `mu / (1 - nu)` in plane strain, `E / 2` in plane stress, and `mu` in
    /// antiplane shear and in 3D, where the weaker mode counts.
    pub(crate) fn crack_modulus(&self, space: SpaceKind) -> f64 {
        match space {
            SpaceKind::Antiplane | SpaceKind::Solid => self.shear_modulus,
            _ => 2.0 * self.shear_modulus * (1.0 - (self.cs / self.cp).powi(2)),
        }
    }
}

/// Where one pair goes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PairSite {
    /// The number of its `[interface.NAME]` table, in the order of the file.
    pub interface: u32,
    /// In m. In 3D this is the part in x and y, as is the `normal`.
    pub position: DVec2,
    /// The unit normal, from the minus side to the plus side.
    pub normal: DVec2,
    /// The length of interface that it stands for, in m, or in 3D the area, in m².
    pub length: f64,
    /// The vectors to the previous and the next point of the interface; zero where there is none.
    pub arms: [DVec2; 2],
    /// The materials on the two sides, if the bulk is elastic.
    pub materials: Option<[Elastic; 2]>,
    /// The slip rate that the initial velocity of the bulk gives it, along strike and up dip, in m/s.
    #[doc(hidden)]
    pub bulk_rate: DVec2,
    /// The mass per area that resists slip, in kg/m², if the bulk lumps it on nodes that this rank has.
    #[doc(hidden)]
    pub inertia: Option<f64>,
    /// The bulk has one side only, and the other is its mirror image.
    #[doc(hidden)]
    pub is_mirrored: bool,
    /// Its two materials differ only because one varies smoothly.
    #[doc(hidden)]
    pub is_graded: bool,
    /// The direction in which the plus side moves in positive slip, unless that is out of the plane.
    pub(crate) strike: DVec3,
    pub(crate) solid: Option<InSolid>,
}

/// What a site has only in 3D.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct InSolid {
    z: f64,
    normal_z: f64,
    /// The longest side of a facet around it, in m.
    pub spacing: f64,
}

impl PairSite {
    /// The shear traction that a unit of slip rate radiates, in Pa s/m; zero if its materials are unknown.
    pub(crate) fn radiation_damping(&self) -> f64 {
        self.materials.map_or(0.0, |walls| {
            walls.iter().map(|own| own.cs / own.shear_modulus).sum::<f64>().recip()
        })
    }

    /// A site in 2D, with no neighbours and no materials.
    pub fn new(interface: u32, position: DVec2, normal: DVec2, length: f64) -> Self {
        Self {
            interface,
            position,
            normal,
            length,
            arms: [DVec2::ZERO; 2],
            materials: None,
            bulk_rate: DVec2::ZERO,
            inertia: None,
            is_mirrored: false,
            is_graded: false,
            strike: DVec3::new(normal.y, -normal.x, 0.0),
            solid: None,
        }
    }

    /// A site in 3D. The unit `normal` points into the hanging wall, which moves along the unit `strike` in
    /// right-lateral slip. Up dip is `strike.cross(normal)`.
    pub fn in_solid(interface: u32, point: DVec3, [normal, strike]: [DVec3; 2], area: f64) -> Self {
        let solid = Some(InSolid { z: point.z, normal_z: normal.z, spacing: area.sqrt() });
        Self { strike, solid, ..Self::new(interface, point.truncate(), normal.truncate(), area) }
    }

    /// Its position in any number of dimensions, in m.
    pub fn point(&self) -> DVec3 {
        self.position.extend(self.solid.map_or(0.0, |solid| solid.z))
    }

    /// Its unit normal in any number of dimensions.
    pub fn unit_normal(&self) -> DVec3 {
        self.normal.extend(self.solid.map_or(0.0, |solid| solid.normal_z))
    }

    /// The direction in which the plus side moves in right-lateral slip.
    pub fn strike(&self) -> DVec3 {
        self.strike
    }

    /// The directions of its two components of slip. In 2D the second is zero.
    #[doc(hidden)]
    pub fn directions(&self, space: SpaceKind) -> [DVec3; 2] {
        match space {
            SpaceKind::Solid => [self.strike, self.strike.cross(self.unit_normal())],
            SpaceKind::Antiplane => [DVec3::Z, DVec3::ZERO],
            _ => [self.strike, DVec3::ZERO],
        }
    }

    /// Its position, for messages.
    pub(crate) fn place(&self) -> String {
        describe_point(self.point(), self.solid.is_some())
    }

    /// The distance to its furthest neighbour, in m.
    pub(crate) fn spacing(&self) -> f64 {
        self.solid.map_or(self.arms[0].length().max(self.arms[1].length()), |solid| solid.spacing)
    }
}

impl PairSite {
    /// The length or the area over which it does work. A half model has half.
    pub(crate) fn working_length(&self) -> f64 {
        if self.is_mirrored { 0.5 * self.length } else { self.length }
    }
}
