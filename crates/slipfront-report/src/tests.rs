//! Reports on small tables with known contents, read back from the page.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow::datatypes::{Field, Schema};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;
use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use super::{labels, render};

type Column = (&'static str, &'static str, ArrayRef);

fn numbers(
    name: &'static str,
    unit: &'static str,
    values: impl IntoIterator<Item = f64>,
) -> Column {
    (name, unit, Arc::new(Float64Array::from_iter_values(values)))
}

fn texts<'a>(name: &'static str, values: impl IntoIterator<Item = &'a str>) -> Column {
    (name, "", Arc::new(StringArray::from(values.into_iter().collect::<Vec<_>>())))
}

fn write(path: &Path, columns: Vec<Column>) {
    let field = |(name, unit, array): &Column| {
        let metadata = HashMap::from([("unit".to_owned(), (*unit).to_owned())]);
        Field::new(*name, array.data_type().clone(), true).with_metadata(metadata)
    };
    let schema = Arc::new(Schema::new(columns.iter().map(field).collect::<Vec<_>>()));
    let arrays = columns.into_iter().map(|column| column.2).collect();
    let batch = RecordBatch::try_new(schema.clone(), arrays).unwrap();
    let properties = WriterProperties::builder().set_max_row_group_row_count(Some(7000)).build();
    let mut writer =
        ArrowWriter::try_new(File::create(path).unwrap(), schema, Some(properties)).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
}

fn run(title: &str) -> TempDir {
    let folder = tempdir().unwrap();
    let record = json!({ "format": 1, "status": "finished", "title": title });
    fs::write(folder.path().join("run.json"), record.to_string()).unwrap();
    folder
}

fn report(folder: &TempDir) -> String {
    render(&[folder.path().to_owned()]).unwrap()
}

fn figure(page: &str, title: &str) -> Value {
    let (_, rest) = page.split_once(&format!("<h3>{title}</h3>")).expect(title);
    let (_, rest) = rest.split_once("<script type=\"application/json\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn decoded(array: &Value) -> Vec<f64> {
    let bytes = STANDARD.decode(array["bdata"].as_str().unwrap()).unwrap();
    match array["dtype"].as_str() {
        Some("f4") => bytes.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b).into()).collect(),
        _ => bytes.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)).collect(),
    }
}

const PAIRS: usize = 500;

/// Slip at 1 mm/s, but for 1 m/s at pair 333 in sample 777 alone.
fn interface(samples: std::ops::Range<usize>) -> Vec<Column> {
    let rows = || samples.start * PAIRS..samples.end * PAIRS;
    let rate = |row| if row == 777 * PAIRS + 333 { 1.0 } else { 1e-3 };
    vec![
        numbers("step", "", rows().map(|row| (row / PAIRS) as f64)),
        numbers("time", "s", rows().map(|row| (row / PAIRS) as f64)),
        texts("interface", rows().map(|_| "fault")),
        numbers("x", "m", rows().map(|row| (row % PAIRS) as f64)),
        numbers("y", "m", rows().map(|_| 0.0)),
        numbers("slip_rate", "m/s", rows().map(rate)),
    ]
}

#[test]
fn a_thinned_map_keeps_a_lone_peak_in_its_place_whether_the_table_is_whole_or_in_parts() {
    let (whole, parted) = (run("a"), run("a"));
    write(&whole.path().join("interface.parquet"), interface(0..900));
    let parts = parted.path().join("interface.parquet");
    fs::create_dir(&parts).unwrap();
    for part in 0..12 {
        write(&parts.join(format!("part-{part}.parquet")), interface(75 * part..75 * (part + 1)));
    }
    fs::write(parts.join(".part-12.parquet"), "not closed yet").unwrap();

    let title = "Slip rate in space and time";
    let map = figure(&report(&whole), title);
    assert_eq!(map, figure(&report(&parted), title));
    let [x, time, logarithms] = ["x", "y", "z"].map(|key| decoded(&map["data"][0][key]));
    assert!(logarithms.len() < 900 * PAIRS / 4);
    let peaks: Vec<usize> = (0..logarithms.len()).filter(|&i| logarithms[i] == 0.0).collect();
    assert_eq!(peaks.len(), 1);
    assert!((x[peaks[0] % x.len()] - 333.0).abs() <= 0.5);
    assert!((time[peaks[0] / x.len()] - 777.0).abs() <= 1.001);
}

#[test]
fn any_range_of_rows_is_read_across_parts_and_row_groups() {
    let folder = run("a");
    let parts = folder.path().join("count.parquet");
    fs::create_dir(&parts).unwrap();
    for part in 0..3 {
        let column = numbers("n", "", (part * 20_000..(part + 1) * 20_000).map(f64::from));
        write(&parts.join(format!("{part}.parquet")), vec![column]);
    }
    let table = crate::Table::open(folder.path(), "count").unwrap().unwrap();
    for rows in [0..1, 6999..7001, 14_000..20_000, 15_000..48_000, 59_999..60_000] {
        let expected: Vec<f64> = rows.clone().map(|row| row as f64).collect();
        assert_eq!(table.numbers_in("n", rows).unwrap(), expected);
    }
}

#[test]
fn values_are_drawn_in_the_unit_on_the_axis_and_plugins_terms_join_the_budget() {
    let folder = run("a");
    let columns = vec![
        numbers("time", "s", [0.0, 3e-3]),
        numbers("mean_shear_traction", "Pa", [0.5e6, 0.25e6]),
        numbers("kinetic", "J/m", [0.0, 1.0]),
        numbers("impact_work", "J/m", [0.0, 0.0]),
        numbers("heat_of_mine", "J/m", [2.0, f64::INFINITY]),
    ];
    write(&folder.path().join("series.parquet"), columns);
    let page = report(&folder);
    let traction = figure(&page, "Mean shear traction");
    assert_eq!(traction["layout"]["xaxis"]["title"]["text"], "Time (ms)");
    assert_eq!(traction["layout"]["yaxis"]["title"]["text"], "Mean shear traction (MPa)");
    assert_eq!(decoded(&traction["data"][0]["x"]), [0.0, 3.0]);
    assert_eq!(decoded(&traction["data"][0]["y"]), [0.5, 0.25]);
    assert_eq!(figure(&page, "Energy budget")["data"][1]["name"], "heat of mine");

    let crowded = render(&vec![folder.path().to_owned(); 3]).unwrap();
    assert_eq!(figure(&crowded, "Kinetic energy")["data"].as_array().unwrap().len(), 3);
}

#[test]
fn markup_in_titles_and_names_stays_text() {
    let markup = "</script><!--<b>&amp;%{x}";
    let folder = run(markup);
    let columns = vec![
        numbers("step", "", [0.0]),
        numbers("time", "s", [0.0]),
        texts("station", [markup]),
        numbers("vx", "m/s", [1.0]),
    ];
    write(&folder.path().join("stations.parquet"), columns);
    let page = report(&folder);
    assert!(page.contains("<h1>&lt;/script&gt;&lt;!--&lt;b&gt;&amp;amp;%{x}</h1>"));
    let name = &figure(&page, "Velocity along x")["data"][0]["name"];
    assert_eq!(name, "&lt;/script&gt;&lt;!--&lt;b&gt;&amp;amp;&#37;{x}");
    // One figure, plotly.js and our own script; MathJax would be a fourth.
    assert_eq!(page.matches("</script>").count(), 3);
    assert!(!page.contains("<!--"));
}

#[test]
fn a_sweep_has_a_curve_per_setting_of_the_other_keys_and_leaves_failed_runs_out() {
    let folder = tempdir().unwrap();
    let columns = vec![
        texts("run", ["0", "1", "2", "3"]),
        texts("status", ["finished", "finished", "stopped", "failed"]),
        numbers("constants.a", "", [2.0, 2.0, 1.0, 1.0]),
        texts("mesh.cells", ["quad", "triangle", "quad", "triangle"]),
        numbers("mean_slip", "m", [10.0, 20.0, 30.0, 40.0]),
    ];
    write(&folder.path().join("sweep.parquet"), columns);
    let page = report(&folder);
    let curves = &figure(&page, "Mean slip at the end, against constants.a")["data"];
    assert_eq!(curves[0]["name"], "cells = quad");
    assert_eq!([decoded(&curves[0]["x"]), decoded(&curves[0]["y"])], [[1.0, 2.0], [30.0, 10.0]]);
    assert_eq!(decoded(&curves[1]["y"]), [20.0]);
    let by_name = figure(&page, "Mean slip at the end, against mesh.cells");
    assert_eq!(by_name["layout"]["xaxis"]["ticktext"], json!(["quad", "triangle"]));
    assert!(page.contains("1 of 4 runs"));
}

#[test]
fn a_benchmark_shows_the_median_of_its_repeats_per_element_and_step() {
    let folder = tempdir().unwrap();
    let columns = vec![
        texts("variant", ["fused"; 6]),
        numbers("threads", "", [1.0; 6]),
        numbers("repeat", "", [0.0, 0.0, 1.0, 1.0, 2.0, 2.0]),
        texts("system", ["a", "b", "a", "b", "a", "b"]),
        numbers("seconds", "s", [1.0, 8.0, 1.0, 1.0, 1.0, 2.0]),
        numbers("steps", "", [1e3; 6]),
        numbers("elements", "", [1e6; 6]),
    ];
    write(&folder.path().join("bench.parquet"), columns);
    let row = "<td>fused, 1 thread</td><td>3</td><td>3 ns</td><td>2 ns</td><td>9 ns</td>";
    assert!(report(&folder).contains(row));
}

#[test]
fn bad_folders_are_refused_with_the_file_and_the_cause() {
    let refusal = |folder: &Path| render(&[folder.to_owned()]).unwrap_err().to_string();
    let empty = tempdir().unwrap();
    assert!(refusal(empty.path()).contains("is not a result folder"));
    assert!(refusal(&empty.path().join("absent")).contains("absent"));

    let folder = run("a");
    let series = folder.path().join("series.parquet");
    fs::write(&series, "PAR1 and then nothing").unwrap();
    assert!(refusal(folder.path()).starts_with(&format!("cannot read {}", series.display())));
    write(&series, vec![numbers("kinetic", "J/m", [0.0])]);
    assert!(refusal(folder.path()).contains("it has no column `time`"));
    fs::write(folder.path().join("run.json"), r#"{"format": 2}"#).unwrap();
    assert!(refusal(folder.path()).contains("run.json has format 2"));
}

#[test]
fn folders_of_one_name_are_told_apart_by_their_parents() {
    let of = |paths: [&str; 2]| labels(&paths.map(PathBuf::from));
    assert_eq!(of(["results/a", "results/b/"]), ["a", "b"]);
    let expected = ["old", "new"].map(|parent| Path::new(parent).join("a").display().to_string());
    assert_eq!(of(["x/old/a", "x/new/a"]), expected);
}
