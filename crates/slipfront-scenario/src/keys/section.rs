//! The declaration of one table.

use super::key::{Key, ValueType};

/// The declaration of one table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Section {
    pub name: String,
    pub doc: String,
    pub keys: Vec<Declared>,
    pub variants: Vec<Variant>,
    pub children: Vec<Section>,
    /// The built-in keys whose names a user's plugin has taken.
    pub displaced: Vec<Key>,
    pub owner: Owner,
}

/// The plugin that has declared a name.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Owner {
    pub name: String,
    pub is_built_in: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Declared {
    pub key: Key,
    /// The index of the variant that the key belongs to, if it is not common to all.
    pub variant: Option<usize>,
    /// Whether this is a selector that only its variants declare.
    pub is_implied: bool,
    pub owner: Owner,
}

#[derive(Debug, Clone)]
pub(crate) struct Variant {
    pub selector: &'static str,
    pub name: String,
    pub doc: String,
    pub owner: Owner,
}

impl Section {
    /// Fails with the owner of the key or table that has the name already.
    pub(super) fn add(&mut self, new: Declared) -> Result<(), Owner> {
        if let Some(child) = self.children.iter().find(|child| child.name == new.key.name) {
            return Err(child.owner.clone());
        }
        let exclude_each_other = |old: &Declared| match (old.variant, new.variant) {
            (Some(a), Some(b)) => a != b && self.variants[a].selector == self.variants[b].selector,
            _ => false,
        };
        match self
            .keys
            .iter()
            .position(|old| old.key.name == new.key.name && !exclude_each_other(old))
        {
            None => self.keys.push(new),
            Some(index)
                if self.keys[index].is_implied
                    && new.variant.is_none()
                    && new.key.kind == ValueType::Choice =>
            {
                self.keys[index] = new
            }
            Some(index) => return Err(self.keys[index].owner.clone()),
        }
        Ok(())
    }

    pub fn child(&self, name: &str) -> Option<&Section> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The declaration of the table at a path of actual names.
    pub fn find(&self, path: &[impl AsRef<str>]) -> Option<&Section> {
        path.iter()
            .try_fold(self, |section, name| section.child(name.as_ref()).or(section.child("*")))
    }

    /// The keys of one variant, or those common to all.
    pub fn keys_of(&self, variant: Option<usize>) -> impl Iterator<Item = &Key> {
        self.keys.iter().filter(move |declared| declared.variant == variant).map(|d| &d.key)
    }

    /// The words that `key` takes: its own, and the names of the variants that it selects.
    pub fn words(&self, key: &Key) -> Vec<&str> {
        let mut words = key.words.to_vec();
        for variant in self.variants.iter().filter(|variant| variant.selector == key.name) {
            if !words.contains(&variant.name.as_str()) {
                words.push(&variant.name);
            }
        }
        words
    }

    pub fn is_selector(&self, name: &str) -> bool {
        self.variants.iter().any(|variant| variant.selector == name)
    }

    /// The keys that apply when each selector has the word that `chosen` gives, or its default.
    pub fn active<'a>(&self, chosen: impl Fn(&str) -> Option<&'a str>) -> Vec<&Key> {
        let is_chosen = |variant: &Variant| {
            let selector = self.keys_of(None).find(|key| key.name == variant.selector);
            chosen(variant.selector).or(selector.and_then(Key::default_word)) == Some(&variant.name)
        };
        let applies =
            |d: &&Declared| d.variant.is_none_or(|index| is_chosen(&self.variants[index]));
        self.keys.iter().filter(applies).map(|declared| &declared.key).collect()
    }

    /// This table and all below it, each with its path.
    pub fn walk<'a>(&'a self, path: Vec<&'a str>) -> Vec<(Vec<&'a str>, &'a Section)> {
        let below =
            self.children.iter().flat_map(|child| child.walk([&path[..], &[&child.name]].concat()));
        std::iter::once((path.clone(), self)).chain(below).collect()
    }
}
