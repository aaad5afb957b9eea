//! Mistakes in the `[mesh]` table.

use slipfront_tests::{refusal, slipfront};

use super::grid::Grid;

#[test]
fn a_key_that_would_be_ignored_is_refused() {
    let cases = [
        ("mesh.growth=0.2", "no effect without `max_size`"),
        ("mesh.curve.f.points=[[0, 0], [0.1, 0.1]]", "needs `cells = \"unstructured\"`"),
        ("mesh.scale=1000", "only to a mesh `file`"),
        ("mesh.x=[1, 0]", "must increase"),
        ("mesh.size=1e-9", "the limit"),
    ];
    for (assignment, cause) in cases {
        let message = refusal("rupture-vws", &[assignment]);
        assert!(message.contains(cause) && message.contains(assignment), "{message}");
    }
    let (scenario, _folder) =
        Grid { curves: &[("f", &[[-4, 0], [4, 0]])], ..Grid::default() }.scenario("");
    assert!(refusal(&scenario, &["mesh.size=10"]).contains("cannot be used with a mesh `file`"));
    assert!(refusal(&scenario, &["mesh.periodic=true"]).contains("no periodic curves"));
}

#[test]
fn a_mesh_header_that_claims_too_much_is_refused_and_nothing_is_written() {
    let (scenario, folder) =
        Grid { curves: &[("f", &[[-4, 0], [4, 0]])], ..Grid::default() }.scenario("");
    let mesh = folder.path().join("grid.msh");
    let lying = std::fs::read_to_string(&mesh).unwrap().replace("$Nodes\n", "$Nodes\n9999999999");
    std::fs::write(mesh, lying).unwrap();
    std::fs::write(folder.path().join("model.toml"), scenario).unwrap();
    slipfront(&folder, &["run", "model.toml", "--out", "out"])
        .exits(2)
        .says("grid.msh: line 9: the header claims");
    assert!(!folder.path().join("out").exists());
}
