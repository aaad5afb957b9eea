//! A named set of cells, edges or points.

use std::ops::Range;

use crate::error::{Error, Result};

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

/// The place of the group with a name, or else with that Gmsh number.
pub(crate) fn find<T>(groups: &[Group<T>], name: &str) -> Option<usize> {
    groups.iter().position(|group| group.name == name).or_else(|| {
        let number = name.parse().ok()?;
        groups.iter().position(|group| group.number == Some(number))
    })
}

pub(crate) fn names<T>(groups: &[Group<T>]) -> Vec<&str> {
    groups.iter().map(|group| group.name.as_str()).collect()
}

/// The curves of a mesh in the plane, or the surfaces of a solid.
#[derive(Clone, Debug)]
pub(crate) struct FaceGroups<T> {
    pub groups: Vec<Group<T>>,
    /// Why each cannot be used, to follow its name in a message. It is an error only once the group is named.
    flaws: Vec<Option<Error>>,
}

/// What a group of such faces is called.
pub(crate) trait GroupFace: Clone {
    const GROUP: &str;
}

impl<T> Default for FaceGroups<T> {
    fn default() -> Self {
        Self { groups: Vec::new(), flaws: Vec::new() }
    }
}

impl<T: GroupFace> FaceGroups<T> {
    pub fn push(&mut self, group: Group<T>, flaw: Option<Error>) {
        self.groups.push(group);
        self.flaws.push(flaw);
    }

    pub fn has(&self, name: &str) -> bool {
        find(&self.groups, name).is_some()
    }

    pub fn get(&self, name: &str) -> Result<&[T]> {
        let kind = T::GROUP;
        let Some(index) = find(&self.groups, name) else {
            let help = match names(&self.groups).join("`, `") {
                names if names.is_empty() => {
                    format!("it has no {kind}s; in Gmsh, add a physical {kind}")
                }
                names => format!("its {kind}s are `{names}`"),
            };
            return Err(Error::new(format!("the mesh has no {kind} `{name}`")).with_help(help));
        };
        match self.flaws[index].clone() {
            None => Ok(&self.groups[index].members),
            Some(flaw) => Err(flaw.about(&format!("the {kind} `{name}`"))),
        }
    }

    pub fn alias(&mut self, name: &str, alias: &str) {
        if let Some(faces) = self.get(name).ok().filter(|_| !self.has(alias)) {
            self.push(Group::new(alias, faces.to_vec()), None);
        }
    }
}
