//! The loop over a [line](super::section) of nodes in 3D, under the contract of [`pass`](super::pass).
//!
//! It first reduces the section at each node to `A u`, `B u` and `C u`, on the numbers as they lie in memory.
//! Then it combines neighbours along x.
#![expect(unsafe_op_in_unsafe_fn)]

use std::mem::MaybeUninit;
use std::ops::Range;

use glam::{DVec3, DVec4};

use super::found::{FLUSH, Found};
use super::lookahead::Lookahead;
use super::motion::for_groups;
use super::section::{BESIDE, LONGEST, Line, Lines, OWN, Product, Section};
use super::segment::SegmentLoops;
use crate::lanes::{Lanes, WIDEST};
use crate::vector::Vector;

/// The room for each component of each sum. Its odd length keeps them in different sets of the cache.
const STRIDE: usize = LONGEST + 2 + WIDEST;

/// The components of `A u`, `B u` and `C u` at each node, from the one before a line to the one after it.
#[repr(align(64))]
struct Reduced([[f64; STRIDE]; 9]);

/// A way to find the four terms of a [`Section`].
trait Terms<P>: Sized {
    /// Takes the numbers of each line that fill one of the three registers of a group of nodes.
    fn at(&self, part: usize, lines: [P; 9]) -> [P; 4];
}

/// A weight for each component, in each of those registers.
#[inline(always)]
fn in_parts<P: Lanes<Node = f64>>(weight: DVec3) -> [P; 3] {
    P::collect([P::splat(weight.x), P::splat(weight.y), P::splat(weight.z)])
}

struct Summed<P>([[[P; 3]; 4]; 9]);

impl<P: Lanes<Node = f64>> Summed<P> {
    #[inline(always)]
    fn new(section: &Section) -> Self {
        let mut weights = [[[P::splat(0.0); 3]; 4]; 9];
        for (parts, &weight) in
            weights.as_flattened_mut().iter_mut().zip(section.terms.as_flattened())
        {
            *parts = in_parts(weight);
        }
        Self(weights)
    }
}

impl<P: Lanes<Node = f64>> Terms<P> for Summed<P> {
    #[inline(always)]
    fn at(&self, part: usize, lines: [P; 9]) -> [P; 4] {
        let mut sums = [P::splat(0.0); 4];
        for (line, weights) in self.0.iter().enumerate() {
            let value = if line == OWN { lines[OWN] } else { lines[line] - lines[OWN] };
            for (sum, weight) in sums.iter_mut().zip(weights) {
                *sum = value.mul_add(weight[part], *sum);
            }
        }
        sums
    }
}

struct Separated<P> {
    ratios: [[P; 3]; 2],
    weights: [[P; 3]; 9],
}

impl<P: Lanes<Node = f64>> Separated<P> {
    #[inline(always)]
    fn new(Product { ratios: [y, z], weights: [a, b, c, d, e, f, g, h, i] }: Product) -> Self {
        Self {
            ratios: [
                [P::splat(y[0]), P::splat(y[1]), P::splat(y[2])],
                [P::splat(z[0]), P::splat(z[1]), P::splat(z[2])],
            ],
            weights: [
                in_parts(a),
                in_parts(b),
                in_parts(c),
                in_parts(d),
                in_parts(e),
                in_parts(f),
                in_parts(g),
                in_parts(h),
                in_parts(i),
            ],
        }
    }

    /// `M`, `D` and `G` along y or z, each apart from a factor.
    #[inline(always)]
    fn along(&self, axis: usize, [lower, own, upper]: [P; 3]) -> [P; 3] {
        let ratios = self.ratios[axis];
        [
            lower.mul_add(ratios[0], upper.mul_add(ratios[1], own)),
            (lower - own).mul_add(ratios[2], upper - own),
            upper - lower,
        ]
    }
}

impl<P: Lanes<Node = f64>> Terms<P> for Separated<P> {
    #[inline(always)]
    fn at(&self, part: usize, [a, b, c, d, e, f, g, h, i]: [P; 9]) -> [P; 4] {
        let [lower, own, upper] =
            [self.along(1, [a, d, g]), self.along(1, [b, e, h]), self.along(1, [c, f, i])];
        let [mm, dm, gm] = self.along(0, [lower[0], own[0], upper[0]]);
        let ([md, ..], [mg, _, gg]) = (
            self.along(0, [lower[1], own[1], upper[1]]),
            self.along(0, [lower[2], own[2], upper[2]]),
        );
        let weight = |index: usize| self.weights[index][part];
        [
            mm.mul(weight(0)),
            dm.mul_add(weight(1), md.mul(weight(2))),
            gm.mul_add(weight(3), mg.mul_add(weight(4), own[0].mul(weight(7)))),
            mg.mul_add(weight(5), gg.mul_add(weight(6), own[2].mul(weight(8)))),
        ]
    }
}

/// Reduces a group of nodes, from the first number of the first.
#[inline(always)]
unsafe fn reduce<P: Lanes<Node = f64>>(
    from: *const f64,
    offsets: &[isize; 9],
    terms: &impl Terms<P>,
    to: *mut f64,
) {
    macro_rules! part {
        ($part:literal, $($line:literal)*) => {
            terms.at($part, [$(P::load(from.add(P::NODES * $part).offset(offsets[$line]), P::NODES)),*])
        };
    }
    let [first, second, third] =
        [part!(0, 0 1 2 3 4 5 6 7 8), part!(1, 0 1 2 3 4 5 6 7 8), part!(2, 0 1 2 3 4 5 6 7 8)];
    let term = |index: usize| [first[index], second[index], third[index]];
    let ([ax, ay, az], [bx, by, bz]) = (P::deal(term(0)), P::deal(term(1)));
    let ([cy, cx, more_cx], [cz, more_bz, more_by]) = (P::deal(term(2)), P::deal(term(3)));
    let sums = [ax, ay, az, bx, by + more_by, bz + more_bz, cx + more_cx, cy, cz];
    for (index, sum) in sums.iter().enumerate() {
        sum.store(to.add(index * STRIDE), P::NODES);
    }
}

/// A sum at the nodes before some nodes, at those, and at the nodes after them.
#[inline(always)]
unsafe fn along<P: Lanes<Node = f64>>(before: *const f64, count: usize) -> [P; 3] {
    [P::load(before, count), P::load(before.add(1), count), P::load(before.add(2), count)]
}

/// A number of the boxes before some nodes, and of those after them.
#[inline(always)]
unsafe fn of_boxes<P: Lanes<Node = f64>>(before: *const f64, count: usize) -> [P; 2] {
    [P::load(before, count), P::load(before.add(1), count)]
}

/// The nine lines of displacements to reduce: the first number of the own one, the offsets of the others, and their
/// number of nodes. They fill at least a group.
#[derive(Clone, Copy)]
struct Source(*const f64, [isize; 9], usize);

/// Gives the missing neighbour of the node `at` an end its sums, from the `own` ones.
#[inline(always)]
unsafe fn close_end(
    section: &Section,
    at: *const DVec3,
    offsets: &[i32; 9],
    [own, missing]: [*mut f64; 2],
) {
    let mut sums = DVec4::ZERO;
    for (weights, &offset) in section.end.iter().zip(offsets) {
        let DVec3 { x, y, z } = *at.offset(offset as isize) - *at;
        sums += weights * DVec4::new(x, x, y, z);
    }
    let traction = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, sums.z + sums.w, sums.x, sums.y];
    for (index, part) in traction.into_iter().enumerate() {
        *missing.add(index * STRIDE) = *own.add(index * STRIDE) - part;
    }
}

impl<L: Lanes> SegmentLoops<L> {
    /// Asks for what one more group of nodes will need.
    #[inline(always)]
    pub fn fetch(&self, lookahead: &mut Lookahead) {
        let Some((row, segment)) = lookahead.next::<L>(|_| true) else { return };
        // The last line of its section is the one that no earlier node has read. It moves a segment sooner.
        let (nodes, newest) = (&self.nodes, row + (segment.reach - segment.end) as usize + LONGEST);
        let is_fused = !nodes.velocity.is_null();
        L::prefetch(nodes.displacement.wrapping_add(newest));
        if is_fused {
            L::prefetch(nodes.velocity.wrapping_add(newest));
        }
        if segment.is_damped {
            L::prefetch(nodes.sponge.wrapping_add(row));
        }
        if is_fused && !segment.watched {
            L::Part::prefetch(nodes.inverse_mass.wrapping_add(row));
            return L::prefetch(nodes.velocity.wrapping_add(row));
        }
        L::prefetch(nodes.force.wrapping_add(row));
        if segment.is_damped {
            L::prefetch(nodes.drag.wrapping_add(row));
        }
    }

    /// Fills a [`Reduced`], and meanwhile moves the rows ahead.
    #[inline(always)]
    unsafe fn reduce_line<const CORRECT: bool>(
        &mut self,
        Source(from, offsets, count): Source,
        terms: &impl Terms<L::Part>,
        reduced: *mut f64,
        lookahead: &mut Lookahead,
    ) {
        let mut ahead = self.ahead.clone();
        for node in (0..count).step_by(L::NODES) {
            // The last group overlaps the one before it.
            let first = node.min(count - L::NODES);
            reduce(from.add(3 * first), &offsets, terms, reduced.add(first));
            // Memory is fetched here, behind the arithmetic.
            if CORRECT && ahead.start < ahead.end {
                self.move_group(ahead.start);
                ahead.start += L::NODES;
            }
            self.fetch(lookahead);
        }
        self.ahead = ahead;
    }

    /// The nodes must have three components.
    #[inline(always)]
    pub unsafe fn line<const CORRECT: bool>(
        &mut self,
        rows: Range<u32>,
        lines: &Lines,
        index: u32,
        is_damped: bool,
        lookahead: &mut Lookahead,
    ) {
        let line = &lines.all[index as usize];
        let (section, start, length) =
            (&lines.sections[line.section as usize], rows.start as usize, rows.len());
        let own = self.nodes.displacement.add(start).cast::<DVec3>().cast_const();
        let [before, after] = line.ends.map(|is_end| usize::from(!is_end));
        let (first, count) = (own.sub(before), before + length + after);
        let mut source =
            Source(first.cast(), line.offsets.map(|offset| 3 * offset as isize), count);
        let mut padded;
        if count < L::NODES {
            padded = [[DVec3::ZERO; WIDEST]; 9];
            for (padded, &offset) in padded.iter_mut().zip(&line.offsets) {
                L::load(first.offset(offset as isize).cast(), count)
                    .store(padded.as_mut_ptr().cast(), L::NODES);
            }
            source = Source(
                padded.as_ptr().cast(),
                std::array::from_fn(|line| (3 * WIDEST * line) as isize),
                L::NODES,
            );
        }
        let mut reduced = MaybeUninit::<Reduced>::uninit();
        let reduced = (&raw mut (*reduced.as_mut_ptr()).0).cast::<f64>();
        let to = reduced.add(1 - before);
        match section.product {
            Some(own) => self.reduce_line::<CORRECT>(source, &Separated::new(own), to, lookahead),
            None => self.reduce_line::<CORRECT>(source, &Summed::new(section), to, lookahead),
        }

        // The sponge along x reads the neighbours themselves, so it takes a copy in which none is missing.
        let mut copy = MaybeUninit::<[DVec3; LONGEST + 2]>::uninit();
        let (copy, mut along) = (copy.as_mut_ptr().cast::<DVec3>(), own);
        if is_damped && line.ends != [false; 2] {
            copy.add(1 - before).copy_from_nonoverlapping(first, count);
            along = copy.add(1);
        }
        for (is_end, node, missing) in
            [(line.ends[0], 0, 0), (line.ends[1], length - 1, length + 1)]
        {
            if is_end {
                close_end(
                    section,
                    own.add(node),
                    &line.offsets,
                    [reduced.add(node + 1), reduced.add(missing)],
                );
                *copy.add(missing) = *own.add(node);
            }
        }
        let sums = (reduced.cast_const(), along.cast());
        let skips_energies = CORRECT && !self.pass.finds_energies;
        match (skips_energies, is_damped) {
            (false, true) => self.combine::<CORRECT, true, true>(rows, lines, line, sums),
            (false, false) => self.combine::<CORRECT, true, false>(rows, lines, line, sums),
            (true, true) => self.combine::<CORRECT, false, true>(rows, lines, line, sums),
            (true, false) => self.combine::<CORRECT, false, false>(rows, lines, line, sums),
        }
    }

    /// Takes the force on each node from the [`Reduced`] sums of it and its neighbours along x.
    #[inline(always)]
    unsafe fn combine<const CORRECT: bool, const ENERGIES: bool, const DAMPED: bool>(
        &mut self,
        rows: Range<u32>,
        lines: &Lines,
        &Line { offsets, section, first_box, plain, .. }: &Line,
        (reduced, own_line): (*const f64, *const L::Node),
    ) {
        let (section, start) = (&lines.sections[section as usize], rows.start as usize);
        let boxes = lines.boxes.each_ref().map(|list| list.as_ptr().add(first_box as usize));
        let plain = usize::from(plain[0])..usize::from(plain[1]);
        let repeat = |weight: DVec3| L::Node::from_fn(|component| weight[component]);
        let (impedance, [a, b, c, d]) =
            (L::repeat(repeat(section.impedance)), section.sponge.map(repeat));
        let sponge = [L::repeat(a), L::repeat(b), L::repeat(c), L::repeat(d)];
        for_groups!(rows, |row, count| {
            let (node, flush) = (row - start, L::Part::splat(FLUSH));
            let (stiffness, mass) = (
                of_boxes::<L::Part>(boxes[0].add(node), count),
                of_boxes::<L::Part>(boxes[1].add(node), count),
            );
            let half_own_mass = mass[0] + mass[1];
            let own_mass = half_own_mass + half_own_mass;
            let mut force = [flush; 3];
            for (component, force) in force.iter_mut().enumerate() {
                let at = reduced.add(component * STRIDE + node);
                let (a, b, c) = (
                    along::<L::Part>(at, count),
                    along::<L::Part>(at.add(3 * STRIDE), count),
                    along::<L::Part>(at.add(6 * STRIDE), count),
                );
                let curved = stiffness[0]
                    .mul_add(a[0] - a[1], stiffness[1].mul_add(a[2] - a[1], c[2] - c[0]));
                let averaged =
                    mass[0].mul_add(b[0], mass[1].mul_add(b[2], own_mass.mul_add(b[1], flush)));
                *force = curved + averaged - flush;
            }
            let at = self.nodes.displacement.add(row);
            let mut found =
                Found { displacement: L::load(at, count), force: points::<L>(force), sponge: None };
            if DAMPED {
                let (mut across, own) = (L::splat(0.0), found.displacement);
                for (line, weight) in BESIDE.into_iter().zip(sponge) {
                    across = weight.mul_add(
                        L::load(at.offset(offsets[line] as isize), count).sub(own),
                        across,
                    );
                }
                let mut sum = L::splat(FLUSH);
                if !(plain.start <= node && node + count < plain.end) {
                    let at = own_line.add(node);
                    let [before, after] = of_boxes::<L::Part>(boxes[2].add(node), count);
                    let along = points::<L>([before; 3]).mul(L::load(at.sub(1), count).sub(own));
                    sum = impedance.mul_add(
                        points::<L>([after; 3]).mul_add(L::load(at.add(1), count).sub(own), along),
                        sum,
                    );
                }
                found.sponge =
                    Some(points::<L>([half_own_mass + own_mass; 3]).mul_add(across, sum));
            }
            self.take::<CORRECT, ENERGIES>(
                row,
                count,
                found,
                self.own_inertia::<CORRECT>(row, count),
            );
        });
    }
}

/// A group of nodes, from their components.
#[inline(always)]
unsafe fn points<L: Lanes>(components: [L::Part; 3]) -> L {
    let mut numbers = [0.0; 3 * WIDEST];
    for (index, part) in L::Part::collect(components).into_iter().enumerate() {
        part.store(numbers.as_mut_ptr().add(index * L::NODES), L::NODES);
    }
    L::load(numbers.as_ptr().cast(), L::NODES)
}
