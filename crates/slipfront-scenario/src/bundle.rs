//! A scenario with the files that it names, for a result folder that can be moved.

use std::path::PathBuf;

use crate::{Scenario, Table, overrides};

/// What to write into a folder so that a scenario runs from there alone.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Bundle {
    /// The scenario as run, with its paths pointing at the copies.
    pub toml: String,
    /// Each file to copy: where it is now, and its path relative to the folder.
    pub files: Vec<(PathBuf, PathBuf)>,
}

impl Scenario {
    /// Points the scenario's paths into `subfolder`, and lists the files to copy there.
    ///
    /// `table` is what [`read`](Self::read) returned, or any table in it. Files keep their names,
    /// unless two have the same one.
    #[doc(hidden)]
    pub fn bundle(&self, table: &Table, subfolder: &str) -> Bundle {
        let mut document = self.document.clone();
        let mut copies: Vec<(PathBuf, String)> = Vec::new();
        for file in table.named_files() {
            let known = copies.iter().find(|(source, _)| *source == file.path);
            let target = known.map(|(_, target)| target.clone()).unwrap_or_else(|| {
                let name = file.path.file_name().unwrap_or_default().to_string_lossy();
                let (mut target, mut count) = (format!("{subfolder}/{name}"), 1);
                // The folder may be moved to a file system that ignores letter case.
                while copies.iter().any(|(_, taken)| taken.to_lowercase() == target.to_lowercase())
                {
                    count += 1;
                    target = format!("{subfolder}/{count}-{name}");
                }
                copies.push((file.path.clone(), target.clone()));
                target
            });
            overrides::set_item(document.as_item_mut(), &file.key, Some(target.into()));
        }
        let files = copies.into_iter().map(|(source, target)| (source, target.into())).collect();
        Bundle { toml: document.to_string(), files }
    }
}
