use glam::DVec2;
use slipfront_scenario::{Field, Key, Scenario};

use crate::{FRICTION, assert_refused, keys, read};

#[test]
fn an_error_shows_the_line_the_place_and_the_nearest_name() {
    let error = read("[material.pmma]\n  densty = 1200").unwrap_err();
    let expected = "\
unknown key `densty` in [material.pmma]
 --> a.toml:2:3
  |
2 |   densty = 1200
  |   ^^^^^^
help: did you mean `density`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn values_come_back_typed() {
    let root = read(
        r#"title = "A <b>"
        mesh = { x = [0, "2 * 2"], seed = "0.3 / 0.1", cells = "tri", line = [[1, 2], [3, 4]] }
        [interface.z]
        on = ["a", 3]
        slip_rate = "steady"
        locked = true
        [interface."a.b é"]
        on = 12
        friction.law = "rate-state""#,
    )
    .unwrap();
    let mesh = root.table("mesh");
    assert_eq!(root.word("title"), Some("A <b>"));
    assert_eq!(mesh.get::<DVec2>("x").unwrap(), DVec2::new(0.0, 4.0));
    assert_eq!(mesh.get::<usize>("seed").unwrap(), 3);
    assert_eq!(mesh.get::<String>("cells").unwrap(), "triangle");
    assert_eq!(mesh.get::<Vec<DVec2>>("line").unwrap()[1], DVec2::new(3.0, 4.0));
    let [first, second] = &root.named("interface")[..] else { panic!() };
    assert_eq!([first.name(), second.name()], ["z", "a.b é"]);
    assert_eq!(first.get::<Vec<String>>("on").unwrap(), ["a", "3"]);
    assert_eq!(second.get::<Vec<String>>("on").unwrap(), ["12"]);
    assert_eq!([first.word("slip_rate"), second.word("slip_rate")], [Some("steady"), None]);
    assert_eq!(first.get::<Field>("locked").unwrap().constant(), Some(1.0));
    assert_eq!(second.table("friction").get::<f64>("dc").unwrap(), 1e-6);
    assert_eq!(first.place("locked"), "a.toml:6");
}

#[test]
fn an_absent_table_gives_defaults_and_names_what_it_lacks() {
    let root = read("[material.a]").unwrap();
    let mesh = root.table("mesh");
    assert!(!mesh.exists() && !mesh.has("seed"));
    assert_eq!((mesh.get::<u64>("seed").unwrap(), mesh.word("cells")), (7, Some("quad")));
    assert_eq!(root.table("initial.stress").get::<f64>("xy").unwrap(), 0.0);
    assert_eq!(
        root.table("initial").get::<[Field; 2]>("velocity").unwrap()[1].constant(),
        Some(0.0)
    );
    assert_eq!(mesh.optional::<f64>("size").unwrap(), None);
    assert_refused(
        mesh.get::<f64>("size"),
        &["needs a table [mesh] with `size`", "in m. Cell size."],
    );
    let density = root.table("material.a").get::<Field>("density");
    assert_refused(density, &["[material.a] needs `density`", "a.toml:1:"]);
    assert_refused(mesh.get::<f64>("other"), &["no plugin declares it"]);
}

#[test]
fn wrong_keys_and_values_are_explained() {
    let cases: &[(&str, &[&str])] = &[
        ("[mehs]", &["unknown table [mehs]", "did you mean `mesh`?"]),
        ("[gravity]", &["is its plugin missing"]),
        ("[mesh]\ntitle = 'a'", &["belongs in the top level"]),
        ("[interface.a]\nlaw = 'coulomb'", &["belongs in [interface.NAME.friction]"]),
        ("[material]\ndensity = 1", &["[material.NAME]"]),
        ("[[material]]\ndensity = 1", &["double brackets"]),
        ("[initial]\nstress = 1", &["must be a table", "`xy`"]),
        ("[mesh]\nsize = -2", &["must be positive, but is -2 m", "a.toml:2:8"]),
        ("[mesh]\nsize = inf", &["must be finite"]),
        ("[mesh]\nsize = true", &["must be a number, not `true`"]),
        ("[mesh]\nseed = 1.5", &["whole number"]),
        ("[mesh]\nseed = 9007199254740993", &["below 2^53"]),
        ("[mesh]\nx = [1]", &["a pair", "a list of 1"]),
        ("[mesh]\ncells = 'Quads'", &["`quad` or `triangle`", "did you mean `quad`?"]),
        ("[mesh]\nsize = 1\nsize = 2", &["duplicate", "a.toml:3"]),
        ("[mesh]\nfile = 'absent.msh'", &["there is no file absent.msh"]),
        ("[interface.a.friction]\nlaw = 'rate_state'", &["did you mean `rate-state`?"]),
        ("[interface.a.friction]\nf = 1", &["needs `law`", "law = \"coulomb\""]),
        ("[interface.a.friction]\nf = 1\nlwa = 'coulomb'", &["did you mean `law`?", "a.toml:3"]),
        (
            "[interface.a.friction]\nlaw = 'coulomb'\ndc = 1",
            &["\"rate-state\" or \"slip-weakening\""],
        ),
        ("future = 1\nformat = 2", &["format 2", "newer release"]),
    ];
    for (text, parts) in cases {
        assert_refused(read(text), parts);
    }
}

#[test]
fn a_varying_value_out_of_range_says_where() {
    let root = read("[material.a]\ndensity = '1 - x'").unwrap();
    let density: Field = root.table("material.a").get("density").unwrap();
    assert_refused(
        density.at(DVec2::new(3.0, 0.5)),
        &["is -2 kg/m³ at x = 3 m, y = 0.5 m", "a.toml:2"],
    );
}

#[test]
fn a_clash_names_both_plugins() {
    let declarations: [fn(&mut slipfront_scenario::Keys); 4] = [
        |keys| keys.table("mesh", "", &[Key::flag("size", "")]),
        |keys| keys.table("initial", "", &[Key::flag("stress", "")]),
        |keys| keys.table("mesh.size", "", &[]),
        |keys| keys.variant(FRICTION, "law", "coulomb", "", &[]),
    ];
    for declare in declarations {
        let mut keys = keys();
        keys.owner("mine");
        declare(&mut keys);
        assert_refused(Scenario::from_text("a", "").unwrap().read(&keys), &["`test` and `mine`"]);
    }
}

#[test]
fn the_schema_and_the_reference_hold_the_declarations() {
    let schema: serde_json::Value = serde_json::from_str(&keys().json_schema()).unwrap();
    let mesh = &schema["properties"]["mesh"];
    assert_eq!(mesh["additionalProperties"], false);
    assert_eq!(mesh["properties"]["size"]["exclusiveMinimum"], 0);
    assert_eq!(mesh["properties"]["cells"]["default"], "quad");
    let friction =
        &schema["properties"]["interface"]["additionalProperties"]["properties"]["friction"];
    assert_eq!(friction["allOf"][0]["then"]["properties"]["a"], false);
    let page = keys().markdown();
    assert!(page.contains("| `size` | number, positive | m | required | Cell size. |"), "{page}");
    assert!(page.contains("### `law = \"rate-state\"`"));
}
