//! The viscosity of a mesh whose cells grow, which swallows the waves that its long cells cannot carry.
//!
//! In a block it acts only on slopes along an axis on which the cells grow, and is a part of the elastic pass. In a
//! stretched block it is proportional to how much longer a cell is than a fine one, so it starts from nothing. In a nested
//! block it rises over the last cells of each level. On any other mesh it is Kelvin-Voigt damping.

use glam::DVec3;
use slipfront_core::{EnergyTerm, Result, Setup};
use slipfront_kernels::{Form, Shape, SolidShape, Viscosity};
use slipfront_medium::Material;
use slipfront_mesh::{GradedGrid, Nest, NodePair, RAMP};
use slipfront_scenario::Table;

use crate::geometry::Domain;

pub(crate) const SPONGE_WORK: EnergyTerm = EnergyTerm::dissipated(
    "sponge_work",
    "Energy absorbed by the sponge, where the cells have grown.",
);

/// The viscosity over the impedance and the excess length, where `mesh.sponge` is one.
const STANDARD: f64 = 0.1;

/// Cells that are this many times as long as the fine ones trap a rupture's short waves.
const TRAPPING: f64 = 3.0;

pub(crate) struct Sponge<'a> {
    growth: Growth<'a>,
    strength: f64,
}

enum Growth<'a> {
    Block(&'a GradedGrid),
    Nested(&'a Nest),
    /// The size of the fine cells, in m, and the box around the interfaces.
    Free(&'a Domain, f64, [DVec3; 2]),
}

/// The side of a square or a cube of a cell's volume. A simplex counts as the box that it is cut from.
fn size_of_shape<F: Form>(shape: &F) -> f64 {
    let corners = shape.corner_volumes().iter().filter(|&&volume| volume != 0.0).count();
    let parts = if corners == F::DIMENSIONS + 1 { [2.0, 6.0][F::DIMENSIONS - 2] } else { 1.0 };
    (parts * shape.mean().volume).powf((F::DIMENSIONS as f64).recip())
}

fn size_of_cell(domain: &Domain, cell: usize) -> f64 {
    match domain.is_solid() {
        true => size_of_shape(&domain.shape::<SolidShape>(cell)),
        false => size_of_shape(&domain.shape::<Shape>(cell)),
    }
}

/// The sizes of a sample of the cells, in order.
fn sizes(domain: &Domain, cells: Vec<usize>) -> Vec<f64> {
    let sample = cells.iter().step_by(1 + cells.len() / 20_000);
    let mut sizes: Vec<_> = sample.map(|&cell| size_of_cell(domain, cell)).collect();
    sizes.sort_by(f64::total_cmp);
    sizes
}

/// The size of the largest cells on the interfaces, or without any, that of the smaller cells of the mesh.
fn fine_size(domain: &Domain) -> f64 {
    let beside = sizes(
        domain,
        domain.pairs().iter().flat_map(|pair| pair.cells).map(|cell| cell as usize).collect(),
    );
    beside.get(beside.len() * 19 / 20).copied().unwrap_or_else(|| {
        let all = sizes(domain, (0..domain.cell_count()).collect());
        all[all.len() / 4]
    })
}

/// The box around the interfaces, or without any, the middle of the mesh.
pub(crate) fn box_of_sources(domain: &Domain) -> [DVec3; 2] {
    let corners = domain.pairs().iter().map(|pair| [pair.position; 2]);
    let around = corners.reduce(|[low, high], [at, _]| [low.min(at), high.max(at)]);
    around.unwrap_or([domain.bounds[0].midpoint(domain.bounds[1]); 2])
}

impl<'a> Sponge<'a> {
    pub fn of(scenario: &Table, domain: &'a Domain) -> Result<Option<Self>> {
        let given = scenario.table("mesh").optional("sponge")?;
        let strength =
            STANDARD * given.unwrap_or(f64::from(domain.graded.is_some() || domain.nest.is_some()));
        Ok((strength > 0.0).then(|| Self::new(domain, strength)))
    }

    /// One that takes as much of a wave as the mesh does. Cells that grow reflect about what the standard one damps.
    pub fn as_lossy_as(scenario: &Table, domain: &'a Domain) -> Result<Self> {
        let own = Self::of(scenario, domain)?.map_or(0.0, |own| own.strength);
        Ok(Self::new(domain, own.max(STANDARD)))
    }

    fn new(domain: &'a Domain, strength: f64) -> Self {
        let free = || Growth::Free(domain, fine_size(domain), box_of_sources(domain));
        let of_block = domain.graded.as_ref().map(Growth::Block);
        let growth = of_block.or(domain.nest.as_ref().map(Growth::Nested)).unwrap_or_else(free);
        Self { growth, strength }
    }

    /// The [lengths](Viscosity::lengths) of a cell of a nested block, from its sides and its steps up the ramps.
    pub fn on_ramp(&self, sides: DVec3, ramp: [u8; 3]) -> DVec3 {
        let length = |axis: usize| match ramp[axis] {
            0 => 0.0,
            step => self.strength * sides[axis] * f64::from(step) / RAMP as f64,
        };
        [0, 1, 2].map(length).into()
    }

    /// That of a cell of a graded block.
    pub fn viscosity<F: Form>(
        &self,
        shape: &F,
        material: &Material,
        ramp: [u8; 3],
    ) -> Option<Viscosity> {
        let lengths = match self.growth {
            Growth::Block(grid) => {
                let excess = |k: usize| {
                    if k < F::DIMENSIONS { grid.excess(k, shape.sides()[k]) } else { 0.0 }
                };
                self.strength * DVec3::from([0, 1, 2].map(excess))
            }
            Growth::Nested(_) => self.on_ramp(shape.sides(), ramp),
            Growth::Free(..) => return None,
        };
        let impedance =
            [material.fastest_wave(), material.cs()].map(|speed| material.density * speed);
        Some(Viscosity { impedance, lengths })
    }

    /// That of a cell of any other mesh, in s.
    pub fn viscous_time<F: Form>(&self, shape: &F, material: &Material) -> Option<f64> {
        let Growth::Free(_, fine, _) = self.growth else { return None };
        Some(self.strength * (size_of_shape(shape) - fine).max(0.0) / material.cs())
    }

    /// An S wave of wavenumber `k` that comes from the fine cells to a point keeps about `exp(-k² this)` of
    /// its amplitude.
    pub fn loss_up_to(&self, point: DVec3) -> f64 {
        let excess_on_the_way = match self.growth {
            Growth::Block(grid) => (0..3).map(|axis| grid.excess_up_to(axis, point[axis])).sum(),
            Growth::Nested(nest) => {
                let crossed = &nest.levels[nest.fine_level..nest.coarsest_on_way(point)];
                crossed.iter().map(|level| 0.5 * (RAMP + 1) as f64 * level.size.powi(2)).sum()
            }
            // The cells are taken to grow evenly with the distance.
            Growth::Free(domain, fine, [low, high]) => {
                let size =
                    domain.locate(point).map_or(0.0, |cell| size_of_cell(domain, cell as usize));
                0.5 * (size - fine).max(0.0) * point.distance(point.clamp(low, high))
            }
        };
        0.5 * self.strength * excess_on_the_way
    }
}

/// Warns of a mesh whose growing cells will keep short waves from its absorbing sides.
pub(crate) fn warn_of_trapped_waves(setup: &mut Setup, domain: &Domain) -> Result<()> {
    let (scenario, mesh) = (setup.scenario(), setup.scenario().table("mesh"));
    let absorbs =
        scenario.named("boundary").iter().any(|table| table.word("kind") == Some("absorbing"));
    if !absorbs || !mesh.has("file") || mesh.has("sponge") || domain.pairs().is_empty() {
        return Ok(());
    }
    let all = sizes(domain, (0..domain.cell_count()).collect());
    let ratio = all[all.len() - 1] / fine_size(domain);
    if ratio > TRAPPING {
        setup.warn(format!(
            "{}: the cells grow to {ratio:.0} times their size on the interfaces. They reflect short waves, which then never \
             reach the absorbing sides. Set `mesh.sponge = 1` to damp them, or 0 to accept that.",
            mesh.place("file")
        ));
    }
    Ok(())
}

/// Warns that the levels of a nested block add a coda to a seismogram.
pub(crate) fn warn_of_coda(setup: &mut Setup, domain: &Domain) {
    let mesh = setup.scenario().table("mesh");
    let has_levels = domain.nest.as_ref().is_some_and(|nest| nest.levels.len() > 1);
    let has_stations = !setup.scenario().named("station").is_empty()
        || setup.scenario().table("stations").has("file");
    if has_levels && has_stations && !mesh.has("sponge") {
        setup.warn(format!(
            "{}: each level sends back a part of the waves that the next cannot carry. After the direct waves of a sharp \
             source, a station records that as a false coda. For spectra, durations and far static offsets, use a stretched \
             block with a `max_size`. `mesh.sponge = 3` halves the coda, and 1 accepts it.",
            mesh.place("grading")
        ));
    }
}

/// The highest rate at which a viscosity damps any motion of a rectangle or a box, in 1/s.
pub(crate) fn highest_rate<F: Form>(shape: &F, viscosity: Viscosity, density: f64) -> f64 {
    let squares = shape.sides() * shape.sides();
    4.0 * (0..F::DIMENSIONS)
        .map(|axis| viscosity.along(axis) / squares[axis])
        .sum::<DVec3>()
        .max_element()
        / density
}

/// Warns if an interface can slip where the cells have grown. `is_free` takes the number of a pair.
pub(crate) fn warn_of_slip_in_sponge<F: Form>(
    setup: &mut Setup,
    domain: &Domain,
    is_free: impl Fn(usize) -> bool,
) {
    let is_coarse = |pair: &NodePair| match (&domain.graded, &domain.nest) {
        // The pair at an end of the fine box has a fine cell on one side only.
        (Some(grid), _) => {
            (0..3).any(|axis| grid.excess_up_to(axis, pair.position[axis]) > 0.0)
                || pair
                    .cells
                    .iter()
                    .any(|&cell| grid.excess(1, domain.shape::<F>(cell as usize).sides().y) > 0.0)
        }
        (_, Some(nest)) => pair.cells.iter().any(|&cell| {
            let is_damped = nest.ramps[cell as usize].iter().any(|&step| step > 1);
            nest.level_of(cell as usize) + usize::from(is_damped) > nest.fine_level
        }),
        _ => false,
    };
    let mut pairs = domain.pairs().iter().enumerate();
    if let Some((_, pair)) = pairs.find(|&(index, pair)| is_free(index) && is_coarse(pair)) {
        let scenario = setup.scenario();
        setup.warn(format!(
            "{}: `{}` can slip where the cells have grown, which damps and coarsens a rupture. Widen the fine \
             part, or lock the interface outside it.",
            scenario.table("mesh").place(""),
            scenario.named("interface")[pair.interface as usize].path()
        ));
    }
}
