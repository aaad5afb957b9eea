//! Stations in slow time without a mesh: the sum of the static fields of all cells.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::{DMat3, DVec3};
use slipfront_core::{
    Clock, Pair, Regime, Result, Saved, Series, Setup, SpaceKind, Stage, Step, Tables,
    describe_point,
};
use slipfront_interface::{Hold, Opening, PairLoads, Sliding, SlidingData, surface};
use slipfront_kernels::Vector;
use slipfront_medium::{Antiplane, InPlane, InitialStress, Solid, Space};
use slipfront_mesh::{Face, NO_NODE};
use slipfront_statics::{Dislocation, Hierarchical, Item, Partition, Rock, Room};

use crate::geometry::Spot;
use crate::recording::station_table::{self, StationTable};

/// The relative error of each block of the matrices.
const TOLERANCE: f64 = 1e-6;

/// In 2D a cell is this many times as long along z as the model is wide.
const ENDLESS: f64 = 1e6;

/// Within these shares of a cell's size from it, a station is on the fault, and its stress is that of single cells.
const NEAR: [f64; 2] = [1e-4, 1.0];

/// The cells and the stations, in coordinates in which any ground is at zero.
struct Body {
    rock: Rock,
    /// In antiplane shear, whether x = 0 is a free surface.
    is_mirrored: bool,
    cells: Vec<[DVec3; 4]>,
    /// Those of each pair's slip along strike and up dip, and of its opening.
    directions: Vec<[DVec3; 3]>,
    points: Vec<DVec3>,
    partition: Arc<Partition>,
}

#[derive(Resource)]
struct Stations {
    body: Body,
    table: StationTable,
    /// The displacement and the stress from each of those three motions. They are built once the motion has begun.
    matrices: [Option<[Hierarchical; 2]>; 3],
    room: Room,
    /// The prestress at each station, in the order of the columns.
    initial: Vec<Vec<f64>>,
    /// The radiation damping of opening, in Pa s/m.
    damping: f64,
}

/// Records the scenario's stations in slow time, if the pairs are the centres of `cells` in one uniform body.
///
/// Call it after [`spawn_pairs`](slipfront_interface::spawn_pairs). A cell has its corners in turn, and a triangle repeats
/// its last. In 2D the first two are its ends. The `ground` is the z of a free surface above the cells, or in antiplane
/// shear the x of one on their left.
pub fn record_stations(
    setup: &mut Setup,
    cells: impl Iterator<Item = [DVec3; 4]>,
    ground: Option<f64>,
) -> Result<()> {
    let (scenario, space) = (setup.scenario().seen_by(true), setup.model().space);
    let up = if space == SpaceKind::Solid { DVec3::Z } else { DVec3::NEG_X };
    let origin = up.abs() * ground.unwrap_or(0.0);
    let place = |(mut spot, depth): (Spot, Option<f64>)| {
        let is_on_ground = depth == Some(0.0);
        let error = |spot: &Spot, what: &str| {
            Err(spot.table.error(spot.key(), format!("the station `{}` {what}", spot.name)))
        };
        match ground {
            Some(height) if is_on_ground && space == SpaceKind::Solid => spot.at.z = height,
            _ if is_on_ground => {
                return error(
                    &spot,
                    "needs all its coordinates, since this model has no ground above it",
                );
            }
            Some(_) if (spot.at - origin).dot(up) > 1e-9 * origin.length() => {
                return error(&spot, "is above the ground");
            }
            _ => {}
        }
        Ok(spot)
    };
    let spots =
        station_table::read(&scenario)?.into_iter().map(place).collect::<Result<Vec<_>>>()?;
    if spots.is_empty() {
        return Ok(());
    }
    let cells: Vec<_> = cells.map(|corners| corners.map(|corner| corner - origin)).collect();
    let points: Vec<_> = spots.iter().map(|spot| spot.at - origin).collect();
    check_distances(setup, &spots, &points, &cells)?;
    if setup.model().regime == Regime::Switching {
        setup.warn(format!(
            "{}: under this solver, stations have the static field of the slip and no waves. They are right between events, \
             and are no seismograms. For those, hand the event over to the finite elements.",
            spots[0].table.place("")
        ));
    }
    let sites = &surface(setup)?.sites;
    let rock = match sites.first().and_then(|site| site.materials) {
        Some([rock, other]) if rock == other => rock,
        _ => {
            let error = spots[0]
                .table
                .error("", "without elements, a station needs a body of one elastic material");
            return Err(error.with_help("Use `[probe.NAME]` on the fault, or the finite elements."));
        }
    };
    let item = |(corners, group): (&[DVec3], u32)| Item::around(corners, group);
    let rows: Vec<_> = points.chunks(1).map(|point| item((point, 0))).collect();
    let columns: Vec<_> = cells
        .iter()
        .map(|own| &own[..])
        .zip(sites.iter().map(|site| site.interface))
        .map(item)
        .collect();
    let reach = ENDLESS
        * points
            .iter()
            .chain(cells.as_flattened())
            .map(|at| at.distance(points[0]))
            .fold(0.0, f64::max);
    let whole = |(corners @ [from, to, ..], site): ([DVec3; 4], &slipfront_interface::PairSite)| {
        let long = [from.with_z(reach), to.with_z(reach), to.with_z(-reach), from.with_z(-reach)];
        let [a, b, c, d] = if space == SpaceKind::Solid { corners } else { long };
        if (c - a).cross(d - b).dot(site.unit_normal()) > 0.0 { [a, b, c, d] } else { [d, c, b, a] }
    };
    let directions = sites.iter().map(|site| {
        let [along, up] = site.directions(space);
        [along, up, site.unit_normal()]
    });
    let body = Body {
        rock: Rock::new(
            rock.shear_modulus,
            [rock.cs, rock.cp],
            ground.is_some() && space == SpaceKind::Solid,
        ),
        is_mirrored: ground.is_some() && space != SpaceKind::Solid,
        cells: cells.into_iter().zip(sites).map(whole).collect(),
        directions: directions.collect(),
        partition: Partition::new(&rows, &columns).into(),
        points,
    };
    let of_one =
        Hierarchical::predict_bytes(&body.partition, [6, 1], TOLERANCE, &|row, column, _| {
            body.stress(row, column, 0)
        });
    setup.summary_mut().memory_bytes +=
        (1.5 * (setup.model().dimensions() - 1) as f64 * of_one) as u64;
    let damping = 0.5 * rock.impedances()[1];
    setup.defer(Stage::Physics, move |setup| match space {
        SpaceKind::Antiplane => install::<Antiplane>(setup, body, &spots, damping),
        SpaceKind::Solid => install::<Solid>(setup, body, &spots, damping),
        _ => install::<InPlane>(setup, body, &spots, damping),
    });
    Ok(())
}

fn check_distances(
    setup: &mut Setup,
    spots: &[Spot],
    points: &[DVec3],
    cells: &[[DVec3; 4]],
) -> Result<()> {
    let is_solid = setup.model().is_solid();
    let face = |&corners: &[DVec3; 4]| {
        let count = if is_solid { 4 - usize::from(corners[2] == corners[3]) } else { 2 };
        let face = Face {
            nodes: [0, 1, 2, 3].map(|k| if k < count { 0 } else { NO_NODE }),
            corners,
            cell: 0,
        };
        (face, face.size())
    };
    let (faces, mut near) = (cells.iter().map(face).collect::<Vec<_>>(), Vec::new());
    for (spot, &point) in spots.iter().zip(points) {
        let beside = faces.iter().filter(|(face, size)| face.may_reach(point, NEAR[1] * size));
        let shares = beside
            .map(|(face, size)| face.interpolate(face.weights_near(point)).distance(point) / size);
        match shares.fold(f64::INFINITY, f64::min) {
            share if share < NEAR[0] => {
                let message = format!(
                    "the station `{}` is on a fault, at {}",
                    spot.name,
                    describe_point(spot.at, is_solid)
                );
                return Err(spot
                    .table
                    .error(spot.key(), message)
                    .with_help("Move it to one side, or use `[probe.NAME]`."));
            }
            share if share < NEAR[1] => near.push(spot),
            _ => {}
        }
    }
    if let Some(first) = near.first() {
        let (place, count, name) = (first.table.place(first.key()), near.len(), &first.name);
        setup.warn(format!("{place}: {count} stations, such as `{name}`, are within one cell of a fault. Slip is uniform on each cell, so their stress and strain can be far off."));
    }
    Ok(())
}

fn install<S: Space>(setup: &mut Setup, body: Body, spots: &[Spot], damping: f64) -> Result<()> {
    let prestress = InitialStress::<S>::read(&setup.scenario().seen_by(true))?;
    let initial = |spot: &Spot| {
        let mut values = Vec::new();
        prestress.at_point(spot.at)?.visit(&mut |part| values.push(*part));
        Ok(values)
    };
    let initial = spots.iter().map(initial).collect::<Result<_>>()?;
    let table = StationTable::new::<S>(setup, spots)?;
    setup.insert_resource(Stations {
        body,
        table,
        matrices: Default::default(),
        room: Room::default(),
        initial,
        damping,
    });
    setup.add_systems(Step::Record, sum_at_stations::<S>);
    Ok(())
}

impl Body {
    /// The field at a station of a unit of one motion of a cell. A mirror leaves it as it is, but for the sign of `odd` parts.
    fn field<const N: usize>(
        &self,
        [station, cell, motion]: [usize; 3],
        odd: usize,
        of: impl Fn(Dislocation, DVec3) -> [f64; N],
    ) -> [f64; 6] {
        let source =
            Dislocation { corners: &self.cells[cell], slip: self.directions[cell][motion] };
        let (point, mut sums) = (self.points[station], [0.0; 6]);
        for sign in [1.0, -1.0].into_iter().take(1 + usize::from(self.is_mirrored)) {
            for (part, value) in of(source, point.with_x(sign * point.x)).into_iter().enumerate() {
                sums[part] += if part == odd { sign * value } else { value };
            }
        }
        sums
    }

    fn displacement(&self, station: usize, cell: usize, motion: usize) -> [f64; 6] {
        self.field([station, cell, motion], 0, |source, point| {
            self.rock.displacement(source, point).to_array()
        })
    }

    /// In the order xx, yy, zz, xy, xz and yz.
    fn stress(&self, station: usize, cell: usize, motion: usize) -> [f64; 6] {
        self.field([station, cell, motion], 4, |source, point| {
            let [xx, xy, xz, _, yy, yz, _, _, zz] = self.rock.stress(source, point).to_cols_array();
            [xx, yy, zz, xy, xz, yz]
        })
    }

    fn matrices(&self, motion: usize) -> [Hierarchical; 2] {
        [(3, Self::displacement as fn(&Self, _, _, _) -> _), (6, Self::stress)].map(
            |(parts, field)| {
                Hierarchical::new(
                    self.partition.clone(),
                    [parts, 1],
                    TOLERANCE,
                    &|row, column, _| field(self, row, column, motion),
                )
            },
        )
    }
}

fn sum_at_stations<S: Space>(
    (clock, series): (Res<Clock>, Res<Series>),
    mut stations: ResMut<Stations>,
    mut tables: ResMut<Tables>,
    pairs: Query<(&Pair, SlidingData, &Opening, &Hold, &PairLoads)>,
) {
    if !series.is_due(&clock) {
        return;
    }
    let Stations { body, table, matrices, room, initial, damping } = &mut *stations;
    // The body feels the slip less the back slip.
    let mut jumps = vec![[DVec3::ZERO; 2]; body.cells.len()];
    for (pair, data, &Opening(gap), hold, loads) in &pairs {
        let (sliding, plate) = (Sliding::of(&data), loads.plate_vector());
        let parting = if gap > 0.0 { -hold.normal / *damping } else { 0.0 };
        jumps[pair.0 as usize] = [
            (sliding.slip - plate * clock.time()).extend(gap),
            (sliding.slip_rate - plate).extend(parting),
        ];
    }
    // The displacement, the velocity and the stress.
    let mut sums = vec![[[0.0; 6]; 3]; body.points.len()];
    for motion in
        (0..3).filter(|&motion| jumps.as_flattened().iter().any(|jump| jump[motion] != 0.0))
    {
        let [of_displacement, of_stress] =
            &*matrices[motion].get_or_insert_with(|| body.matrices(motion));
        for (field, (matrix, order)) in
            [(of_displacement, 0), (of_displacement, 1), (of_stress, 0)].into_iter().enumerate()
        {
            for (sums, values) in sums.iter_mut().zip(matrix.multiply(
                room,
                |cell| [jumps[cell][order][motion]],
                |_| {},
            )) {
                sums[field].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            }
        }
    }
    let Rock { shear_modulus, alpha, .. } = body.rock;
    let axis = |letter: u8| usize::from(letter - b'x');
    let reading =
        |([moved, speed, [xx, yy, zz, xy, xz, yz]], initial): ([[f64; 6]; 3], &Vec<f64>)| {
            let stress = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
            let swelling = (xx + yy + zz) * (2.0 * alpha - 1.0) / (4.0 * alpha - 1.0);
            let strain = (stress - swelling * DMat3::IDENTITY) / (2.0 * shear_modulus);
            let parts = |tensor: DMat3| {
                S::STRESSES
                    .iter()
                    .map(move |name| tensor.col(axis(name.as_bytes()[0]))[axis(name.as_bytes()[1])])
            };
            let values: Vec<_> = parts(stress)
                .zip(initial)
                .map(|(own, initial)| own + initial)
                .chain(parts(strain))
                .collect();
            (
                [moved, speed]
                    .map(|own| S::Vector::from_fn(|k| own[axis(S::AXES[k].as_bytes()[0])])),
                values,
            )
        };
    table.write::<S>((&mut tables, &clock), sums.into_iter().zip(&*initial).map(reading));
}
