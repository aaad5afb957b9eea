use std::fs;
use std::path::Path;

use glam::DVec2;
use proptest::prelude::*;
use slipfront_scenario::{Field, Result, Scenario, limits};

use crate::{assert_refused, keys, seeded};

const PROFILE: &str = "value = { file = 'a.csv', column = 'shear_load', along = 'x' }";

fn read_in(folder: &Path, text: &str) -> Result<Field> {
    Scenario::from_text("a.toml", text)?.with_folder(folder).read(&keys())?.get("value")
}

fn load_as(text: &str, csv: impl AsRef<[u8]>) -> Result<Field> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.csv"), csv).unwrap();
    read_in(folder.path(), text)
}

fn load(csv: impl AsRef<[u8]>) -> Result<Field> {
    load_as(PROFILE, csv)
}

fn at(field: &Field, x: f64) -> f64 {
    field.at(DVec2::new(x, 0.0)).unwrap()
}

#[test]
fn every_dialect_reads_like_the_clean_file() {
    let files = [
        "x,shear_load\n0,-1.5\n0.5,2500.5\n2,4\n",
        "\u{feff}x,shear_load\r\n0,-1.5\r\n0.5,2500.5\r\n2,4",
        "x;shear_load\n0;-1,5\n0,5;2500,5\n2;4\n",
        "sep=;\nx;shear_load;\n0;-1,5;\n0,5;2.500,5;\n2;4;\n",
        "x;shear_load\n0;−1,5\n0,5;2\u{202f}500,5\n2;4\n",
        "x;shear_load\n0;-1.5\n0.5;2'500.5\n2;4\n",
        "x\tshear_load\n0\t-1,5\n0,5\t2,5005E+03\n2\t4\n",
        "x,shear_load\n0,\"-1,5\"\n\"0,5\",\"2500,5\"\n2,4\n",
        "\"x\", \"shear_load\"\n0, -1.5\n.5,\"2,500.5\"\n+2,4\n",
        " X , Shear Load \n0 , -1.5\n0.5 , 2500.5\n2 , 4\n",
        "x (m),Shear load [Pa]\n0,-1.5\n0.5,2500.5\n2,4\n",
        "shear_load along x\nRun 3, \"wet\n\n,\nx,shear_load\n\n0,-1.5\n,\n0.5,2500.5\n \n2,4\n,\n\u{1a}",
        ",shear_load,note,x\n0,4,\"a, b\nc\",2\n1,-1.5,,0\n2,2500.5,é,0.5\n3,4,again,2\n",
        "# x shear_load\n  0.0   -1.5\n# a note\n  0.5   2.5005D+03\n  2.0   4\n",
        "X,x,shear_load\n9,0,-1.5\n8,0.5,2500.5\n7,2,4\n",
    ];
    for file in files {
        let field = load(file).unwrap_or_else(|error| panic!("{file}\n{error}"));
        let values = [0.0, 0.25, 0.5, 1.25, 2.0].map(|x| at(&field, x));
        assert_eq!(values, [-1.5, 1249.5, 2500.5, 1252.25, 4.0], "{file}");
    }
}

#[test]
fn a_row_of_units_under_the_header_is_read_like_units_in_it() {
    for top in ["x,shear_load\nm,Pa\n", "x,shear_load\n\n(m), [pa]\n", "x,shear_load\nm,\n"] {
        assert_eq!(at(&load(format!("{top}0,1\n2,5\n")).unwrap(), 1.0), 3.0, "{top}");
    }
    assert_eq!(at(&load("x  shear_load\nm  Pa\n0  1\n2  5\n").unwrap(), 1.0), 3.0);
    assert_refused(
        load("x,shear_load\nmm,Pa\n0,1\n2,5\n"),
        &["a.csv:2:", "`x` is in mm, but must be in m"],
    );
    assert_refused(
        load("x,shear_load\nm,MPa\n0,1\n2,5\n"),
        &["a.csv:2:", "in MPa, but must be in Pa"],
    );
}

#[test]
fn the_rest_of_the_file_decides_what_a_mark_before_three_digits_is() {
    let cases = [
        ("x,shear_load\n0,1.234\n1,2", 1.234),
        ("x;shear_load\n0;1,234\n1;2", 1.234),
        ("x\tshear_load\n0\t1,234\n0,5\t2", 1.234),
        ("x;shear_load\n0;1.234\n0.5;2", 1.234),
        ("x;shear_load\n0;1.234\n1;2.000.000", 1234.0),
        ("x\tshear_load\n0\t1,234\n1\t2,000.5", 1234.0),
    ];
    for (file, expected) in cases {
        assert_eq!(at(&load(file).unwrap(), 0.0), expected, "{file}");
    }
}

#[test]
fn ambiguous_and_broken_files_name_the_line_and_the_cause() {
    let cases: &[(&str, &[&str])] = &[
        ("x,shear_load\n0,1\n0,5,1,5\n", &["a.csv:3:", "decimal commas"]),
        ("x,shear_load,note\n0,1,\n1,2,5,\n", &["a.csv:3:", "decimal commas"]),
        ("x\tshear_load\n0\t1,234\n1\t2\n", &["a.csv:2:", "1.234 or 1234"]),
        ("x;shear_load\n0;1.234\n1;2\n", &["a.csv:2:", "1.234 or 1234"]),
        ("x;shear_load\n0;1.234\n0,5;2\n", &["a.csv:2:", "ambiguous"]),
        ("x;shear_load\n0;1.5\n1;2,5\n", &["a.csv:3:", "other rows have decimal points"]),
        ("x,shear_load\n0,1\n1,2\n\n1,3\n", &["a.csv:5:", "on line 3"]),
        ("x,shear_load,shear_load\n0,1,2\n", &["2 columns could be"]),
        ("x (mm),shear_load\n0,1\n1,2\n", &["is in mm, but must be in m"]),
        ("x,shear_load [MPa]\n0,1\n1,2\n", &["is in MPa, but must be in Pa"]),
        ("Title\nx,shear_laod\n0,1\n1,2\n", &["a.csv:2:", "did you mean `shear_laod`?"]),
        ("0,1\n1,2\n", &["add a header"]),
        ("x,shear_load\n0,1\n1,\n", &["a.csv:3:", "empty cell"]),
        ("x,shear_load\n0,1\n1,NaN\n", &["a.csv:3:3", "not a finite number"]),
        ("x,shear_load\n0,1\n#N/A,2\n1,2\n", &["a.csv:3:", "not a finite number"]),
        ("x,shear_load\n0,1\n1,2 kPa\n", &["write 2000"]),
        ("x,shear_load,b\n0,1,2\n1,2", &["a.csv:3:", "2 cells"]),
        ("x,shear_load,note\n0,1,\n1,2,\"open\n2,3,\n", &["a.csv:3:", "not closed"]),
        ("x,shear_load\n0,1\n", &["at least two rows"]),
        ("", &["empty"]),
        ("PK\x03\x04", &["workbook", "a.toml:1:"]),
    ];
    for (file, parts) in cases {
        assert_refused(load(file), parts);
    }
}

#[test]
fn a_profile_that_does_not_cover_shows_both_ranges() {
    let field = load("x,shear_load\n0,1\n0.3,2\n").unwrap();
    field.check_covers(DVec2::ZERO, DVec2::new(0.1 + 0.2, 9.0), 9.0).unwrap();
    let short = field.check_covers(DVec2::ZERO, DVec2::splat(300.0), 0.0);
    assert_refused(short, &["x from 0 to 0.3 m", "from 0 to 300 m", "a.toml:1:"]);
    assert_refused(field.at(DVec2::NEG_ONE), &["at x = -1 m"]);

    let load = load_as(&PROFILE.replace("'x'", "'t'"), "t,shear_load\n0,0\n2,8\n").unwrap();
    assert!(load.uses_time() && !load.uses_space());
    assert_eq!(load.at_time(DVec2::ZERO, 0.5).unwrap(), 2.0);
    assert_refused(load.check_covers(DVec2::ZERO, DVec2::ONE, 3.0), &["from 0 to 3 s"]);
}

#[test]
fn a_profile_obeys_its_key() {
    let density = "material.a.density = { file = 'a.csv', column = 'a', along = 'y' }";
    assert_refused(load_as(density, "y,a\n0,1\n1,-1\n"), &["must be positive", "a.csv:3"]);
    assert_refused(load_as(&density.replace("'y'", "'t'"), ""), &["along `x` or `y`"]);
    assert_refused(load_as(&density.replace("column", "colunm"), ""), &["did you mean `column`?"]);
    assert_refused(load_as("value = { file = 'a.csv' }", ""), &["needs a string `column`"]);

    let folder = tempfile::tempdir().unwrap();
    fs::File::create(folder.path().join("a.csv"))
        .unwrap()
        .set_len(limits::PROFILE_BYTES + 1)
        .unwrap();
    assert_refused(read_in(folder.path(), PROFILE), &["limit of 32 MiB"]);
}

#[test]
fn a_bundle_runs_without_the_original_files() {
    let (old, new) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for (folder, value) in [("one", 1), ("données 2", 2)] {
        fs::create_dir(old.path().join(folder)).unwrap();
        fs::write(old.path().join(folder).join("a.csv"), format!("x,a\n0,{value}\n1,{value}"))
            .unwrap();
    }
    let text = r#"value = { file = "one/a.csv", column = "a", along = "x" } # kept
        mesh.file = "one/a.csv"
        initial.velocity = [0, { file = 'données 2\a.csv', column = "a", along = "x" }]"#;
    let scenario = Scenario::from_text("a.toml", text).unwrap().with_folder(old.path());
    let bundle = scenario.bundle(&scenario.read(&keys()).unwrap(), "inputs");
    assert!(bundle.files.len() == 2 && bundle.toml.contains("# kept"));
    fs::create_dir(new.path().join("inputs")).unwrap();
    for (source, target) in &bundle.files {
        fs::rename(source, new.path().join(target)).unwrap();
    }
    let moved = Scenario::from_text("a.toml", &bundle.toml).unwrap().with_folder(new.path());
    let root = moved.read(&keys()).unwrap();
    assert_eq!(at(&root.get("value").unwrap(), 0.5), 1.0);
    assert_eq!(at(&root.table("initial").get::<[Field; 2]>("velocity").unwrap()[1], 0.5), 2.0);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn shuffled_rows_in_any_dialect_give_back_their_values(
        rows in prop::collection::btree_map(-4000..4000, -1e7..1e7, 2..12)
            .prop_map(Vec::from_iter)
            .prop_shuffle(),
        (separator, mark) in prop::sample::select(vec![(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", ".")]),
        line_end in prop::sample::select(vec!["\n", "\r\n", "\n\n", "\r"]),
        is_utf16: bool,
    ) {
        let row = |(x, value): &(i32, f64)| format!("{:?}{separator}{value:?}{line_end}", f64::from(*x) / 8.0);
        let body = rows.iter().map(row).collect::<String>().replace('.', mark);
        let text = format!("Essai n° 3{line_end}X{separator}SHEAR_LOAD{line_end}{body}");
        let bytes = if is_utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
        let field = load(bytes).unwrap();
        for (x, value) in rows {
            prop_assert_eq!(at(&field, f64::from(x) / 8.0), value);
        }
    }

    #[test]
    fn any_rows_are_read_or_refused_with_their_line(rows in "[-0-9.,;\"e# \n−é]{0,24}", separator in "[,;]") {
        if let Err(error) = load(format!("x{separator}shear_load\n{rows}")) {
            prop_assert!(error.to_string().contains("a.csv:"), "{}", error);
        }
    }
}
