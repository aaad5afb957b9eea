//! The elements' stiffness, factored once and condensed on to the pairs.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use glam::DVec2;
use rayon::prelude::*;
use slipfront_core::{NodeIndex, Regime, Result, Saved, Setup};
use slipfront_interface::{BulkMemory, Moment, SelfResponse, StaticBulk, Tractions};
use slipfront_kernels::{Assemble, Vector, add_multiples};
use slipfront_medium::Space;
use slipfront_scenario::Leeway;
use slipfront_statics::{Assembly, Case, Compressed, Factored, Solution};

use super::memory::{Lists, Memory};
use super::readings::Readings;
use super::supports::{self, Cause, Sum, Supports, index_of};
use crate::geometry::Geometry;
use crate::materials::{ElementClasses, Materials};
use crate::split_nodes::Linkage;
use crate::static_loads::{StaticLoads, Unknown};

/// The cases that are solved together.
pub(super) const BATCH: usize = 32;

/// Entries are kept to this share of the stiffness of a pair.
const PRECISION: f64 = 1e-12;

/// The most that the statics take, in bytes.
pub(super) fn memory(unknowns: usize, pairs: usize) -> u64 {
    // Each thread holds two copies of a batch.
    let batches = 2 * BATCH * rayon::current_num_threads().min(pairs.div_ceil(BATCH));
    // The factor of a plane mesh has about 6 n log2(n) entries, and the condensed matrices start whole.
    let each = 6.0 * (unknowns as f64).log2() + (batches + 24) as f64;
    8 * (each as usize * unknowns + 2 * pairs * pairs) as u64
}

/// How a pair may move.
#[derive(Clone, Copy, Default)]
pub(super) struct Freedom {
    pub is_locked: bool,
    /// Whether the bulk can feel it slip, as it does an imposed slip or a back slip.
    pub can_slip: bool,
}

#[derive(Resource)]
pub(super) struct Condensed {
    pub factored: Factored,
    pub loads: StaticLoads,
    pub held: Vec<Sum>,
    /// The components of a node.
    components: usize,
    /// For each pair: its response, the length on which its force acts, and whether its slip or opening can change.
    pub pairs: Vec<(SelfResponse, f64, [bool; 2])>,
    /// The shear and the normal traction of slip, and of opening. Each is found when it is first needed.
    responses: [Option<[Compressed; 2]>; 2],
    /// The tractions for a unit of each amplitude.
    of_loads: Vec<Tractions>,
    /// The greatest of each of those, in Pa, and the greatest stiffness of a pair, in Pa/m.
    weights: Vec<f64>,
    pub stiffest: f64,
    crossing_time: f64,
    /// The elastic energy of the elements and the springs, as far as it has been counted as work, in J/m.
    pub counted: f64,
    /// Only a body that relaxes has one.
    pub memory: Option<Memory>,
    /// Only where they save time.
    pub readings: Option<Readings>,
}

impl Saved for Condensed {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.loads.visit(each);
        each(&mut self.counted);
        self.memory.iter_mut().for_each(|memory| memory.now.visit(each));
    }
}

impl Condensed {
    pub fn new<S: Space>(
        setup: &Setup,
        loads: StaticLoads,
        freedoms: &[Freedom],
        cause: &Cause,
    ) -> Result<Self> {
        let (geometry, materials, classes) = (
            setup.resource::<Geometry>()?,
            setup.resource::<Materials>()?,
            setup.resource::<ElementClasses<slipfront_kernels::Shape>>()?,
        );
        let count = geometry.pairs().len();
        let is_locked: Vec<_> = freedoms.iter().map(|pair| pair.is_locked).collect();
        let Supports { coordinates, held } =
            supports::lay::<S>(geometry, &loads, &is_locked, cause)?;
        let mut assembly = Assembly::new(coordinates);
        for cell in geometry.cells() {
            let (shape, lame) = classes.all[materials.class_of_cell[cell] as usize];
            let unknowns = || {
                geometry.cell_nodes(cell).enumerate().flat_map(|(corner, node)| {
                    (0..S::Vector::COUNT)
                        .map(move |axis| (corner, axis, index_of::<S>((NodeIndex(node), axis))))
                })
            };
            let rows = [0, 1, 2, 3].map(|corner| {
                shape.stiffness_row(S::Vector::UNKNOWNS, lame, corner % shape.corner_count())
            });
            for (corner, axis, row) in unknowns() {
                unknowns().for_each(|(other, along, column)| {
                    assembly.add(row, column, rows[corner][other].col(along)[axis])
                });
            }
        }
        loads.springs.iter().for_each(|&(unknown, stiffness)| {
            assembly.add(index_of::<S>(unknown), index_of::<S>(unknown), stiffness)
        });
        let hinged = || {
            cause
                .error("a part of the mesh can move freely")
                .with_help("It may hang on a single node.")
        };
        let factored = assembly.factor().ok_or_else(hinged)?;

        let describe = |(number, pair): (usize, &slipfront_mesh::NodePair)| {
            let (linkage, Freedom { is_locked, can_slip }) =
                (Linkage::of(&geometry.domain, pair), freedoms[number]);
            let (length, can_open) = (
                pair.area / linkage.gain,
                linkage.across::<S>(pair.normal) != S::Vector::default(),
            );
            // The two sides radiate as dashpots in series.
            let sides = pair
                .cells
                .into_iter()
                .zip(linkage.weights())
                .filter_map(|(cell, weight)| Some((materials.of_cell(cell as usize)?, weight)));
            let yielding: DVec2 = sides
                .map(|(side, weight)| {
                    weight / (side.density * DVec2::new(side.cs(), side.fastest_wave()))
                })
                .sum();
            let [along, across] =
                [number, count + number].map(|given| factored.own_stiffness(given) / length);
            let response = SelfResponse::new(along, 1.0 / yielding.x)
                .opening(across, if can_open { 1.0 / yielding.y } else { 0.0 });
            (response, length, [can_slip, can_open && !is_locked])
        };
        let pairs: Vec<_> = geometry.domain.pairs().iter().enumerate().map(describe).collect();
        let slowest =
            materials.by_class.iter().map(|material| material.cs()).fold(f64::INFINITY, f64::min);
        // The energy needs the motion wherever a force acts.
        let nodes = loads
            .forces
            .iter()
            .map(|force| force.0.0)
            .chain(loads.sampled.iter().copied())
            .collect::<BTreeSet<_>>();
        let read = nodes
            .into_iter()
            .flat_map(|node| (0..S::Vector::COUNT).map(move |axis| index_of::<S>((node, axis))));
        let unknowns = geometry.positions().len() * S::Vector::COUNT;
        let readings =
            Readings::new(read.collect(), held.len(), count + loads.amplitudes.len(), unknowns)
                .filter(|_| {
                    setup.model().regime != Regime::Dynamic && materials.spectra.is_empty()
                });
        let mut condensed = Self {
            readings,
            crossing_time: geometry.bounds()[0].distance(geometry.bounds()[1]) / slowest,
            weights: Vec::new(),
            stiffest: pairs.iter().map(|pair| pair.0.shear_stiffness).fold(0.0, f64::max),
            factored,
            loads,
            held,
            components: S::Vector::COUNT,
            pairs,
            responses: [None, None],
            of_loads: Vec::new(),
            counted: 0.0,
            memory: None,
        };
        let columns;
        (condensed.of_loads, columns) = condensed
            .solve_all(condensed.loads.amplitudes.len(), |index| {
                Some(condensed.case(|other| f64::from(other == index)))
            });
        if let Some(readings) = &mut condensed.readings {
            readings.columns[2] = columns;
        }
        let greatest = |unit: &Tractions| {
            unit.shear.iter().chain(&unit.normal).fold(0.0, |most, own| own.abs().max(most))
        };
        condensed.weights = condensed.of_loads.iter().map(greatest).collect();
        Ok(condensed)
    }

    pub fn index_of(&self, (node, axis): Unknown) -> usize {
        node.row() * self.components + axis
    }

    pub fn tractions_of(&self, solution: &Solution) -> Tractions {
        let (count, mut found) = (self.pairs.len(), Tractions::zero(self.pairs.len(), 1));
        for (pair, &(_, length, _)) in self.pairs.iter().enumerate() {
            (found.shear[pair], found.normal[pair]) =
                (solution.pushes[pair] / length, -solution.pushes[count + pair] / length);
        }
        found
    }

    /// What a moment gives of the list of a memory.
    fn given(&self, memory: &Memory, at: Moment) -> Result<Vec<f64>> {
        let amplitude =
            |index| Ok(at.load_share * self.loads.amplitude(index, at.start, at.elapsed)?);
        let amplitudes: Result<Vec<_>> = (0..self.loads.amplitudes.len()).map(amplitude).collect();
        Ok(memory.given(at.slip, at.opening, &amplitudes?))
    }

    /// Takes any memory through a step that has lasted `elapsed`, up to a time and a motion of the pairs.
    pub fn remember(
        &mut self,
        time: f64,
        elapsed: f64,
        [slip, opening]: [&[f64]; 2],
    ) -> Result<()> {
        let Some(memory) = &self.memory else { return Ok(()) };
        let given = self
            .given(memory, Moment { start: time, elapsed: 0.0, load_share: 1.0, slip, opening })?;
        let now = memory.advance(&memory.now, elapsed, given);
        self.memory.iter_mut().for_each(|memory| (memory.now, memory.elapsed) = (now.clone(), 0.0));
        Ok(())
    }

    /// Overwrites the tractions with those of an elastic body.
    fn multiply(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.fill(0.0);
        tractions.normal.fill(0.0);
        for (motion, values) in [Some(slip), opening].into_iter().flatten().enumerate() {
            let [shear, normal] = self.response(motion);
            shear.add_product(values, &mut tractions.shear);
            normal.add_product(values, &mut tractions.normal);
        }
    }

    /// Overwrites them with those of the list that stresses a body with a memory.
    fn multiply_list(&mut self, list: &[f64], tractions: &mut Tractions) {
        let (slip, opening) = list[..2 * self.pairs.len()].split_at(self.pairs.len());
        self.multiply(slip, opening.iter().any(|&own| own != 0.0).then_some(opening), tractions);
        self.memory.iter().for_each(|memory| memory.add_tractions(list, tractions));
    }

    /// The work that the pairs have done on the body to bring it to some slip and opening under its loads, in J/m.
    pub fn work_of_pairs(&mut self, time: f64, [slip, opening]: [&[f64]; 2]) -> Result<f64> {
        let mut tractions = Tractions::zero(slip.len(), 1);
        self.multiply(
            slip,
            opening.iter().any(|&own| own != 0.0).then_some(opening),
            &mut tractions,
        );
        self.add_loads(time, 0.0, &mut tractions)?;
        let of_pair = |pair: usize| {
            self.pairs[pair].1
                * (tractions.normal[pair] * opening[pair] - tractions.shear[pair] * slip[pair])
        };
        Ok(0.5 * (0..slip.len()).map(of_pair).sum::<f64>())
    }

    /// The case of some amplitudes, with no slip or opening.
    pub fn case(&self, amplitude: impl Fn(usize) -> f64) -> Case {
        let holds = self
            .loads
            .holds
            .values()
            .map(|hold| hold.map_or(0.0, |(index, scale)| amplitude(index) * scale));
        let forces =
            self.loads.forces.iter().map(|&(unknown, index, force, _)| {
                (self.index_of(unknown), amplitude(index) * force)
            });
        Case {
            given: vec![0.0; 2 * self.pairs.len()].into_iter().chain(holds).collect(),
            forces: forces.filter(|force| force.1 != 0.0).collect(),
        }
    }

    /// The tractions and any readings in each of a number of cases. One that is `None` has none.
    fn solve_all(
        &self,
        cases: usize,
        case: impl Fn(usize) -> Option<Case> + Sync,
    ) -> (Vec<Tractions>, Vec<Vec<f64>>) {
        let (count, all): (_, Vec<_>) = (self.pairs.len(), (0..cases).collect());
        let solve = |batch: &[usize]| {
            let (places, cases): (Vec<_>, Vec<_>) =
                (0..batch.len()).filter_map(|place| Some((place, case(batch[place])?))).unzip();
            let mut found = vec![(Tractions::zero(count, 1), Vec::new()); batch.len()];
            for (place, solution) in places.into_iter().zip(self.factored.solve(&cases)) {
                let read = self.readings.as_ref().map(|own| own.of(&self.factored, &solution));
                found[place] = (self.tractions_of(&solution), read.unwrap_or_default());
            }
            found
        };
        all.par_chunks(BATCH).flat_map_iter(solve).collect()
    }

    /// The matrices of slip, which is motion 0, or of opening.
    fn response(&mut self, motion: usize) -> &[Compressed; 2] {
        let matrices = self.responses[motion].take().unwrap_or_else(|| {
            let (count, rest) = (self.pairs.len(), self.case(|_| 0.0));
            let unit = |pair: usize| {
                let mut case = self.pairs[pair].2[motion].then(|| rest.clone())?;
                case.given[motion * count + pair] = 1.0;
                Some(case)
            };
            let (tractions, columns) = self.solve_all(count, unit);
            if let Some(readings) = &mut self.readings {
                readings.columns[motion] = columns;
            }
            let (shear, normal): (Vec<_>, Vec<_>) =
                tractions.into_iter().map(|column| (column.shear, column.normal)).unzip();
            [shear, normal].map(|columns| Compressed::new(&columns, PRECISION * self.stiffest))
        });
        self.responses[motion].insert(matrices)
    }
}

impl StaticBulk for Condensed {
    fn posts_energy(&self) -> bool {
        true
    }

    fn crossing_time(&self) -> f64 {
        self.crossing_time
    }

    fn self_response(&self, pair: usize) -> SelfResponse {
        self.pairs[pair].0
    }

    fn memory(&mut self) -> Option<&mut dyn BulkMemory> {
        if self.memory.is_some() { Some(self) } else { None }
    }

    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        let Some(memory) = &self.memory else { return self.multiply(slip, opening, tractions) };
        let mut given = [slip, opening.unwrap_or_default()].concat();
        given.resize(memory.weights.len(), 0.0);
        let rest = Lists::zero(given.len(), memory.mechanisms.len());
        self.multiply_list(
            &memory.stressing(&memory.advance(&rest, memory.elapsed, given)),
            tractions,
        );
    }

    fn add_loads(&mut self, start: f64, elapsed: f64, tractions: &mut Tractions) -> Result<()> {
        for (index, unit) in self.of_loads.iter().enumerate() {
            let amplitude = self.loads.amplitude(index, start, elapsed)?;
            add_multiples(&mut tractions.shear, [(amplitude, &unit.shear[..])].into_iter());
            add_multiples(&mut tractions.normal, [(amplitude, &unit.normal[..])].into_iter());
        }
        Ok(())
    }

    fn accept(&mut self, start: f64, elapsed: f64) -> Result<()> {
        self.loads.pass_time(start, elapsed)
    }

    fn reach(&self, from: f64, to: f64, leeway: Leeway) -> f64 {
        self.weights.iter().enumerate().fold(to, |to, (index, &own)| {
            self.loads.reach(index, [from, to], leeway, [own, self.stiffest])
        })
    }
}

impl BulkMemory for Condensed {
    fn respond_at(&mut self, moment: Moment, tractions: &mut Tractions) -> Result<()> {
        for memory in self.memory.iter_mut().filter(|memory| memory.elapsed.is_finite()) {
            memory.elapsed = moment.elapsed;
        }
        let Some(memory) = &self.memory else { return Ok(()) };
        let lists = memory.advance(&memory.now, memory.elapsed, self.given(memory, moment)?);
        self.multiply_list(&memory.stressing(&lists), tractions);
        Ok(())
    }

    fn error(&self, middle: Moment, end: Moment) -> Result<f64> {
        let Some(memory) = &self.memory else { return Ok(0.0) };
        Ok(memory.error(end.elapsed, [self.given(memory, middle)?, self.given(memory, end)?]))
    }
}
