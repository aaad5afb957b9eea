//! The sides of the cells, level by level.
//!
//! The block's own cells are on rung 0. Beside a dipping fault they have a short side, which doubles alone until the
//! cells are nearly cubes. A box of smaller cells halves that side last.

/// A side doubles early as long as that leaves it within this multiple of the block's size.
const NEARLY_CUBIC: f64 = 1.25;

#[derive(Clone, Copy)]
pub(super) struct Ladder {
    size: f64,
    /// How often each side doubles early.
    early: [f64; 3],
}

impl Ladder {
    /// For a block of some `size`, whose own cells have these sides.
    pub fn new(size: f64, sides: [f64; 3]) -> Self {
        Self { size, early: sides.map(|side| (NEARLY_CUBIC * size / side).log2().floor().max(0.0)) }
    }

    /// The rung of the cubes that have the block's size.
    pub fn cubes(self) -> f64 {
        self.early.into_iter().fold(0.0, f64::max)
    }

    /// The highest rung whose cells are within a size.
    pub fn rung_of(self, size: f64) -> f64 {
        let doublings = ((size / self.size).log2() + 1e-6).floor();
        if doublings < 0.0 { doublings } else { doublings + self.cubes() }
    }

    /// The sides on a rung, as multiples of those on rung 0.
    pub fn scales(self, rung: f64) -> [f64; 3] {
        let doublings = |early: f64| match rung < 0.0 {
            true => (rung + early).min(0.0),
            false => rung.min(early) + (rung - self.cubes()).max(0.0),
        };
        self.early.map(|early| doublings(early).exp2())
    }

    /// Whether each side doubles from a rung to the next.
    pub fn doubles(self, rung: f64) -> [bool; 3] {
        let [own, next] = [rung, rung + 1.0].map(|rung| self.scales(rung));
        [0, 1, 2].map(|axis| next[axis] > own[axis])
    }
}
