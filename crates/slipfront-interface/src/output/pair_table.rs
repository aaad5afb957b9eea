//! The `pairs` table: where each pair is, and how it lies.

use slipfront_core::{Column, Ranks, Result, Setup, TableSpec, Tables};

use crate::output::columns::{pair_column, place_columns};
use crate::output::sources::of_walls;
use crate::setup::interfaces::Interfaces;

pub(crate) fn write(setup: &mut Setup, shear_moduli: &[f64]) -> Result<()> {
    let size = match setup.model().is_solid() {
        true => Column::float("area", "m²", "The area of interface that it stands for."),
        false => Column::float("length", "m", "The length of interface that it stands for."),
    };
    let vector = |name: &'static str, what: &'static str| {
        ["x", "y", "z"].map(|axis| Column::float(&format!("{name}_{axis}"), "1", what))
    };
    let modulus = Column::float(
        "shear_modulus",
        "Pa",
        "The harmonic mean of the two walls'; null for the slider.",
    );
    let columns = place_columns(setup, pair_column())
        .chain([size])
        .chain(vector(
            "normal",
            "The unit normal, towards the plus side, which in 3D is the hanging wall.",
        ))
        .chain(vector(
            "strike",
            "The direction in which the plus side moves when `slip` is positive.",
        ))
        .chain(
            [
                modulus,
                Column::float(
                    "density",
                    "kg/m³",
                    "The mean of the two walls'; null for the slider.",
                ),
            ]
            .map(Column::nullable),
        );
    let densities = of_walls(setup, |walls| {
        walls.iter().map(|own| 0.5 * own.shear_modulus / own.cs.powi(2)).sum()
    })?;
    let table = setup.add_table(TableSpec::at_start("pairs", shear_moduli.len(), columns))?;
    let space = setup.model().space;
    let written = if setup.resource::<Ranks>()?.is_root() { shear_moduli } else { &[] };
    setup.world_mut().resource_scope::<Tables, _>(|world, mut tables| {
        let interfaces = world.resource::<Interfaces>();
        for (pair, (site, &modulus)) in interfaces.surface.sites.iter().zip(written).enumerate() {
            let strike = site.directions(space)[0] + 0.0;
            let row = tables.row(table).text(interfaces.name(pair)).integer(pair as i64);
            row.floats(interfaces.coordinates(site.point()))
                .float(site.length)
                .floats(site.unit_normal().to_array())
                .floats(strike.to_array())
                .floats([modulus, densities[pair]]);
        }
    });
    Ok(())
}
