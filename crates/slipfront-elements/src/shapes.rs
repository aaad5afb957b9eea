//! Finds the cells that have the same shape, so that they share one stiffness.

use rustc_hash::FxHashMap;
use slipfront_kernels::Form;

/// The distinct shapes met so far. The first of its class stands for all of it.
pub(crate) struct Shapes<F> {
    pub all: Vec<F>,
    by_outline: FxHashMap<u64, u32>,
    recent: [u32; 2],
}

impl<F: Form> Shapes<F> {
    pub fn new() -> Self {
        Self { all: Vec::new(), by_outline: FxHashMap::default(), recent: [0; 2] }
    }

    /// The index of a shape's class.
    #[inline]
    pub fn classify(&mut self, shape: F) -> u32 {
        let matches = |all: &[F], index: u32| {
            all.get(index as usize).is_some_and(|known| known.is_alike(&shape))
        };
        // In a regular mesh a cell is like the one before it, or for triangles the one before that.
        if matches(&self.all, self.recent[0]) {
            return self.recent[0];
        }
        let mut index = self.recent[1];
        if !matches(&self.all, index) {
            let known = self.by_outline.entry(shape.outline()).or_insert(u32::MAX);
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
