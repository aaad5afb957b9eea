//! GOCAD's triangulated surfaces. All the objects and parts in a file make one surface.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::sheet::{check_count, on_line, read_point};
use crate::error::{Error, Result};

/// In m, with z up.
pub(super) fn read(text: &str) -> Result<Vec<[DVec3; 4]>> {
    let (mut cells, mut vertices) = (Vec::new(), FxHashMap::<u64, DVec3>::default());
    let (mut units, mut up, mut is_open) = (DVec3::ONE, 1.0, false);
    for (number, line) in text.lines().enumerate() {
        let (mut words, error) =
            (line.split_whitespace(), |message: &str| on_line(number, message));
        let keyword = words.next().unwrap_or("").to_ascii_uppercase();
        let known = |word: Option<&str>| {
            let vertex = word.and_then(|word| vertices.get(&word.parse().ok()?).copied());
            vertex.ok_or_else(|| error("this needs the number of a vertex that is defined before"))
        };
        match &*keyword {
            "GOCAD" if words.next().is_some_and(|kind| kind.eq_ignore_ascii_case("TSurf")) => {
                (units, up, is_open) = (DVec3::ONE, 1.0, true);
                vertices.clear();
            }
            "GOCAD" => return Err(error("only a GOCAD object of the kind `TSurf` is a surface")),
            "END" => is_open = false,
            "ZPOSITIVE" => {
                up = match &*words.next().unwrap_or("").to_ascii_lowercase() {
                    "elevation" => 1.0,
                    "depth" => -1.0,
                    _ => return Err(error("`ZPOSITIVE` must be `Elevation` or `Depth`")),
                }
            }
            "AXIS_UNIT" => {
                for unit in units.as_mut() {
                    *unit =
                        match &*words.next().unwrap_or("").trim_matches('"').to_ascii_lowercase() {
                            "m" => 1.0,
                            "km" => 1e3,
                            "ft" => 0.3048,
                            _ => {
                                return Err(error("each of the three axes must be in m, km or ft"));
                            }
                        }
                }
            }
            "VRTX" | "PVRTX" | "ATOM" | "PATOM" => {
                let name = words.next().and_then(|word| word.parse().ok());
                let name = name.ok_or_else(|| error("a vertex needs its number"))?;
                let point = match keyword.ends_with("ATOM") {
                    true => known(words.next())?,
                    false => {
                        let point = read_point(&mut words);
                        let point = point.ok_or_else(|| {
                            error("a vertex needs three numbers, with decimal points")
                        })?;
                        point * units * DVec3::new(1.0, 1.0, up)
                    }
                };
                if vertices.insert(name, point).is_some() {
                    return Err(error(&format!("there are two vertices with the number {name}")));
                }
            }
            "TRGL" => {
                let [a, b, c] = [known(words.next())?, known(words.next())?, known(words.next())?];
                cells.push([a, b, c, c]);
                check_count(cells.len() as f64)?;
            }
            _ => {}
        }
    }
    if is_open {
        return Err(Error::new("it is cut short: there is no `END`"));
    }
    Ok(cells)
}
