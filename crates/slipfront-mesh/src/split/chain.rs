//! Linking the edges of interfaces into directed chains, and those into pairs and segments.

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::junction::Fan;
use super::parts::{Faces, Heading, Segment, Split, SplitPair};
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Side};

/// Faces that follow each other, with their cells on the plus side.
struct Chain {
    faces: Vec<Side>,
    is_closed: bool,
}

struct Network<'a> {
    mesh: &'a Mesh,
    faces: &'a Faces,
    /// For each face that leaves a pair, the pair's other arm.
    other_arm: FxHashMap<Side, Option<Side>>,
}

/// The pairs and segments, and for each pair a corner of its plus and of its minus node. The
/// pairs' nodes are not yet known.
pub(super) fn link(mesh: &Mesh, faces: &Faces, fans: &[Fan]) -> Result<(Split, Vec<[Side; 2]>)> {
    let mut other_arm = FxHashMap::default();
    for &Fan { arms: (first, second), .. } in fans {
        other_arm.insert(first, second);
        other_arm.extend(second.map(|second| (second, Some(first))));
    }
    let network = Network { mesh, faces, other_arm };
    let (mut pairs, mut segments) = (Vec::new(), Vec::new());
    for chain in network.chains() {
        network.add(&chain, &mut pairs, &mut segments)?;
    }

    let (pairs, sources) = pairs.into_iter().unzip();
    Ok((Split { pairs, segments, outer: Vec::new() }, sources))
}

impl Network<'_> {
    fn twin(&self, face: Side) -> Side {
        self.faces[&face].twin
    }

    /// `face` and those that follow it, up to an end or once round.
    fn follow(&self, face: Side) -> Chain {
        let next = |last: &Side| self.other_arm.get(&self.twin(*last)).copied().flatten();
        let faces: Vec<Side> =
            std::iter::successors(Some(face), |last| next(last).filter(|&n| n != face)).collect();
        Chain { is_closed: next(&faces[faces.len() - 1]).is_some(), faces }
    }

    /// A place by which chains are ordered, rounded so that noise in x does not outweigh y.
    fn rank(&self, face: Side) -> [i64; 4] {
        let grain = 1e-9 * self.mesh.bounds[0].distance(self.mesh.bounds[1]);
        let start = self.mesh.positions[self.mesh.node(face) as usize];
        let end = start + self.mesh.vector(face);
        [start.x, start.y, end.x, end.y].map(|value| (value / grain).round() as i64)
    }

    fn chains(&self) -> Vec<Chain> {
        let mut starts: Vec<Side> = self.faces.keys().copied().collect();
        starts.sort_unstable();
        let mut seen = FxHashSet::default();
        let mut chains = Vec::new();
        for start in starts {
            if seen.contains(&start) {
                continue;
            }
            let ahead = self.follow(start).faces;
            let mut chain = self.follow(self.twin(ahead[ahead.len() - 1]));
            seen.extend(chain.faces.iter().flat_map(|&face| [face, self.twin(face)]));
            if self.heading(&chain).is_backwards() {
                chain.faces = chain.faces.iter().rev().map(|&face| self.twin(face)).collect();
            }
            if chain.is_closed {
                let first = (0..chain.faces.len()).min_by_key(|&i| self.rank(chain.faces[i]));
                chain.faces.rotate_left(first.unwrap_or(0));
            }
            chains.push(chain);
        }
        chains.sort_by_key(|chain| self.rank(chain.faces[0]));
        chains
    }

    fn heading(&self, chain: &Chain) -> Heading {
        Heading::of(chain.faces.iter().map(|&face| self.mesh.vector(face)))
    }

    fn add(
        &self,
        chain: &Chain,
        pairs: &mut Vec<(SplitPair, [Side; 2])>,
        segments: &mut Vec<Segment>,
    ) -> Result<()> {
        let heading = self.heading(chain);
        let mut push = |before: Option<Side>, after: Option<Side>| {
            let leaving = after.or(before.map(|face| self.twin(face)))?;
            self.other_arm.contains_key(&leaving).then(|| {
                pairs.push(self.pair(leaving, before, after, heading));
                pairs.len() as u32 - 1
            })
        };
        let faces = &chain.faces;
        let first = push(faces.last().copied().filter(|_| chain.is_closed), Some(faces[0]));
        let mut start = first;
        for (index, &face) in faces.iter().enumerate() {
            let after = faces.get(index + 1).copied();
            let end =
                if chain.is_closed && after.is_none() { first } else { push(Some(face), after) };
            let interface = self.faces[&face].interface;
            if start.is_none() && end.is_none() {
                let place = self.mesh.describe_side(face);
                return Err(Error::new(format!(
                    "an interface cannot slip {place}: it is a single segment between two tips"
                ))
                .with_help("tips are welded, so mesh it with at least two segments")
                .of_interface(interface));
            }
            segments.push(Segment {
                interface,
                pairs: [start, end],
                ends: self.mesh.edge(face).ends,
            });
            start = end;
        }
        Ok(())
    }

    /// The pair between two faces of a chain. `leaving` is `after`, or else the twin of `before`.
    fn pair(
        &self,
        leaving: Side,
        before: Option<Side>,
        after: Option<Side>,
        heading: Heading,
    ) -> (SplitPair, [Side; 2]) {
        let mesh = self.mesh;
        let vector = |face: Option<Side>| face.map_or(DVec2::ZERO, |face| mesh.vector(face));

        let (left, right) = (leaving, mesh.next(self.twin(leaving)));
        let corners = if after.is_some() { [left, right] } else { [right, left] };
        let interfaces =
            [before, after].into_iter().flatten().map(|face| self.faces[&face].interface);
        let position = mesh.positions[mesh.node(leaving) as usize];
        let pair = SplitPair::new(
            interfaces.min().unwrap_or(0),
            position,
            [before, after].map(vector),
            heading,
        );
        (SplitPair { cells: corners.map(|corner| corner.cell() as u32), ..pair }, corners)
    }
}
