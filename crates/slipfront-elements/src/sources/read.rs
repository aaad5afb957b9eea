//! Reads a `[source.NAME]` table into points, each with its moment tensors.

use std::path::PathBuf;

use glam::{DMat3, DVec3};
use slipfront_core::{Result, Setup};
use slipfront_kernels::Matrix;
use slipfront_medium::Space;
use slipfront_scenario::{Field, Key, Keys, Table, srf};

use super::history::History;
use crate::geometry::{Dipoles, Domain, Spot};
use crate::materials::Materials;

/// The names of a tensor's components.
const COMPONENTS: [&str; 6] = ["xx", "yy", "zz", "xy", "xz", "yz"];

pub(super) fn keys(keys: &mut Keys) {
    const SOURCE: &[Key] = &[
        Key::point("at", "m", "Where the moment acts.").optional(),
        Key::load("rate", "1/s", "The moment rate over the moment. Its integral is 1.").optional(),
        Key::path("file", "In place of the rest, a rupture in the Standard Rupture Format, 1.0 or 2.0. It needs [geography].").optional(),
    ];
    keys.table(
        "source.*",
        "An earthquake whose slip is given: a moment tensor at a point, or a file of many.",
        SOURCE,
    );
    let components = COMPONENTS.map(|name| {
        Key::number(name, "N m", "A component. In 2D it is per metre of thickness.").optional()
    });
    keys.table(
        "source.*.moment",
        "The moment tensor, which is symmetric. An explosion is positive.",
        &components,
    );
}

/// How a tensor grows.
pub(super) enum Growth {
    Known(History),
    /// It is sampled once the time step is known.
    Rate(Field),
}

/// A point that radiates.
pub(super) struct Point {
    pub at: DVec3,
    pub dipoles: Dipoles,
    /// Each is multiplied by its history.
    pub tensors: Vec<(DMat3, Growth)>,
}

/// The points of a table, with their scalar moment in N m.
pub(super) fn points<S: Space>(setup: &mut Setup, table: &Table) -> Result<(Vec<Point>, f64)> {
    let Some(path) = table.optional::<PathBuf>("file")? else {
        return of_tensor::<S>(setup, table);
    };
    if let Some(key) = ["at", "rate", "moment"].into_iter().find(|key| table.has(key)) {
        return Err(table.error(
            key,
            format!("give `file`, or `at`, `moment` and `rate`, not both `file` and `{key}`"),
        ));
    }
    let Some(geography) = table.geography() else {
        return Err(table.error("file", "an SRF file is in longitude and latitude, so it needs a model in 3D with a [geography] table"));
    };
    let mut all = srf::read(&path, &geography)?;
    all.retain(|own| {
        own.area > 0.0 && own.interval > 0.0 && own.rates.iter().flatten().any(|&rate| rate != 0.0)
    });
    if all.is_empty() {
        return Err(table.error("file", format!("nothing slips in {}", path.display())));
    }
    lower_to_ground(table, setup.resource::<Domain>()?, &mut all)?;
    if setup.scenario().named("material").iter().any(|own| own.has("relaxation")) {
        setup.warn(format!(
            "{}: the moment of this slip takes the instantaneous moduli. In rock with `relaxation` it stands for more slip than the file has.",
            table.place("file")
        ));
    }
    of_subfaults(setup, table, all)
}

/// The faces of a mesh cut through a curved ground, and so leave some points of a trace in the air.
fn lower_to_ground(table: &Table, domain: &Domain, all: &mut [srf::Subfault]) -> Result<()> {
    let above: Vec<_> = all.iter_mut().filter(|own| domain.locate(own.at).is_none()).collect();
    let spot =
        |own: &&mut srf::Subfault| Spot { table: table.clone(), name: String::new(), at: own.at };
    let mut spots: Vec<_> = above.iter().map(spot).collect();
    Spot::put_on_ground(spots.iter_mut(), domain);
    for (own, Spot { at, .. }) in above.into_iter().zip(spots) {
        let Some(cell) = domain.locate(at).filter(|_| at.z < own.at.z) else { continue };
        if domain.cell_faces(cell as usize).all(|face| face.size() < 2.0 * (own.at.z - at.z)) {
            let message = format!(
                "the point at {} lies {:.0} m above the ground of the mesh",
                domain.show(own.at),
                own.at.z - at.z
            );
            return Err(table
                .error("file", message)
                .with_help("The depths of an SRF file are below z = 0."));
        }
        own.at = at;
    }
    Ok(())
}

fn outside(table: &Table, key: &str, domain: &Domain, at: DVec3) -> slipfront_core::Error {
    let error =
        table.error(key, format!("outside the mesh: `{}` at {}", table.path(), domain.show(at)));
    error.with_help(format!("The mesh spans {}.", domain.extent()))
}

fn of_tensor<S: Space>(setup: &Setup, table: &Table) -> Result<(Vec<Point>, f64)> {
    let (domain, moment, mut tensor) =
        (setup.resource::<Domain>()?, table.table("moment"), DMat3::ZERO);
    for name in COMPONENTS {
        let Some(value) = moment.optional::<f64>(name)? else { continue };
        if !S::STRESSES.contains(&name) {
            let message = format!(
                "`{name}` does no work in this model, whose moment has `{}`",
                S::STRESSES.join("`, `")
            );
            return Err(moment.error(name, message));
        }
        let [i, j] = [0, 1].map(|letter| usize::from(name.as_bytes()[letter] - b'x'));
        (tensor.col_mut(i)[j], tensor.col_mut(j)[i]) = (value, value);
    }
    if tensor == DMat3::ZERO {
        let error = table.error(
            "moment",
            format!("`{}` needs a `moment` that is not zero, or a `file`", table.path()),
        );
        return Err(error.with_help(format!(
            "For example, `moment = {{ {} = 1e18 }}`.",
            S::STRESSES[S::STRESSES.len() - 1]
        )));
    }
    let (at, rate) = (table.point("at")?, table.get::<Field>("rate")?);
    rate.check_covers_box([at; 2], setup.scenario().table("time").get("end")?)?;
    let dipoles = domain.dipoles_at(at).ok_or_else(|| outside(table, "at", domain, at))?;
    let size = (0.5 * tensor.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>()).sqrt();
    Ok((vec![Point { at, dipoles, tensors: vec![(tensor, Growth::Rate(rate))] }], size))
}

/// The slip is what the file gives, and the moduli are those of the mesh.
fn of_subfaults(
    setup: &mut Setup,
    table: &Table,
    all: Vec<srf::Subfault>,
) -> Result<(Vec<Point>, f64)> {
    let (domain, materials) = (setup.resource::<Domain>()?, setup.resource::<Materials>()?);
    let (mut points, [mut potency, mut moment, mut stated, mut lost]) = (Vec::new(), [0.0; 4]);
    for own in all {
        let dipoles =
            domain.dipoles_at(own.at).ok_or_else(|| outside(table, "file", domain, own.at))?;
        let (rock, normal, size) = (
            materials.of_any_cell(dipoles.cell)?,
            own.axes[2],
            own.area * own.slip().truncate().length(),
        );
        potency += size;
        lost += size * rock.losses()[1];
        moment += size * rock.shear_modulus();
        stated += size
            * own.rock.map_or(rock.shear_modulus(), |[speed, density]| density * speed * speed);
        let tensor = |(slip, rates): (DVec3, &Vec<f64>)| {
            let shear =
                rock.shear_modulus() * (DMat3::outer(slip, normal) + DMat3::outer(normal, slip));
            let tensor = own.area * (shear + rock.lambda() * slip.dot(normal) * DMat3::IDENTITY);
            (tensor, Growth::Known(History::new(own.start, own.interval, rates)))
        };
        let tensors = own
            .axes
            .into_iter()
            .zip(&own.rates)
            .filter(|own| !own.1.is_empty())
            .map(tensor)
            .collect();
        points.push(Point { at: own.at, dipoles, tensors });
    }
    *setup.summary_mut().facts.entry("source_potency".to_owned()).or_default() += potency;
    if lost > 0.01 * potency {
        setup.warn(format!(
"{}: the moment of this slip takes the moduli at `attenuation.frequency`. \
             The static moduli are lower where Q is {:.0}, so the final offsets are several per cent too large.", table.place("file"), potency / lost));
    }
    if (moment / stated - 1.0).abs() > 0.1 {
        setup.warn(format!(
            "{}: in the file's own rock this slip has a moment of {stated:.3e} N m. In that of the mesh it has {moment:.3e} N m.",
            table.place("file")
        ));
    }
    Ok((points, moment))
}
