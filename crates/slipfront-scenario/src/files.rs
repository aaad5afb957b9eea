//! Finding and reading the files that a scenario is made of.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::place::Place;
use crate::wording::nearest;
use crate::{Error, Result};

/// A file that the scenario names.
pub(crate) struct NamedFile {
    /// The path of the key that names it, with numbers for items of lists.
    pub key: Vec<String>,
    pub path: PathBuf,
}

/// Reads a text file of at most `limit` bytes. `kind` says what it is, for messages. Also returns
/// whether its code page is a guess.
pub(crate) fn read_text(path: &Path, kind: &str, limit: u64) -> Result<(String, bool)> {
    let name = path.display().to_string();
    let unreadable = |cause: &dyn std::fmt::Display| {
        Error::input(format!("cannot read the {kind} {name}: {cause}"))
    };
    if path.is_dir() {
        return Err(unreadable(&"it is a folder"));
    }
    let file = File::open(path).map_err(|cause| unreadable(&cause).with_hint(near_file(path)))?;
    check_size(&name, kind, file.metadata().map_or(0, |metadata| metadata.len()), limit)?;
    // A pipe states no size.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| unreadable(&cause))?;
    check_size(&name, kind, bytes.len() as u64, limit)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        let error = unreadable(&"it is a workbook, a document or an archive, not plain text");
        return Err(error.with_help("export it as text; for a profile, as CSV"));
    }
    let text = slipfront_text::decode(&bytes).map_err(|cause| unreadable(&cause))?;
    Ok((text.into_owned(), slipfront_text::is_guessed(&bytes)))
}

pub(crate) fn check_size(name: &str, kind: &str, size: u64, limit: u64) -> Result<()> {
    if size <= limit {
        return Ok(());
    }
    Err(Error::input(format!("the {kind} {name} is larger than the limit of {} MiB", limit >> 20)))
}

/// The existing file that `written` means, in a scenario that is in `folder`.
pub(crate) fn locate(written: &str, folder: &Path, place: &Place) -> Result<PathBuf> {
    let portable = written.replace('\\', "/");
    let path = folder.join(&portable);
    if let Some(found) =
        [folder.join(written), path.clone()].into_iter().find(|path| path.is_file())
    {
        return Ok(found);
    }
    if written.contains(char::is_control) {
        return Err(place
            .error("a backslash in this path was read as an escape, such as \\t for a tab")
            .with_help(crate::typos::BACKSLASH));
    }
    if written.is_empty() {
        return Err(place.error("this path is empty"));
    }
    if path.exists() {
        return Err(place.error(format!("{} is a folder or a device, not a file", path.display())));
    }
    let hint = if !cfg!(windows) && portable.get(1..3) == Some(":/") {
        "this path is on a Windows drive; give it relative to the scenario".to_owned()
    } else if Path::new(&portable).is_file() {
        "paths are relative to the scenario, not to the working folder".to_owned()
    } else {
        let hint = crate::typos::in_text(written).map(str::to_owned).or_else(|| near_file(&path));
        hint.unwrap_or_else(|| "paths are relative to the scenario".to_owned())
    };
    Err(place.error(format!("there is no file {}", path.display())).with_help(hint))
}

fn near_file(path: &Path) -> Option<String> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let entries = folder.unwrap_or(Path::new(".")).read_dir().ok()?.flatten().take(1000);
    let mut names: Vec<_> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    let name = path.file_name()?.to_str()?;
    let near = nearest(name, &names).filter(|near| *near != name)?;
    Some(format!("did you mean `{near}`?"))
}
