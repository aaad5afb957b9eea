//! Lists of named places, such as the stations of a network.

use std::collections::BTreeMap;
use std::path::Path;

use glam::{DVec2, DVec3};

use crate::Result;
use crate::coordinates::{DEPTH, HEIGHT, LATITUDE, LONGITUDE};
use crate::data::{self, NamedFields};
use crate::limits::{PROFILE_BYTES, SITES};
use crate::profile::{Column, Sheet};

/// A named place.
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    /// No other has it.
    pub name: String,
    /// In m.
    pub at: DVec3,
    /// If its height is yet to be found, its depth below the ground, in m.
    pub depth: Option<f64>,
}

/// A row has a name and a place on the map. It is on the ground, unless it has a height or a depth.
pub(crate) fn read(path: &Path, fields: &NamedFields, is_solid: bool) -> Result<Vec<Site>> {
    let (sheet, geography) = (Sheet::open(path, PROFILE_BYTES)?, data::geography(fields));
    let columns_of = |slots: &[usize]| {
        Vec::from_iter(
            slots
                .iter()
                .map(|&slot| Column::coordinate(slot))
                .chain([Column::names("station", "name")]),
        )
    };
    let has = |slots: &[usize]| sheet.has(&columns_of(slots));
    let is_geographic =
        is_solid && has(&[LONGITUDE, LATITUDE]) && (geography.is_some() || !has(&[0, 1]));
    let mut slots = if is_geographic {
        vec![LONGITUDE, LATITUDE]
    } else {
        (0..1 + usize::from(is_solid)).collect()
    };
    let up = slots.len();
    let height = [if is_solid { HEIGHT } else { 1 }, DEPTH]
        .into_iter()
        .find(|&own| has(&[&slots[..], &[own]].concat()));
    let other = ["depth_km", "z_km"]
        .into_iter()
        .find(|&name| sheet.has(&[Column { name, ..Column::default() }]));
    let is_twice = height != Some(DEPTH) && has(&[&slots[..], &[DEPTH]].concat());
    slots.extend(height);
    let records = sheet.read(&columns_of(&slots))?;
    let refuse = |row: Option<usize>, message: &str| Err(records.error(row, message.to_owned()));
    if let Some(name) = other.filter(|_| height.is_none()) {
        return refuse(
            None,
            &format!("`{name}` must be in m, and called `{}`", name.trim_end_matches("_km")),
        );
    }
    if is_twice {
        return refuse(None, "this list has both a height and a `depth`: keep one of them");
    }
    if !(1..=SITES).contains(&records.names.len()) {
        return refuse(None, &format!("this list must have from 1 to {SITES} rows"));
    }
    let (mut sites, mut rows) = (Vec::<Site>::new(), BTreeMap::<_, (usize, usize)>::new());
    for (row, name) in records.names.iter().enumerate() {
        let cells: Vec<_> =
            records.columns[..slots.len()].iter().map(|column| column[row]).collect();
        if name.is_empty() || !cells.iter().all(|cell| cell.is_finite()) {
            return refuse(Some(row), "this row lacks its name or a coordinate");
        }
        let mut at = DVec3::ZERO;
        at.as_mut()[..cells.len()].copy_from_slice(&cells);
        match geography.filter(|_| is_geographic) {
            Some(_) if at.y.abs() > 90.0 => {
                return refuse(Some(row), "a latitude must be between -90 and 90");
            }
            Some(geography) => at = geography.project(at.truncate()).0.extend(at.z),
            None if is_geographic => return refuse(None, "a longitude needs a [geography] table"),
            None => {}
        }
        let depth = matches!(height, None | Some(DEPTH)).then_some(at[up]);
        if let Some(depth) = depth.filter(|&depth| depth != 0.0) {
            let Some(height) = data::below_ground(fields, DVec2::new(at.x, at.y), depth) else {
                return refuse(Some(row), "`depth` needs a block that has ground at this place");
            };
            at[up] = height;
        }
        let site = Site { name: name.clone(), at, depth };
        // An inventory repeats a station for each channel.
        match rows.get(name) {
            Some(&(_, index)) if sites[index] == site => {}
            Some(&(first, _)) => {
                return refuse(
                    Some(row),
                    &format!("`{name}` has another place on {}", records.label(first)),
                );
            }
            None => {
                rows.insert(name, (row, sites.len()));
                sites.push(site);
            }
        }
    }
    Ok(sites)
}
