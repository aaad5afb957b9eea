//! A named set of cells, edges or points.

use std::ops::Range;

use crate::error::Error;
use crate::face::NO_NODE;

/// A named set of cells or edges.
#[derive(Clone, Debug, PartialEq)]
pub struct Group<T> {
    /// Its name.
    pub name: String,
    /// Its number in a Gmsh file, by which it can be found too.
    pub number: Option<i64>,
    /// What it holds.
    pub members: Vec<T>,
    /// Why it cannot be used, to follow its name in a message. That is an error only once a scenario names it.
    pub(crate) flaw: Option<Error>,
}

impl<T> Group<T> {
    /// A group without a number.
    pub fn new(name: impl Into<String>, members: Vec<T>) -> Self {
        Self { name: name.into(), number: None, members, flaw: None }
    }

    pub(crate) fn with_members<U>(&self, members: Vec<U>) -> Group<U> {
        Group { name: self.name.clone(), number: self.number, members, flaw: None }
    }
}

impl Group<u32> {
    /// The new rows of its cells, as sorted runs.
    pub(crate) fn runs(&self, cell_rows: &[u32]) -> Group<Range<u32>> {
        let mut rows: Vec<u32> =
            self.members.iter().map(|&cell| cell_rows[cell as usize]).collect();
        rows.sort_unstable();
        let runs = rows.chunk_by(|a, b| b - a <= 1);
        self.with_members(runs.map(|run| run[0]..run[run.len() - 1] + 1).collect())
    }
}

/// The group with a name, or else with that Gmsh number.
pub(crate) fn find<'a, T>(groups: &'a [Group<T>], name: &str) -> Option<&'a Group<T>> {
    groups.iter().find(|group| group.name == name).or_else(|| {
        let number = name.parse().ok()?;
        groups.iter().find(|group| group.number == Some(number))
    })
}

pub(crate) fn names<T>(groups: &[Group<T>]) -> Vec<&str> {
    groups.iter().map(|group| group.name.as_str()).collect()
}

/// For each old index, its place in `order`, or [`NO_NODE`].
pub(crate) fn invert(order: &[u32], count: usize) -> Vec<u32> {
    let mut rows = vec![NO_NODE; count];
    for (row, &old) in order.iter().enumerate() {
        rows[old as usize] = row as u32;
    }
    rows
}
