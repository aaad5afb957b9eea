//! The code in the tutorial is that of programs which the tests run.

use std::fs;

use slipfront::default_plugins;
use slipfront_tests::repository;

fn page() -> String {
    fs::read_to_string(repository().join("docs/guides/plugins.md")).unwrap()
}

fn unindented(code: &str) -> String {
    code.lines().map(|line| line.trim().to_owned() + "\n").collect()
}

#[test]
fn every_listing_of_the_tutorial_is_an_excerpt_of_an_example() {
    let page = page();
    let mut programs = include_str!("outside_main.rs").to_owned() + include_str!("examples.rs");
    for entry in fs::read_dir(repository().join("crates/slipfront/examples")).unwrap() {
        let (name, path) = entry.map(|entry| (entry.file_name(), entry.path())).unwrap();
        assert!(page.contains(name.to_str().unwrap()), "the tutorial does not mention {name:?}");
        programs += &fs::read_to_string(path).unwrap();
    }
    let programs = unindented(&programs);
    let listings: Vec<_> = page.split("```rust\n").skip(1).collect();
    assert!(!listings.is_empty());
    for (listing, _) in listings.iter().map(|rest| rest.split_once("```").unwrap()) {
        assert!(programs.contains(&unindented(listing)), "no example has this code:\n{listing}");
    }
}

#[test]
fn the_tutorial_shows_every_line_of_a_first_law_and_a_first_force() {
    let page = unindented(&page());
    for name in ["two_state_law", "gravity"] {
        let path = repository().join(format!("crates/slipfront/examples/{name}.rs"));
        let code = unindented(&fs::read_to_string(path).unwrap());
        for line in code.lines().filter(|line| !line.starts_with("//!")) {
            assert!(page.lines().any(|shown| shown == line), "{name}: {line}");
        }
    }
}

#[test]
fn the_reference_lists_every_built_in_plugin() {
    let page = page();
    let (_, section) = page.split_once("## Built-in plugins").unwrap();
    for name in default_plugins().names() {
        assert!(section.contains(&format!("`{name}`")), "{name}");
    }
}
