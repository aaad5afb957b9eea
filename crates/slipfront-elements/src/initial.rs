//! The `[initial]` table.

use slipfront_core::Result;
use slipfront_medium::{Space, initial_stress_keys};
use slipfront_scenario::{Field, Key, Keys, Table};

use crate::geometry::NodePlace;
use crate::vector_field::VectorField;

pub(crate) fn keys(keys: &mut Keys) {
    const INITIAL: &[Key] = &[
        Key::vector(
            "displacement",
            "m",
            "Displacement from the prestressed state. In antiplane shear it is one field, along z.",
        )
        .optional(),
        Key::vector(
            "velocity",
            "m/s",
            "Velocity, besides that of any initial sliding. In antiplane shear it is one field.",
        )
        .optional(),
    ];

    keys.table("initial", "The state at t = 0.", INITIAL);
    initial_stress_keys(keys);
}

/// `initial.displacement` or `initial.velocity`.
pub(crate) struct InitialVector<S>(VectorField<S>);

impl<S: Space> InitialVector<S> {
    pub fn read(scenario: &Table, key: &str) -> Result<Self> {
        let table = scenario.table("initial");
        let fields = match S::AXES {
            [_] => table.optional(key).map(|field| field.map(|field| vec![field])),
            [_, _, _] => table.optional::<[Field; 3]>(key).map(|fields| fields.map(Vec::from)),
            _ => table.optional::<[Field; 2]>(key).map(|fields| fields.map(Vec::from)),
        };
        let help = "In the plane it is a pair, [x, y], and in 3D [x, y, z]. In antiplane shear it is one value, along z.";
        let mut fields = fields.map_err(|error| error.with_help(help))?.into_iter().flatten();
        Ok(Self(VectorField::new(S::AXES.iter().map(|_| fields.next()).collect())))
    }

    pub fn is_given(&self) -> bool {
        self.0.is_given()
    }

    pub fn at(&self, place: NodePlace) -> Result<S::Vector> {
        self.0.at_node(place, 0.0)
    }
}
