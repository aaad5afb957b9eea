//! The calls on which file systems differ. Tests make them fail as other systems do.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

/// Windows refuses this for a folder in which any file is open, so close those first.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    injected("rename", from)?;
    fs::rename(from, to)
}

/// Removes a file or a tree, if it is there. NFS refuses a tree in which a reader holds a file.
pub(crate) fn remove(path: &Path) -> io::Result<()> {
    injected("remove", path)?;
    match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

/// Waits until a file's contents are on the disk. Returns whether the file system can promise that.
pub(crate) fn sync(path: &Path) -> io::Result<bool> {
    let file = File::options().write(true).open(path)?;
    match injected("sync", path).and_then(|()| file.sync_data()) {
        Err(error) if is_unsupported(&error) => {
            plain_sync(&file);
            Ok(false)
        }
        result => result.map(|()| true),
    }
}

/// Waits until a folder's names are on the disk, on the systems that offer this.
pub(crate) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod unix {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    use rustix::io::Errno;

    use super::*;

    /// Swaps two names in one step.
    pub(crate) fn exchange(one: &Path, other: &Path) -> io::Result<()> {
        injected("exchange", one)?;
        Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
    }

    pub(super) fn is_unsupported(error: &io::Error) -> bool {
        let codes = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL, Errno::NOTTY];
        Errno::from_io_error(error).is_some_and(|code| codes.contains(&code))
    }

    /// On macOS the standard library asks for `F_FULLFSYNC`, which SMB lacks. `fsync` still hands the
    /// data to the server, but cannot promise that they are on its disk.
    pub(super) fn plain_sync(file: &File) {
        let _ = rustix::fs::fsync(file);
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
pub(crate) use unix::exchange;
#[cfg(any(target_os = "linux", target_os = "macos"))]
use unix::{is_unsupported, plain_sync};

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(crate) fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn is_unsupported(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn plain_sync(_: &File) {}

#[cfg(not(test))]
fn injected(_call: &str, _path: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(test)]
type Fault = fn(&str, &Path) -> io::Result<()>;

#[cfg(test)]
thread_local! {
    /// Decides, from the name of a call and its path, whether it fails on this thread.
    pub(crate) static FAULT: std::cell::Cell<Fault> = const { std::cell::Cell::new(|_, _| Ok(())) };
}

#[cfg(test)]
fn injected(call: &str, path: &Path) -> io::Result<()> {
    FAULT.get()(call, path)
}
