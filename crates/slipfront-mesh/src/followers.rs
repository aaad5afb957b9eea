//! What the nodes that follow others do to a mesh's faces.

use glam::DVec3;

use crate::face::{Face, NO_NODE};
use crate::mesh::Mesh;
use crate::ties::Tie;

impl Mesh {
    /// The tie of a node, if it follows others.
    pub fn tie_of(&self, node: u32) -> Option<Tie> {
        self.ties.binary_search_by_key(&node, |tie| tie.node).ok().map(|index| self.ties[index])
    }

    /// The nodes that take what acts on a node, with their weights: its leaders, or else itself.
    pub fn carriers(&self, node: u32) -> impl Iterator<Item = (u32, f64)> + Clone + use<> {
        self.tie_of(node).unwrap_or_else(|| Tie::new(node, [(node, 1.0)].into_iter())).leaders()
    }

    /// The [shares](Face::shares) of a face, with those of followers handed to their leaders.
    pub fn shares(&self, face: &Face) -> impl Iterator<Item = (u32, DVec3)> + use<'_> {
        face.shares().flat_map(|(node, outward)| {
            self.carriers(node).map(move |(node, weight)| (node, weight * outward))
        })
    }

    /// A face with each follower moved to its nearest leader, unless nothing is then left of it. Such faces
    /// cover a surface as the true ones do, and meet corner to corner.
    pub(crate) fn conforming(&self, face: &Face) -> Option<Face> {
        let mut moved = Face { nodes: [NO_NODE; 4], ..*face };
        for (&node, &point) in face.nodes.iter().zip(face.points()) {
            let (leader, _) = self.carriers(node).max_by(|a, b| a.1.total_cmp(&b.1))?;
            let image = |at: DVec3, period: &DVec3| {
                at + period * ((point - at).dot(*period) / period.length_squared()).round()
            };
            let place = match leader == node {
                true => point,
                false => self.periods.iter().fold(self.position(leader), image),
            };
            if !moved.points().contains(&place) {
                let next = moved.count();
                moved.nodes[next] = leader;
                moved.corners[next..].fill(place);
            }
        }
        Some(moved).filter(|moved| moved.count() >= face.count().min(3))
    }
}
