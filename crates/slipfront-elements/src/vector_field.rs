//! A vector that a scenario gives component by component.

use std::marker::PhantomData;

use glam::DVec3;
use slipfront_core::{Result, Setup};
use slipfront_interface::announce_load;
use slipfront_kernels::Vector;
use slipfront_medium::{Antiplane, InPlane, Space};
use slipfront_scenario::{Field, Table};

use crate::geometry::{Domain, NodePlace};

/// A field or load for each axis of a space. One that is omitted is zero.
#[derive(Clone)]
pub(crate) struct VectorField<S> {
    pub components: Vec<Option<Field>>,
    /// The end of the run, in s.
    end: f64,
    space: PhantomData<S>,
}

impl<S: Space> VectorField<S> {
    pub fn new(components: Vec<Option<Field>>) -> Self {
        Self { components, end: f64::INFINITY, space: PhantomData }
    }

    /// Reads the keys of a table that are named after the axes, and checks that any profile covers
    /// these places and the whole run.
    pub fn read(setup: &mut Setup, table: &Table, places: &[DVec3]) -> Result<Self> {
        let given = [
            InPlane::field(table, "x")?,
            InPlane::field(table, "y")?,
            Antiplane::field(table, "z")?,
        ];
        let (low, high) =
            places.iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), &at| {
                (low.min(at), high.max(at))
            });
        let (end, mut components) = (setup.scenario().table("time").get("end")?, Vec::new());
        for (axis, field) in ["x", "y", "z"].into_iter().zip(given) {
            if let Some(field) = &field {
                if !S::AXES.contains(&axis) {
                    let error =
                        table.error(axis, format!("nothing moves along {axis} in this model"));
                    return Err(error.with_help(format!(
                        "Give {}, or change `model.plane` or `model.dimensions`.",
                        Self::keys()
                    )));
                }
                field.check_covers_box([low, high], end)?;
                announce_load(setup, table, axis, places)?;
                Domain::warn_of_load_in_sponge(setup, table, axis, field, places)?;
            }
            components.extend(S::AXES.contains(&axis).then_some(field));
        }
        Ok(Self { end, ..Self::new(components) })
    }

    /// As [`read`](Self::read), for a table that needs at least one component. `what` names the table.
    pub fn require(setup: &mut Setup, table: &Table, places: &[DVec3], what: &str) -> Result<Self> {
        let values = Some(Self::read(setup, table, places)?).filter(Self::is_given);
        values.ok_or_else(|| table.error("kind", format!("{what} needs {}", Self::keys())))
    }

    /// The keys of which a table needs at least one, for a message.
    fn keys() -> String {
        format!("`{}`{}", S::AXES.join("`, `"), ["", " or both", " or several"][S::AXES.len() - 1])
    }

    /// Takes the components that another gives.
    pub fn overlay(&mut self, other: &Self) {
        other.given().for_each(|(axis, field)| self.components[axis] = Some(field.clone()));
        self.end = other.end;
    }

    /// The components that are given, with their axes.
    pub fn given(&self) -> impl Iterator<Item = (usize, &Field)> {
        self.components.iter().enumerate().filter_map(|(axis, field)| Some((axis, field.as_ref()?)))
    }

    pub fn is_given(&self) -> bool {
        self.components.iter().any(Option::is_some)
    }

    /// One for each component that is given, and zero for the others.
    pub fn mask(&self) -> S::Vector {
        S::Vector::from_fn(|axis| f64::from(self.components[axis].is_some()))
    }

    pub fn uses_time(&self) -> bool {
        self.components.iter().flatten().any(Field::uses_time)
    }

    pub fn at(&self, position: DVec3, time: f64) -> Result<S::Vector> {
        self.each(|field| field.at_or_last(position, time, self.end))
    }

    pub fn at_node(&self, place: NodePlace, time: f64) -> Result<S::Vector> {
        self.each(|field| place.read(|point| field.at_or_last(point, time, self.end)))
    }

    fn each(&self, read: impl Fn(&Field) -> Result<f64>) -> Result<S::Vector> {
        let mut failure = Ok(());
        let value = |axis: usize| {
            self.components[axis]
                .as_ref()
                .map_or(Ok(0.0), &read)
                .map_err(|error| failure = Err(error))
                .unwrap_or(0.0)
        };
        let vector = S::Vector::from_fn(value);
        failure.map(|()| vector)
    }
}
