//! From the surfaces of some interfaces to cells that a solver can use.

use glam::DVec3;

use super::dual::Corner;
use super::flaws;
use super::patchwork::Patchwork;
use super::sheet::{Sheet, check_count};
use crate::error::{Error, Result, show};
use crate::face::Face;
use crate::split::{Directions, orient_cells};

/// An interface that loses more than this share of its area above the ground may be meant for a whole space.
const MUCH_CLIPPED: f64 = 0.2;

/// The most doubts about directions that are told of one interface.
const MOST_DOUBTS: usize = 2;

/// One cell of a fault.
#[derive(Clone, Copy, Debug)]
pub struct FaultCell {
    /// The place of its interface.
    pub interface: u32,
    /// Its corners run anticlockwise from the hanging wall.
    pub face: Face,
    /// The direction in which that wall moves in right-lateral slip.
    pub strike: DVec3,
}

/// The cells of all interfaces.
#[derive(Debug, Default)]
pub struct FaultCells {
    /// By interface, and then in the order given.
    pub cells: Vec<FaultCell>,
    /// The facets between their centres. Each corner is a cell and a position.
    pub facets: Vec<Vec<Corner>>,
    /// What has been done to the surfaces.
    pub notes: Vec<String>,
    /// Reasons to doubt them.
    pub warnings: Vec<String>,
}

impl FaultCells {
    /// From the name, the surfaces and the directions of each interface. With a `ground`, z = 0, all above that is cut off.
    ///
    /// # Errors
    /// If an interface is left without cells, overlaps another, or has directions that say nothing about it.
    pub fn new(interfaces: &[(&str, Vec<&Sheet>, Directions)], has_ground: bool) -> Result<Self> {
        let names: Vec<_> = interfaces.iter().map(|own| own.0).collect();
        let sheets = interfaces
            .iter()
            .zip(0..)
            .flat_map(|(own, index)| own.1.iter().map(move |sheet| (index, sheet)));
        let cells =
            sheets.flat_map(|(index, sheet)| sheet.cells.iter().map(move |&cell| (index, cell)));
        check_count(cells.clone().count() as f64)?;
        let (mut all, mut found) = (Patchwork::new(cells), Self::default());
        if let empty @ [first, ..] = &all.tidy()[..] {
            let (count, place) = (flaws::cells(empty.len()), show(*first));
            found.warnings.push(format!(
                "{count} without an area will be left out. The first is at {place}."
            ));
        }
        for ((name, sheets, _), index) in interfaces.iter().zip(0..) {
            let rounding = sheets.iter().map(|sheet| sheet.rounding).fold(0.0, f64::max);
            found.warnings.extend(all.flatten(index, rounding).map(|furthest| {
                format!("`{name}` is flat within the rounding of its coordinates, so its nodes have been moved into one plane, by up to {furthest:.1e} m. If that relief is meant, write the file with more digits.")
            }));
        }
        let areas = |all: &Patchwork| {
            let mut areas = vec![0.0; names.len()];
            for patch in &all.patches {
                areas[patch.interface as usize] += all.face(patch).outward().length();
            }
            areas
        };
        let whole = areas(&all);
        if has_ground {
            all.clip();
        }
        all.tidy();
        for (index, (left, name)) in areas(&all).into_iter().zip(&names).enumerate() {
            found
                .weigh_clipping(name, [left, whole[index]])
                .map_err(|error| error.of_interface(index as u32))?;
        }
        let directions: Vec<_> = interfaces.iter().map(|own| own.2).collect();
        let faces =
            |all: &Patchwork| Vec::from_iter(all.patches.iter().map(|patch| all.face(patch)));
        let (is_kept, flaws) = flaws::examine(&faces(&all), &names)?;
        found.warnings.extend(flaws);
        let mut is_kept = is_kept.into_iter();
        all.patches.retain(|_| is_kept.next() == Some(true));
        if let Some(lost) = areas(&all).iter().position(|&area| area == 0.0) {
            let message = format!("all of the interface `{}` nearly overlaps another", names[lost]);
            let error = Error::new(message)
                .with_help("take out one of the two, or make the cells smaller than the gap");
            return Err(error.of_interface(lost as u32));
        }
        let faces = faces(&all);
        found.orient(&mut all, &faces, &directions, &names)?;
        found.facets = all.facets();
        Ok(found)
    }

    fn weigh_clipping(&mut self, name: &str, [left, whole]: [f64; 2]) -> Result<()> {
        const HELP: &str = "z is the height, so it is negative at depth. For a whole space, set `model.half_space = false`";
        if whole == 0.0 {
            return Err(Error::new(format!("the interface `{name}` has no cell with an area")));
        } else if left == 0.0 {
            return Err(Error::new(format!(
                "no part of the interface `{name}` lies below the ground"
            ))
            .with_help(HELP));
        }
        let lost = 1.0 - left / whole;
        let text =
            format!("{:.1}% of `{name}` lies above the ground, and is cut off", 100.0 * lost);
        if lost > MUCH_CLIPPED {
            self.warnings.push(format!("{text}. Note that {HELP}."));
        } else if lost > 1e-5 {
            self.notes.push(text);
        }
        Ok(())
    }

    /// Turns each patch towards its hanging wall, and makes it a cell.
    fn orient(
        &mut self,
        all: &mut Patchwork,
        faces: &[Face],
        given: &[Directions],
        names: &[&str],
    ) -> Result<()> {
        let mut links = Vec::new();
        for (patch, sides) in all.neighbours(true).into_iter().enumerate() {
            for (side, (other, same)) in
                sides.into_iter().enumerate().filter_map(|(side, own)| Some((side, own?)))
            {
                let agrees = all.patches[patch].side(side) != all.patches[other].side(same);
                links.push(([patch as u32, other as u32], agrees));
            }
        }
        let (pairs, mut doubts) = orient_cells(faces, &links, given)?;
        doubts.sort_by_key(|doubt| doubt.0);
        for (interface, doubt) in
            doubts.chunk_by(|a, b| a.0 == b.0).flat_map(|own| own.iter().take(MOST_DOUBTS))
        {
            self.warnings.push(format!("the interface `{}` {doubt}", names[*interface as usize]));
        }
        for (index, (pair, face)) in pairs.iter().zip(faces).enumerate() {
            if pair.normal.dot(face.outward()) < 0.0 {
                all.patches[index].nodes.reverse();
            }
            let face = all.face(&all.patches[index]);
            self.cells.push(FaultCell { interface: pair.interface, face, strike: pair.strike });
        }
        Ok(())
    }
}
