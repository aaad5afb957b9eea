//! The pages that describe the scenario format agree with the program.

use std::fs;

use slipfront_tests::{repository, slipfront};

use super::folder_with;

fn page(name: &str) -> String {
    fs::read_to_string(repository().join("docs").join(name)).unwrap().replace("\r\n", "\n")
}

#[test]
fn the_key_reference_and_the_schema_match_the_code() {
    let pages = [
        ("reference/keys.md", &["schema", "--markdown"][..]),
        ("scenario.schema.json", &["schema"]),
    ];
    for (name, arguments) in pages {
        let printed = slipfront(repository(), arguments).exits(0).stdout.clone();
        assert!(printed == page(name), "docs/{name} is stale: run `sh docs/update-keys.sh`");
    }
}

#[test]
fn the_examples_of_the_format_are_accepted() {
    let page = page("guides/scenario.md");
    let blocks = |language| {
        let blocks = page.split("```").filter_map(move |block| block.strip_prefix(language));
        blocks.collect::<Vec<_>>()
    };
    let folder = folder_with(blocks("toml\n")[..2].concat());
    fs::write(folder.path().join("traction.csv"), blocks("csv\n")[0]).unwrap();
    assert_eq!(slipfront(&folder, &["check", "a.toml"]).exits(0).stderr, "");

    let rows = page.lines().filter_map(|line| line.strip_prefix("| `--set ")?.split('`').next());
    let overrides: Vec<_> = rows.flat_map(|value| ["--set", value.trim_matches('\'')]).collect();
    assert!(overrides.len() > 2);
    slipfront(&folder, &[&["check", "a.toml"], &overrides[..]].concat()).exits(0);
}
