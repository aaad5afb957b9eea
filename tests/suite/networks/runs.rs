//! Threads, resumes, sweeps and the cache.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use slipfront_tests::{assert_same_tables, read_table, slipfront};

use super::COARSE;

fn call(folder: &Path, line: &str, more: &[&str]) {
    let keys = more.iter().flat_map(|key| ["--set", key]);
    slipfront(folder, &line.split(' ').chain(keys).collect::<Vec<_>>()).exits(0);
}

/// Each file in the cache of a folder, with the time at which it was written.
fn cached(folder: &Path) -> Vec<(PathBuf, SystemTime)> {
    let entries = fs::read_dir(folder.join("cache")).into_iter().flatten().flatten();
    let mut files: Vec<_> =
        entries.map(|own| (own.path(), own.metadata().unwrap().modified().unwrap())).collect();
    files.sort();
    files
}

#[test]
fn threads_and_resumes_change_no_bit_and_a_resume_reads_a_sound_cache() {
    let place = tempfile::tempdir().unwrap();
    let (place, half) = (place.path(), place.path().join("half"));
    let keys = |end: &'static str| {
        [&COARSE[..], &["output.series=year", "output.interface=10 * year", end]].concat()
    };
    call(place, "run two-faults --threads 1 --out whole", &keys("time.end=100 * year"));
    assert!(read_table(place.join("whole"), "events").rows() > 0);
    call(place, "run two-faults --threads 3 --out half", &keys("time.end=20 * year"));
    let first = cached(&half);
    call(place, "resume half --threads 2", &["time.end=60 * year"]);
    assert!(first.len() == 2 && cached(&half) == first);

    let (sound, mut damaged) = (fs::read(&first[0].0).unwrap(), fs::read(&first[0].0).unwrap());
    damaged[sound.len() - 100] ^= 1;
    fs::write(&first[0].0, damaged).unwrap();
    fs::write(&first[1].0, "cut short").unwrap();
    call(place, "resume half --threads 2", &["time.end=100 * year"]);
    assert_same_tables(place.join("whole"), &half);
    assert!(fs::read(&first[0].0).unwrap() == sound);

    call(
        place,
        "run two-faults --force --out half --set output.final_checkpoint=false",
        &keys("time.end=1"),
    );
    assert!(!half.join("cache").exists());
}

#[test]
fn a_sweep_over_friction_has_one_cache() {
    let place = tempfile::tempdir().unwrap();
    let (sweep, keys) = (place.path().join("sweep"), [&COARSE[..], &["time.end=year"]].concat());
    let line = "sweep two-faults --out sweep --vary interface.A.friction.b=0.02,0.025,0.03";
    call(place.path(), &format!("{line} --only 0"), &keys);
    let first = cached(&sweep);
    call(place.path(), line, &keys);
    assert!(first.len() == 2 && cached(&sweep) == first);
    assert_eq!(read_table(&sweep, "sweep").texts("status"), ["finished"; 3]);
}
