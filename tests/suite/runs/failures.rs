//! Blow-ups, full disks, damaged checkpoints and second writers.

use std::fs;

use slipfront_tests::{read_table, run_json, table_names};

use super::{Running, assert_same_results, call, contents, workplace, write_all};

#[test]
fn a_blow_up_with_all_output_off_says_where_and_when() {
    let place = workplace();
    let off = "--set output={series=1e9,interface=1e9,overview=1e9,checkpoint=0}";
    let load = "--set force.hammer.y=exp(2000*t) --set time.end=100";
    let unstable = "--set interface.fault.scheme=predicted --set interface.fault.friction.form=log --set time.end=1";
    for scenario in [format!("crust.toml {load}"), format!("blocks.toml {unstable}")] {
        call(&place, &format!("run {scenario} {off} --force --out out"))
            .exits(1)
            .says("error: ")
            .says(" t = ");
        let (out, record) = (place.path().join("out"), run_json(place.path().join("out")));
        let reason = record["reason"].as_str().unwrap();
        assert_eq!(record["status"], "failed");
        assert!(
            reason.contains("t = ") && (reason.contains(") m") || reason.contains("x = ")),
            "{reason}"
        );
        assert!(record["time"].as_f64().unwrap() < 0.9, "it ran on: {record}");
        for name in table_names(&out) {
            assert!(out.join(format!("{name}.parquet")).is_file());
            read_table(&out, &name);
        }
        assert_eq!(read_table(&out, "series").floats("step")[0], 0.0);
    }
}

/// A limit on the size of files fails writes as a full disk does, and needs no privileges.
#[cfg(unix)]
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_full_disk_ends_the_run_and_it_can_be_resumed() {
    let place = workplace();
    let run = "run blocks.toml --set time.end=0.01 --set output.checkpoint=0.01";
    call(&place, &format!("{run} --out unbroken")).exits(0);
    // In blocks of 512 bytes. The writes that fail are a snapshot, and the merging of a table.
    for blocks in [64, 1400] {
        let line = format!("ulimit -f {blocks} && exec \"$0\" {run} --out full-{blocks}");
        let mut shell = std::process::Command::new("sh");
        let ended = shell
            .current_dir(&place)
            .arg("-c")
            .arg(line)
            .arg(slipfront_tests::binary())
            .output()
            .unwrap();
        slipfront_tests::Ran::from(ended)
            .exits(1)
            .says("cannot write full-")
            .says("slipfront resume full-");
        let out = place.path().join(format!("full-{blocks}"));
        assert_eq!(run_json(&out)["status"], "failed");
        table_names(&out).iter().for_each(|name| drop(read_table(&out, name)));
        call(&place, &format!("resume full-{blocks}")).exits(0);
        assert_same_results(&place.path().join("unbroken"), &out);
    }
}

#[test]
fn a_folder_that_cannot_be_made_is_named() {
    let place = workplace();
    call(&place, "run blocks.toml --out a.csv/out").exits(1).says("cannot write a.csv/out");
}

#[test]
fn a_damaged_or_newer_checkpoint_is_refused_and_left_as_it_is() {
    let place = workplace();
    let (out, checkpoint) = (place.path().join("out"), place.path().join("out/checkpoint.bin"));
    call(&place, "run blocks.toml --out out").exits(0);
    let good = fs::read(&checkpoint).unwrap();
    let changed = |at: usize, bits: u8| {
        let mut bytes = good.clone();
        bytes[at] ^= bits;
        bytes
    };
    let cases = [
        (changed(good.len() / 2, 1), "is damaged"),
        (good[..good.len() - 100].to_vec(), "is damaged"),
        (Vec::new(), "is damaged"),
        (changed(8, 3), "newer version"),
    ];
    for (bytes, message) in cases {
        fs::write(&checkpoint, bytes).unwrap();
        let before = contents(&out);
        call(&place, "resume out --set time.end=4e-3")
            .exits(2)
            .says("checkpoint.bin")
            .says(message);
        assert!(contents(&out) == before);
    }
    fs::remove_file(&checkpoint).unwrap();
    call(&place, "resume out --set time.end=4e-3").exits(2).says("has lost its checkpoint");
}

fn crc32(bytes: &[u8]) -> u32 {
    let shift = |sum: u32, _| (sum >> 1) ^ ((sum & 1) * 0xedb8_8320);
    !bytes.iter().fold(!0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), shift))
}

/// The last numbers of a section say how the others are laid out.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn false_counts_under_a_true_checksum_cause_no_panic() {
    let place = workplace();
    call(&place, "run blocks.toml --set mesh.size=0.05 --set time.end=2e-4 --out out").exits(0);
    let (out, mut refused) = (place.path().join("out"), 0);
    let files = contents(&out);
    let good = fs::read(out.join("checkpoint.bin")).unwrap();
    let (body, mut end) = (&good[..good.len() - 4], 16);
    assert_eq!(good[body.len()..], crc32(body).to_le_bytes());
    while end < body.len() {
        for _ in ["name", "data"] {
            end += 8 + u64::from_le_bytes(body[end..end + 8].try_into().unwrap()) as usize;
        }
        for (back, value) in [(8, f64::NAN), (8, 1e300), (16, -1.0), (24, 1e19)] {
            let copy = tempfile::tempdir().unwrap();
            write_all(copy.path(), &files);
            let mut bytes = body.to_vec();
            bytes[end - back..][..8].copy_from_slice(&value.to_le_bytes());
            bytes.extend(crc32(&bytes).to_le_bytes());
            fs::write(copy.path().join("checkpoint.bin"), bytes).unwrap();
            let ran = call(&copy, "resume . --set time.end=3e-4 --threads 1");
            assert!(matches!(ran.status, Some(0..=2)) && !ran.stderr.contains("panic"), "{ran:?}");
            refused += usize::from(ran.status == Some(2));
        }
    }
    assert!(refused > 20);
}

#[test]
fn a_folder_that_has_lost_a_table_is_not_resumed() {
    let place = workplace();
    let out = place.path().join("out");
    call(&place, "run blocks.toml --out out").exits(0);
    fs::remove_file(out.join("probes.parquet")).unwrap();
    let before = contents(&out);
    call(&place, "resume out --set time.end=4e-3").exits(2).says("probes.parquet");
    assert!(contents(&out) == before);
}

#[test]
fn a_second_writer_is_refused_until_the_first_has_gone() {
    let place = workplace();
    let quiet = "--set output={series=1,interface=1}";
    let mut first = Running::start(
        &place,
        &format!("run blocks.toml {quiet} --set time.end=1e3 --threads 1 --out out"),
    );
    first.wait_until(|| place.path().join("out/run.json").exists());
    for second in ["run slider.toml --out out", "run slider.toml --out out --force", "resume out"] {
        call(&place, second).exits(2).says("another run is writing to out");
    }
    assert_eq!(run_json(place.path().join("out"))["title"], "Small blocks");
    assert_eq!(first.kill().status, None);
    call(&place, "run slider.toml --out out --force").exits(0);
}

#[test]
fn output_past_the_limit_is_refused_and_output_past_the_disk_is_warned_of() {
    let place = workplace();
    let flood = "rupture-vws --set mesh.size=0.01 --set output.fields=1e-9";
    call(&place, &format!("run {flood} --set time.end=1e4 --out out"))
        .exits(2)
        .says("past the limit of 100 TB")
        .says("output.fields");
    call(&place, "run blocks.toml --set time.end=1e9 --out out")
        .exits(2)
        .says("steps")
        .says("past the limit");
    assert!(!place.path().join("out").exists());
    // About 90 TB.
    call(&place, &format!("check {flood} --set time.end=300"))
        .exits(0)
        .says("warning: the output may not fit on the disk");
}

#[cfg(target_os = "linux")]
#[test]
fn a_block_that_does_not_fit_under_ulimit_is_refused() {
    let line =
        "ulimit -v 1500000 && exec \"$0\" run tpv5 --set constants.size=50 --threads 1 --out out";
    let (place, mut shell) = (workplace(), std::process::Command::new("sh"));
    let output =
        shell.args(["-c", line]).arg(slipfront_tests::binary()).current_dir(&place).output();
    slipfront_tests::Ran::from(output.unwrap()).exits(2).says("GB of memory");
}

#[test]
fn a_resume_keeps_the_warnings_of_the_run_so_far() {
    let place = workplace();
    call(&place, "run velocity-steps --out out --set time.end=1").exits(0);
    let out = place.path().join("out");
    let mut record = run_json(&out);
    (record["status"], record["warnings"]) =
        ("interrupted".into(), ["the interface has opened"].into());
    fs::write(out.join("run.json"), record.to_string()).unwrap();
    call(&place, "resume out --set time.end=2").exits(0);
    assert_eq!(run_json(&out)["warnings"], record["warnings"]);
}
