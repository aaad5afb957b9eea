//! The frequencies that a mesh carries to a place.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use glam::DVec3;
use slipfront_core::{Clock, Ranks, Regime, Result, Setup};
use slipfront_mesh::Face;
use slipfront_scenario::{Field, Table};

use crate::geometry::refinement::{self, CELLS_PER_WAVE};
use crate::geometry::{Domain, Spot};
use crate::materials::Materials;
use crate::sponge::{Sponge, box_of_sources, warn_of_coda};

/// A wave is taken to reach a place if it has enough cells to its length there, and if the sponge has
/// left it this fraction of its amplitude.
const FRACTION_LEFT: f64 = 0.9;

/// A load gets a warning if the sponge takes more than this share of it.
const NOTABLE_LOSS: f64 = 0.03;

/// What takes the short waves on their way from the interfaces.
struct Losses<'a> {
    sponge: Option<Sponge<'a>>,
    materials: &'a Materials,
    /// That of any damping of the whole mesh, in s.
    viscous_time: f64,
    /// The box around the interfaces.
    source: [DVec3; 2],
}

impl<'a> Losses<'a> {
    /// It needs the time step.
    fn of(setup: &'a Setup, domain: &'a Domain) -> Result<Self> {
        let (damping, clock) = (setup.scenario().table("damping"), setup.resource::<Clock>()?);
        let acts = setup.model().regime != Regime::QuasiDynamic && !damping.has("layers");
        let steps = if acts { damping.optional("kelvin_voigt")? } else { None };
        Ok(Self {
            sponge: Sponge::of(&setup.scenario(), domain)?,
            materials: setup.resource::<Materials>()?,
            viscous_time: steps.unwrap_or(0.0) * clock.time_step().max(clock.inertial_step()),
            source: box_of_sources(domain),
        })
    }
}

/// The highest frequency of the S waves that reach a point of a cell, in Hz, and what sets it.
fn highest_frequency(
    domain: &Domain,
    Losses { sponge, materials, viscous_time, source: [low, high] }: &Losses,
    (cell, point): (usize, DVec3),
    speed: f64,
) -> (f64, &'static str) {
    let mut resolved = (speed / (CELLS_PER_WAVE * longest_side(domain, cell)), "the cells");
    let laid = domain.unmoved(cell, point);
    let mut of_sponge = sponge.as_ref().map_or(0.0, |sponge| sponge.loss_up_to(laid));
    if let Some(nest) = &domain.nest {
        let coarser =
            nest.way_to(laid).filter(|own| own.1 > nest.level_of(cell).max(nest.fine_level));
        for (at, level) in coarser {
            let there = materials.varying_at(cell, at + point - laid).map_or(speed, |own| own.cs());
            let on_way = there / (CELLS_PER_WAVE * nest.levels[level].size);
            if on_way < resolved.0 {
                resolved = (on_way, "coarser cells on the way from the fine box");
            }
            of_sponge = 0.0;
        }
    }
    let viscous = 0.5 * viscous_time * speed * point.distance(point.clamp(*low, *high));
    let undamped = speed / TAU * (-FRACTION_LEFT.ln() / (of_sponge + viscous)).sqrt();
    match undamped < resolved.0 {
        true if viscous > of_sponge => (undamped, "Kelvin-Voigt damping"),
        true => (undamped, "the sponge"),
        false => resolved,
    }
}

fn longest_side(domain: &Domain, cell: usize) -> f64 {
    domain.cell_faces(cell).map(|face| face.size()).fold(0.0, f64::max)
}

/// The speed of S waves in a cell, in m/s.
fn shear_speed(setup: &Setup, cell: usize) -> Result<f64> {
    Ok(setup.resource::<Materials>()?.of_any_cell(cell)?.cs())
}

/// Says which frequency each level of a nested block carries, and each `[mesh.refine.NAME]`. All ranks call it.
pub(crate) fn describe_levels(setup: &mut Setup) -> Result<()> {
    let (domain, ranks) = (setup.resource::<Domain>()?.clone(), setup.resource::<Ranks>()?.clone());
    let Some(nest) = &domain.nest else { return Ok(()) };
    // The highest frequency that all ranks' cells carry, from the size and the speed of each.
    let carried = |cells: &mut dyn Iterator<Item = (f64, f64)>| {
        let slowest = cells.map(|(size, speed)| size / speed).fold(0.0, f64::max);
        (CELLS_PER_WAVE * ranks.greatest(slowest)).recip()
    };
    let has_waves = setup.model().regime != Regime::QuasiDynamic;
    let band = |frequency: f64| {
        if has_waves && frequency.is_finite() {
            format!(", up to {frequency:.2e} Hz")
        } else {
            String::new()
        }
    };
    for level in &nest.levels {
        let own = setup.resource::<Materials>()?.within(&domain, level.cells.clone());
        let frequency = carried(&mut own.iter().map(|material| (level.size, material.cs())));
        let (count, size) = (level.cells.len(), level.size as f32);
        setup.note("levels", format!("{count} cells of {size} m{}", band(frequency)));
    }
    let axes = 0..2 + usize::from(domain.is_solid());
    let whole = nest.levels[nest.levels.len() - 1].boxes[0];
    let spans: Vec<_> = axes.map(|axis| whole.map(|end| end[axis])).collect();
    for table in refinement::tables(&setup.scenario().table("mesh")) {
        let (own, materials) =
            (refinement::box_of(&table, &spans)?, setup.resource::<Materials>()?);
        let [low, high] = [0, 1].map(|end| DVec3::from(own.map(|span| span[end])));
        let inside = domain.cells().filter(|&cell| {
            let centre = domain.unmoved(cell, domain.centre(cell));
            centre.clamp(low, high) == centre
        });
        let frequency =
            carried(&mut inside.filter_map(|cell| {
                Some((longest_side(&domain, cell), materials.of_cell(cell)?.cs()))
            }));
        let reached = nest.levels[nest.coarsest_on_way(low.midpoint(high))].size as f32;
        let (name, band) = (table.name(), band(frequency));
        setup.note(
            "refined",
            format!(
                "`{name}`{band}; on the way from the fine box the cells have up to {reached} m"
            ),
        );
        if table.optional::<f64>("frequency")?.is_some_and(|wanted| frequency < 0.95 * wanted) {
            setup.warn(format!(
                "{}: the cells of `{}` carry only {frequency:.2e} Hz. The cells at a side of the block can be longer than the rest. \
                 Ask for more, or give the box a `size`.",
                table.place("frequency"),
                table.path()
            ));
        }
    }
    Ok(())
}

/// Warns of what the levels of a nested block do to waves and to layers.
pub(crate) fn warn_of_levels(setup: &mut Setup) -> Result<()> {
    let domain = setup.resource::<Domain>()?.clone();
    let Some(nest) = &domain.nest else { return Ok(()) };
    if setup.model().regime != Regime::QuasiDynamic {
        warn_of_coda(setup, &domain);
    }
    warn_of_lost_layer(setup, &domain, nest.levels[nest.fine_level].cells.end)
}

/// Warns if a cell, from the `first` on, holds rock that is far slower than that at its centre, which it takes.
fn warn_of_lost_layer(setup: &mut Setup, domain: &Domain, first: usize) -> Result<()> {
    const SLOWER: f64 = 1.5;
    let materials = setup.resource::<Materials>()?;
    let lost = (first..domain.cell_count()).find_map(|cell| {
        let centre = domain.centre(cell);
        let taken = materials.varying_at(cell, centre)?.cs();
        domain.cell_faces(cell).find_map(|face| {
            let point = centre.lerp(face.centre(), 0.95);
            let own = materials.varying_at(cell, point)?.cs();
            (SLOWER * own < taken).then(|| (domain.show(point), own, taken))
        })
    });
    if let Some((at, own, taken)) = lost {
        setup.warn(format!(
            "{}: S waves go {own:.0} m/s at {at}, but the coarse cell there takes {taken:.0} m/s from its centre. \
             Where that layer matters, cover it with a `[mesh.refine.NAME]` of smaller `size`.",
            setup.scenario().table("mesh").place("grading")
        ));
    }
    Ok(())
}

impl Domain {
    /// The highest frequency of the S waves that reach each node of some faces, in Hz. It is known for this rank's nodes.
    pub fn frequencies_on(
        &self,
        setup: &Setup,
        faces: impl Iterator<Item = Face>,
    ) -> Result<BTreeMap<u32, f64>> {
        let losses = Losses::of(setup, self)?;
        let mut reached = BTreeMap::new();
        for face in faces {
            let speed =
                losses.materials.of_cell(face.cell as usize).map_or(f64::INFINITY, |own| own.cs());
            for (&node, &point) in face.nodes.iter().zip(face.points()) {
                let (own, _) = highest_frequency(self, &losses, (face.cell as usize, point), speed);
                let lowest = reached.entry(node).or_insert(own);
                *lowest = own.min(*lowest);
            }
        }
        Ok(reached)
    }

    /// For `check`: the highest frequency of the S waves that reach each spot.
    pub fn describe_frequencies(&self, setup: &Setup, spots: &[Spot]) -> Result<Vec<String>> {
        let losses = Losses::of(setup, self)?;
        let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
        for &Spot { at: point, ref name, .. } in spots {
            let Some(cell) = self.locate(point).map(|cell| cell as usize) else { continue };
            let (frequency, cause) =
                highest_frequency(self, &losses, (cell, point), shear_speed(setup, cell)?);
            let text = format!("up to {frequency:.2e} Hz, set by {cause}");
            match groups.iter_mut().find(|group| group.0 == text) {
                Some((_, names)) => names.push(name),
                None => groups.push((text, vec![name])),
            }
        }
        Ok(groups
            .into_iter()
            .map(|(text, names)| format!("{}: {text}", names.join(", ")))
            .collect())
    }

    /// Warns if growing cells take a part of the waves of a load before they reach the fine cells. All ranks call it.
    pub fn warn_of_load_in_sponge(
        setup: &mut Setup,
        table: &Table,
        key: &str,
        load: &Field,
        places: &[DVec3],
    ) -> Result<()> {
        if !load.uses_time() || setup.model().regime == Regime::QuasiDynamic {
            return Ok(());
        }
        let (domain, end) =
            (setup.resource::<Domain>()?, setup.scenario().table("time").get("end")?);
        let sponge = Sponge::as_lossy_as(&setup.scenario(), domain)?;
        let losses = places.iter().map(|&at| (sponge.loss_up_to(at), at));
        let Some((loss, at)) = losses.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(()) };
        let Some(cell) = domain.locate(at).filter(|_| loss > 0.0) else { return Ok(()) };
        // The mean square of its frequency, from that of its slope.
        let samples =
            load.telling_times(at, end, 10_000).map(|time| Ok((time, load.at_point(at, time)?)));
        let samples = samples.collect::<Result<Vec<_>>>()?;
        let [slopes, values] =
            samples.array_windows().fold([0.0; 2], |[slopes, values], &[(from, a), (to, b)]| {
                [
                    slopes + (b - a).powi(2) / (to - from),
                    values + (a * a + a * b + b * b) / 3.0 * (to - from),
                ]
            });
        // This is exact for the peak of a Gaussian pulse.
        let squared_wavenumber = slopes / values / shear_speed(setup, cell as usize)?.powi(2);
        let lost = 1.0 - (1.0 + 4.0 * loss * squared_wavenumber).sqrt().recip();
        if lost > NOTABLE_LOSS {
            setup.warn(format!(
            "{}: the growing cells take about {:.0}% of the waves of `{}.{key}` before they reach the fine cells. Widen the fine part \
             as far as that load.",
            table.place(key),
            100.0 * lost,
            table.path()
        ));
        }
        Ok(())
    }
}
