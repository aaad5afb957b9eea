//! The permeable layer of one interface.

use slipfront::glam::DVec3;
use slipfront::prelude::*;
use slipfront::term::PairState;

use crate::keys::VARIABLES;

pub struct Layer {
    pub interface: Table,
    /// The interface's `fluid`.
    pub table: Table,
    pub permeability: Field,
    pub viscosity: Field,
    pub storage: Field,
    pub thickness: Field,
    pub leak_time: Option<Field>,
    pub drained: Option<Field>,
    /// Whether the permeability follows the pairs.
    pub evolves: bool,
}

impl Layer {
    /// Gives `None` for a dry interface. Nothing flows along one without extent, as on the slider.
    pub fn read(interface: &Table, has_extent: bool, has_wells: bool) -> Result<Option<Self>> {
        let table = interface.table("fluid");
        if !table.exists() {
            return Ok(None);
        }
        let along = |key| if has_extent { table.get(key) } else { Ok(Field::from(1.0)) };
        let permeability = along("permeability")?;
        let needs_thickness = has_extent || has_wells || table.has("thickness");
        Ok(Some(Self {
            evolves: VARIABLES.iter().any(|name| permeability.uses(name)),
            permeability,
            viscosity: along("viscosity")?,
            storage: table.get("storage")?,
            thickness: if needs_thickness { table.get("thickness")? } else { Field::from(1.0) },
            leak_time: table.optional("leak_time")?,
            drained: table.optional("drained")?,
            interface: interface.clone(),
            table,
        }))
    }

    /// In m², at a point that moves with a pair.
    pub fn permeability_at(&self, point: DVec3, pair: &PairState) -> Result<f64> {
        let effective = (pair.sliding.normal_traction - pair.pore_pressure).max(0.0);
        let variables = [pair.sliding.slip.length(), pair.sliding.speed(), effective];
        self.permeability.evaluate(point, 0.0, &variables)
    }
}
