//! A line of nodes along x amid boxes, and the coefficients of its stencil.
//!
//! With the second difference `D`, the consistent mass `M` and the central difference `G` along x, its force is
//!
//! ```text
//! D (A u)  +  M (B u)  +  G (C u)
//! ```
//!
//! where `A`, `B` and `C` act on the nine lines of its cross-section. They are summed over the boxes that
//! the section has, so a surface, a wall of a fault, a wedge and a change of material need no other stencil.
//!
//! Nor does the end of a line. Its missing box has no weight in `D` and `M`, and its missing neighbour has its own
//! `C u`, less the traction that the slopes across the line put on the end.

use glam::{DVec2, DVec3, DVec4};

use crate::form::{Lame, Viscosity};

/// The most nodes in a line. Its sums must stay in the first-level cache.
pub(super) const LONGEST: usize = 254;
/// The fewest: shorter ones are not worth the set-up of their weights.
pub(super) const SHORTEST: usize = 3;
/// The place of a line among the nine of its section, which run along y and then along z.
pub(super) const OWN: usize = 4;
/// Those of its neighbours along y and z.
pub(super) const BESIDE: [usize; 4] = [3, 5, 1, 7];

/// Each component of the displacement is in four terms. The weights of each are a vector, by that component.
///
/// | term | from x | from y | from z |
/// |---|---|---|---|
/// | 0 | `A` of x | `A` of y | `A` of z |
/// | 1 | `B` of x | `B` of y | `B` of z |
/// | 2 | `C` of y | `C` of x | `C` of x |
/// | 3 | `C` of z | `B` of z | `B` of y |
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Section {
    /// For each line, the weights of its difference from the own line, and for that one the weights of its value.
    pub terms: [[DVec3; 4]; 9],
    /// For each line, the weights of its difference in the traction on an end: from x in y and in z, and from y
    /// and from z in x.
    pub end: [DVec4; 9],
    /// The sponge's weights of the differences [beside](BESIDE) it, per metre along x.
    pub sponge: [DVec3; 4],
    /// Its area times the sponge's impedance along x.
    pub impedance: DVec3,
    /// The same terms in fewer operations, if it has boxes of one material on both sides along z.
    pub product: Option<Product>,
}

/// Terms that are products of an operator along y and one along z.
#[derive(Debug, Clone, Copy)]
pub(super) struct Product {
    /// Along y and along z: the weights of the lower and the upper neighbour in `M`, over the own weight, and
    /// that of the lower difference in `D`, over that of the upper.
    pub ratios: [[f64; 3]; 2],
    /// Those of `My Mz` in term 0, of `Dy Mz` and `My Dz` in term 1, of `Gy Mz` and `My Gz` in term 2, and of
    /// `My Gz` and `Gy Gz` in term 3. A face across y adds `Mz` to term 2 and `Gz` to term 3.
    pub weights: [DVec3; 9],
}

impl Product {
    /// From the sides along y and z of the box below the line, and of the one above it. On a face across y, the
    /// missing boxes have no side along y.
    pub fn new(lower: DVec2, upper: DVec2, lame: Lame) -> Self {
        let (mass, cross) = ((lower + upper) / 3.0, 0.25 * (lame.lambda + lame.mu));
        let half_normal = 0.5 * (f64::from(lower.x > 0.0) - f64::from(upper.x > 0.0));
        // The middle lines stand in for the missing ones, so that difference is zero under any weight.
        let [below, above] = [[lower, upper], [upper, lower]]
            .map(|[own, other]| if own.x > 0.0 { own } else { own.with_x(other.x) });
        Self {
            ratios: [0, 1].map(|k| {
                [lower[k] / (6.0 * mass[k]), upper[k] / (6.0 * mass[k]), above[k] / below[k]]
            }),
            weights: [
                modulus(lame, 0) * mass.element_product(),
                modulus(lame, 1) * (mass.y / above.x),
                modulus(lame, 2) * (mass.x / above.y),
                cross * mass.y * DVec3::new(1.0, 1.0, 0.0),
                cross * mass.x * DVec3::Z,
                cross * mass.x * DVec3::X,
                cross * DVec3::new(0.0, 1.0, 1.0),
                -half_normal * mass.y * DVec3::new(lame.lambda, lame.mu, 0.0),
                -half_normal * DVec3::new(0.0, lame.mu, lame.lambda),
            ],
        }
    }
}

/// That of each component, for a slope along an axis.
fn modulus(Lame { lambda, mu }: Lame, axis: usize) -> DVec3 {
    DVec3::splat(mu) + (lambda + mu) * DVec3::AXES[axis]
}

/// Integrals over a cell's cross-section, of the own shape function `N` and another one `O`.
struct Integrals {
    /// `N O`.
    mass: f64,
    /// Along y and z: `N' O'`, `N O'` and `N' O`.
    stiffness: DVec2,
    other_slope: DVec2,
    own_slope: DVec2,
    /// `N' O'`, with the slope of `O` along y and that of `N` along z, and then the reverse.
    crossed: DVec2,
}

impl Integrals {
    fn of_rectangle(ends: [usize; 2], others: [usize; 2], sides: DVec2) -> Self {
        let each = |value: &dyn Fn(usize) -> f64| DVec2::new(value(0), value(1));
        let mass = sides * each(&|k| if others[k] == ends[k] { 1.0 / 3.0 } else { 1.0 / 6.0 });
        let stiffness = each(&|k| if others[k] == ends[k] { 1.0 } else { -1.0 }) / sides;
        let [own, other] = [ends, others].map(|ends| each(&|k| ends[k] as f64 - 0.5));
        let across = DVec2::new(mass.y, mass.x);
        Self {
            mass: mass.element_product(),
            stiffness: stiffness * across,
            other_slope: other * across,
            own_slope: own * across,
            crossed: DVec2::new(other.x * own.y, own.x * other.y),
        }
    }

    /// The triangle is the rectangle without its `missing` corner.
    fn of_triangle(
        ends: [usize; 2],
        others: [usize; 2],
        sides: DVec2,
        missing: [usize; 2],
    ) -> Self {
        let slope = |at: [usize; 2], k: usize| {
            if at[1 - k] == missing[1 - k] { 0.0 } else { 2.0 * at[k] as f64 - 1.0 }
        };
        let [own, other] = [ends, others].map(|at| DVec2::new(slope(at, 0), slope(at, 1)) / sides);
        let area = 0.5 * sides.element_product();
        Self {
            mass: area / if others == ends { 6.0 } else { 12.0 },
            stiffness: area * own * other,
            other_slope: area / 3.0 * other,
            own_slope: area / 3.0 * own,
            crossed: area * DVec2::new(other.x * own.y, own.x * other.y),
        }
    }
}

impl Section {
    /// Adds a box with these sides along y and z, or the wedge that lacks one of its edges. The line is at the low or
    /// the high end of each side. A wedge has no sponge.
    pub fn add(
        &mut self,
        ends: [usize; 2],
        sides: DVec2,
        missing: Option<[usize; 2]>,
        lame: Lame,
        viscosity: Viscosity,
    ) {
        let (Lame { lambda, mu }, modulus) = (lame, |axis: usize| modulus(lame, axis));
        for others in
            [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().filter(|&own| Some(own) != missing)
        {
            let Integrals { mass, stiffness, other_slope: g, own_slope: h, crossed } = match missing
            {
                Some(missing) => Integrals::of_triangle(ends, others, sides, missing),
                None => Integrals::of_rectangle(ends, others, sides),
            };
            let (from_x, to_x) = (0.5 * (mu * g - lambda * h), 0.5 * (lambda * g - mu * h));
            let terms = [
                modulus(0) * mass,
                -(modulus(1) * stiffness.x + modulus(2) * stiffness.y),
                DVec3::new(from_x.x, to_x.x, to_x.y),
                DVec3::new(
                    from_x.y,
                    -(lambda * crossed.x + mu * crossed.y),
                    -(lambda * crossed.y + mu * crossed.x),
                ),
            ];
            let line = place(ends, others);
            self.end[line] += DVec4::new(mu * g.x, mu * g.y, lambda * g.x, lambda * g.y);
            for (index, term) in terms.into_iter().enumerate() {
                // A translation gives no `B`, and this makes that exact.
                self.terms[OWN][index] +=
                    term * [DVec3::ONE, DVec3::ZERO, DVec3::ONE, DVec3::X][index];
                if line != OWN {
                    self.terms[line][index] += term;
                }
            }
        }
        for k in 0..2 {
            self.sponge[2 * k + 1 - ends[k]] +=
                viscosity.along(k + 1) * (0.5 * sides[1 - k] / sides[k]);
        }
        self.impedance += viscosity.impedances(0) * (0.25 * sides.element_product());
    }
}

/// The place in a section of the line at some ends of a box, if the own line is at `own`.
pub(super) fn place(own: [usize; 2], other: [usize; 2]) -> usize {
    OWN + other[0] + 3 * other[1] - own[0] - 3 * own[1]
}

/// Consecutive nodes with one section.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    /// From its rows to those of each line of the section. A missing line has that of the middle line at its z, or zero.
    pub offsets: [i32; 9],
    pub section: u32,
    /// The box before its first node, in the [`Lines::boxes`].
    pub first_box: u32,
    /// From that box, the first of a stretch that has no sponge along x, and the first after the stretch.
    pub plain: [u16; 2],
    /// Whether its first node has no box before it, and its last none after it.
    pub ends: [bool; 2],
}

#[derive(Debug, Default)]
pub(super) struct Lines {
    pub all: Vec<Line>,
    pub sections: Vec<Section>,
    /// For runs of boxes along x: one over the width, a sixth of it, and the sponge's length over it. A box
    /// that is missing has zeros.
    pub boxes: [Vec<f64>; 3],
}

impl Lines {
    pub fn memory_bytes(&self) -> usize {
        size_of_val(&self.all[..])
            + size_of_val(&self.sections[..])
            + 3 * size_of_val(&self.boxes[0][..])
    }
}
