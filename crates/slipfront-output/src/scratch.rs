//! The scratch folder, where files are made before they take their place in one step.
//!
//! It lies beside the tables and never inside a folder of parts, where readers would trip over it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::error::{Context, Result};

/// The scratch folder of one result folder.
#[derive(Clone, Debug)]
pub(crate) struct Scratch(PathBuf);

impl Scratch {
    pub(crate) fn of(folder: &Path) -> Self {
        Self(folder.join(".slipfront-scratch"))
    }

    pub(crate) fn root(&self) -> &Path {
        &self.0
    }

    /// Where `target` is while it is at `stage`.
    pub(crate) fn path(&self, target: &Path, stage: &str) -> PathBuf {
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        self.0.join(format!("{name}.{stage}"))
    }

    /// Makes a file for `target` out of readers' sight. A failure leaves nothing behind.
    pub(crate) fn prepare(
        &self,
        target: &Path,
        fill: impl FnOnce(&mut File) -> Result<()>,
    ) -> Result<Prepared> {
        let prepared = Prepared { path: self.path(target, "new"), target: target.to_owned() };
        fill(&mut create(&prepared.path).writing(target)?)?;
        Ok(prepared)
    }

    /// Replaces `target` with `bytes`.
    pub(crate) fn replace(&self, target: &Path, bytes: &[u8], durable: bool) -> Result<()> {
        self.prepare(target, |file| file.write_all(bytes).writing(target))?.commit(durable)
    }

    /// Puts `new` in place of `target` when one is a file and the other a folder, which a rename cannot do.
    pub(crate) fn swap(&self, new: &Path, target: &Path) -> Result<()> {
        if exchange(new, target).is_ok() {
            return remove(new).writing(target);
        }
        // Network file systems have no exchange. `recover` completes these steps after a kill.
        let (ready, old) = (self.path(target, "ready"), self.path(target, "old"));
        fs::rename(new, &ready)
            .and_then(|()| fs::rename(target, &old))
            .and_then(|()| fs::rename(&ready, target))
            .and_then(|()| remove(&old))
            .writing(target)
    }

    /// Completes a swap that a kill cut short, then empties the scratch folder.
    pub(crate) fn recover(&self, folder: &Path) -> Result<()> {
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            if let Some(name) = entry.file_name().to_string_lossy().strip_suffix(".ready") {
                let target = folder.join(name);
                if !target.exists() {
                    fs::rename(entry.path(), &target).writing(&target)?;
                }
            }
        }
        remove(&self.0).and_then(|()| fs::create_dir(&self.0)).writing(folder)
    }
}

/// A complete file that is not yet in its place. Dropping it gives its space back.
#[derive(Debug)]
pub(crate) struct Prepared {
    path: PathBuf,
    target: PathBuf,
}

impl Prepared {
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Puts the file in place. If `durable`, waits until it would survive a loss of power.
    pub(crate) fn commit(self, durable: bool) -> Result<()> {
        if durable {
            sync(&self.path).writing(&self.target)?;
        }
        fs::rename(&self.path, &self.target).writing(&self.target)?;
        if durable && let Some(folder) = self.target.parent() {
            sync_folder(folder);
        }
        Ok(())
    }
}

impl Drop for Prepared {
    fn drop(&mut self) {
        // After a commit there is nothing here, and the next run clears whatever is left.
        let _ = fs::remove_file(&self.path);
    }
}

/// Makes an empty file that can also be read back.
pub(crate) fn create(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(true).open(path)
}

/// Waits until a file's contents are on the disk.
pub(crate) fn sync(file: &Path) -> io::Result<()> {
    File::options().write(true).open(file)?.sync_data()
}

/// Waits until a folder's names are on the disk, on the systems that offer this.
pub(crate) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Removes a file or a tree, if it is there.
pub(crate) fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swap_that_was_cut_short_is_completed() {
        let folder = tempfile::tempdir().unwrap();
        let (scratch, target) = (Scratch::of(folder.path()), folder.path().join("series.parquet"));
        scratch.recover(folder.path()).unwrap();
        fs::write(scratch.path(&target, "ready"), "merged").unwrap();
        fs::create_dir(scratch.path(&target, "old")).unwrap();
        scratch.recover(folder.path()).unwrap();
        assert_eq!(fs::read_to_string(&target).unwrap(), "merged");
        assert_eq!(fs::read_dir(scratch.root()).unwrap().count(), 0);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_full_disk_is_named_and_the_old_file_stays() {
        let folder = tempfile::tempdir().unwrap();
        let (scratch, target) = (Scratch::of(folder.path()), folder.path().join("run.json"));
        scratch.recover(folder.path()).unwrap();
        scratch.replace(&target, b"old", true).unwrap();
        std::os::unix::fs::symlink("/dev/full", scratch.path(&target, "new")).unwrap();
        let message = scratch.replace(&target, b"new", false).unwrap_err().to_string();
        assert!(message.ends_with("run.json: the disk is full"), "{message}");
        assert_eq!(fs::read(&target).unwrap(), b"old");
    }
}
