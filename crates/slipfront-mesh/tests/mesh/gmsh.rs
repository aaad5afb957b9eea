//! The Gmsh reader, on files written here from the specification and on other projects' files.

use std::path::PathBuf;

use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use slipfront_mesh::{GmshOptions, Mesh, Result};

use crate::common::{assert_sound, split};

/// A square under two triangles, periodic in x, with a fault between them. The triangles are
/// clockwise, and the square is in two groups. For the binary forms, a number's suffix gives its
/// type: `i` for int, `s` for size_t and `d` for double.
const VERSION_2: &str = r#"$PhysicalNames
2
1 7 "faille é 1"
2 1 "rock"
$EndPhysicalNames
$Nodes
6
10i 0d -1d 0d 20i 2d -1d 0d 30i 0d 0d 0d 40i 2d 0d 0d 50i 0d 1d 0d 60i 2d 1d 0d
$EndNodes
$Elements
5
ELEMENTS
$EndElements
$Periodic
1
1 2 1
Affine 1 0 0 2 0 1 0 0 0 0 1 0 0 0 0 1
3
20 10
40 30
60 50
$EndPeriodic
"#;
const TEXT_ELEMENTS: &str = "1 1 2 7 1 40 30\n2 3 2 1 1 10 20 40 30\n3 3 2 2 1 10 20 40 30
8 2 2 1 2 30 60 40\n9 2 2 1 2 30 50 60";
const BINARY_ELEMENTS: &str = "1i 1i 2i 1i 7i 1i 40i 30i \
    3i 2i 2i 2i 1i 1i 10i 20i 40i 30i 3i 2i 1i 10i 20i 40i 30i \
    2i 2i 2i 8i 1i 2i 30i 60i 40i 9i 1i 2i 30i 50i 60i";

const VERSION_4: &str = r#"$PhysicalNames
2
1 7 "faille é 1"
2 1 "rock"
$EndPhysicalNames
$Entities
0s 1s 2s 0s 1i 0d 0d 0d 2d 0d 0d 1s -7i 0s
1i 0d -1d 0d 2d 0d 0d 2s 1i 2i 1s 1i
2i 0d 0d 0d 2d 1d 0d 1s 1i 1s -1i
$EndEntities
$Nodes
2s 6s 10s 60s 1i 1i 1i 2s 30s 40s 0d 0d 0d 0d 2d 0d 0d 1d
2i 1i 0i 4s 60s 50s 20s 10s 2d 1d 0d 0d 1d 0d 2d -1d 0d 0d -1d 0d
$EndNodes
$Elements
3s 4s 1s 9s 1i 1i 1i 1s 1s 40s 30s
2i 1i 3i 1s 2s 10s 20s 40s 30s
2i 2i 2i 2s 8s 30s 60s 40s 9s 30s 50s 60s
$EndElements
$Periodic
1s 1i 2i 1i 0s 3s 20s 10s 40s 30s 60s 50s
$EndPeriodic
$NodeData
anything
$EndNodeData
"#;

/// Writes typed numbers as text, or in binary if a byte order is given.
fn encode(source: &str, big_endian: Option<bool>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut was_binary = false;
    for line in source.lines() {
        let typed = |word: &str| {
            let suffix = word.chars().last().filter(|suffix| "isd".contains(*suffix))?;
            Some((word[..word.len() - 1].parse::<f64>().ok()?, suffix))
        };
        let numbers: Option<Vec<_>> = line.split_whitespace().map(typed).collect();
        let is_binary = numbers.is_some() && big_endian.is_some();
        file.extend((was_binary && !is_binary).then_some(b'\n'));
        for &(value, suffix) in numbers.iter().flatten() {
            let mut bytes = match (big_endian, suffix) {
                (None, _) => format!("{value} ").into_bytes(),
                (_, 'i') => (value as i32).to_le_bytes().to_vec(),
                (_, 's') => (value as u64).to_le_bytes().to_vec(),
                _ => value.to_le_bytes().to_vec(),
            };
            if big_endian == Some(true) {
                bytes.reverse();
            }
            file.extend(bytes);
        }
        file.extend(line.bytes().filter(|_| numbers.is_none()));
        file.extend((!is_binary).then_some(b'\n'));
        was_binary = is_binary;
    }
    file
}

fn file(version: &str, big_endian: Option<bool>) -> Vec<u8> {
    let elements = if big_endian.is_some() { BINARY_ELEMENTS } else { TEXT_ELEMENTS };
    let body = if version == "2.2" { &VERSION_2.replace("ELEMENTS", elements) } else { VERSION_4 };
    let kind = if big_endian.is_some() { "1 8\n1i" } else { "0 8" };
    encode(&format!("$MeshFormat\n{version} {kind}\n$EndMeshFormat\n{body}"), big_endian)
}

fn files() -> Vec<Vec<u8>> {
    ["2.2", "4.1"]
        .iter()
        .flat_map(|v| [None, Some(false), Some(true)].map(|b| file(v, b)))
        .collect()
}

fn read_gmsh(bytes: &[u8]) -> Result<Mesh> {
    GmshOptions::default().read(bytes, false, 1)
}

fn text(version: &str) -> String {
    String::from_utf8(file(version, None)).unwrap()
}

fn assert_is_the_sample(mut mesh: Mesh) {
    assert_eq!(mesh.plane_positions(), [-1.0, 0.0, 1.0].map(|y| DVec2::new(0.0, y)));
    assert_eq!((mesh.volume, mesh.cell_count()), (4.0, 3));
    assert!(mesh.describe_cell(0).ends_with("(Gmsh tag 2)"));
    assert_eq!(
        (mesh.region_names(), mesh.surface_names()),
        (vec!["rock", "2"], vec!["faille é 1"])
    );
    let cells = |name| mesh.region(name).unwrap().iter().flat_map(Clone::clone).collect::<Vec<_>>();
    assert_eq!((cells("rock"), cells("1"), cells("2")), (vec![0, 1, 2], vec![0, 1, 2], vec![0]));
    assert_eq!(split(&mut mesh, &[&["7"]]).pairs[0].area, 2.0);
}

#[test]
fn every_version_and_byte_order_gives_the_same_mesh() {
    for file in files() {
        assert_is_the_sample(read_gmsh(&file).unwrap());
    }
}

#[test]
fn a_text_mesh_reads_the_same_however_it_was_saved() {
    for text in ["2.2", "4.1"].map(text) {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let files: [Vec<u8>; 6] = [
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|latin| latin as u8).collect(),
            text.replace('\n', " \t\n\n").into_bytes(),
            format!("$Comments\nby hand\n$EndComments\n{}", text.trim_end()).into_bytes(),
        ];
        for file in files {
            assert_is_the_sample(read_gmsh(&file).unwrap());
        }
    }
}

#[test]
fn coordinates_can_be_scaled_and_periodicity_ignored() {
    let mesh =
        GmshOptions { scale: 1e3, periodic: false }.read(&file("4.1", None), false, 1).unwrap();
    assert_eq!((mesh.volume, mesh.plane_positions().len(), mesh.outer_faces().len()), (4e6, 6, 6));
}

#[test]
fn each_refusal_names_its_cause_and_a_remedy() {
    let cases = [
        ("2.2", "$Nodes\n6", "$Nodes\n99999999999999", "line 10: the header claims 99999999999999"),
        ("4.1", "2 6 10 60", "2 7 10 60", "claims 7 nodes, but there are 6"),
        ("4.1", "4.1 0", "4 0", "MSH 4.0"),
        ("2.2", "8 2 2 1", "8 4 2 1", "three-dimensional"),
        ("2.2", "8 2 2 1", "8 21 2 1", "above second order"),
        ("2.2", "30 50 60", "30 50 61", "node 61 is used"),
        ("2.2", "60 2 1 0", "50 2 1 0", "two nodes with the tag 50"),
        ("2.2", "60 2 1 0", "60 2 1 1", "not flat"),
        ("2.2", "60 2 1 0", "60 2,5 1 0", "found `2,5`"),
        ("2.2", "60 2 1 0", "60 nan 1 0", "not finite"),
        ("2.2", "Affine 1", "Affine -1", "not a translated curve"),
        ("4.1", "$NodeData", "$PartitionedEntities", "partitioned"),
        ("4.1", "$MeshFormat", "Point(1) = {0, 0, 0};", "starts with `$MeshFormat`"),
    ];
    for (version, from, to, cause) in cases {
        let error = read_gmsh(text(version).replace(from, to).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(cause) && error.help().is_some(), "{error}");
    }
}

#[test]
fn a_file_cut_inside_a_section_is_refused() {
    for file in files() {
        for length in 0..file.len() {
            let last_line = file[..length].trim_ascii_end().rsplit(|&byte| byte == b'\n').next();
            assert!(read_gmsh(&file[..length]).is_err() || last_line.unwrap().starts_with(b"$End"));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_never_panics(
        mut file in prop::sample::select(files()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), b'0'..=b'9']), 1..4),
    ) {
        for (place, byte) in edits {
            *place.get_mut(&mut file) = byte;
        }
        if let Ok(mut mesh) = read_gmsh(&file) {
            prop_assert!(mesh.volume > 0.0 && mesh.volume.is_finite());
            let pairs = mesh.split(&[vec!["7".into()]], |_| false).map(|split| split.pairs).unwrap_or_default();
            prop_assert!(pairs.iter().all(|pair| pair.nodes[0] != pair.nodes[1]));
        }
    }
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn other_projects_meshes_have_their_published_areas_and_curves() {
    let folder =
        PathBuf::from(std::env::var_os("SLIPFRONT_REFERENCE_DATA").unwrap()).join("meshes");
    let index = std::fs::read_to_string(folder.join("index.csv")).unwrap();
    let mut read = 0;
    for row in index.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let [name, version, _, _, elements, area, _, periodic, curves, _] = row[..] else {
            panic!("the index has changed: {row:?}")
        };
        let result = read_gmsh(&std::fs::read(folder.join(name)).unwrap());
        if ["1", "4"].contains(&version) || elements.contains("Triangle10") {
            assert!(result.unwrap_err().help().unwrap().contains("gmsh"));
            continue;
        }
        let mesh = result.unwrap();
        assert_sound(&mesh);
        assert!((mesh.volume / area.parse::<f64>().unwrap() - 1.0).abs() < 1e-10, "{name}");
        assert_eq!(!mesh.periods.is_empty(), periodic == "1", "{name}");
        let is_quadratic = elements.contains("Triangle6") || elements.contains("Quadrilateral9");
        assert_eq!(mesh.warnings.len(), usize::from(is_quadratic), "{name}");
        for curve in curves.split_terminator(';').map(|curve| curve.split(':').collect::<Vec<_>>())
        {
            let facets = split(&mut mesh.clone(), &[&[curve[0]]]).facets;
            let length: f64 = facets.iter().map(|s| s.face.size()).sum();
            assert_eq!(facets.len().to_string(), curve[1], "{name}");
            assert!((length / curve[2].parse::<f64>().unwrap() - 1.0).abs() < 1e-8, "{name}");
        }
        read += 1;
    }
    assert_eq!(read, 16);
}
