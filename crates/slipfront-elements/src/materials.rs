//! Gives each cell its material, and sorts the cells into classes that share a stiffness.

use std::ops::Range;

use bevy_ecs::prelude::*;
use glam::DVec3;
use rustc_hash::FxHashMap;
use slipfront_core::{Plane, Ranks, Result, Setup, Stage};
use slipfront_kernels::{Assemble, Form, Lame, Viscosity};
use slipfront_medium::{Attenuation, Material, MaterialTable, Mechanism, Space};
use slipfront_mesh::NodePair;
use slipfront_scenario::Table;

use crate::attenuation;
use crate::geometry::Domain;
use crate::shapes::Shapes;
use crate::sponge::Sponge;

/// The form of the elements of a space.
pub type ShapeOf<S> = <<S as Space>::Vector as Assemble>::Shape;

/// An element's index into [`ElementClasses`].
#[derive(Component, Debug, Clone, Copy)]
pub(crate) struct ElementClass(pub u32);

/// The distinct combinations of shape and material.
#[derive(Resource)]
pub(crate) struct ElementClasses<F: Form> {
    pub all: Vec<(F, Lame)>,
    /// Of each class of a graded block; empty if there is no such sponge.
    pub sponge: Vec<Viscosity>,
    /// The same on any other mesh, in s.
    pub viscous_times: Vec<f64>,
    /// With attenuation, the moduli that each class's memories act through; else empty, since those are its own.
    pub relaxing: Vec<Lame>,
}

impl<F: Form> ElementClasses<F> {
    /// The moduli of a class, and those that its memories act through.
    pub fn moduli(&self, class: usize) -> [Lame; 2] {
        [self.all[class].1, *self.relaxing.get(class).unwrap_or(&self.all[class].1)]
    }
}

/// The material of each cell that this rank holds. It exists during set-up only.
#[derive(Resource)]
pub struct Materials {
    domain: Domain,
    /// In the order of `Domain::cells`, as are the `entities`.
    pub(crate) class_of_cell: Vec<u32>,
    pub(crate) entities: Vec<Entity>,
    pub(crate) by_class: Vec<Material>,
    filling: Filling,
    sources: Vec<MaterialTable>,
    /// The distinct ways in which the mesh relaxes. The cells that share one are a *relaxing body*.
    pub(crate) spectra: Vec<Vec<Mechanism>>,
    /// That of the materials that have quality factors, which are the last of those bodies.
    pub(crate) attenuation: Option<Attenuation>,
}

impl Materials {
    /// The material of a cell of the mesh, if the cell touches a node that this rank owns.
    pub fn of_cell(&self, cell: usize) -> Option<Material> {
        Some(self.by_class[self.class_of_cell[self.domain.index_of_cell(cell)?] as usize])
    }

    /// The number of the relaxing body that has a cell of the mesh; `None` if the cell is elastic.
    #[doc(hidden)]
    pub fn relaxing_body(&self, cell: usize) -> Option<usize> {
        match &self.sources[self.filling.table_of(cell)] {
            source if source.attenuates() => Some(self.spectra.len() - 1),
            source => self.spectra.iter().position(|own| own == source.relaxation()),
        }
    }

    /// The moduli with which a material answers a sudden strain.
    pub(crate) fn instantaneous(&self, material: &Material) -> Lame {
        moduli(material, self.attenuation.as_ref()).map_or(own_moduli(material), |own| own[0])
    }

    /// Whether all the cells relax alike, or none does.
    pub(crate) fn relax_alike(&self) -> bool {
        let spectrum = |own: &(_, usize)| self.sources[own.1].relaxation();
        self.filling.0.array_windows().all(|[one, other]| spectrum(one) == spectrum(other))
    }

    /// The material of any cell of the mesh.
    pub(crate) fn of_any_cell(&self, cell: usize) -> Result<Material> {
        self.sources[self.filling.table_of(cell)].at_point(self.domain.centre(cell))
    }

    /// The materials of those of some consecutive cells that this rank holds. Few come twice.
    pub(crate) fn within(&self, domain: &Domain, cells: Range<usize>) -> Vec<Material> {
        let mut is_used = vec![false; self.by_class.len()];
        let own = domain.cells().zip(&self.class_of_cell).filter(|(cell, _)| cells.contains(cell));
        own.for_each(|(_, &class)| is_used[class as usize] = true);
        self.by_class
            .iter()
            .zip(is_used)
            .filter_map(|(&own, is_used)| is_used.then_some(own))
            .collect()
    }

    /// Whether one `[material]` table fills both of two cells of the mesh.
    fn share_a_table(&self, one: usize, other: usize) -> bool {
        self.filling.table_of(one) == self.filling.table_of(other)
    }

    /// The material that the scenario gives at a point of any cell of the mesh, unless it is the same throughout.
    pub(crate) fn varying_at(&self, cell: usize, point: DVec3) -> Option<Material> {
        let source = &self.sources[self.filling.table_of(cell)];
        (!source.is_uniform()).then(|| source.at_point(point).ok()).flatten()
    }

    /// Whether two cells of the mesh are in one layer: one table fills both, and their stiffness does not jump.
    #[doc(hidden)]
    pub fn share_a_layer(&self, one: usize, other: usize) -> bool {
        const JUMP: f64 = 1.5;
        let at_centre = |cell| self.varying_at(cell, self.domain.centre(cell));
        let both = at_centre(one).zip(at_centre(other));
        self.share_a_table(one, other)
            && both
                .is_none_or(|(a, b)| (a.shear_modulus() / b.shear_modulus()).ln().abs() < JUMP.ln())
    }

    /// Whether the cells on the two sides of a pair differ only because one material varies between their centres.
    pub(crate) fn is_continuous_across(&self, pair: &NodePair) -> bool {
        let [plus, minus] = pair.cells.map(|cell| cell as usize);
        let (source, arm) =
            (&self.sources[self.filling.table_of(plus)], self.domain.centre(plus) - pair.position);
        // Beside the node, which may be on the edge of a layer that the interface crosses.
        let base = pair.position + 0.1 * arm.reject_from_normalized(pair.normal);
        let wall =
            |side: f64| source.at_point(base + side * 1e-3 * arm.length() * pair.normal).ok();
        let is_alike = |(a, b): (Material, Material)| {
            [a.density / b.density, a.cs() / b.cs(), a.fastest_wave() / b.fastest_wave()]
                .iter()
                .all(|ratio| (ratio - 1.0).abs() < 0.005)
        };
        self.share_a_table(plus, minus)
            && (source.is_uniform() || wall(1.0).zip(wall(-1.0)).is_some_and(is_alike))
    }

    /// The highest speed of any wave in the cells of this rank, in m/s.
    pub fn fastest_wave(&self) -> f64 {
        self.by_class.iter().map(Material::fastest_wave).fold(0.0, f64::max)
    }
}

/// All the cells of the mesh in order, as stretches, each with the index of the `[material]` table that fills it.
struct Filling(Vec<(Range<u32>, usize)>);

impl Filling {
    fn new(scenario: &Table, tables: &[Table], domain: &Domain) -> Result<Self> {
        let (mut named, mut filler) = (Vec::new(), None::<usize>);
        for (index, table) in tables.iter().enumerate() {
            if let Some(stretches) = domain.regions_of(table)? {
                named.extend(stretches.into_iter().map(|cells| (cells, index)));
            } else if let Some(other) = filler.replace(index) {
                let message =
                    format!("`{}` and `{}` both lack `on`", tables[other].path(), table.path());
                let help =
                    "Only one material can fill the rest. Name regions, as `on = [\"upper\"]`.";
                return Err(table.error("", message).with_help(help));
            }
        }
        named.sort_by_key(|(cells, index)| (cells.start, *index));
        let (mut all, count) = (Vec::<(Range<u32>, usize)>::new(), domain.cell_count() as u32);
        for (cells, index) in named.into_iter().chain([(count..count, 0)]) {
            let (done, last) = all.last().map_or((0, 0), |(cells, index)| (cells.end, *index));
            if cells.start < done {
                let (other, cell) =
                    (tables[last.min(index)].path(), domain.describe_cell(cells.start as usize));
                return Err(
                    tables[last.max(index)].error("on", format!("`{other}` already fills {cell}"))
                );
            }
            if done < cells.start {
                let unfilled = || {
                    let message =
                        format!("no material fills {}", domain.describe_cell(done as usize));
                    let help =
                        "Add a `[material.NAME]` without `on`, which fills all that is left.";
                    tables.last().unwrap_or(scenario).error("on", message).with_help(help)
                };
                all.push((done..cells.start, filler.ok_or_else(unfilled)?));
            }
            all.extend((!cells.is_empty()).then_some((cells, index)));
        }
        Ok(Self(all))
    }

    #[inline]
    fn table_of(&self, cell: usize) -> usize {
        self.0[self.0.partition_point(|(cells, _)| cells.end as usize <= cell)].1
    }
}

fn own_moduli(material: &Material) -> Lame {
    Lame { lambda: material.lambda(), mu: material.shear_modulus() }
}

/// As [`ElementClasses::moduli`], unless the material's quality factors are too low.
fn moduli(material: &Material, attenuation: Option<&Attenuation>) -> Option<[Lame; 2]> {
    let attenuation = attenuation.filter(|_| material.losses() != [0.0; 2]);
    attenuation.map_or(Some([own_moduli(material); 2]), |own| own.moduli(material))
}

/// The attenuation of a mesh, if it has any, fitted to a sample of all its cells.
fn fit_attenuation(
    setup: &Setup,
    domain: &Domain,
    filling: &Filling,
    (tables, sources): (&[Table], &[MaterialTable]),
) -> Result<Option<Attenuation>> {
    let stretches = || filling.0.iter().filter(|own| sources[own.1].attenuates());
    let Some(&(_, first)) = stretches().next() else {
        let table = setup.scenario().table("attenuation");
        return match table.exists() && table.is_ours("band") {
            true => {
                Err(table.error("", "[attenuation] has no effect, since no material has a `qs`"))
            }
            false => Ok(None),
        };
    };
    let mut sample = Vec::new();
    for (cells, source) in stretches() {
        let stride = if sources[*source].is_uniform() {
            usize::MAX
        } else {
            1 + domain.cell_count() / 20_011
        };
        for cell in cells.clone().step_by(stride) {
            sample.push(sources[*source].at_point(domain.centre(cell as usize))?);
        }
    }
    attenuation::fit(setup, &tables[first], &sample).map(Some)
}

/// Linear elements cannot bend without changing their volume, so a material that resists that makes them too stiff.
fn warn_of_locking(setup: &mut Setup, plane: Plane, poisson: f64) -> Result<()> {
    const MOST_POISSON: f64 = 0.475;
    let poisson = setup.resource::<Ranks>()?.greatest(poisson);
    if poisson > MOST_POISSON && plane != Plane::Antiplane {
        setup.warn(format!(
            "{}: at a Poisson's ratio of {poisson:.3}, linear elements lock: they are too stiff, by 10% or more at 0.49 on an \
             ordinary mesh. Check the result on a finer one.",
            setup.scenario().table("material").place("")
        ));
    }
    Ok(())
}

pub(crate) fn classify<S: Space>(
    setup: &mut Setup,
    domain: &Domain,
) -> Result<(Materials, ElementClasses<ShapeOf<S>>)> {
    let scenario = setup.scenario();
    let (plane, tables) = (Plane::of(&scenario)?, scenario.named("material"));
    let sources: Vec<_> =
        tables.iter().map(|table| MaterialTable::read(table, plane)).collect::<Result<_>>()?;
    let filling = Filling::new(&scenario, &tables, domain)?;
    for (_, table) in
        tables.iter().enumerate().filter(|(index, _)| filling.0.iter().all(|own| own.1 != *index))
    {
        setup.warn(format!(
            "{}: `{}` has no effect, since other materials fill the whole mesh.",
            table.place(""),
            table.path()
        ));
    }
    // The report's wave speeds are those beside the first interface.
    let beside = domain.pairs().first().map_or(0, |pair| pair.cells[0] as usize);
    setup
        .summary_mut()
        .facts
        .extend(sources[filling.table_of(beside)].at_point(domain.centre(beside))?.wave_speeds());

    let attenuation = fit_attenuation(setup, domain, &filling, (&tables, &sources))?;
    let mut relaxing = Vec::new();
    let (mut by_class, mut classes, mut class_of_cell) =
        (Vec::new(), Vec::new(), Vec::with_capacity(domain.cells().len()));
    let (mut shapes, mut known) = (Shapes::<ShapeOf<S>>::new(), FxHashMap::default());
    let (mut uniform, mut checked) = (vec![None; sources.len()], vec![false; sources.len()]);
    let (mut seen, mut previous, mut ramps) = (0, None, Vec::new());
    for cell in domain.cells() {
        // In the plane shapes that differ by rounding are one, so every rank must meet them in the same order.
        for other in (seen..cell).take_while(|_| !scenario.is_solid()) {
            shapes.classify(domain.shape(other));
        }
        let (shape, source) = (shapes.classify(domain.shape(cell)), filling.table_of(cell));
        let material = match uniform[source] {
            Some(material) => material,
            None => sources[source].at_point(domain.centre(cell))?,
        };
        if !std::mem::replace(&mut checked[source], true) {
            uniform[source] = sources[source].is_uniform().then_some(material);
            sources[source].doubt(&material).into_iter().for_each(|doubt| setup.warn(doubt));
        }
        let ramp = domain.nest.as_ref().map_or([0; 3], |nest| nest.ramps[cell]);
        let key = (
            (shape, ramp),
            [
                material.density,
                material.lambda(),
                material.shear_modulus(),
                material.losses()[0],
                material.losses()[1],
            ]
            .map(f64::to_bits),
        );
        let class = match previous {
            Some((same, class)) if same == key => class,
            _ => *known.entry(key).or_insert(classes.len() as u32),
        };
        if class as usize == classes.len() {
            let Some([whole, part]) = moduli(&material, attenuation.as_ref()) else {
                let message = format!(
                    "the quality factors of {} are too low for `attenuation.band`",
                    domain.describe_cell(cell)
                );
                return Err(tables[source]
                    .error("qs", message)
                    .with_help("Too little stiffness would be left. Narrow the band."));
            };
            by_class.push(material);
            ramps.push(ramp);
            classes.push((shapes.all[shape as usize].clone(), whole));
            relaxing.extend(attenuation.is_some().then_some(part));
        }
        class_of_cell.push(class);
        (seen, previous) = (cell + 1, Some((key, class)));
    }
    let (all, sponge) =
        (classes.iter().map(|class| &class.0).zip(&by_class), Sponge::of(&scenario, domain)?);
    let viscous_times =
        all.clone().map_while(|(shape, own)| sponge.as_ref()?.viscous_time(shape, own)).collect();
    let viscosity = |((shape, own), ramp)| sponge.as_ref()?.viscosity(shape, own, ramp);
    let sponge = all.zip(ramps).map_while(viscosity).collect();
    let ratios =
        by_class.iter().map(|own| 0.5 * own.lambda() / (own.lambda() + own.shear_modulus()));
    let poisson = ratios.fold(0.0, f64::max);
    let mut spectra = Vec::<Vec<_>>::new();
    for own in filling.0.iter().map(|own| sources[own.1].relaxation()) {
        if !own.is_empty() && !spectra.iter().any(|known| known == own) {
            spectra.push(own.to_vec());
        }
    }
    if let Some(own) = &attenuation {
        attenuation::describe(setup, own, &by_class);
        spectra.push(own.mechanisms.clone());
    }
    // In a later turn, since another rank may have failed in this one.
    setup.defer(Stage::Output, move |setup| warn_of_locking(setup, plane, poisson));
    Ok((
        Materials {
            domain: domain.clone(),
            class_of_cell,
            entities: Vec::new(),
            by_class,
            filling,
            sources,
            spectra,
            attenuation,
        },
        ElementClasses { all: classes, sponge, viscous_times, relaxing },
    ))
}
