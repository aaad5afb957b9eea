//! The state that a checkpoint keeps.

use bevy_ecs::component::{ComponentId, Mutable};
use bevy_ecs::prelude::*;

use crate::saved::Saved;
use crate::{Element, Error, Node, NodeRows, Pair, Ranks, Result};

/// Room after a component's values for a few runs of keys, so that adding them moves nothing.
const LAYOUT_ROOM: usize = 16;

/// One named part of a checkpoint. It is the same for any number of threads or ranks.
#[derive(Debug, Clone, PartialEq)]
pub struct State {
    /// The name under which a plugin saved it.
    pub name: String,
    /// Its numbers.
    pub values: Vec<f64>,
}

type Save = Box<dyn Fn(&mut World) -> Vec<f64> + Send + Sync>;
type Restore = Box<dyn Fn(&mut World, &[f64]) -> Option<()> + Send + Sync>;

struct Saver {
    name: String,
    is_optional: bool,
    save: Save,
    restore: Restore,
}

#[derive(Default)]
pub(crate) struct Savers {
    all: Vec<Saver>,
    /// The plugin whose optional state is being added, if any is.
    pub optional_for: Option<&'static str>,
}

impl Savers {
    pub fn add(&mut self, name: &str, save: Save, restore: Restore) -> Result<()> {
        let name = match self.optional_for {
            Some(plugin) => format!("optional/{plugin}/{name}"),
            None => name.to_owned(),
        };
        if self.all.iter().any(|saver| saver.name == name) {
            return Err(Error::input(format!("two plugins save their state as `{name}`"))
                .with_help("Rename one of them."));
        }
        self.all.push(Saver { name, is_optional: self.optional_for.is_some(), save, restore });
        Ok(())
    }

    pub fn save(&self, world: &mut World) -> Vec<State> {
        let state = |saver: &Saver| State { name: saver.name.clone(), values: (saver.save)(world) };
        self.all.iter().map(state).collect()
    }

    pub fn restore(&self, world: &mut World, states: &[State]) -> Result<()> {
        let mismatch = |what: String| {
            Error::input(what)
                .with_help("Resume with the plugins, scenario and input files that made the run.")
        };
        let is_unknown = |state: &&State| self.all.iter().all(|saver| saver.name != state.name);
        if let Some(State { name, .. }) = states.iter().find(is_unknown) {
            return Err(mismatch(format!("no plugin takes the checkpoint's `{name}`")));
        }
        for Saver { name, is_optional, restore, .. } in &self.all {
            match states.iter().find(|state| state.name == *name) {
                Some(state) => restore(world, &state.values).ok_or_else(|| {
                    mismatch(format!("the checkpoint's `{name}` does not fit this model"))
                })?,
                None if *is_optional => {}
                None => return Err(mismatch(format!("the checkpoint has no `{name}`"))),
            }
        }
        Ok(())
    }
}

pub(crate) fn save_resource<R>(world: &mut World) -> Vec<f64>
where
    R: Resource<Mutability = Mutable> + Saved,
{
    let mut values = Vec::new();
    if let Some(mut resource) = world.get_resource_mut::<R>() {
        resource.append_to(&mut values);
    }
    values
}

pub(crate) fn restore_resource<R>(world: &mut World, values: &[f64]) -> Option<()>
where
    R: Resource<Mutability = Mutable> + Saved,
{
    world.get_resource_mut::<R>()?.fill_from(values)
}

/// [`Saved`] behind a pointer, so that the layout below is compiled once and not for each component.
trait Numbers {
    fn append_to(&mut self, values: &mut Vec<f64>);
    /// `None` if there are too few or too many.
    fn fill_from(&mut self, values: &[f64]) -> Option<()>;
}

impl<T: Saved> Numbers for T {
    fn append_to(&mut self, values: &mut Vec<f64>) {
        self.visit(&mut |value| values.push(*value));
    }

    fn fill_from(&mut self, values: &[f64]) -> Option<()> {
        let mut count = 0;
        self.visit(&mut |value| {
            *value = values.get(count).copied().unwrap_or(*value);
            count += 1;
        });
        (count == values.len()).then_some(())
    }
}

/// Takes an entity's key, whether it is a copy of another rank's node, and its component.
type Visit<'a> = &'a mut dyn FnMut(u64, bool, &mut dyn Numbers);

/// Visits the component of each entity with a key that is the same on any number of ranks: the
/// number of its node, element or pair, or else its place among the plugin's own entities.
fn for_each_keyed<C>(world: &mut World, visit: Visit)
where
    C: Component<Mutability = Mutable> + Saved,
{
    let owned = world.resource::<NodeRows>().owned();
    let mut query = world.query::<(&mut C, Option<&Node>, Option<&Element>, Option<&Pair>)>();
    let (mut nodes, mut others) = (0, 0);
    for (mut component, node, element, pair) in query.iter_mut(world) {
        let (kind, number) = match (node, element, pair) {
            (Some(node), ..) => (0, node.0),
            (_, Some(element), _) => (1, element.0),
            (.., Some(pair)) => (2, pair.0),
            _ => (3, others),
        };
        nodes += usize::from(kind == 0);
        others += u32::from(kind == 3);
        let is_copy = kind == 0 && nodes > owned;
        visit(kind << 32 | u64::from(number), is_copy, component.bypass_change_detection());
    }
}

pub(crate) fn save_component<C>(world: &mut World) -> Vec<f64>
where
    C: Component<Mutability = Mutable> + Saved,
{
    let component = world.register_component::<C>();
    save_keyed(world, component, for_each_keyed::<C>)
}

/// The layout is: the values of each entity in key order; then each run of consecutive keys as its
/// first key and length; then the number of values per entity, and the number of runs.
fn save_keyed(
    world: &mut World,
    component: ComponentId,
    for_each: fn(&mut World, Visit),
) -> Vec<f64> {
    let holders = world.archetypes().iter().filter(|archetype| archetype.contains(component));
    let count: usize = holders.map(|archetype| archetype.len() as usize).sum();
    let (mut values, mut runs, mut width) = (Vec::new(), Vec::new(), 0);
    for_each(world, &mut |key, is_copy, component| {
        if !is_copy {
            extend_runs(&mut runs, key as f64, 1.0);
            component.append_to(&mut values);
            if width == 0 {
                width = values.len();
                values.reserve_exact(count * width + LAYOUT_ROOM);
            }
        }
    });
    let ranks = world.resource::<Ranks>();
    let width = ranks.greatest(width as f64) as usize;
    if let Some(transport) = ranks.transport() {
        transport.gather(&mut values);
        transport.gather(&mut runs);
        if !ranks.is_root() {
            return Vec::new();
        }
    }
    if !runs.as_chunks().0.is_sorted_by(|[first, length], [next, _]| first + length < *next) {
        (values, runs) = merge(&values, &runs, width);
    }
    let count = runs.len() / 2;
    values.extend(runs.into_iter().chain([width as f64, count as f64]));
    values
}

fn extend_runs(runs: &mut Vec<f64>, first: f64, length: f64) {
    match runs.last_chunk_mut() {
        Some([start, so_far]) if *start + *so_far == first => *so_far += length,
        _ => runs.extend([first, length]),
    }
}

/// Puts runs and their values in key order. An element that several ranks hold is kept once.
fn merge(values: &[f64], runs: &[f64], width: usize) -> (Vec<f64>, Vec<f64>) {
    let mut row = 0;
    let with_row = |&[first, length]: &[f64; 2]| {
        row += length as usize;
        (first as u64, length as u64, row)
    };
    let mut sorted: Vec<_> = runs.as_chunks().0.iter().map(with_row).collect();
    sorted.sort_unstable();
    let (mut merged, mut runs) = (Vec::with_capacity(values.len() + LAYOUT_ROOM), Vec::new());
    let mut done = 0;
    for (first, length, end_row) in sorted {
        let fresh = (first + length).saturating_sub(done).min(length);
        if fresh > 0 {
            done = first + length;
            extend_runs(&mut runs, (done - fresh) as f64, fresh as f64);
            merged.extend(&values[(end_row - fresh as usize) * width..end_row * width]);
        }
    }
    (merged, runs)
}

pub(crate) fn restore_component<C>(world: &mut World, values: &[f64]) -> Option<()>
where
    C: Component<Mutability = Mutable> + Saved,
{
    restore_keyed(world, values, for_each_keyed::<C>)
}

fn restore_keyed(world: &mut World, values: &[f64], for_each: fn(&mut World, Visit)) -> Option<()> {
    let (rest, &[width, runs]) = values.split_last_chunk()?;
    let width = width as usize;
    let (data, runs) = rest.split_at(rest.len().checked_sub((runs as usize).checked_mul(2)?)?);
    let (mut starts, mut rows) = (Vec::new(), 0_usize);
    for &[first, length] in runs.as_chunks().0 {
        starts.push((first as u64, length as usize, rows));
        rows = rows.checked_add(length as usize)?;
    }
    if rows.checked_mul(width)? != data.len() {
        return None;
    }
    let row_of = |key: u64| {
        let run = starts.partition_point(|&(first, ..)| first <= key).checked_sub(1)?;
        let (first, length, row) = starts[run];
        let offset = key.checked_sub(first)? as usize;
        (offset < length).then(|| &data[(row + offset) * width..][..width])
    };
    let (mut fits, mut restored) = (true, 0);
    for_each(world, &mut |key, _, component| {
        fits &= row_of(key).and_then(|row| component.fill_from(row)).is_some();
        restored += 1;
    });
    (fits && (restored == rows || world.resource::<Ranks>().size() > 1)).then_some(())
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;
    use crate::Velocity;

    fn world(pairs: &[u32], value: impl Fn(u32) -> f64) -> World {
        let mut world = World::new();
        world.init_resource::<NodeRows>();
        world.init_resource::<Ranks>();
        for &pair in pairs {
            world.spawn((Pair(pair), Velocity(DVec2::new(value(pair), -value(pair)))));
        }
        world
    }

    #[test]
    fn state_follows_the_entity_and_not_its_row() {
        let saved = save_component::<Velocity>(&mut world(&[7, 2, 3, 9], f64::from));
        let mut other = world(&[2, 9, 3, 7], |_| 0.0);
        restore_component::<Velocity>(&mut other, &saved).unwrap();
        for (pair, velocity) in other.query::<(&Pair, &Velocity)>().iter(&other) {
            assert_eq!(velocity.0, DVec2::new(1.0, -1.0) * f64::from(pair.0));
        }
    }

    #[test]
    fn state_of_another_model_is_refused() {
        let saved = save_component::<Velocity>(&mut world(&[0, 1, 2], f64::from));
        for pairs in [&[0, 1][..], &[0, 1, 3], &[0, 1, 2, 3]] {
            assert!(restore_component::<Velocity>(&mut world(pairs, f64::from), &saved).is_none());
        }
        assert!(restore_component::<Velocity>(&mut world(&[0], f64::from), &[1.0, 9e99]).is_none());
    }
}
