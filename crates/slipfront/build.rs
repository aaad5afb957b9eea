//! Builds every file of `scenarios/` into the library.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let package = env::current_dir()?;
    // The package has a link to the repository's folder, which `cargo package` follows. Git on
    // Windows checks the link out as a file.
    let linked = package.join("scenarios");
    let folder = if linked.is_dir() { linked } else { package.join("../../scenarios") };
    println!("cargo::rerun-if-changed=scenarios");
    println!("cargo::rerun-if-changed={}", folder.display());

    let mut files: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort_by(|a, b| a.file_stem().cmp(&b.file_stem()));
    let entry = |file: &PathBuf| {
        format!("({:?}, include_str!({file:?})),\n", file.file_stem().unwrap_or_default())
    };
    let list = format!("&[\n{}]", files.iter().map(entry).collect::<String>());
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("scenarios.rs"), list)
}
