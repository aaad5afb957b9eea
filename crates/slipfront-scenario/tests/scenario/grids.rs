use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float32Array, Float64Array, Int32Array, RecordBatch, StringArray};
use glam::DVec2;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use proptest::prelude::*;
use slipfront_scenario::{Field, Result, Scenario};

use crate::{assert_refused, keys, seeded};

const GRID: &str = "along = ['x', 't']";

fn load(settings: &str, write: impl FnOnce(&Path)) -> Result<Field> {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("grid"));
    let text = format!("value = {{ file = 'grid', column = 'tau', {settings} }}");
    Scenario::from_text("a.toml", &text)?.with_folder(folder.path()).read(&keys())?.get("value")
}

fn csv(settings: &str, text: &str) -> Result<Field> {
    load(settings, |path| fs::write(path, text).unwrap())
}

fn parquet(
    settings: &str,
    columns: Vec<(&str, ArrayRef)>,
    compression: Compression,
) -> Result<Field> {
    load(settings, |path| {
        let batch = RecordBatch::try_from_iter(columns).unwrap();
        let properties = WriterProperties::builder()
            .set_compression(compression)
            .set_max_row_group_row_count(Some(3));
        let mut writer = ArrowWriter::try_new(
            File::create(path).unwrap(),
            batch.schema(),
            Some(properties.build()),
        )
        .unwrap();
        writer.write(&batch).unwrap();
        writer.close().unwrap();
    })
}

/// Each file has `1 + 10 x + 2 t + 10 x t` at x = 0 and 0.7, and t = 0 and 2.
#[track_caller]
fn assert_is_the_grid(field: Result<Field>) {
    let field = field.unwrap();
    field.check_covers(DVec2::ZERO, DVec2::new(0.7, 9.0), 2.0).unwrap();
    assert!((field.at_time(DVec2::new(0.2, 5.0), 0.5).unwrap() - 5.0).abs() < 1e-12);
}

#[test]
fn a_grid_as_people_save_it_reads_like_the_clean_one() {
    for text in [
        "x,t,tau\n0,0,1\n0,2,5\n0.7,0,8\n0.7,2,26\n",
        "\u{feff}Run 4\r\n\r\nTime (s);Tau [Pa];X (m)\r\n2;26;0,7\r\n0;1;0\r\n2;5;0\r\n0;8;0,7\r\n;;\r\n",
        ",x,time,tau\n0,0.7000000000000001,2,26\n1,0,0,1\n2,-0.0,2,5\n3,0.7,0,8\n4,0,0,1\n",
        "# x t tau\n0 0 1\n0 2 5\n\n7.0e-01 0 8\n7.0e-01 2 26\n",
        "x\tt\ttau\nm\ts\tPa\n0\t0\t1\n0\t2\t5\n0.7\t0\t8\n0.7\t2\t26\n",
    ] {
        assert_is_the_grid(csv(GRID, text));
        assert_is_the_grid(csv("along = ['time', 'X']", text));
    }
    for compression in [
        Compression::SNAPPY,
        Compression::ZSTD(Default::default()),
        Compression::GZIP(Default::default()),
        Compression::LZ4_RAW,
    ] {
        let columns: Vec<(&str, ArrayRef)> = vec![
            ("tau", Arc::new(Float64Array::from(vec![26.0, 1.0, 8.0, 5.0]))),
            ("note", Arc::new(StringArray::from(vec!["a"; 4]))),
            ("Time", Arc::new(Int32Array::from(vec![2, 0, 0, 2]))),
            ("x (m)", Arc::new(Float32Array::from(vec![0.7, 0.0, 0.7, 0.0]))),
        ];
        assert_is_the_grid(parquet(GRID, columns, compression));
    }
}

#[test]
fn where_takes_the_rows_of_one_name_and_one_time() {
    let text = "name,t,x,tau\na,0,0,1\na,0,1,2\na,1,0,3\na,1,1,4\nb,2,0,5\nb,2,1,6\n";
    for (filter, expected) in [("t = 0", 1.5), ("t = 'last', name = 'a'", 3.5), ("name = 'b'", 5.5)]
    {
        let field = csv(&format!("along = 'x', where = {{ {filter} }}"), text).unwrap();
        assert_eq!(field.at(DVec2::splat(0.5)).unwrap(), expected);
    }
    assert_refused(
        csv("along = 'x', where.name = 'c'", text),
        &["no row is left that has `c` in `name`"],
    );
    assert_refused(
        csv("along = 'x', where.nam = 'a'", text),
        &["no column `nam`", "did you mean `name`"],
    );
    assert_refused(csv("along = 'x'", text), &["another value", "where = { time"]);
}

#[test]
fn a_hole_a_second_value_and_a_point_outside_are_errors_that_say_where() {
    assert_refused(
        csv(GRID, "x,t,tau\n0,0,1\n0,2,5\n0.7,2,26\n"),
        &["grid:1", "no row for x = 0.7, t = 0", "3 of 2 by 2"],
    );
    assert_refused(
        csv(GRID, "x,t,tau\n0,0,1\n0,2,\n0.7,0,8\n0.7,2,26\n"),
        &["grid:3", "empty cell"],
    );
    assert_refused(
        csv(GRID, "x,t,tau\n0,0,1\n0,2,5\n0,2,6\n"),
        &["grid:4", "x = 0, t = 2 has another value", "line 3"],
    );
    assert_refused(csv("along = ['x', 'x']", "x,tau\n0,1\n1,2\n"), &["names `x` twice"]);
    let field = csv(GRID, "x,t,tau\n0,0,1\n0,2,5\n0.7,0,8\n0.7,2,26\n").unwrap();
    assert_refused(field.at_time(DVec2::X, 1.0), &["covers x from 0 to 0.7 m", "at x = 1 m"]);
    assert_refused(
        field.check_covers(DVec2::ZERO, DVec2::ZERO, 3.0),
        &["covers t from 0 to 2 s", "from 0 to 3 s"],
    );

    let with = |tau: ArrayRef| {
        parquet(
            "along = 'x'",
            vec![("x", Arc::new(Int32Array::from(vec![0, 1]))), ("tau", tau)],
            Compression::SNAPPY,
        )
    };
    assert_refused(
        with(Arc::new(Float64Array::from(vec![Some(1.0), None]))),
        &["grid, row 1", "`tau` is empty"],
    );
    assert_refused(
        with(Arc::new(StringArray::from(vec!["1", "2"]))),
        &["`tau` holds Utf8, not numbers"],
    );
    assert_refused(csv(GRID, "PAR1 and then nothing"), &["cannot read the Parquet file"]);
}

#[test]
fn a_parquet_file_with_any_byte_damaged_is_read_or_refused() {
    let mut bytes = Vec::new();
    let column: ArrayRef = Arc::new(Float64Array::from(vec![0.0, 1.0]));
    let batch = RecordBatch::try_from_iter([("x", column.clone()), ("tau", column)]).unwrap();
    let mut writer = ArrowWriter::try_new(&mut bytes, batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
    for place in 4..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[place] ^= 1;
        if let Err(error) = load("along = 'x'", |path| fs::write(path, damaged).unwrap()) {
            assert!(error.is_input() && error.to_string().contains("grid"), "{error}");
        }
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_trilinear_function_is_exact_on_an_uneven_grid_in_any_order(
        order in Just((0..36).collect::<Vec<usize>>()).prop_shuffle(),
        point in prop::array::uniform3(0.0..1.0),
    ) {
        let exact = |[x, y, t]: [f64; 3]| (1.0 + 2.0 * x) * (3.0 - y) * (t - 0.5);
        let row = |k: usize| {
            let [x, y, t] = [[0.0, 0.1, 0.35, 1.0][k % 4], [-1.0, 0.6, 1.0][k / 4 % 3], [0.0, 0.9, 4.0][k / 12]];
            format!("{y},{},{t},{x}\n", exact([x, y, t]))
        };
        let text = "y,tau,t,x\n".to_owned() + &order.into_iter().map(row).collect::<String>();
        let value = csv("along = ['x', 'y', 't']", &text).unwrap().at_time(DVec2::new(point[0], point[1]), point[2]).unwrap();
        prop_assert!((value - exact(point)).abs() < 1e-12);
    }
}
