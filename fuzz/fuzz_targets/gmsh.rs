//! Any bytes as a Gmsh file, in 2D and in 3D. Whatever is read must be a mesh that can be searched and split.

#![no_main]

use slipfront_mesh::{GmshOptions, Mesh, Result};

fn check(mesh: &Mesh) {
    assert!(mesh.volume > 0.0 && mesh.volume.is_finite());
    let count = mesh.node_count() as u32;
    assert!((0..count).all(|node| mesh.position(node).is_finite()));
    assert!((0..mesh.cell_count()).flat_map(|cell| mesh.cell_nodes(cell)).all(|node| node < count));
    assert!(mesh.outer_faces().iter().all(|face| face.outward().is_finite()));
    mesh.locate(mesh.centre(0));
}

fn split(mut mesh: Mesh, outer_interfaces: usize) -> Result<()> {
    check(&mesh);
    // Every inner surface is an interface, and at times so is an outer one.
    let (outer, inner): (Vec<_>, Vec<_>) =
        mesh.surface_names().into_iter().partition(|name| mesh.boundary(name).is_ok());
    let count = inner.len();
    let names = inner.into_iter().chain(outer.into_iter().take(outer_interfaces));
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
    let options = GmshOptions::default();
    for mesh in [false, true].map(|is_solid| options.read(bytes, is_solid, 1)) {
        if let Err(error) = mesh.and_then(|mesh| split(mesh, bytes.len() % 2)) {
            assert!(!error.to_string().is_empty());
        }
    }
});
