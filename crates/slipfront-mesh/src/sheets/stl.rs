//! STL files, binary and text. Their normals are not used.

use glam::DVec3;

use super::sheet::{check_count, on_line, read_point};
use crate::error::{Error, Result};

/// The bytes before the first triangle, of which the last four count the triangles, and those of one triangle.
const HEADER: usize = 84;
const TRIANGLE: usize = 50;

/// By its length, since its header too may start with `solid`.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let count =
        bytes.get(HEADER - 4..).and_then(<[u8]>::first_chunk).copied().map(u32::from_le_bytes);
    count.is_some_and(|count| {
        bytes.len() as u64 == HEADER as u64 + TRIANGLE as u64 * u64::from(count)
    })
}

pub(super) fn read_binary(bytes: &[u8]) -> Result<Vec<[DVec3; 4]>> {
    let triangles = bytes[HEADER..].as_chunks::<TRIANGLE>().0;
    check_count(triangles.len() as f64)?;
    let cell = |(index, bytes): (usize, &[u8; TRIANGLE])| {
        let number = |place: usize| f64::from(f32::from_le_bytes(bytes.as_chunks().0[place]));
        let corners =
            [3, 6, 9, 9].map(|first| DVec3::from([0, 1, 2].map(|axis| number(first + axis))));
        let error =
            || Error::new(format!("triangle {} has a coordinate that is not finite", index + 1));
        corners.iter().all(|corner| corner.is_finite()).then_some(corners).ok_or_else(error)
    };
    triangles.iter().enumerate().map(cell).collect()
}

pub(super) fn read_text(text: &str) -> Result<Vec<[DVec3; 4]>> {
    let (mut cells, mut corners, mut is_open) = (Vec::new(), Vec::new(), false);
    for (number, line) in text.lines().enumerate() {
        let mut words = line.split_whitespace();
        match (&*words.next().unwrap_or("#").to_ascii_lowercase(), &corners[..]) {
            ("vertex", [] | [_] | [_, _]) => {
                let point = read_point(&mut words).filter(|_| words.next().is_none());
                corners.push(point.ok_or_else(|| {
                    on_line(number, "a vertex needs three numbers, with decimal points")
                })?);
            }
            ("endloop", &[a, b, c]) => {
                cells.push([a, b, c, c]);
                corners.clear();
                check_count(cells.len() as f64)?;
            }
            (word @ ("solid" | "endsolid"), []) => is_open = word == "solid",
            ("facet" | "outer" | "endfacet", []) => {}
            (word, _) if word.starts_with('#') => {}
            ("vertex" | "endloop" | "facet" | "outer" | "endfacet" | "solid" | "endsolid", _) => {
                return Err(on_line(number, "a facet must have three vertices"));
            }
            _ => return Err(on_line(number, "this is not a line of an STL file")),
        }
    }
    if is_open {
        return Err(Error::new("it is cut short: there is no `endsolid`"));
    }
    Ok(cells)
}
