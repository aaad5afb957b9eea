//! The `[plasticity.NAME]` tables, and the elements that they cover.

use slipfront::glam::DVec3;
use slipfront::model::SpaceKind;
use slipfront::prelude::*;
use slipfront::space::{Domain, for_each_cell};

use crate::element::{PlasticClass, PlasticPoint, PlasticStrain};
use crate::rock::Rock;
use crate::spaces::Yielding;
use crate::tensor::Tensor;

/// An initial stress that is meant to lie on the yield surface may pass it by rounding.
const ROUNDING: f64 = 1e-12;

type Elements<S, const P: usize> =
    (Vec<(Entity, PlasticPoint<<S as Yielding<P>>::Rows>)>, Vec<PlasticClass<f64, S, P>>);

pub fn keys(keys: &mut Keys) {
    const PLASTICITY: &[Key] = &[
        Key::names("on", "The regions that can yield. By default, the whole mesh.").optional(),
        Key::field("cohesion", "Pa", "The cohesion of the rock.").non_negative(),
        Key::field("friction", "1", "The tangent of the angle of internal friction.")
            .non_negative(),
        Key::field("dilatancy", "1", "Plastic gain in volume per plastic shear strain.")
            .non_negative()
            .default("0"),
        Key::field("relaxation_time", "s", "The time over which stress returns to the surface.")
            .non_negative()
            .default("0"),
    ];
    keys.table(
        "plasticity.*",
        "Drucker-Prager viscoplasticity, in plane strain, antiplane shear or 3D.",
        PLASTICITY,
    );
    keys.settings("initial.stress.zz");
}

/// This rank's plastic elements in the order of their numbers, and their classes.
pub fn read<S: Yielding<P>, const P: usize>(
    setup: &mut Setup,
    tables: &[Table],
) -> Result<Elements<S, P>> {
    let scenario = setup.scenario();
    check_model(setup, &tables[0])?;
    let (in_plane, acting) =
        (InitialStress::read(&scenario)?, slipfront::space::InitialStress::<S>::read(&scenario)?);
    let out_of_plane: Option<Field> = scenario.table("initial.stress").optional("zz")?;

    let domain = setup.resource::<Domain>()?;
    let is_half = domain.pairs().iter().any(|pair| domain.is_mirror(pair.interface));
    let is_antiplane = setup.model().space == SpaceKind::Antiplane;

    let (mut points, mut classes) = (Vec::new(), Vec::new());
    for (index, table) in tables.iter().enumerate() {
        let region = Region::read(table)?;
        for_each_cell::<S>(setup, table, |cell| {
            if cell.relaxing.is_some() {
                let message = format!(
                    "{} has a `relaxation` or a `qs`, and cannot be plastic too",
                    describe(table, cell.centre)
                );
                return Err(table.error("", message));
            }
            let Stress { xx, yy, xy } = in_plane.at_point(cell.centre)?;
            let unstated = if scenario.is_solid() { 0.0 } else { 0.5 * (xx + yy) };
            let zz =
                out_of_plane.as_ref().map_or(Ok(unstated), |zz| zz.at_point(cell.centre, 0.0))?;
            let rock = region.rock_in(cell.centre, &cell.material)?;
            let (mut components, mut places) = ([xx, yy, zz, xy, 0.0, 0.0], S::ACTING.iter());
            acting.at_point(cell.centre)?.visit(&mut |value| {
                places.next().into_iter().for_each(|&place| components[place] = *value);
            });
            if is_half {
                check_symmetry(table, &region, cell.centre, components, is_antiplane)?;
            }
            let stress = Tensor::new(components);
            check_within_surface(table, cell.centre, &rock, stress)?;
            let (class, rows) = PlasticClass::of(&cell, rock, stress);
            points.push((
                cell.number,
                index,
                cell.centre,
                cell.entity,
                PlasticPoint { rows, class: intern(&mut classes, class) },
            ));
            Ok(())
        })?;
    }
    // Forces are then summed in the same order on any number of ranks.
    points.sort_by_key(|&(number, ..)| number);
    if let Some([(_, one, at, ..), (_, other, ..)]) =
        points.array_windows().find(|[one, other]| one.0 == other.0)
    {
        let message =
            format!("`{}` already covers {}", tables[*one].path(), describe(&scenario, *at));
        return Err(tables[*other].error("on", message));
    }
    let bytes = points.len()
        * size_of::<(PlasticPoint<S::Rows>, PlasticStrain<P>, S::InelasticStress)>()
        + size_of_val(&classes[..]);
    setup.summary_mut().memory_bytes += bytes as u64;
    Ok((points.into_iter().map(|(.., entity, point)| (entity, point)).collect(), classes))
}

/// In the mirror image of a half model, slip stretches what it compresses here. The rock must yield alike under both.
fn check_symmetry(
    table: &Table,
    region: &Region,
    at: DVec3,
    [xx, yy, zz, _, xz, _]: [f64; 6],
    is_antiplane: bool,
) -> Result<()> {
    let feels_pressure =
        region.friction.at_point(at, 0.0)? + region.dilatancy.at_point(at, 0.0)? > 0.0;
    if xz == 0.0 && (is_antiplane || !feels_pressure && xx == yy && yy == zz) {
        return Ok(());
    }
    let message = "plasticity breaks the symmetry of a half model: one side of a fault yields more than the other";
    Err(table.error("", message).with_help("Model both sides, without `against = \"mirror\"`."))
}

fn check_model(setup: &mut Setup, table: &Table) -> Result<()> {
    let scenario = setup.scenario();

    if Plane::of(&scenario)? == Plane::Stress {
        return Err(
            table.error("", "plasticity needs `model.plane = \"strain\"` or `\"antiplane\"`")
        );
    }
    if !scenario.table("initial.stress").exists() && !scenario.named("interface").is_empty() {
        setup.warn(format!(
            "{}: there is no `initial.stress`, so the plastic rock starts unconfined. The \
             tractions of an interface do not stress the bulk.",
            table.place("")
        ));
    }
    Ok(())
}

fn check_within_surface<const P: usize>(
    table: &Table,
    centre: DVec3,
    rock: &Rock,
    stress: Tensor<f64, P>,
) -> Result<()> {
    let (shear, strength) = (stress.second_invariant().sqrt(), rock.strength(stress));
    if shear <= strength + ROUNDING * (strength + stress.mean().abs()) {
        return Ok(());
    }
    let names = ["xx", "yy", "zz", "xy", "xz", "yz"].into_iter().zip(stress.components()).take(P);
    let components: Vec<_> = names.map(|(name, value)| format!("{name} = {value:.4e}")).collect();
    let message = format!(
        "the initial stress is outside the yield surface in {}: the shear stress sqrt(J2) is \
         {shear:.4e} Pa, and the strength {strength:.4e} Pa",
        describe(table, centre)
    );
    Err(table.error("", message).with_help(format!(
        "There {} Pa, positive in tension. Check `initial.stress`, or raise `cohesion` or `friction`.",
        components.join(", ")
    )))
}

fn describe(table: &Table, centre: DVec3) -> String {
    // Seven digits hide the rounding of the mean.
    let coordinates = centre.to_array().map(|value| (value as f32).to_string());
    format!("the element at ({})", coordinates[..2 + usize::from(table.is_solid())].join(", "))
}

/// The index of a class. In a regular mesh a cell is like the one before it, or for triangles the
/// one before that.
fn intern<T: PartialEq>(classes: &mut Vec<T>, class: T) -> u32 {
    let known =
        (classes.len().saturating_sub(2)..classes.len()).find(|&index| classes[index] == class);
    known.unwrap_or_else(|| {
        classes.push(class);
        classes.len() - 1
    }) as u32
}

struct Region<'a> {
    table: &'a Table,
    cohesion: Field,
    friction: Field,
    dilatancy: Field,
    relaxation_time: Field,
}

impl<'a> Region<'a> {
    fn read(table: &'a Table) -> Result<Self> {
        Ok(Region {
            table,
            cohesion: table.get("cohesion")?,
            friction: table.get("friction")?,
            dilatancy: table.get("dilatancy")?,
            relaxation_time: table.get("relaxation_time")?,
        })
    }

    fn rock_in(&self, centre: DVec3, material: &Material) -> Result<Rock> {
        let (friction, dilatancy) =
            (self.friction.at_point(centre, 0.0)?, self.dilatancy.at_point(centre, 0.0)?);
        let cosine = friction.hypot(1.0).recip();
        let slope = friction * cosine;
        if dilatancy > slope * (1.0 + ROUNDING) {
            let message = format!(
                "a dilatancy of {dilatancy} is above the sine of the friction angle, {slope:.4}, \
                 in {}",
                describe(self.table, centre)
            );
            let help = "Flow under pressure would then create energy.";
            return Err(self.table.error("dilatancy", message).with_help(help));
        }
        let bulk_modulus = material.lambda() + 2.0 / 3.0 * material.shear_modulus();
        if bulk_modulus.is_nan() && dilatancy > 0.0 {
            return Err(self.table.error(
                "dilatancy",
                "dilatancy changes the pressure, so the material needs `cp` too",
            ));
        }
        Ok(Rock {
            shear_modulus: material.shear_modulus(),
            // In antiplane shear without dilatancy, the volume never changes.
            bulk_modulus: if bulk_modulus.is_nan() { 0.0 } else { bulk_modulus },
            unconfined_strength: self.cohesion.at_point(centre, 0.0)? * cosine,
            slope,
            dilatancy,
            relaxation_time: self.relaxation_time.at_point(centre, 0.0)?,
        })
    }
}
