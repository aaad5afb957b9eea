//! Any bytes as a Gmsh file. Whatever is read must be a mesh that can be searched and split.

#![no_main]

use slipfront_mesh::{Mesh, NO_NODE, Result, read_gmsh};

fn check(mesh: &Mesh) {
    assert!(mesh.area() > 0.0 && mesh.area().is_finite());
    assert!(mesh.positions().iter().all(|position| position.is_finite()));
    let count = mesh.positions().len() as u32;
    assert!(mesh.cells().iter().flatten().all(|&node| node < count || node == NO_NODE));
    mesh.outer_edges();
    let [a, b, c, _] = mesh.cell_corners(0);
    mesh.locate((a + b + c) / 3.0);
}

fn read(bytes: &[u8]) -> Result<()> {
    let mut mesh = read_gmsh(bytes)?;
    check(&mesh);
    let mut interfaces = Vec::new();
    for name in mesh.curve_names() {
        if mesh.boundary(name).is_err() && mesh.is_interior(name) {
            interfaces.push(vec![name.to_owned()]);
        }
    }
    let split = mesh.split(&interfaces)?;
    assert!(split.pairs.iter().all(|pair| pair.length > 0.0 && pair.normal.is_finite()));
    check(&mesh);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(!error.to_string().is_empty());
    }
});
