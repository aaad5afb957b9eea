//! The scratch folder, where files are made before they take their place in one step.
//!
//! It lies beside the tables and never inside a folder of parts, where readers would trip over it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Context, Result};
use crate::system::{self, exchange, rename};

/// The scratch folder of one result folder.
#[derive(Clone, Debug)]
pub(crate) struct Scratch {
    root: PathBuf,
    /// What the file system could not do, although the run can go on.
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Scratch {
    pub(crate) fn of(folder: &Path) -> Self {
        Self { root: folder.join(".slipfront-scratch"), warnings: Arc::default() }
    }

    pub(crate) fn warn(&self, warning: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Waits until a file's contents are on the disk, as far as the file system allows.
    pub(crate) fn sync(&self, file: &Path) -> io::Result<()> {
        if !system::sync(file)? {
            self.warn("this file system cannot force data to the disk, so a loss of power may cost the latest checkpoint".into());
        }
        Ok(())
    }

    /// Removes something in the scratch folder. What a reader still holds is moved out of the way.
    fn discard(&self, path: &Path) -> io::Result<()> {
        let Err(error) = system::remove(path) else { return Ok(()) };
        let mut places = (0..).map(|count| self.root.join(format!("held-{count}")));
        let place = places.find(|place| !place.exists() || place == path).unwrap_or_default();
        fs::rename(path, place).map_err(|_| error)?;
        self.warn(format!(
            "another program still holds an old part of a table. The results are complete; delete {} when it has ended",
            self.root.display()
        ));
        Ok(())
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    /// Where `target` is while it is at `stage`.
    pub(crate) fn path(&self, target: &Path, stage: &str) -> PathBuf {
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        self.root.join(format!("{name}.{stage}"))
    }

    /// Makes a file for `target` out of readers' sight. A failure leaves nothing behind.
    pub(crate) fn prepare(
        &self,
        target: &Path,
        fill: impl FnOnce(&mut File) -> Result<()>,
    ) -> Result<Prepared> {
        let prepared = Prepared {
            path: self.path(target, "new"),
            target: target.to_owned(),
            scratch: self.clone(),
        };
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
            return self.discard(new).writing(target);
        }
        // Network file systems have no exchange. `recover` completes these steps after a kill.
        let (ready, old) = (self.path(target, "ready"), self.path(target, "old"));
        rename(new, &ready).writing(target)?;
        if let Err(error) = rename(target, &old) {
            // The target is whole, and `recover` must not take this for a swap that was cut short.
            return self.discard(&ready).and(Err(error)).writing(target);
        }
        rename(&ready, target).and_then(|()| self.discard(&old)).writing(target)
    }

    /// Completes a swap that a kill cut short, then empties the scratch folder.
    pub(crate) fn recover(&self, folder: &Path) -> Result<()> {
        for entry in fs::read_dir(&self.root).into_iter().flatten().flatten() {
            if let Some(name) = entry.file_name().to_string_lossy().strip_suffix(".ready") {
                let target = folder.join(name);
                if !target.exists() {
                    fs::rename(entry.path(), &target).writing(&target)?;
                }
            }
        }
        if !fs::symlink_metadata(&self.root).is_ok_and(|metadata| metadata.is_dir()) {
            return system::remove(&self.root)
                .and_then(|()| fs::create_dir(&self.root))
                .writing(folder);
        }
        let entries: Vec<_> = fs::read_dir(&self.root).writing(folder)?.flatten().collect();
        entries.iter().try_for_each(|entry| self.discard(&entry.path())).writing(folder)
    }
}

/// A complete file that is not yet in its place. Dropping it gives its space back.
#[derive(Debug)]
pub(crate) struct Prepared {
    path: PathBuf,
    target: PathBuf,
    scratch: Scratch,
}

impl Prepared {
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Puts the file in place. If `durable`, waits until it would survive a loss of power.
    pub(crate) fn commit(self, durable: bool) -> Result<()> {
        if durable {
            self.scratch.sync(&self.path).writing(&self.target)?;
        }
        fs::rename(&self.path, &self.target).writing(&self.target)?;
        if durable && let Some(folder) = self.target.parent() {
            system::sync_folder(folder);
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
