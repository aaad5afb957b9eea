//! A scenario, a profile and overrides, parted by `@@`. Whatever is accepted must be accepted
//! again when it is written out as it would be in a result folder.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use glam::DVec2;
use slipfront_scenario::{Field, Key, Keys, Result, Scenario};

static KEYS: LazyLock<Keys> = LazyLock::new(|| {
    let mut keys = Keys::new();
    keys.table("", "", &[Key::load("value", "Pa", "").positive()]);
    let mesh = [
        Key::point("x", "m", ""),
        Key::points("line", "m", ""),
        Key::number("size", "m", "").between(0.0, 1.0),
        Key::integer("seed", ""),
        Key::flag("periodic", ""),
        Key::path("file", ""),
        Key::choice("cells", &["quad", "triangle"], "").alias("tri", "triangle"),
    ];
    keys.table("mesh", "", &mesh);
    let interface = [Key::names("on", ""), Key::vector("v", "", ""), Key::condition("locked", "")];
    keys.table("interface.*", "", &interface);
    keys.variant("interface.*.friction", "law", "coulomb", "", &[Key::field("f", "", "")]);
    keys.variant("interface.*.friction", "law", "rate-state", "", &[Key::field("a", "", "")]);
    keys
});

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("slipfront-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    folder
});

fn read(bytes: &[u8]) -> Result<()> {
    let mut parts = bytes.split(|byte| *byte == b'@').step_by(2);
    for name in ["scenario.toml", "a.csv"] {
        std::fs::write(FOLDER.join(name), parts.next().unwrap_or(&[])).unwrap();
    }
    let mut scenario = Scenario::from_file(FOLDER.join("scenario.toml"))?;
    parts.try_for_each(|part| scenario.set(String::from_utf8_lossy(part)))?;
    let table = scenario.read(&KEYS)?;
    let written = Scenario::from_text("written", scenario.bundle(&table, ".").toml).unwrap();
    let again = written.with_folder(&*FOLDER).read(&KEYS).unwrap();
    assert_eq!(table.named("interface").len(), again.named("interface").len());
    assert_eq!(table.table("mesh").exists(), again.table("mesh").exists());
    let value: Field = table.get("value")?;
    let number = value.at(DVec2::splat(0.5))?;
    assert!(number > 0.0);
    assert_eq!(number, again.get::<Field>("value").unwrap().at(DVec2::splat(0.5)).unwrap());
    value.check_covers(DVec2::ZERO, DVec2::ONE, 1.0)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(error.is_input() && !error.to_string().is_empty());
    }
});
