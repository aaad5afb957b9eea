//! The matrix as the passes read it, and its assembly from the cells.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::input::{Cells, NO_NODE, Options};
use super::row::{Coupling, Row};
use super::stencil::Stencil;
use crate::element::Unknowns;
use crate::lanes::WIDTH;

/// Sums are formed tile by tile, and threads take whole tiles, so that the number of threads
/// changes no bit.
const TILE_ROWS: u32 = 4096;

/// A segment's displacements must stay in the first-level cache between their move and their use.
const SEGMENT_ROWS: u32 = 256;

/// Each link couples four consecutive nodes to one neighbour each. As three streams, they come from
/// memory faster than as one.
#[derive(Debug, Default)]
pub(super) struct Links {
    /// The vector of each of the four nodes in turn.
    pub diagonal: Vec<f64>,
    /// Empty unless a node has two components.
    pub cross: Vec<[f64; WIDTH]>,
    /// The neighbours' rows times the components of a node, as [`Lanes::gather`](crate::lanes::Lanes::gather) takes them.
    pub places: Vec<[u32; WIDTH]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Path {
    /// Nodes that share a stencil.
    Stencil(u32),
    /// Neighbours along x in a grid of rectangles, with the stencils of the first and the last.
    Strip([u32; 2]),
    /// The first group of four nodes; group `g` has the links `groups[g]..groups[g + 1]`.
    General(u32),
}

/// Consecutive rows that take one path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    pub start: u32,
    pub end: u32,
    /// The segment reads no row outside `lowest..reach`.
    pub lowest: u32,
    pub reach: u32,
    pub path: Path,
    /// Something else touches these nodes, so their force is stored and they are corrected later.
    pub watched: bool,
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    /// The components of a node.
    components: usize,
    pub stencils: Vec<Stencil>,
    pub links: Links,
    pub groups: Vec<usize>,
    /// Segments that read only this rank's rows, in row order, and their division into tiles.
    pub segments: Vec<Segment>,
    pub tiles: Vec<Range<usize>>,
    /// Segments that read other ranks' rows. All are watched.
    pub border: Vec<Segment>,
    /// The skew parts of couplings, which only boundaries and changes of material have, as node,
    /// neighbour and coefficient. Their nodes are watched.
    pub skew: Vec<(u32, u32, f64)>,
}

/// For each owned node, the corners at which cells meet it, as `4 * cell + corner`.
struct Incidence {
    starts: Vec<u32>,
    corners: Vec<u32>,
}

impl Incidence {
    fn new(cells: &Cells, owned: usize) -> Self {
        let nodes = cells.nodes.as_flattened();
        let mut starts = vec![0_u32; owned + 2];
        nodes.iter().filter(|&&n| (n as usize) < owned).for_each(|&n| starts[n as usize + 2] += 1);
        (2..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut corners = vec![0; starts[owned + 1] as usize];
        for (id, &node) in nodes.iter().enumerate().filter(|&(_, &n)| (n as usize) < owned) {
            let next = &mut starts[node as usize + 1];
            corners[*next as usize] = id as u32;
            *next += 1;
        }
        Incidence { starts, corners }
    }

    fn of(&self, node: u32) -> &[u32] {
        &self.corners[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Whether `node` has the surroundings of `model`, moved along by their distance in rows.
    fn repeats(&self, cells: &Cells, node: u32, model: u32) -> bool {
        let (ours, theirs, shift) = (self.of(node), self.of(model), node - model);
        let same = |(&a, &b): (&u32, &u32)| {
            let (ours, theirs) = (a as usize / 4, b as usize / 4);
            let moved = |k: usize| match cells.nodes[theirs][k] {
                NO_NODE => NO_NODE,
                row => row.wrapping_add(shift),
            };
            (a % 4 == b % 4 && cells.kind[ours] == cells.kind[theirs])
                && cells.nodes[ours] == [moved(0), moved(1), moved(2), moved(3)]
        };
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(same)
    }
}

impl Plan {
    pub fn new(cells: &Cells, options: &Options, unknowns: Unknowns) -> Self {
        let components = if unknowns == Unknowns::InPlane { 2 } else { 1 };
        let incidence = Incidence::new(cells, options.owned);
        let mut plan = Plan { components, groups: vec![0], ..Plan::default() };
        let mut known = FxHashMap::default();
        let mut row = Row::default();
        // Recent nodes with a stencil. A periodic row of the mesh has three: its ends and the rest.
        let mut recent: Vec<(u32, u32)> = Vec::new();
        for node in 0..options.owned as u32 {
            if incidence.of(node).is_empty() {
                continue;
            }
            let mass_of = |node: u32| options.inverse_mass[node as usize];
            let repeated = recent.iter().position(|&(model, _)| {
                mass_of(model) == mass_of(node) && incidence.repeats(cells, node, model)
            });
            if repeated == Some(0) {
                // Keeping the latest node as the model keeps its cells in the cache.
                recent[0].0 = node;
                plan.add_stencil_row(node, recent[0].1, options);
                continue;
            }
            let stencil = repeated.map(|index| recent.remove(index).1).or_else(|| {
                row.assemble(unknowns, cells, incidence.of(node));
                let pairs = row.opposite_pairs().filter(|_| options.stencils)?;
                Some(plan.intern(Stencil::new(node, &pairs, mass_of(node)), &mut known))
            });
            match stencil {
                Some(stencil) => {
                    recent.truncate(3);
                    recent.insert(0, (node, stencil));
                    plan.add_stencil_row(node, stencil, options);
                }
                None => plan.add_general_row(node, &row.couplings, options),
            }
        }
        let tile_of = |segment: &Segment| segment.start / TILE_ROWS;
        for tile in plan.segments.chunk_by(|a, b| tile_of(a) == tile_of(b)) {
            let start = plan.tiles.last().map_or(0, |tile| tile.end);
            plan.tiles.push(start..start + tile.len());
        }
        plan
    }

    /// The inverse mass that the nodes of a segment share, on the stencil path.
    #[inline(always)]
    pub fn inverse_mass(&self, segment: &Segment) -> Option<f64> {
        match segment.path {
            Path::Stencil(k) | Path::Strip([k, _]) => Some(self.stencils[k as usize].inverse_mass),
            Path::General(_) => None,
        }
    }

    fn intern(&mut self, stencil: Stencil, known: &mut FxHashMap<Vec<u64>, u32>) -> u32 {
        *known.entry(stencil.key()).or_insert_with(|| {
            self.stencils.push(stencil);
            self.stencils.len() as u32 - 1
        })
    }

    fn add_stencil_row(&mut self, node: u32, stencil: u32, options: &Options) {
        let Stencil { offsets, is_rectangular, .. } = self.stencils[stencil as usize];
        let rows = offsets.as_flattened().iter().map(|&offset| node.wrapping_add_signed(offset));
        let path = if is_rectangular { Path::Strip([stencil; 2]) } else { Path::Stencil(stencil) };
        self.append(Segment::of(node, rows, path, options.watched[node as usize]), options);
    }

    fn add_general_row(&mut self, node: u32, couplings: &[Coupling], options: &Options) {
        let skewed = self.skew.len();
        self.skew.extend(couplings.iter().filter(|c| c.skew != 0.0).map(|c| (node, c.row, c.skew)));
        let watched = options.watched[node as usize] || self.skew.len() > skewed;
        let path = Path::General(self.groups.len() as u32 - 1);
        let rows = couplings.iter().map(|coupling| coupling.row);
        let start = self.append(Segment::of(node, rows, path, watched), options);

        let lane = (node - start) as usize % WIDTH;
        let (Links { diagonal, cross, places }, components) = (&mut self.links, self.components);
        if lane == 0 {
            self.groups.push(places.len());
        }
        let group = self.groups.len() - 2;
        let (first, end) = (self.groups[group], self.groups[group] + couplings.len());
        if end > places.len() {
            // A node with fewer neighbours than its group is coupled by zero to the group's first.
            diagonal.resize(end * WIDTH * components, 0.0);
            cross.resize(if components > 1 { end } else { 0 }, [0.0; WIDTH]);
            places.resize(end, [components as u32 * (node - lane as u32); WIDTH]);
            self.groups[group + 1] = end;
        }
        for (link, coupling) in (first..).zip(couplings) {
            diagonal[(link * WIDTH + lane) * components..][..components]
                .copy_from_slice(&coupling.diagonal.to_array()[..components]);
            cross.get_mut(link).into_iter().for_each(|cross| cross[lane] = coupling.cross);
            places[link][lane] = components as u32 * coupling.row;
        }
    }

    /// Joins a one-row segment to the one before it if it can, and returns where that starts.
    fn append(&mut self, mut next: Segment, options: &Options) -> u32 {
        let is_border = next.reach as usize > options.owned;
        next.watched |= is_border;
        let segments = if is_border { &mut self.border } else { &mut self.segments };
        if let Some(last) = segments.last_mut()
            && let Some(path) = last.path_with(&next, &self.stencils)
        {
            (last.end, last.path) = (next.end, path);
            last.lowest = last.lowest.min(next.lowest);
            last.reach = last.reach.max(next.reach);
            return last.start;
        }
        segments.push(next);
        next.start
    }
}

impl Segment {
    fn of(node: u32, rows: impl Iterator<Item = u32>, path: Path, watched: bool) -> Self {
        let (lowest, highest) = rows.fold((node, node), |(low, high), r| (low.min(r), high.max(r)));
        Segment { start: node, end: node + 1, lowest, reach: highest + 1, path, watched }
    }

    /// The path of this segment with a further row, if one can take both.
    fn path_with(&self, next: &Segment, stencils: &[Stencil]) -> Option<Path> {
        let has_room = self.end == next.start
            && self.watched == next.watched
            && self.end - self.start < SEGMENT_ROWS
            && !next.start.is_multiple_of(TILE_ROWS);
        match (self.path, next.path) {
            _ if !has_room => None,
            (Path::General(_), Path::General(_)) => Some(self.path),
            (Path::Strip([first, last]), Path::Strip([next, _]))
                if last == next && stencils[last as usize].leads_to_itself
                    || stencils[last as usize].leads_to(&stencils[next as usize]) =>
            {
                Some(Path::Strip([first, next]))
            }
            // Rectangles that are not numbered along x.
            (Path::Strip([own, _]), Path::Strip(_)) if self.rows().len() == 1 => {
                (self.path == next.path).then_some(Path::Stencil(own))
            }
            (Path::Stencil(own), Path::Stencil(other) | Path::Strip([other, _])) => {
                (own == other).then_some(self.path)
            }
            _ => None,
        }
    }

    pub fn rows(&self) -> Range<u32> {
        self.start..self.end
    }
}
