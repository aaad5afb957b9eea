//! Finds the cells that have the same shape, so that they share one stiffness.

use glam::DVec2;
use rustc_hash::FxHashMap;
use slipfront_kernels::Shape;

/// Shapes this close, relative to their size, are one. It absorbs the rounding of coordinates in
/// generated meshes and in text files.
const TOLERANCE: f64 = 1e-9;

/// The distinct shapes met so far. The first of its class stands for all of it.
#[derive(Default)]
pub(crate) struct Shapes {
    pub all: Vec<Shape>,
    by_outline: FxHashMap<u64, u32>,
    recent: [u32; 2],
}

impl Shapes {
    /// The index of a shape's class.
    #[inline]
    pub fn classify(&mut self, shape: Shape) -> u32 {
        let matches = |all: &[Shape], index: u32| {
            all.get(index as usize).is_some_and(|known| known.is_like(&shape, TOLERANCE))
        };
        // In a regular mesh a cell is like the one before it, or for triangles the one before that.
        if matches(&self.all, self.recent[0]) {
            return self.recent[0];
        }
        let mut index = self.recent[1];
        if !matches(&self.all, index) {
            let known = self.by_outline.entry(outline(&shape)).or_insert(u32::MAX);
            if !matches(&self.all, *known) {
                *known = self.all.len() as u32;
                self.all.push(shape);
            }
            index = *known;
        }
        self.recent = [index, self.recent[0]];
        index
    }
}

/// A hash of the corners rounded to about a millionth of the size.
fn outline(shape: &Shape) -> u64 {
    // The odd factors keep round numbers away from the edges of the rounding.
    let size = (1.37 * shape.corners()[1].abs().max_element()).to_bits() >> 52;
    let unit = f64::from_bits(size << 52) * 1.13e-6;
    let rounded = shape.corners().map(|corner| (corner / unit).round());
    let numbers = rounded.iter().flat_map(DVec2::to_array).map(|number| number as i64 as u64);
    numbers.fold(size, |hash, number| {
        (hash ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
    })
}
