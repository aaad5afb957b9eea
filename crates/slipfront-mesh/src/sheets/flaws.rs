//! Finds slivers, overlaps and crossings.

use glam::DVec3;

use crate::boxes::{Scattered, solid_box};
use crate::error::{Error, Result, show};
use crate::face::Face;

/// A cell is a sliver if its area is less than this share of the square of its longest side.
const SLIVER: f64 = 0.04;

/// A centre is too near to another cell within these shares of its own cell's width: to be trusted, and to be a fault of its own.
const NEAR: [f64; 2] = [0.25, 0.005];

/// A sliver is left out if it has less than this share of the width of a cell that it touches.
const HAIRLINE: f64 = 0.05;

/// Within this share of its width, a centre is on a side of another cell.
const SINGULAR: f64 = 1e-6;

/// A number of cells, in words.
pub(super) fn cells(count: usize) -> String {
    format!("{count} cell{}", if count == 1 { "" } else { "s" })
}

/// How many cells have a flaw, and the worst of them: its badness, its place, and the interfaces of it and of the other.
#[derive(Default)]
struct Tally(usize, Option<(f64, DVec3, [u32; 2])>);

impl Tally {
    fn add(&mut self, found: Option<(f64, DVec3, [u32; 2])>) {
        self.0 += usize::from(found.is_some());
        if found.map(|own| own.0) > self.1.map(|own| own.0) {
            self.1 = found;
        }
    }
}

/// Each face has its interface as its `cell`. Gives which of them to keep, and a warning for each kind of flaw.
///
/// A cell that is far nearer to another than to its own sides feels that one's slip more than its own, and runs away.
pub(super) fn examine(faces: &[Face], names: &[&str]) -> Result<(Vec<bool>, Vec<String>)> {
    let widen = |face: &Face| {
        let [low, high] = solid_box(face.corners);
        [low - face.size(), high + face.size()]
    };
    let all = Scattered::new(faces.iter().map(widen).collect());
    let [mut slivers, mut crossings, mut near, mut lost] = [(); 4].map(|()| Tally::default());
    let mut is_kept = vec![true; faces.len()];
    for (index, face) in faces.iter().enumerate() {
        let (centre, own_width) = (face.centre(), width(face));
        let touches =
            |other: &Face| face.nodes[..face.count()].iter().any(|node| other.nodes.contains(node));
        let (mut crossing, mut nearest) = (None, (NEAR[0] * own_width, None));
        let (mut widest, mut is_covered) = (0.0_f64, false);
        all.visit(centre, |own| {
            let other = &faces[own];
            if own == index || !is_kept[own] || !other.may_reach(centre, face.size()) {
                return;
            }
            widest = widest.max(if touches(other) { width(other) } else { 0.0 });
            let through = || pierces(face, other).or_else(|| pierces(other, face));
            crossing = crossing.or_else(|| Some((0.0, through()?, [face.cell, other.cell])));
            let reach = NEAR[0] * own_width;
            let gap = if other.may_reach(centre, reach) { distance(other, centre) } else { reach };
            is_covered |= gap < reach && !touches(other);
            if gap < nearest.0 {
                nearest = (gap, Some(other));
            }
        });
        let is_sliver = own_width < SLIVER * face.size();
        is_kept[index] = !(is_covered || is_sliver && own_width < HAIRLINE * widest);
        let flaw = |badness: f64| Some((badness, centre, [face.cell; 2]));
        if is_kept[index] {
            slivers.add(flaw(face.size() / own_width).filter(|_| is_sliver));
            crossings.add(crossing);
        } else {
            lost.add(flaw(face.outward().length()));
        }
        let (gap, Some(other)) = nearest else { continue };
        let is_parallel = face.outward().normalize().dot(other.outward().normalize()).abs() > 0.999;
        let is_on_side =
            other.weights_near(centre).iter().filter(|&&own| own > SINGULAR).count() < 3;
        if is_parallel && gap < NEAR[1] * own_width || is_on_side && gap < SINGULAR * own_width {
            let [own, other] = [face.cell, other.cell].map(|own| names[own as usize]);
            let place = show(centre);
            return Err(match is_parallel {
                true => Error::new(format!("the interfaces `{own}` and `{other}` overlap at {place}"))
                    .with_help("take out one of the two, or any cells that are given twice"),
                false => Error::new(format!(
                    "the centre of a cell of `{own}` lies on a side of a cell of `{other}`, at {place}, where the stress is infinite"
                ))
                .with_help("mesh the faults so that they meet along the sides of their cells"),
            }
            .of_interface(face.cell));
        }
        near.add(is_kept[index].then_some((-gap / own_width, centre, [face.cell, other.cell])));
    }
    let words = |Tally(count, worst): Tally| {
        let (badness, place, [own, other]) = worst?;
        Some((cells(count), badness, show(place), names[own as usize], names[other as usize]))
    };
    let slivers = words(slivers).map(|(count, badness, place, own, _)| {
        format!("the mesh has slivers, whose tractions are poor and can force short steps: {count}. The worst is on `{own}` at {place}, and is about {badness:.0} times as long as it is wide.")
    });
    let crossings = words(crossings).map(|(count, _, place, own, other)| {
        format!("faults cross within {count}, such as `{own}` and `{other}` at {place}. The tractions there depend on the cells. Mesh the faults so that they meet along the sides of their cells.")
    });
    let near = words(near).map(|(count, _, place, own, other)| {
        format!("faults nearly overlap at {count}, most of all `{own}` and `{other}` at {place}. Cells must be smaller than the gap between two faults, or slip there can run away.")
    });
    let lost = words(lost).map(|(count, _, place, own, _)| {
        format!("{count} will be left out, since slip would run away there: each is a hairline, or all but lies on a cell that it does not join. The largest is on `{own}` at {place}. The rock is welded there. Mesh the faults so that they meet along the sides of their cells.")
    });
    Ok((is_kept, [lost, slivers, crossings, near].into_iter().flatten().collect()))
}

fn width(face: &Face) -> f64 {
    face.outward().length() / face.size()
}

fn distance(face: &Face, point: DVec3) -> f64 {
    face.interpolate(face.weights_near(point)).distance(point)
}

/// Where a side of one face passes through another, from well on one side to well on the other.
fn pierces(face: &Face, other: &Face) -> Option<DVec3> {
    let (normal, centre, slack) = (other.outward().normalize(), other.centre(), 1e-3 * face.size());
    let warp = normal.dot(other.corners[0] - centre).abs();
    (0..4).find_map(|side| {
        let [from, to] = [side, side + 1].map(|corner| face.corners[corner % 4]);
        let [above, below] = [from, to].map(|end| normal.dot(end - centre));
        let is_across = above * below < 0.0 && above.abs().min(below.abs()) > slack + 2.0 * warp;
        let point = is_across.then(|| from.lerp(to, above / (above - below)))?;
        (distance(other, point) <= 1e-3 * slack + warp).then_some(point)
    })
}
