//! How a value is kept in a checkpoint.

use glam::{DVec2, DVec3};

/// A component or resource that changes during a run, and so belongs in a checkpoint.
pub trait Saved {
    /// Calls `each` on every number that changes, always in the same order. The one method both
    /// saves and restores.
    fn visit(&mut self, each: &mut impl FnMut(&mut f64));
}

impl Saved for f64 {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(self);
    }
}

impl Saved for DVec2 {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.x);
        each(&mut self.y);
    }
}

impl Saved for DVec3 {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.as_mut().visit(each);
    }
}

impl<T: Saved> Saved for [T] {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.iter_mut().for_each(|item| item.visit(each));
    }
}

impl<T: Saved, const N: usize> Saved for [T; N] {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self[..].visit(each);
    }
}
