//! The `sources` table: each interface as a source of waves.

use slipfront_core::{
    Cadence, Clock, Column, Pair, Ranks, Result, Setup, TableId, TableSpec, Tables,
};

use crate::setup::interfaces::Interfaces;
use crate::setup::site::Elastic;

pub(crate) struct Sources {
    table: TableId,
    /// Each pair's interface and length, and its shear modulus in Pa, which is NaN if the bulk is not elastic.
    pairs: Vec<(usize, f64, f64)>,
    sums: Vec<[f64; 3]>,
}

impl Sources {
    pub fn new(setup: &mut Setup, cadence: Cadence, shear_moduli: Vec<f64>) -> Result<Self> {
        let model = setup.model();
        let of_moment = |name, unit: &str, what: &str| {
            Column::float(name, unit, &format!("{what} times the shear modulus, integrated along the interface; null for the slider.")).nullable()
        };
        let columns = [
            Column::text("interface", "Name of the interface."),
            Column::float(
                "potency",
                if model.is_solid() { "m³" } else { "m²" },
                "Magnitude of the slip, integrated along the interface.",
            ),
            of_moment("moment", &model.unit_of_total("N m"), "Magnitude of the slip"),
            of_moment(
                "moment_rate",
                &(model.unit_of_total("N m") + "/s"),
                "Magnitude of the slip rate",
            ),
        ];
        let sums = vec![[0.0; 3]; setup.resource::<Interfaces>()?.readers.len()];
        let table = setup.add_table(TableSpec::sampled("sources", cadence, sums.len(), columns))?;
        let sites = setup.resource::<Interfaces>()?.surface.sites.iter().zip(shear_moduli);
        let pairs =
            sites.map(|(site, modulus)| (site.interface as usize, site.length, modulus)).collect();
        Ok(Self { table, pairs, sums })
    }

    /// Writes a row for each interface, from the magnitudes of the slip and the slip rate of every pair in order.
    pub fn record(
        &mut self,
        motions: impl Iterator<Item = [f64; 2]>,
        interfaces: &Interfaces,
        clock: &Clock,
        tables: &mut Tables,
    ) {
        self.sums.fill([0.0; 3]);
        for (&(interface, length, modulus), [slip, rate]) in self.pairs.iter().zip(motions) {
            let [potency, moment, moment_rate] = &mut self.sums[interface];
            *potency += length * slip;
            *moment += modulus * length * slip;
            *moment_rate += modulus * length * rate;
        }
        for (reader, sums) in interfaces.readers.iter().zip(&self.sums) {
            tables.sample(self.table, clock).text(reader.table.name()).floats(*sums);
        }
    }
}

/// The shear modulus at each pair, in Pa; NaN if the bulk is not elastic. All ranks call it.
pub(crate) fn shear_moduli(setup: &mut Setup) -> Result<Vec<f64>> {
    // Two in contact act as springs in series.
    of_walls(setup, |[plus, minus]| {
        2.0 * plus.shear_modulus * minus.shear_modulus / (plus.shear_modulus + minus.shear_modulus)
    })
}

/// The same of any value that follows from the materials of the two walls.
pub(crate) fn of_walls(setup: &mut Setup, value: fn([Elastic; 2]) -> f64) -> Result<Vec<f64>> {
    let world = setup.world_mut();
    let own: Vec<usize> = world.query::<&Pair>().iter(world).map(|pair| pair.0 as usize).collect();
    let sites = &setup.resource::<Interfaces>()?.surface.sites;
    // Each rank knows the materials of its own pairs.
    let mut values = vec![0.0; sites.len()];
    own.into_iter().for_each(|pair| values[pair] = sites[pair].materials.map_or(f64::NAN, value));
    setup.resource::<Ranks>()?.sum(&mut values);
    Ok(values)
}
