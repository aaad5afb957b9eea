//! Which files in a folder a run wrote, so that `--force` removes those and no others.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use crate::{table, vtk};

/// What stands under `name` and could have come from a run: a file, or the parts or snapshots in a folder.
///
/// Names come from `run.json`, which anybody can edit, so those that lead out of the folder hold nothing.
pub(crate) fn occupants(folder: &Path, name: &str) -> Vec<PathBuf> {
    let mut path = folder.to_owned();
    for component in Path::new(name).components() {
        if !matches!(component, Component::Normal(_)) || (path != folder && path.is_symlink()) {
            return Vec::new();
        }
        path.push(component);
    }
    match fs::symlink_metadata(&path) {
        Ok(metadata) if metadata.is_dir() => {
            let ours = |name: &str| {
                table::part_end(name).is_some()
                    || vtk::snapshot_index(name).is_some()
                    || name.ends_with(".cache")
            };
            let entries = fs::read_dir(&path).into_iter().flatten().flatten();
            entries
                .filter(|entry| ours(&entry.file_name().to_string_lossy()))
                .map(|entry| entry.path())
                .collect()
        }
        Ok(_) => vec![path],
        Err(_) => Vec::new(),
    }
}

/// Removes what a run wrote under `name`, and the folders that this leaves empty.
pub(crate) fn remove(folder: &Path, name: &str) -> io::Result<()> {
    for file in occupants(folder, name) {
        match fs::remove_file(&file) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        for parent in file.ancestors().skip(1).take_while(|parent| *parent != folder) {
            if fs::remove_dir(parent).is_err() {
                break;
            }
        }
    }
    Ok(())
}

pub(crate) const CHECKPOINT_FILE: &str = "checkpoint.bin";
/// The folder of the files that only save work.
pub const CACHE_FOLDER: &str = "cache";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_lead_out_of_the_folder_remove_nothing() {
        let root = tempfile::tempdir().unwrap();
        let (folder, thesis) = (root.path().join("run"), root.path().join("thesis.tex"));
        fs::create_dir(&folder).unwrap();
        fs::write(&thesis, "years of work").unwrap();
        #[cfg(unix)]
        std::os::unix::fs::symlink(root.path(), folder.join("inputs")).unwrap();
        for name in ["../thesis.tex", thesis.to_str().unwrap(), "inputs/thesis.tex", "", "."] {
            remove(&folder, name).unwrap();
        }
        assert!(thesis.exists() && folder.exists());
    }
}
