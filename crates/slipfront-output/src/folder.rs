//! A result folder, held by one writer.

use std::fs::{self, File, TryLockError};
use std::io::Read;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;

use crate::error::{Context, Error, Result};
use crate::manifest::{self, CHECKPOINT_FILE};
use crate::record::{RECORD_FILE, RunRecord};
use crate::scratch::Scratch;

use crate::{FORMAT, system, table, vtk};

/// The name of the scenario as it was run.
pub const SCENARIO_FILE: &str = "scenario.toml";
const LOCK_FILE: &str = ".slipfront-lock";
/// Stands in for the list of files in `run.json`, which is written last, while a folder is set up.
const CLAIM_FILE: &str = ".slipfront-claim";

/// What a new run will put in its folder.
#[derive(Debug, Default)]
pub struct Contents {
    /// The scenario, with its paths pointing at the copies of its inputs.
    pub scenario: String,
    /// Each input file, and the place of its copy relative to the folder.
    pub inputs: Vec<(PathBuf, String)>,
    /// The names of all tables, without `.parquet`.
    pub tables: Vec<String>,
    /// Whether it has a cache of its own.
    pub has_cache: bool,
}

impl Contents {
    fn files(&self) -> Vec<String> {
        let mut files: Vec<String> =
            [RECORD_FILE, CHECKPOINT_FILE, SCENARIO_FILE].map(String::from).into();
        files.extend(self.has_cache.then(|| manifest::CACHE_FOLDER.to_owned()));
        files.extend(self.inputs.iter().map(|(_, copy)| copy.clone()));
        files.extend(self.tables.iter().map(|name| format!("{name}.parquet")));
        files.extend(
            vtk::files(|table| self.tables.iter().any(|name| name == table)).map(String::from),
        );
        files
    }
}

/// A result folder that this process alone may write to, until the value is dropped.
#[derive(Debug)]
pub struct ResultFolder {
    path: PathBuf,
    scratch: Scratch,
    files: Vec<String>,
    /// The system releases the lock when the process ends, however it ends.
    lock: Option<File>,
    writing: bool,
}

impl ResultFolder {
    /// Checks, without writing anything, that `create` would not be refused for what `path` holds.
    pub fn check(path: &Path, contents: &Contents, force: bool) -> Result<()> {
        if path.exists() && !path.is_dir() {
            return Err(Error::refused(
                format!("{} is a file, not a folder", path.display()),
                "choose another --out",
            ));
        }
        if path.join(LOCK_FILE).exists() {
            lock(path)?;
        }
        replaceable(path, &contents.files(), force).map(drop)
    }

    /// Takes `path` for a new run. With `force`, first removes what an earlier run wrote there.
    pub fn create(path: &Path, contents: &Contents, force: bool) -> Result<Self> {
        Self::check(path, contents, force)?;
        fs::create_dir_all(path).writing(path)?;
        let mut folder = Self::locked(path, contents.files())?;
        // Another run may have come and gone since the check.
        let earlier = replaceable(path, &folder.files, force)?;
        folder.begin_writing()?;
        // The inputs may be the earlier run's copies, so they are saved before those are removed.
        let mut copies = Vec::new();
        for (source, name) in &contents.inputs {
            let (mut source, target) = (File::open(source).reading(source)?, path.join(name));
            let copy =
                |file: &mut File| std::io::copy(&mut source, file).map(drop).writing(&target);
            copies.push((folder.scratch.prepare(&target, copy)?, target));
        }
        let claimed = [&earlier[..], &folder.files].concat().join("\n");
        folder.scratch.replace(&path.join(CLAIM_FILE), claimed.as_bytes(), false)?;
        // The record goes first, so that a half-removed run is never taken for a whole one.
        for name in earlier.iter().filter(|name| *name == RECORD_FILE).chain(&earlier) {
            manifest::remove(path, name).writing(&path.join(name))?;
        }
        for (copy, target) in copies {
            fs::create_dir_all(target.parent().unwrap_or(path)).writing(&target)?;
            copy.commit(false)?;
        }
        folder.write_scenario(&contents.scenario, false)?;
        Ok(folder)
    }

    /// Takes the folder of an earlier run. Nothing in it changes before [`Self::begin_writing`].
    pub fn open(path: &Path) -> Result<(Self, RunRecord)> {
        RunRecord::read(path)?;
        let mut folder = Self::locked(path, Vec::new())?;
        let record = RunRecord::read(path)?;
        folder.files.clone_from(&record.files);
        Ok((folder, record))
    }

    fn locked(path: &Path, files: Vec<String>) -> Result<Self> {
        Ok(Self {
            lock: lock(path)?,
            path: path.to_owned(),
            scratch: Scratch::of(path),
            files,
            writing: false,
        })
    }

    /// Tidies up after a killed run and makes room for this one's temporary files.
    pub fn begin_writing(&mut self) -> Result<()> {
        self.scratch.recover(&self.path)?;
        self.writing = true;
        fs::write(self.reserve(), [0; 1 << 15]).writing(&self.path)
    }

    /// Space that is given up when the disk is full, so that `run.json` can still say so.
    fn reserve(&self) -> PathBuf {
        self.scratch.root().join("reserve")
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn scratch(&self) -> &Scratch {
        &self.scratch
    }

    /// Whether a second writer is kept out. Some cluster file systems have no locks.
    pub fn is_locked(&self) -> bool {
        self.lock.is_some()
    }

    /// What the file system could not do so far, although the run can go on.
    pub fn warnings(&self) -> Vec<String> {
        self.scratch.warnings()
    }

    /// Replaces `scenario.toml`. If `durable`, waits until it would survive a loss of power.
    pub fn write_scenario(&self, text: &str, durable: bool) -> Result<()> {
        self.scratch.replace(&self.path.join(SCENARIO_FILE), text.as_bytes(), durable)
    }

    /// Replaces `run.json`, filling in the format and the list of files.
    pub fn write_record(&self, record: &RunRecord, durable: bool) -> Result<()> {
        let path = self.path.join(RECORD_FILE);
        let mut record = RunRecord { format: FORMAT, files: self.files.clone(), ..record.clone() };
        // JSON has no infinity.
        record.facts.retain(|_, value| value.is_finite());
        let text = serde_json::to_string_pretty(&record).writing(&path)? + "\n";
        self.scratch.replace(&path, text.as_bytes(), durable).or_else(|error| {
            fs::remove_file(self.reserve()).map_err(|_| error)?;
            self.scratch.replace(&path, text.as_bytes(), durable)
        })?;
        system::remove(&self.path.join(CLAIM_FILE)).writing(&self.path)
    }

    /// Replaces a table that is written whole, such as `rupture`.
    pub fn write_table(&self, name: &str, rows: &RecordBatch, durable: bool) -> Result<()> {
        let path = self.path.join(format!("{name}.parquet"));
        self.scratch
            .prepare(&path, |file| table::encode(file, rows).writing(&path))?
            .commit(durable)
    }

    /// Replaces the VTK file of a table that is written whole, if it has one. The run has reached `time`.
    /// `wait` must return once no table is being merged, since the facets are read back.
    pub fn draw_table(
        &self,
        name: &str,
        rows: &RecordBatch,
        time: f64,
        wait: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        if name == "rupture" && self.files.iter().any(|file| file == vtk::RUPTURE_FILE) {
            wait()?;
            vtk::write_rupture(&self.path, &self.scratch, rows, time)?;
        }
        Ok(())
    }

    /// The copies of the input files, which are all that the list has in subfolders.
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(String::as_str).filter(|name| name.contains('/'))
    }

    /// Waits until the scenario and its inputs would survive a loss of power.
    pub fn sync_inputs(&self) -> Result<()> {
        for name in self.inputs().chain([SCENARIO_FILE]) {
            let path = self.path.join(name);
            self.scratch.sync(&path).writing(&path)?;
            system::sync_folder(path.parent().unwrap_or(&self.path));
        }
        Ok(())
    }
}

impl Drop for ResultFolder {
    fn drop(&mut self) {
        // What cannot be tidied now is tidied by the next writer.
        if self.writing && self.scratch.recover(&self.path).is_ok() {
            let _ = fs::remove_dir(self.scratch.root());
        }
    }
}

/// Locks the folder; `None` on a file system without locks.
fn lock(folder: &Path) -> Result<Option<File>> {
    // Windows does not lock a file that is opened only to append.
    let mut options = File::options();
    let file = options
        .create(true)
        .write(true)
        .truncate(false)
        .open(folder.join(LOCK_FILE))
        .writing(folder)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Err(Error::refused(
            format!("another run is writing to {}", folder.display()),
            "wait until it ends, or choose another folder",
        )),
        Err(TryLockError::Error(_)) => Ok(None),
    }
}

/// The files of an earlier run that must go before `planned` can be written.
fn replaceable(folder: &Path, planned: &[String], force: bool) -> Result<Vec<String>> {
    let claim = fs::read_to_string(folder.join(CLAIM_FILE)).unwrap_or_default();
    let mut earlier: Vec<String> = claim.lines().map(String::from).collect();
    if folder.join(RECORD_FILE).exists() {
        if !force {
            return Err(Error::refused(
                format!("{} already holds the results of a run", folder.display()),
                "choose another --out, replace them with --force, or continue with `slipfront resume`",
            ));
        }
        earlier.extend(RunRecord::read(folder)?.files);
    }
    for name in planned.iter().filter(|name| !earlier.contains(name)) {
        let path = folder.join(name);
        if !manifest::occupants(folder, name).is_empty()
            || (path.is_dir() && name != vtk::SNAPSHOT_FOLDER)
        {
            return Err(Error::refused(
                format!("{} is in the way, and no run is known to have written it", path.display()),
                "move it, or choose another --out; --force removes only files that a run wrote",
            ));
        }
    }
    Ok(earlier)
}

/// The CRC-32 of a file's contents.
pub fn file_checksum(path: &Path) -> Result<u32> {
    let (mut file, mut hasher) = (File::open(path).reading(path)?, crc32fast::Hasher::new());
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer).reading(path)? {
            0 => return Ok(hasher.finalize()),
            count => hasher.update(&buffer[..count]),
        }
    }
}

/// The free bytes on the disk that holds `path`, or will hold it once it is made.
pub fn available_space(path: &Path) -> Option<u64> {
    let path = std::path::absolute(path).ok()?;
    fs4::available_space(path.ancestors().find(|folder| folder.exists())?).ok()
}

#[cfg(test)]
mod tests {
    use std::io::{Seek, Write};

    use super::*;

    #[test]
    fn the_lock_is_not_opened_only_to_append() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = lock(folder.path()).unwrap().unwrap();
        for _ in 0..2 {
            file.rewind().and_then(|()| file.write_all(b"x")).unwrap();
        }
        assert_eq!(file.metadata().unwrap().len(), 1);
    }
}
