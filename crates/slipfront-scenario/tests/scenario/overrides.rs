use proptest::prelude::*;
use slipfront_scenario::{Scenario, Table};

use crate::{assert_refused, keys, read, read_with, seeded};

const BASE: &str = r#"# A lesson.
[constants]
length = 2

[mesh]
size = 1  # of a cell

[initial]
stress = { xy = 1 }

# The law.
[interface.fault.friction]
law = "rate-state"
a = 0.005
"#;

/// The scenario as read at once, and as read from the text that it writes.
fn both(overrides: &[&str]) -> ([Table; 2], String) {
    let mut scenario = Scenario::from_text("a.toml", BASE).unwrap();
    overrides.iter().for_each(|assignment| scenario.set(assignment).unwrap());
    let text = scenario.to_toml();
    ([scenario.read(&keys()).unwrap(), read(&text).unwrap()], text)
}

#[test]
fn overrides_reach_every_kind_of_table_and_are_written_back() {
    let (tables, text) = both(&[
        "mesh.size=length / 4",
        "constants.length = 8",
        "mesh.cells=triangle",
        "mesh.x=[0, 1]",
        "initial.stress.xy=.5",
        "material.grès fin.density=2600",
        "material.\"a.b=c\".density=1",
        "title=a = \"b\" # c",
        "interface.fault.friction={ law = \"coulomb\", f = 0.6 }",
    ]);
    for root in tables {
        assert_eq!(root.table("mesh").get::<f64>("size").unwrap(), 2.0);
        assert_eq!(root.table("mesh").word("cells"), Some("triangle"));
        assert_eq!(root.table("initial.stress").get::<f64>("xy").unwrap(), 0.5);
        let materials = root.named("material");
        assert_eq!([materials[0].name(), materials[1].name()], ["grès fin", "a.b=c"]);
        assert_eq!(root.word("title"), Some("a = \"b\" # c"));
        assert!(!root.table("interface.fault.friction").has("a"));
    }
    for comment in ["# A lesson.", "# of a cell", "# The law."] {
        assert!(text.contains(comment), "{text}");
    }
}

#[test]
fn unset_removes_a_key_or_a_table() {
    for root in both(&["mesh.size=unset", "interface=unset", "title='unset'"]).0 {
        assert!(root.table("mesh").exists() && !root.table("mesh").has("size"));
        assert!(root.named("interface").is_empty());
        assert_eq!(root.word("title"), Some("unset"));
    }
}

#[test]
fn errors_point_at_the_argument() {
    let cases = [
        ("mesh.sise=1", "  | --set mesh.sise=1\n  |            ^^^^\n"),
        (
            "mesh.x=[0, \"lenght\"]",
            "  | --set mesh.x=[0, \"lenght\"]\n  |                   ^^^^^^\n",
        ),
        ("mesh.size", "no `=`"),
        ("mesh.size=", "no value"),
        ("mesh..size=1", "a name is missing"),
        ("mesh.size.x=1", "no keys to set"),
        ("mesh.size=0,5", "decimal point"),
        ("mesh.size=2mm", "write 0.002"),
        ("mesh.x=[0, length]", "need quotes"),
        ("mesh.cells=“quad”", "curly quotes"),
        ("mesh.sise=unset", "did you mean `size`?"),
    ];
    for (assignment, part) in cases {
        assert_refused(read_with(BASE, &[assignment]), &["the command line", part]);
    }
    assert_refused(read_with(BASE, &[&format!("{}b=1", "a.".repeat(50_000))]), &["limit of 16"]);
}

#[test]
fn switching_a_law_explains_the_keys_left_behind() {
    let result = read_with(BASE, &["interface.fault.friction.law=coulomb"]);
    let fix = "--set 'interface.fault.friction={ law = \"coulomb\", f = ... }'";
    assert_refused(result, &["`a` belongs to law = \"rate-state\"", "a.toml:14:1", fix]);
}

fn assignment() -> impl Strategy<Value = String> {
    prop_oneof![
        "interface\\.[abc]\\.(slip_rate|state)=([1-9]|unset)",
        "interface\\.[abc]=(\\{\\}|\\{slip_rate=[1-9]\\}|\\{friction\\.law='coulomb'\\}|unset)",
        "interface\\.[abc]\\.friction\\.law=(coulomb|unset)",
        "interface\\.[abc]\\.friction=(\\{\\}|unset)",
    ]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_written_scenario_is_the_one_that_ran(
        base in prop::sample::select(vec![
            "",
            "interface.b.slip_rate = 1\ninterface.a.state = 2",
            "interface = { b.slip_rate = 1, a = { state = 2 } }",
            "[interface.b.friction]\nlaw = 'coulomb'\n[mesh]\n[interface.a]\nstate = 2",
            "[interface]\nc.state = 1\n[interface.b]\n[interface.a]\nfriction.law = 'coulomb'",
        ]),
        assignments in prop::collection::vec(assignment(), 0..6),
    ) {
        let mut scenario = Scenario::from_text("a.toml", base).unwrap();
        // Some remove a key that is not there, and those must change nothing.
        assignments.iter().for_each(|assignment| drop(scenario.set(assignment)));
        let summary = |root: Table| -> Vec<_> {
            let describe = |table: &Table| {
                let numbers = ["slip_rate", "state"].map(|key| table.optional::<f64>(key).unwrap());
                (table.path(), numbers, table.has("friction"), table.table("friction").has("law"))
            };
            root.named("interface").iter().map(describe).collect()
        };
        let text = scenario.to_toml();
        prop_assert_eq!(summary(scenario.read(&keys()).unwrap()), summary(read(&text).unwrap()), "{}", text);
    }
}
