//! Finds the path of each node, and joins consecutive nodes into segments.

use rustc_hash::FxHashMap;

use super::grid::{self, GridColumn, GridRow};
use super::input::{Cells, NO_NODE, Options};
use super::plan::{Links, Path, Plan, Segment, TILE_ROWS};
use super::row::Row;
use super::stencil::Stencil;
use crate::form::Unknowns;
use crate::lanes::{SHUFFLED, WIDTH};

/// A segment's displacements must stay in the first-level cache between their move and their use.
const SEGMENT_ROWS: u32 = 512;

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
            (a % 4 == b % 4 && cells.class[ours] == cells.class[theirs])
                && cells.nodes[ours] == [moved(0), moved(1), moved(2), moved(3)]
        };
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(same)
    }
}

struct Assembly<'a> {
    cells: &'a Cells<'a>,
    options: &'a Options<'a>,
    unknowns: Unknowns,
    /// The components of a node.
    components: usize,
    plan: Plan,
    /// The index of each distinct stencil and row of the grid. Their keys differ in length.
    known: FxHashMap<Vec<u64>, u32>,
    /// For each row of the grid, whether it leads to itself.
    runs_along_x: Vec<bool>,
    /// The graded nodes in order, with their columns.
    graded: Vec<(u32, GridColumn)>,
    row: Row,
}

pub(super) fn assemble(cells: &Cells, options: &Options, unknowns: Unknowns) -> Plan {
    assert!(cells.nodes.len() < 1 << 30);
    let mut assembly = Assembly {
        cells,
        options,
        unknowns,
        components: if unknowns == Unknowns::Coupled { 2 } else { 1 },
        plan: Plan { groups: vec![0], ..Plan::default() },
        known: FxHashMap::default(),
        runs_along_x: Vec::new(),
        graded: Vec::new(),
        row: Row::default(),
    };
    let incidence = Incidence::new(cells, options.owned);
    // Recent nodes with a stencil. A periodic row of the mesh has three: its ends and the rest.
    let mut recent: Vec<Segment> = Vec::new();
    for node in (0..options.owned as u32).filter(|&node| !incidence.of(node).is_empty()) {
        let mass = Some(options.inverse_mass[node as usize]);
        let is_model = |model: &Segment| {
            model.inverse_mass == mass && incidence.repeats(cells, node, model.start)
        };
        match recent.iter().position(is_model) {
            // Keeping the latest node as the model keeps its cells in the cache.
            Some(index) => {
                recent.swap(0, index);
                let (model, shift) = (recent[0], node - recent[0].start);
                let [start, end, lowest, reach] =
                    [model.start, model.end, model.lowest, model.reach].map(|row| row + shift);
                recent[0] = Segment { start, end, lowest, reach, ..model };
                assembly.append(recent[0], false);
            }
            None => {
                let own = assembly.add(node, incidence.of(node));
                if own.inverse_mass.is_some() {
                    recent.truncate(3);
                    recent.insert(0, own);
                }
            }
        }
    }
    assembly.finish()
}

impl Assembly<'_> {
    /// Adds the node at these corners, and gives the segment of it alone.
    fn add(&mut self, node: u32, corners: &[u32]) -> Segment {
        let (cells, inverse_mass) = (self.cells, self.options.inverse_mass[node as usize]);
        let moved = |&offset: &i32| node.wrapping_add_signed(offset);
        let rectangles = self
            .options
            .stencils
            .then(|| grid::around(self.unknowns, cells, corners, node, inverse_mass));
        if let Some((row, column)) = rectangles.flatten() {
            let index = self.intern_grid_row(row);
            let path = if row.even.is_some() {
                Path::Strip([index; 2])
            } else {
                Path::Graded { row: index, columns: 0 }
            };
            self.graded.extend(row.even.is_none().then_some((node, column)));
            let own = alone(
                node,
                row.offsets.as_flattened().iter().map(moved),
                path,
                row.even.map(|_| inverse_mass),
            );
            let own = Segment { is_damped: !row.is_regular(), ..own };
            self.append(own, false);
            return own;
        }
        self.row.assemble(self.unknowns, cells, corners);
        let listed = self.plan.skew.len() + self.plan.sponge.len();
        self.plan
            .sponge
            .extend(self.row.sponge(cells).map(|(other, weight)| (node, other, weight)));
        self.plan.skew.extend(
            self.row.couplings.iter().filter(|c| c.skew != 0.0).map(|c| (node, c.row, c.skew)),
        );
        let is_listed = self.plan.skew.len() + self.plan.sponge.len() > listed;
        let rows = self.row.couplings.iter().map(|coupling| coupling.row);
        if let Some(pairs) =
            self.row.opposite_pairs().filter(|_| self.options.stencils && !is_listed)
        {
            let (stencil, all) = (Stencil::new(node, &pairs), &mut self.plan.stencils);
            let index = *self.known.entry(stencil.key()).or_insert(all.len() as u32);
            all.extend((index as usize == all.len()).then_some(stencil));
            let own = alone(node, rows, Path::Stencil(index), Some(inverse_mass));
            self.append(own, false);
            return own;
        }
        let own = alone(node, rows, Path::General(self.plan.groups.len() as u32 - 1), None);
        let is_damped = self.plan.sponge.last().is_some_and(|last| last.0 == node);
        let start = self.append(Segment { is_damped, ..own }, is_listed);
        self.add_links(node, (node - start) as usize % WIDTH);
        own
    }

    fn intern_grid_row(&mut self, row: GridRow) -> u32 {
        let all = &mut self.plan.grid;
        if all.last().is_some_and(|(last, ..)| *last == row) {
            return all.len() as u32 - 1;
        }
        *self.known.entry(row.key()).or_insert_with(|| {
            all.push((
                row,
                row.even.map(|(width, _)| row.coefficients(width)).unwrap_or_default(),
                row.uneven(),
            ));
            self.runs_along_x.push(row.leads_to(&row));
            all.len() as u32 - 1
        })
    }

    /// Stores the couplings of the node that was assembled last, which has this lane of its group.
    fn add_links(&mut self, node: u32, lane: usize) {
        let (Plan { links: Links { diagonal, cross, places }, groups, .. }, components) =
            (&mut self.plan, self.components);
        if lane == 0 {
            groups.push(places.len());
        }
        let group = groups.len() - 2;
        let (first, end) = (groups[group], groups[group] + self.row.couplings.len());
        if end > places.len() {
            // A node with fewer neighbours than its group is coupled by zero to the group's first.
            diagonal.resize(end * WIDTH * components, 0.0);
            cross.resize(if components > 1 { end + 1 } else { 0 }, [0.0; WIDTH]);
            places.resize(end, [components as u32 * (node - lane as u32); WIDTH]);
            groups[group + 1] = end;
        }
        for (link, coupling) in (first..).zip(&self.row.couplings) {
            diagonal[(link * WIDTH + lane) * components..][..components]
                .copy_from_slice(&coupling.diagonal.to_array()[..components]);
            cross
                .get_mut(link)
                .into_iter()
                .for_each(|cross| cross[SHUFFLED[lane]] = coupling.cross);
            places[link][lane] = components as u32 * coupling.row;
        }
    }

    /// Joins a one-row segment to the one before it if it can, and returns where that starts.
    #[inline]
    fn append(&mut self, mut next: Segment, is_listed: bool) -> u32 {
        let is_border = next.reach as usize > self.options.owned;
        next.watched = is_listed || is_border || self.options.watched[next.start as usize];
        let Plan { segments, border, grid, .. } = &mut self.plan;
        let segments = if is_border { border } else { segments };
        let leads_to = |last: u32, next: u32| {
            last == next && self.runs_along_x[last as usize]
                || grid[last as usize].0.leads_to(&grid[next as usize].0)
        };
        if let Some(last) = segments.last_mut()
            && let Some(path) = joint_path(last, &next, leads_to)
        {
            (last.end, last.path) = (next.end, path);
            (last.lowest, last.reach) = (last.lowest.min(next.lowest), last.reach.max(next.reach));
            return last.start;
        }
        segments.push(next);
        next.start
    }

    /// Stores the columns of the graded segments, once for all that are alike, and lays the tiles.
    fn finish(self) -> Plan {
        let Assembly { mut plan, graded, components, .. } = self;
        let mut known = FxHashMap::<Vec<u64>, u32>::default();
        for segment in plan.segments.iter_mut().chain(&mut plan.border) {
            let nodes = segment.rows().len();
            let Path::Graded { columns, .. } = &mut segment.path else { continue };
            let own = &graded[graded.partition_point(|&(node, _)| node < segment.start)..][..nodes];
            let mut numbers =
                vec![0.0; nodes.next_multiple_of(WIDTH) * GridColumn::COEFFICIENTS * components];
            for (index, (_, column)) in own.iter().enumerate() {
                for (which, value) in column.coefficients().into_iter().enumerate() {
                    let place =
                        (index / WIDTH * GridColumn::COEFFICIENTS + which) * WIDTH + index % WIDTH;
                    numbers[place * components..][..components]
                        .copy_from_slice(&value.to_array()[..components]);
                }
            }
            *columns = *known
                .entry(numbers.iter().map(|number| number.to_bits()).collect())
                .or_insert_with(|| {
                    plan.columns.extend(&numbers);
                    (plan.columns.len() - numbers.len()) as u32
                });
        }
        plan.lay_tiles();
        plan
    }
}

/// The segment of one node, which reads these rows.
fn alone(
    node: u32,
    rows: impl Iterator<Item = u32>,
    path: Path,
    inverse_mass: Option<f64>,
) -> Segment {
    let (lowest, highest) = rows.fold((node, node), |(low, high), r| (low.min(r), high.max(r)));
    Segment {
        start: node,
        end: node + 1,
        lowest,
        reach: highest + 1,
        path,
        watched: false,
        inverse_mass,
        is_damped: false,
    }
}

/// The path of a segment with a further row, if one can take both. `leads_to` is that of the grid's rows.
#[inline]
fn joint_path(last: &Segment, next: &Segment, leads_to: impl Fn(u32, u32) -> bool) -> Option<Path> {
    let has_room = last.end == next.start
        && (last.watched, last.inverse_mass, last.is_damped)
            == (next.watched, next.inverse_mass, next.is_damped)
        && last.end - last.start < SEGMENT_ROWS
        && !next.start.is_multiple_of(TILE_ROWS);
    match (last.path, next.path) {
        _ if !has_room => None,
        (Path::General(_), Path::General(_)) => Some(last.path),
        (Path::Strip([first, end]), Path::Strip([next, _])) if leads_to(end, next) => {
            Some(Path::Strip([first, next]))
        }
        (Path::Strip([own, _]), Path::Strip(_)) => {
            (last.rows().len() == 1 && last.path == next.path).then_some(Path::Rectangles(own))
        }
        (Path::Rectangles(own), Path::Strip([other, _])) => (own == other).then_some(last.path),
        (own, other) => (own == other).then_some(own),
    }
}
