//! Any bytes as a Gmsh file in 3D. Whatever is read must be a solid that can be searched and split.

#![no_main]

use slipfront_mesh::{GmshOptions, NO_NODE, Result, SolidMesh};

fn check(mesh: &SolidMesh) {
    assert!(mesh.volume > 0.0 && mesh.volume.is_finite());
    let count = mesh.node_count() as u32;
    assert!((0..count).all(|node| mesh.position(node).is_finite()));
    let mut nodes = (0..mesh.cell_count()).flat_map(|cell| mesh.cell_nodes(cell));
    assert!(nodes.all(|node| node < count || node == NO_NODE));
    assert!(mesh.outer_faces().iter().all(|face| face.outward().is_finite()));
    mesh.locate(mesh.cell_corners(0).iter().sum::<glam::DVec3>() / 8.0);
}

fn read(bytes: &[u8]) -> Result<()> {
    let mut mesh = GmshOptions::default().read_solid(bytes)?;
    check(&mesh);
    // Every inner surface is an interface, and at times so is an outer one.
    let (outer, inner): (Vec<_>, Vec<_>) =
        mesh.surface_names().into_iter().partition(|name| mesh.boundary(name).is_ok());
    let count = inner.len();
    let names = inner.into_iter().chain(outer.into_iter().take(bytes.len() % 2));
    let interfaces: Vec<_> = names.map(|name| vec![name.to_owned()]).collect();
    let joints = mesh.split(&interfaces, |interface| interface == count)?;
    for pair in &joints.pairs {
        assert!(pair.area > 0.0 && pair.normal.is_normalized());
        assert_eq!(pair.nodes[0] != pair.nodes[1], pair.has_body == [true; 2]);
    }
    check(&mesh);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(!error.to_string().is_empty());
    }
});
