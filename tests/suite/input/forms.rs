//! A scenario, a profile and a text mesh give the same tables however they were saved.

use std::fs;

use slipfront_tests::{assert_close, assert_same_tables, read_table, slipfront};

use super::*;

const CSV: &str = "x,Coefficient é\n0,0.5\n400,0.53125\n800,0.625\n";

/// The scenario, the profile and the mesh, with spaces and accents in every name.
fn files() -> [String; 3] {
    let profile = "f = { file = 'mesures/été 1.csv', column = 'Coefficient é', along = 'x' }";
    let scenario = edit(&edit(BLOCK, "f = 0.6", profile), RECTANGLE, "file = 'maillage à 2.msh'");
    let scenario = edit(&scenario, "interface.fault", "interface.\"faille côté sud\"");
    let scenario = edit(&scenario, "[material.rock]", "[material.\"grès\"]\non = 'grès fin'");
    let mesh = edit(&edit(MESH, "fault", "faille côté sud"), "rock", "grès fin");
    [scenario, CSV.to_owned(), mesh]
}

/// Runs from outside the scenario's folder, into `out`.
#[track_caller]
fn run(files: [Vec<u8>; 3], status: i32) -> (TempDir, Ran) {
    let folder = tempfile::tempdir().unwrap();
    let project = folder.path().join("mes données");
    fs::create_dir_all(project.join("mesures")).unwrap();
    for (name, bytes) in
        ["essai n°1.toml", "mesures/été 1.csv", "maillage à 2.msh"].iter().zip(files)
    {
        fs::write(project.join(name), bytes).unwrap();
    }
    let ran = slipfront(&folder, &["run", "mes données/essai n°1.toml", "--out", "out"]);
    ran.exits(status);
    (folder, ran)
}

fn clean() -> TempDir {
    run(files().map(String::into_bytes), 0).0
}

#[track_caller]
fn assert_reads_like(clean: &TempDir, files: [Vec<u8>; 3]) {
    assert_same_tables(clean.path().join("out"), run(files, 0).0.path().join("out"));
}

#[test]
fn the_profile_reaches_the_friction_of_the_named_curve() {
    let last = read_table(clean().path().join("out"), "interface").last_sample();
    assert_eq!(last.texts("interface"), ["faille côté sud"; 2]);
    let first =
        read_table(clean().path().join("out"), "interface").filter("step", |step| step == 0.0);
    for (x, friction) in first.floats("x").into_iter().zip(first.floats("friction")) {
        assert_close("friction", friction, if x == 0.0 { 0.5 } else { 0.625 }, 1e-12);
    }
}

#[test]
fn every_encoding_and_line_end_gives_the_same_tables() {
    let forms: [fn(String) -> Vec<u8>; 6] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| text.replace('\n', "\r\n").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        // Windows-1252 agrees with Unicode on these letters.
        |text| text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
    ];
    let clean = clean();
    for form in forms {
        assert_reads_like(&clean, files().map(form));
    }
    // Names must also match between files that were saved in different ways.
    let [scenario, profile, mesh] = files();
    assert_reads_like(&clean, [forms[2](scenario), forms[5](profile), forms[0](mesh)]);
}

#[test]
fn every_spreadsheet_dialect_gives_the_same_tables() {
    let profiles = [
        CSV.replace(',', ";").replace('.', ","),
        CSV.replace(',', "\t"),
        edit(CSV, "x,Coefficient é", " X , COEFFICIENT É "),
        format!("Essai du 3 mars, série B\n\n{CSV}"),
        CSV.replace('\n', "\n\n,\n"),
        "Coefficient é,x\n0.625,800\n0.5,0\n0.53125,400".to_owned(),
    ];
    let (clean, [scenario, _, mesh]) = (clean(), files());
    for profile in profiles {
        assert_reads_like(
            &clean,
            [scenario.clone(), profile, mesh.clone()].map(String::into_bytes),
        );
    }
    let backslash = edit(&scenario, "mesures/", "mesures\\");
    assert_reads_like(&clean, [backslash, CSV.to_owned(), mesh].map(String::into_bytes));
}

#[test]
fn a_profile_that_cannot_be_read_for_sure_is_refused_with_its_line() {
    for (profile, cause) in [
        (CSV.replace('.', ","), "decimal commas"),
        (edit(CSV, "é\n", "é\nmm,-\n"), "must be in m"),
        (edit(CSV, "\n0,", "\n(10),"), "minus sign"),
    ] {
        let [scenario, _, mesh] = files();
        let (folder, ran) = run([scenario, profile, mesh].map(String::into_bytes), 2);
        ran.says("été 1.csv:2:").says(cause);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn a_guessed_code_page_is_owned_up_to_unless_only_comments_have_it() {
    // A Russian word in Windows-1251.
    let word = b"\xf0\xe0\xe7\xeb\xee\xec";
    let check = |start: &str, end: &str| {
        let text = [start.as_bytes(), word, end.as_bytes(), BLOCK.as_bytes()].concat();
        let folder = folder_with(text);
        slipfront(folder.path(), &["check", "a.toml"])
    };
    check("title = '", "'\n").exits(0).says("a.toml:1:").says("Windows-1252");
    assert_eq!(check("# ", "\n").exits(0).stderr, "");
}

#[test]
fn a_moved_result_runs_again_without_its_inputs() {
    let folder = clean();
    fs::remove_dir_all(folder.path().join("mes données")).unwrap();
    fs::rename(folder.path().join("out"), folder.path().join("déplacé ici")).unwrap();
    slipfront(&folder, &["run", "déplacé ici/scenario.toml", "--out", "again"]).exits(0);
    assert_same_tables(folder.path().join("déplacé ici"), folder.path().join("again"));
}

#[test]
fn a_choice_in_another_letter_case_is_the_same_choice() {
    let small = ["mesh.size=0.05", "time.end=2e-4"];
    let typed = [
        "model={ plane = 'Stress', solver = 'FINITE-ELEMENT' }",
        "interface.fault.slip_rate=Steady",
        "interface.fault.friction.law=Rate-State",
        "interface.fault.friction.evolution=Aging",
    ];
    let [clean, typed] = [&[][..], &typed].map(|more| {
        slipfront_tests::table(
            &mut slipfront_tests::run("rupture-vws", &[&small, more].concat()),
            "interface",
        )
    });
    typed.assert_same(&clean, "the interface");
}
