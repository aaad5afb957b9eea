//! The hanging wall and the strike of each connected surface.
//!
//! Both belong to the whole surface. A pair that chose for itself would follow every bump of a vertical or a level one.

use glam::DVec3;

use super::joints::{Joints, NodePair};
use crate::error::{Error, Result, show};
use crate::face::Face;

/// A flat surface whose normal has less than this along an axis is parallel to the axis.
const PARALLEL: f64 = 1e-6;

/// A rough one is too, if that part of its mean normal is within the scatter, and below this: five degrees.
const NEARLY_PARALLEL: f64 = 0.087;

/// A flat one that leans by less than this, half a degree, may owe its lean to rounding.
const SLIGHT: f64 = 0.0087;

/// From pair to pair, a smooth strike turns by at most this much more than the normal, in radians.
const SMOOTH: f64 = 0.17;

/// A vector gives a surface no direction if it is this near to its normal, or no side if it is this near to its plane.
const AMBIGUOUS: f64 = 0.05;

/// What a scenario says of the directions on one interface. Each is a unit vector.
#[derive(Clone, Copy, Debug, Default)]
pub struct Directions {
    /// It points into the hanging wall.
    pub hanging_wall: Option<DVec3>,
    /// Its projection is the strike.
    pub strike: Option<DVec3>,
}

/// Each with its interface.
type Doubts = Vec<(u32, String)>;

/// Orients a pair at the centre of each face, whose `cell` is its interface. Each link joins a face to a neighbour, and
/// tells whether they face the same way. The links are in order.
pub(crate) fn orient_cells(
    faces: &[Face],
    links: &[([u32; 2], bool)],
    given: &[Directions],
) -> Result<(Vec<NodePair>, Doubts)> {
    let pair = |face: &Face| NodePair {
        interface: face.cell,
        nodes: [0; 2],
        cells: [0; 2],
        has_body: [true; 2],
        position: face.centre(),
        normal: face.outward().normalize(),
        strike: DVec3::ZERO,
        area: face.outward().length(),
        arms: Default::default(),
        runs_upwards: false,
    };
    let links: Vec<_> =
        links.iter().map(|&([from, to], agrees)| Link { from, to, agrees }).collect();
    let mut joints = Joints { pairs: faces.iter().map(pair).collect(), ..Joints::default() };
    let doubts = joints.orient_along(&links, given)?;
    Ok((joints.pairs, doubts))
}

impl Joints {
    /// Makes the hanging wall the plus side of every pair, and gives each its strike. Returns any doubts, each with
    /// its interface.
    ///
    /// # Errors
    /// If a given direction says nothing about a surface.
    pub fn orient(&mut self, given: &[Directions]) -> Result<Doubts> {
        self.orient_along(&self.links(), given)
    }

    fn orient_along(&mut self, links: &[Link], given: &[Directions]) -> Result<Doubts> {
        let mut doubts = Vec::new();
        let mut is_seen = vec![false; self.pairs.len()];
        for first in 0..self.pairs.len() {
            if is_seen[first] {
                continue;
            }
            let (members, interface) =
                (self.spread(first, links, &mut is_seen), self.pairs[first].interface);
            let mut patch = Patch { pairs: &mut self.pairs, members, links };
            let Directions { hanging_wall, strike } = given[interface as usize];
            let of_interface = |error: Error| error.of_interface(interface);
            let wall = patch.choose_wall(hanging_wall).map_err(of_interface)?;
            let strike = patch.choose_strike(strike).map_err(of_interface)?;
            doubts.extend([wall, strike].into_iter().flatten().map(|doubt| (interface, doubt)));
        }
        Ok(doubts)
    }

    /// Every two pairs of one interface that share a facet, in order.
    fn links(&self) -> Vec<Link> {
        let mut links = Vec::new();
        for facet in &self.facets {
            let corners = facet.pairs.iter().zip(facet.face.nodes).filter_map(|(&pair, node)| {
                let own = &self.pairs[pair? as usize];
                (own.interface == facet.interface)
                    .then_some((pair?, [own.nodes[0] == node, own.nodes[1] == node]))
            });
            for (from, sides) in corners.clone() {
                let others = corners.clone().filter(|other| other.0 != from);
                links.extend(others.map(|(to, other)| Link { from, to, agrees: sides == other }));
            }
        }
        links.sort_unstable();
        links.dedup();
        links
    }

    /// The pairs that are connected to one, each turned so that its plus side is on the same wall.
    fn spread(&mut self, first: usize, links: &[Link], is_seen: &mut [bool]) -> Vec<usize> {
        let (mut members, mut next) = (vec![(first, false)], 0);
        is_seen[first] = true;
        while let Some(&(pair, is_turned)) = members.get(next) {
            for link in links_from(links, pair) {
                if !std::mem::replace(&mut is_seen[link.to as usize], true) {
                    members.push((link.to as usize, is_turned == link.agrees));
                }
            }
            next += 1;
        }
        members
            .iter()
            .filter(|member| member.1)
            .for_each(|member| NodePair::turn_over(&mut self.pairs[member.0]));
        members.into_iter().map(|member| member.0).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    from: u32,
    to: u32,
    /// Whether their plus sides were on the same wall, before any was turned.
    agrees: bool,
}

fn links_from(links: &[Link], pair: usize) -> impl Iterator<Item = &Link> {
    let later = &links[links.partition_point(|link| (link.from as usize) < pair)..];
    later.iter().take_while(move |link| link.from as usize == pair)
}

/// One connected surface.
struct Patch<'a> {
    pairs: &'a mut [NodePair],
    members: Vec<usize>,
    links: &'a [Link],
}

impl Patch<'_> {
    fn mean(&self, value: impl Fn(DVec3) -> DVec3) -> DVec3 {
        let own = || self.members.iter().map(|&pair| &self.pairs[pair]);
        own().map(|pair| pair.area * value(pair.normal)).sum::<DVec3>()
            / own().map(|pair| pair.area).sum::<f64>()
    }

    /// The mean normal, without the parts that roughness or rounding could explain.
    fn attitude(&self) -> DVec3 {
        let mean = self.mean(|normal| normal);
        let scatter = self.mean(|normal| (normal - mean) * (normal - mean)).map(f64::sqrt);
        let least = scatter.clamp(DVec3::splat(PARALLEL), DVec3::splat(NEARLY_PARALLEL));
        DVec3::select(mean.abs().cmpgt(least), mean, DVec3::ZERO)
    }

    fn place(&self) -> String {
        show(self.pairs[self.members[0]].position)
    }

    /// By default the hanging wall is above, or on a vertical surface towards +y, or else towards +x.
    fn choose_wall(&mut self, given: Option<DVec3>) -> Result<Option<String>> {
        let (attitude, place) = (self.attitude(), self.place());
        let leading =
            |normal: DVec3| [normal.z, normal.y, normal.x].into_iter().find(|part| *part != 0.0);
        let (side, doubt) = match (given, leading(attitude)) {
            (Some(given), _) => {
                let side = self.mean(|normal| normal).dot(given);
                if side.abs() < AMBIGUOUS {
                    let message = format!(
                        "`hanging_wall` points into neither wall of the surface at {place}"
                    );
                    return Err(
                        Error::new(message).with_help("give a vector that is nearer to its normal")
                    );
                }
                (side, None)
            }
            (None, Some(side)) => {
                let upright = leading(attitude.with_z(0.0)).unwrap_or(side);
                let doubt = format!(
                    "is within half a degree of vertical at {place}, and that lean makes its hanging wall the other one than a \
                     vertical surface has. Give `hanging_wall`."
                );
                (side, (side.abs() < SLIGHT && side * upright < 0.0).then_some(doubt))
            }
            (None, None) => {
                let doubt = format!(
                    "faces all ways, so it has no hanging wall. The sign of dip slip follows the normal at {place}; the table \
                     `pairs` has the directions."
                );
                (leading(self.pairs[self.members[0]].normal).unwrap_or(1.0), Some(doubt))
            }
        };
        self.members
            .iter()
            .filter(|_| side < 0.0)
            .for_each(|&pair| NodePair::turn_over(&mut self.pairs[pair]));
        Ok(doubt)
    }

    /// By default the strike is horizontal. Where that would not be smooth, it is the projection of the mean strike, or
    /// of x on a level surface.
    fn choose_strike(&mut self, given: Option<DVec3>) -> Result<Option<String>> {
        let horizontal = |normal: DVec3| normal.cross(DVec3::Z);
        let (attitude, place) = (self.attitude(), self.place());
        // The slopes of a cone cancel in the mean too.
        let slope = self.mean(|normal| DVec3::splat(horizontal(normal).length())).x;
        let is_level = attitude.z != 0.0
            && horizontal(attitude) == DVec3::ZERO
            && slope < 2.0 * NEARLY_PARALLEL;
        if given.is_some_and(|own| own.dot(horizontal(attitude)) < -NEARLY_PARALLEL) {
            let message =
                format!("`strike_direction` would turn up dip downwards on the surface at {place}");
            return Err(Error::new(message).with_help("reverse it: it is the way in which the hanging wall moves in right-lateral slip, opposite to the strike of Aki and Richards"));
        }
        let is_smooth = |&pair: &usize| {
            let own = self.pairs[pair].normal;
            horizontal(own).length() > PARALLEL
                && links_from(self.links, pair).map(|link| self.pairs[link.to as usize].normal).all(
                    |other| {
                        horizontal(own).angle_between(horizontal(other))
                            <= SMOOTH + 2.0 * own.angle_between(other).min(0.7)
                    },
                )
        };
        let reference = given.or_else(|| {
            (is_level || !self.members.iter().all(is_smooth))
                .then(|| horizontal(attitude).normalize_or(DVec3::X))
        });
        let mut unclear = Vec::new();
        for &pair in &self.members {
            let NodePair { normal, position, strike, .. } = &mut self.pairs[pair];
            let along = reference
                .map_or(horizontal(*normal).normalize(), |own| own.reject_from_normalized(*normal));
            unclear.extend((along.length() < 4.0 * AMBIGUOUS).then_some(*position));
            *strike = along.normalize_or(normal.any_orthonormal_vector()) + DVec3::ZERO;
        }
        if given.is_some() && unclear.len() == self.members.len() {
            let message = format!("`strike_direction` is nearly normal to the surface at {place}");
            return Err(Error::new(message).with_help("give a vector that lies along it"));
        }
        let is_slight = reference.is_none() && slope < SLIGHT;
        Ok(match unclear.first() {
            Some(&at) => Some(format!(
                "has no smooth strike: it turns abruptly near {}. Give a `strike_direction` that is nowhere normal to it, \
                 or divide it into several interfaces.",
                show(at)
            )),
            None => is_slight.then(|| {
                format!("is within half a degree of level at {place}, and that slope sets its strike. Give `strike_direction`.")
            }),
        })
    }
}
