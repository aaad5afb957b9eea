//! Any bytes as a grid, in CSV or Parquet. Wherever it says that it covers a point, it must give a
//! finite number there.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use glam::DVec3;
use slipfront_scenario::{Field, Key, Keys, Result, Scenario};

/// The ways in which a scenario may read the file.
const REQUESTS: [&str; 3] = [
    "along = ['x', 't']",
    "along = ['x', 'y', 'z']",
    "along = 'x', where = { name = 'a', t = 'last' }",
];

static KEYS: LazyLock<Keys> = LazyLock::new(|| {
    let mut keys = Keys::new();
    keys.table("", "", &[Key::load("value", "Pa", ""), Key::integer("dimensions", "")]);
    keys.count_dimensions_by("", "dimensions");
    keys
});

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    // The reader catches the `parquet` crate's panics, which libFuzzer's hook would not allow.
    // One that is not caught still ends the process.
    drop(std::panic::take_hook());
    let folder = std::env::temp_dir().join(format!("slipfront-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    folder
});

fn read(request: &str) -> Result<()> {
    let text = format!("dimensions = 3\nvalue = {{ file = 'grid', column = 'v', {request} }}");
    let scenario = Scenario::from_text("test", text).unwrap().with_folder(&*FOLDER);
    let value: Field = scenario.read(&KEYS)?.get("value")?;
    value.check_covers_box([DVec3::ZERO, DVec3::ONE], 1.0)?;
    for part in [0.0, 0.3, 1.0] {
        assert!(value.at_point(DVec3::splat(part), part).unwrap().is_finite());
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.join("grid"), bytes).unwrap();
    for error in REQUESTS.into_iter().filter_map(|request| read(request).err()) {
        assert!(error.is_input() && !error.to_string().is_empty());
    }
});
