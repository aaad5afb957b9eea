use std::ops::Range;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, StringArray};
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::statistics::Statistics;
use tempfile::TempDir;

use super::*;
use crate::scratch::Scratch;

fn rows(range: Range<u64>) -> RecordBatch {
    let step = Int64Array::from_iter_values(range.clone().map(|row| row as i64));
    let time = Float64Array::from_iter_values(range.clone().map(|row| row as f64 / 8.0));
    let name = StringArray::from_iter_values(
        range.clone().map(|row| if row % 3 == 0 { "main" } else { "branch" }),
    );
    let slip = Float64Array::from_iter(range.map(|row| (row % 7 > 0).then(|| (row as f64).sin())));
    let columns: [(&str, ArrayRef); 4] = [
        ("step", Arc::new(step)),
        ("time", Arc::new(time)),
        ("interface", Arc::new(name)),
        ("slip", Arc::new(slip)),
    ];
    RecordBatch::try_from_iter_with_nullable(
        columns.map(|(name, values)| (name, values, name == "slip")),
    )
    .unwrap()
}

fn open(folder: &TempDir, kept: u64) -> Stream {
    let scratch = Scratch::of(folder.path());
    scratch.recover(folder.path()).unwrap();
    Stream::open(folder.path().join("table.parquet"), rows(0..0).schema(), kept, scratch).unwrap()
}

fn assert_holds(stream: &Stream, count: u64) {
    let mut table = TableReader::open(stream.path()).unwrap();
    assert_eq!(table.rows(), count);
    assert_eq!(table.read(0..count).unwrap().columns(), rows(0..count).columns());
}

#[test]
fn breaks_and_rewinds_leave_the_bytes_of_an_unbroken_table() {
    let (straight, broken) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let mut unbroken = open(&straight, 0);
    unbroken.push(rows(0..30_000)).unwrap();
    unbroken.merge(false).unwrap();

    let mut stream = open(&broken, 0);
    assert_holds(&stream, 0);
    (0..100).for_each(|row| stream.push(rows(row..row + 1)).unwrap());
    stream.publish().unwrap();
    stream.push(rows(100..20_000)).unwrap();
    assert_holds(&stream, 16_384);
    // Back to the end of a part, into the middle of a part, into a merged file, and to its end.
    for (kept, end, merge) in
        [(100, 17_000, false), (9000, 18_000, true), (17_500, 25_000, true), (25_000, 30_000, true)]
    {
        stream = open(&broken, kept);
        assert_holds(&stream, kept);
        stream.push(rows(kept..end)).unwrap();
        stream.sync().unwrap();
        if merge {
            stream.merge(true).unwrap();
            assert_holds(&stream, end);
        }
    }
    assert!(fs::read(stream.path()).unwrap() == fs::read(unbroken.path()).unwrap());
}

#[test]
fn row_groups_carry_the_range_of_their_times() {
    let folder = TempDir::new().unwrap();
    let mut stream = open(&folder, 0);
    stream.push(rows(0..40_000)).unwrap();
    stream.merge(false).unwrap();
    let footer =
        ParquetMetaDataReader::new().parse_and_finish(&File::open(stream.path()).unwrap()).unwrap();
    assert_eq!(footer.num_row_groups(), 5);
    let Some(Statistics::Double(time)) = footer.row_group(2).column(1).statistics() else {
        panic!("no statistics")
    };
    assert_eq!((time.min_opt(), time.max_opt()), (Some(&2048.0), Some(&(24_575.0 / 8.0))));
}

#[test]
fn a_missing_part_is_noticed() {
    let folder = TempDir::new().unwrap();
    let mut stream = open(&folder, 0);
    stream.push(rows(0..20_000)).unwrap();
    fs::remove_file(stream.path().join(part_name(8192))).unwrap();
    assert!(stream.merge(false).unwrap_err().to_string().contains("a part is missing"));
    assert!(stream.path().is_dir());
}

#[test]
fn a_huge_table_has_few_and_small_row_groups() {
    let ends: Vec<u64> =
        std::iter::successors(Some(0), |&row| (row < 1 << 30).then(|| group_end(row))).collect();
    assert!(ends.len() < 7000);
    assert!(
        ends.windows(2)
            .all(|pair| pair[1] - pair[0] <= 1 << 18 && group_end(pair[1] - 1) == pair[1])
    );
}

/// Writes, merges, reopens and merges again while `fault` decides which calls fail. Returns the
/// warnings, and whether the table has become one file.
#[cfg(target_os = "linux")]
fn survive(fault: fn(&str, &Path) -> io::Result<()>) -> (String, bool) {
    crate::system::FAULT.set(fault);
    let folder = TempDir::new().unwrap();
    let (scratch, path) = (Scratch::of(folder.path()), folder.path().join("table.parquet"));
    for (kept, end) in [(0, 10_000), (8192, 20_000)] {
        scratch.recover(folder.path()).unwrap();
        let mut stream =
            Stream::open(path.clone(), rows(0..0).schema(), kept, scratch.clone()).unwrap();
        stream.push(rows(kept..end)).unwrap();
        stream.sync().unwrap();
        stream.merge(true).unwrap();
        assert_holds(&stream, end);
    }
    (scratch.warnings().join("\n"), path.is_file())
}

#[cfg(target_os = "linux")]
#[test]
fn no_folder_is_renamed_with_a_file_open_in_it() {
    let as_windows = |call: &str, path: &Path| {
        let mut open = fs::read_dir("/proc/self/fd")?.flat_map(|fd| fs::read_link(fd?.path()));
        let is_held = call == "rename" && path.is_dir() && open.any(|file| file.starts_with(path));
        if is_held || call == "exchange" {
            Err(io::ErrorKind::PermissionDenied.into())
        } else {
            Ok(())
        }
    };
    assert_eq!(survive(as_windows), (String::new(), true));
}

#[cfg(target_os = "linux")]
#[test]
fn an_unsupported_sync_does_not_fail_a_good_run() {
    let as_smb = |call: &str, _: &Path| match call {
        "sync" => Err(rustix::io::Errno::NOTSUP.into()),
        _ => Ok(()),
    };
    let (warnings, is_merged) = survive(as_smb);
    assert!(is_merged && warnings.contains("cannot force data to the disk"), "{warnings}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_part_that_a_reader_holds_does_not_fail_a_good_run() {
    let as_nfs = |call: &str, path: &Path| match call {
        "exchange" => Err(io::ErrorKind::InvalidInput.into()),
        "remove" if path.is_dir() => Err(io::ErrorKind::DirectoryNotEmpty.into()),
        _ => Ok(()),
    };
    let (warnings, is_merged) = survive(as_nfs);
    assert!(is_merged && warnings.contains("still holds an old part"), "{warnings}");

    let as_windows = |call: &str, path: &Path| match call {
        "exchange" => Err(io::ErrorKind::Unsupported.into()),
        "rename" if path.is_dir() && path.ends_with("table.parquet") => {
            Err(io::ErrorKind::PermissionDenied.into())
        }
        _ => Ok(()),
    };
    let (warnings, is_merged) = survive(as_windows);
    assert!(!is_merged && warnings.contains("stays a folder of parts"), "{warnings}");
}
