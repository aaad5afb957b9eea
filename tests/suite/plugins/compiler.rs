//! Compiles a crate outside the workspace against the libraries that this test was linked with.
//! Cargo would give such a crate a build of its own, and compile every dependency again.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

/// The sources of a crate, in a temporary folder.
pub struct OutsideCrate(TempDir);

impl OutsideCrate {
    pub fn new() -> Self {
        let this = Self(tempfile::tempdir().unwrap());
        // The derive macros of `bevy_ecs` look in the manifest for the name of their crate.
        let manifest = "[package]\nname = \"outside\"\n\n[dependencies]\nslipfront = \"*\"\n";
        this.write("Cargo.toml", manifest);
        this
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// Runs the compiler, which sees only the named `dependencies`. Fails with its messages.
    pub fn compile(&self, dependencies: &[&str], arguments: &[&str]) -> Result<(), String> {
        let test = env::current_exe().unwrap();
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.current_dir(self.0.path()).env("CARGO_MANIFEST_DIR", self.0.path());
        rustc.args(["--edition=2024", "--crate-name=outside"]).args(arguments);
        rustc.arg(format!("-Ldependency={}", test.parent().unwrap().display()));
        for name in dependencies {
            rustc.arg(format!("--extern={name}={}", library(name, &test).display()));
        }
        let output = rustc.output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        if output.status.success() { Ok(()) } else { Err(messages.into_owned()) }
    }
}

/// The last build of `slipfront` before the test was linked, or the build of a library that it uses.
fn library(name: &str, test: &Path) -> PathBuf {
    let modified = |path: &Path| path.metadata().unwrap().modified().unwrap();
    let files = fs::read_dir(test.parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
    // A library's metadata names the file of each of its dependencies by its hash.
    let user = (name != "slipfront")
        .then(|| fs::read(library("slipfront", test).with_extension("rmeta")).unwrap());
    let is_used = |file: &str| {
        let hash = file.trim_end_matches(".rlib").rsplit('-').next().unwrap().as_bytes();
        user.as_ref().is_none_or(|user| user.windows(hash.len()).any(|bytes| bytes == hash))
    };
    let is_candidate = |path: &PathBuf| {
        let file = path.file_name().unwrap().to_string_lossy();
        file.starts_with(&format!("lib{name}-"))
            && file.ends_with(".rlib")
            && modified(path) <= modified(test)
            && is_used(&file)
    };
    let found = files.filter(is_candidate).max_by_key(|path| modified(path));
    found.unwrap_or_else(|| panic!("no build of `{name}` lies beside {}", test.display()))
}
