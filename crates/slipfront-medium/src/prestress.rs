//! The `[initial.stress]` table.

use std::marker::PhantomData;

use glam::{DVec2, DVec3};
use slipfront_core::{Result, Setup, SpaceKind};
use slipfront_scenario::{Field, Key, Keys, Table};

use crate::antiplane::Antiplane;
use crate::space::Space;

/// Declares the table.
pub fn initial_stress_keys(keys: &mut Keys) {
    const KEYS: &[Key] = &[
        Key::field("xx", "Pa", "Normal stress along x.").default("0"),
        Key::field("yy", "Pa", "Normal stress along y.").default("0"),
        Key::field("xy", "Pa", "Shear stress in the plane.").default("0"),
        Key::field(
            "xz",
            "Pa",
            "In antiplane shear and 3D, the stress along z on a face whose normal is x.",
        )
        .default("0"),
        Key::field("yz", "Pa", "The same on a face whose normal is y.").default("0"),
        Key::field("zz", "Pa", "Normal stress along z; by default zero in 3D. In 2D only plasticity uses it, and by default it is the mean of `xx` and `yy`.").optional(),
    ];
    keys.table(
        "initial.stress",
        "The prestress, positive in tension. It is taken to be in equilibrium.",
        KEYS,
    );
}

/// Refuses a stress that the model would ignore.
pub fn check_initial_stress(setup: &Setup) -> Result<()> {
    let table = setup.scenario().table("initial.stress");
    for key in Antiplane::STRESSES.iter().filter(|key| table.has(key)) {
        if setup.model().space == SpaceKind::InPlane && Antiplane::field(&table, key)?.is_some() {
            return Err(table.error(
                key,
                format!("`{key}` needs `model.plane = \"antiplane\"` or `model.dimensions = 3`"),
            ));
        }
    }
    Ok(())
}

/// The part of the scenario's `initial.stress` that acts in a space.
#[derive(Clone)]
pub struct InitialStress<S>(Vec<Field>, PhantomData<S>);

impl<S: Space> InitialStress<S> {
    /// Reads it from the top-level table.
    pub fn read(scenario: &Table) -> Result<Self> {
        let table = scenario.table("initial.stress");
        let field = |key: &&str| Ok(S::field(&table, key)?.unwrap_or(Field::from(0.0)));
        Ok(Self(S::STRESSES.iter().map(field).collect::<Result<_>>()?, PhantomData))
    }

    /// Whether it is the same everywhere.
    pub fn is_uniform(&self) -> bool {
        !self.0.iter().any(Field::uses_space)
    }

    /// The stress at a place.
    pub fn at(&self, position: DVec2) -> Result<S::Stress> {
        self.at_point(position.extend(f64::NAN))
    }

    /// The same in any number of dimensions.
    pub fn at_point(&self, point: DVec3) -> Result<S::Stress> {
        let mut failure = Ok(());
        let stress = S::stress(|k| {
            self.0[k].at_point(point, 0.0).map_err(|error| failure = Err(error)).unwrap_or(0.0)
        });
        failure.map(|()| stress)
    }
}
