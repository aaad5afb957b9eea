//! The names of exported files.

use std::path::PathBuf;

use slipfront_core::{Error, Result};

pub(super) fn refuse_clashes(
    stations: &[PathBuf],
    contours: &[PathBuf],
    force: bool,
) -> Result<()> {
    if let Some(file) = contours.iter().chain(stations).find(|file| file.exists() && !force) {
        return Err(Error::input(format!("{} exists", file.display()))
            .with_help("replace it with --force, or choose another --out"));
    }
    let is_contour =
        |file: &&PathBuf| contours.iter().any(|other| other.as_os_str().eq_ignore_ascii_case(file));
    match stations.iter().find(is_contour) {
        Some(file) => Err(Error::input(format!(
            "{} would be both a station file and a contour file",
            file.display()
        ))
        .with_help("rename the probe")),
        None => Ok(()),
    }
}

/// A file name for each probe that stays in the folder and differs from the others in any letter case.
pub(super) fn file_names<'a>(probes: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for probe in probes {
        let mut name = probe.replace(|c: char| !c.is_alphanumeric() && !"+-._".contains(c), "_");
        while names.iter().any(|taken| taken.to_lowercase() == name.to_lowercase()) {
            name.push('_');
        }
        names.push(name);
    }
    names
}

#[cfg(test)]
mod tests {
    #[test]
    fn probe_names_cannot_leave_the_folder_or_collide() {
        let names = super::file_names(["../up", "x-4.5", "X-4.5", "a b", "a/b"].into_iter());
        assert_eq!(names, [".._up", "x-4.5", "X-4.5_", "a_b", "a_b_"]);
    }
}
