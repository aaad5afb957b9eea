//! A named set of cells, edges or points.

/// A named set of cells or edges.
#[derive(Clone, Debug, PartialEq)]
pub struct Group<T> {
    /// Its name.
    pub name: String,
    /// Its number in a Gmsh file, by which it can be found too.
    pub number: Option<i64>,
    /// What it holds.
    pub members: Vec<T>,
}

impl<T> Group<T> {
    /// A group without a number.
    pub fn new(name: impl Into<String>, members: Vec<T>) -> Self {
        Self { name: name.into(), number: None, members }
    }

    pub(crate) fn with_members<U>(&self, members: Vec<U>) -> Group<U> {
        Group { name: self.name.clone(), number: self.number, members }
    }
}

/// The place of the group with a name, or else with that Gmsh number.
pub(crate) fn find<'a, T: 'a>(
    mut groups: impl Iterator<Item = &'a Group<T>> + Clone,
    name: &str,
) -> Option<usize> {
    groups.clone().position(|group| group.name == name).or_else(|| {
        let number = name.parse().ok()?;
        groups.position(|group| group.number == Some(number))
    })
}
