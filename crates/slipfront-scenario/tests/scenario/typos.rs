use proptest::prelude::*;
use slipfront_scenario::{Scenario, limits};

use crate::{assert_refused, read, seeded};

#[test]
fn typos_get_a_pointed_hint() {
    let cases = [
        ("cells = “quad”", "curly quotes"),
        ("cells = \"quad”", "curly quotes"),
        ("cells = ‘quad’", "curly quotes"),
        ("size = 0,002", "decimal comma"),
        ("size = 1,5e-3 # fine, too", "decimal comma"),
        ("x = [0,5, 1,5]", "decimal comma"),
        ("a = { xy = 0,36e6 }", "decimal comma"),
        ("size = 2 mm", "for 2 mm, write 0.002"),
        ("size = 2mm", "for 2mm, write 0.002"),
        ("size = 2e-3 m", "drop `m`"),
        ("size = 1200 kg/m3", "drop `kg/m3`"),
        ("a = { yy = -120 MPa }", "write -1.2e8"),
        ("x = [0, 30 km]", "write 30000"),
        (r#"file = "C:\Users\me\m.msh""#, "forward slashes"),
        (r#"file = "data\table.msh""#, "forward slashes"),
        (r"file = 'C:\data\m.msh'", if cfg!(windows) { "no file" } else { "Windows drive" }),
        ("size = −1", "minus sign"),
        ("size =\u{a0}1", "non-breaking space"),
        ("size = .5", "spells this number 0.5"),
        ("size = 1d-3", "spells this number 0.001"),
        ("size = 2 * length", "in quotes"),
        ("size = 1/2", "in quotes"),
        ("cells = quad", "in quotes"),
        ("periodic = True", "lower case"),
        ("periodic = 'true'", "without quotes"),
        ("size: 1", "equals sign"),
        ("// size = 1", "starts with #"),
        ("[material.béton]", "name with spaces or accents in quotes"),
        ("[material.upper block]", "name with spaces or accents in quotes"),
    ];
    for (line, hint) in cases {
        assert_refused(read(&format!("[mesh]\n{line}\n")), &["a.toml:2:", hint]);
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let error = read("\"\\u001b[2J\" = 1").unwrap_err();
    assert!(!error.to_string().contains('\u{1b}'));
}

#[test]
fn scenarios_past_the_limits_are_refused() {
    for depth in [20, 100_000] {
        let (lists, tables) = ("[".repeat(depth) + &"]".repeat(depth), "a.".repeat(depth));
        assert_refused(read(&format!("value = {lists}")), &["limit of 16"]);
        assert_refused(read(&format!("[{tables}b]")), &["limit of 16"]);
    }
    let (open, close) = (format!("{{{}b = ", "a.".repeat(70)), "}");
    assert_refused(
        read(&format!("value = {}1{}", open.repeat(70), close.repeat(70))),
        &["limit of 16"],
    );

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.toml");
    std::fs::File::create(&path).unwrap().set_len(limits::SCENARIO_BYTES + 1).unwrap();
    assert_refused(Scenario::from_file(&path), &["large.toml", "limit of 1 MiB"]);
    assert_refused(Scenario::from_file(folder.path()), &["it is a folder"]);
    assert_refused(
        Scenario::from_file(folder.path().join("lage.toml")),
        &["did you mean `large.toml`?"],
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_damaged_scenario_is_read_or_refused_with_its_line(at in 0..70usize, cut in 0..4usize, junk in "[\\PC\n\"'\\[\\]{}=,.\\\\]{0,3}") {
        let mut text = "title = 'a'\n[mesh]\nx = [0, \"2 * pi\"]\n[initial]\nstress = { xy = 1e6 }\n       ".to_owned();
        text.replace_range(at..at + cut, &junk);
        if let Err(error) = read(&text) {
            prop_assert!(error.to_string().contains("--> a.toml:"), "{}", error);
        }
    }
}
