//! Any bytes as a file of surfaces: STL, GOCAD TSurf or Gmsh. Whatever is read must give sound cells, or an error.

#![no_main]

use slipfront_mesh::{Directions, FaultCells, read_sheets};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(sheets) = read_sheets(bytes, "fault") else { return };
    let interfaces: Vec<_> =
        sheets.iter().map(|sheet| (&*sheet.name, vec![sheet], Directions::default())).collect();
    for has_ground in [false, true] {
        let Ok(all) = FaultCells::new(&interfaces, has_ground) else { continue };
        for cell in &all.cells {
            assert!(cell.face.outward().length() > 0.0 && cell.strike.is_normalized());
            assert!(!has_ground || cell.face.corners.iter().all(|corner| corner.z <= 0.0));
        }
        assert!(all.facets.iter().all(|facet| (3..=4).contains(&facet.len())));
    }
});
