//! Any bytes as a Gmsh file. Whatever is read must be a mesh that can be searched and split.

#![no_main]

use slipfront_mesh::{GmshOptions, Mesh, NO_NODE, Result};

fn check(mesh: &Mesh) {
    assert!(mesh.area() > 0.0 && mesh.area().is_finite());
    assert!(mesh.positions().iter().all(|position| position.is_finite()));
    let count = mesh.positions().len() as u32;
    let mut nodes = (0..mesh.cell_count()).flat_map(|cell| mesh.cell_nodes(cell));
    assert!(nodes.all(|node| node < count || node == NO_NODE));
    mesh.outer_edges();
    let [a, b, c, _] = mesh.cell_corners(0);
    mesh.locate((a + b + c) / 3.0);
}

fn read(bytes: &[u8]) -> Result<()> {
    let mut mesh = GmshOptions::default().read(bytes)?;
    check(&mesh);
    // Every inner curve is an interface, and at times so is an outer one.
    let (outer, inner): (Vec<_>, Vec<_>) =
        mesh.curve_names().into_iter().partition(|name| mesh.boundary(name).is_ok());
    let count = inner.len();
    let names = inner.into_iter().chain(outer.into_iter().take(bytes.len() % 2));
    let interfaces: Vec<_> = names.map(|name| vec![name.to_owned()]).collect();
    let split = mesh.split_with_outer(&interfaces, |interface| interface == count)?;
    assert!(split.pairs.iter().all(|pair| pair.length > 0.0 && pair.normal.is_finite()));
    check(&mesh);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(!error.to_string().is_empty());
    }
});
