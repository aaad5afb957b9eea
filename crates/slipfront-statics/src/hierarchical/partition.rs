//! Divides a matrix into blocks, by the positions of its rows and columns.

use std::ops::Range;

use glam::DVec3;

/// The items in the smallest cluster.
pub(super) const LEAF: usize = 16;

/// Two clusters are far apart if the smaller is at most this many times as wide as the gap between them.
const SEPARATION: f64 = 3.0;

/// What a row or a column stands for.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    /// The lowest and the highest corner of its box.
    pub bounds: [DVec3; 2],
    /// Such as its fault. A cluster has a part of one group, or several whole ones.
    pub group: u32,
}

impl Item {
    /// One that has these corners.
    pub fn around(corners: &[DVec3], group: u32) -> Self {
        Self { bounds: bounds(corners.iter().map(|&corner| [corner; 2])), group }
    }
}

struct Cluster {
    slots: Range<usize>,
    bounds: [DVec3; 2],
    halves: Option<[usize; 2]>,
}

/// Items in an order that keeps those of each cluster together.
pub(super) struct Order {
    /// The item in each slot. Each group fills whole leaves, by repeating an item.
    pub items: Vec<u32>,
    /// A slot of each item.
    pub slots: Vec<u32>,
    /// Each comes after its halves.
    clusters: Vec<Cluster>,
}

fn bounds(boxes: impl Iterator<Item = [DVec3; 2]>) -> [DVec3; 2] {
    boxes.reduce(|[low, high], own| [low.min(own[0]), high.max(own[1])]).unwrap_or_default()
}

/// Sorts things along the axis on which their centres are spread most.
fn sort_lengthways<T>(things: &mut [T], centre: impl Fn(&T) -> DVec3) {
    let [low, high] = bounds(things.iter().map(|thing| [centre(thing); 2]));
    let axis = (high - low).max_position();
    things.sort_by(|a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
}

impl Order {
    fn new(all: &[Item]) -> Self {
        let mut numbers: Vec<_> = (0..all.len() as u32).collect();
        numbers.sort_by_key(|&item| all[item as usize].group);
        let groups = numbers.chunk_by_mut(|&a, &b| all[a as usize].group == all[b as usize].group);
        let with_centre = |group| {
            let [low, high] = bounds(<[u32]>::iter(group).map(|&item| all[item as usize].bounds));
            (low + high, group)
        };
        let mut order = Self { items: Vec::new(), slots: vec![0; all.len()], clusters: Vec::new() };
        let mut groups: Vec<_> = groups.map(|group| with_centre(&*group)).collect();
        order.add_groups(&mut groups, all);
        for (slot, &item) in order.items.iter().enumerate() {
            order.slots[item as usize] = slot as u32;
        }
        order
    }

    fn add_groups(&mut self, groups: &mut [(DVec3, &[u32])], all: &[Item]) -> usize {
        if let [(_, group)] = groups {
            return self.add_items(&mut group.to_vec(), all);
        }
        sort_lengthways(groups, |group| group.0);
        let (first, second) = groups.split_at_mut(groups.len() / 2);
        let halves = [first, second].map(|half| self.add_groups(half, all));
        self.join(halves)
    }

    fn add_items(&mut self, items: &mut [u32], all: &[Item]) -> usize {
        if items.len() <= LEAF {
            let first = self.items.len();
            self.items.extend(items.iter().cycle().take(LEAF));
            let bounds = bounds(items.iter().map(|&item| all[item as usize].bounds));
            self.clusters.push(Cluster { slots: first..first + LEAF, bounds, halves: None });
            return self.clusters.len() - 1;
        }
        sort_lengthways(items, |&item| all[item as usize].bounds.iter().sum());
        let (first, second) = items.split_at_mut(items.len().div_ceil(LEAF) / 2 * LEAF);
        let halves = [first, second].map(|half| self.add_items(half, all));
        self.join(halves)
    }

    fn join(&mut self, halves: [usize; 2]) -> usize {
        let [first, second] = halves.map(|half| &self.clusters[half]);
        let bounds = bounds([first.bounds, second.bounds].into_iter());
        let slots = first.slots.start..second.slots.end;
        self.clusters.push(Cluster { slots, bounds, halves: Some(halves) });
        self.clusters.len() - 1
    }
}

/// The slots of some columns, and whether they are far from the rows of their band.
#[derive(Clone)]
pub(super) struct Block {
    pub columns: Range<usize>,
    pub is_far: bool,
}

/// All the blocks that have the same rows.
pub(super) struct Band {
    pub rows: Range<usize>,
    pub blocks: Vec<Block>,
    /// Whether this process holds it.
    pub is_own: bool,
}

/// The blocks of a matrix.
pub struct Partition {
    pub(super) rows: Order,
    pub(super) columns: Order,
    pub(super) bands: Vec<Band>,
}

impl Partition {
    /// For at least one row and one column.
    pub fn new(rows: &[Item], columns: &[Item]) -> Self {
        let (rows, columns) = (Order::new(rows), Order::new(columns));
        let band =
            |own: &Cluster| Band { rows: own.slots.clone(), blocks: Vec::new(), is_own: true };
        let mut bands: Vec<_> = rows.clusters.iter().map(band).collect();
        let mut waiting = vec![(rows.clusters.len() - 1, columns.clusters.len() - 1)];
        while let Some((row, column)) = waiting.pop() {
            let (one, other) = (&rows.clusters[row], &columns.clusters[column]);
            let ([low, high], [from, to]) = (one.bounds, other.bounds);
            let gap = (low - to).max(from - high).max(DVec3::ZERO).length();
            let widths = [low.distance(high), from.distance(to)];
            let is_far = widths[0].min(widths[1]) < SEPARATION * gap;
            // A cluster that is much the smaller of the two waits for the other.
            let split_rows =
                one.halves.filter(|_| 2.0 * widths[0] >= widths[1] || other.halves.is_none());
            let split_columns =
                other.halves.filter(|_| 2.0 * widths[1] >= widths[0] || one.halves.is_none());
            if is_far || split_rows.or(split_columns).is_none() {
                bands[row].blocks.push(Block { columns: other.slots.clone(), is_far });
                continue;
            }
            for row in split_rows.map_or(vec![row], Vec::from) {
                let columns = split_columns.map_or(vec![column], Vec::from);
                waiting.extend(columns.into_iter().rev().map(|column| (row, column)));
            }
        }
        bands.retain(|band| !band.blocks.is_empty());
        Self { rows, columns, bands }
    }

    /// The rows as they are clustered.
    pub fn order(&self) -> &[u32] {
        &self.rows.items
    }

    /// Keeps only the share of one among some processes.
    #[must_use]
    pub fn shared(mut self, process: usize, processes: usize) -> Self {
        let mut loads = vec![0; processes];
        for band in &mut self.bands {
            let idlest = (0..processes).min_by_key(|&own| loads[own]).unwrap_or(0);
            let sides = band.blocks.iter().map(|block| band.rows.len() + block.columns.len());
            loads[idlest] += sides.sum::<usize>();
            band.is_own = idlest == process;
        }
        self
    }
}
