//! Components that several plugins contribute to, although each just assigns its own value.
//!
//! The systems of such a plugin run between two of ours. The first hands the component over, and the
//! second takes what the plugin has left as its part, and puts the sum of all parts in its place.

use std::marker::PhantomData;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;

use crate::saved::Saved;
use crate::{Clock, Result, Setup, Step};

/// A component that is one number.
pub trait Summed: Component<Mutability = Mutable> {
    /// The name of its parts in a checkpoint.
    const NAME: &'static str;

    /// The number.
    fn value(&mut self) -> &mut f64;
}

/// What a plugin is handed when an earlier one has a part. It adds like zero, and shows that the
/// plugin has written nothing if it is still there.
const UNTOUCHED: f64 = -0.0;

/// Set when a plugin's part must be kept apart even if no other plugin has a system for `C`.
#[derive(Resource)]
struct AlwaysApart<C>(PhantomData<C>);

/// The contributions to one entity's `C`.
#[derive(Component)]
struct Parts<C> {
    /// The part of each plugin, in running order; NaN if it has never written one.
    of_plugins: Box<[f64]>,
    /// What was written during set-up, between steps or by a system that takes the whole world.
    outside: f64,
    /// The latest sum; NaN if there has been none.
    total: f64,
    component: PhantomData<C>,
}

impl<C> Parts<C> {
    fn handed_to(&self, plugin: usize) -> f64 {
        // The first plugin finds its own last value, as it would alone, and may build on that.
        let is_first = self.of_plugins[..plugin].iter().all(|part| part.is_nan());
        Some(self.of_plugins[plugin]).filter(|own| is_first && !own.is_nan()).unwrap_or(UNTOUCHED)
    }
}

impl<C> Saved for Parts<C> {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.of_plugins.visit(each);
        each(&mut self.outside);
        each(&mut self.total);
    }
}

impl Setup {
    /// Says that this plugin's systems write only their own part of a component, such as the pore
    /// pressure. It is then added to a value that is set in any other way, and not only to the parts
    /// of other plugins' systems.
    pub fn contribute_to<C: Component>(&mut self) {
        self.insert_resource(AlwaysApart::<C>(PhantomData));
    }

    /// Makes `C` the sum of what each plugin writes to it. `reader` is the set that uses the sum.
    #[doc(hidden)]
    pub fn sum_contributions<C: Summed>(&mut self, reader: Step) {
        self.last_turns.push(Box::new(move |setup| keep_apart::<C>(setup, reader)));
    }
}

fn keep_apart<C: Summed>(setup: &mut Setup, reader: Step) -> Result<()> {
    let component = setup.world.register_component::<C>();
    let writers = setup.schedule.writers(&mut setup.world, component);
    let mut plugins: Vec<&str> = Vec::new();
    for (slot, _) in writers.iter().filter(|&&(_, is_exclusive)| !is_exclusive) {
        if !plugins.contains(&slot.plugin) {
            plugins.push(slot.plugin);
        }
    }
    if plugins.len() < 2 && !setup.world.contains_resource::<AlwaysApart<C>>() {
        return Ok(());
    }
    if plugins.len() > 1 {
        setup.note(
            C::NAME.replace('_', " "),
            format!("the sum of what `{}` write", plugins.join("`, `")),
        );
    }
    let mut slots = Vec::new();
    for (slot, _) in
        writers.into_iter().filter(|&(slot, is_exclusive)| !is_exclusive || slot.set < reader)
    {
        let plugin = plugins.iter().position(|&name| name == slot.plugin).unwrap_or_else(|| {
            plugins.push(slot.plugin);
            plugins.len() - 1
        });
        slots.push((slot, plugin));
    }
    for (slot, plugin) in slots {
        let hand_over = move |clock: Res<Clock>, mut entities: Query<(&mut C, &mut Parts<C>)>| {
            for (mut component, mut parts) in &mut entities {
                let value = component.value();
                // A checkpoint without parts has a total that the plugins are about to write again.
                if *value != parts.total && (clock.step() == 0 || !parts.total.is_nan()) {
                    parts.outside = *value;
                }
                *value = parts.handed_to(plugin);
            }
        };
        let add_up = move |mut entities: Query<(&mut C, &mut Parts<C>)>| {
            for (mut component, mut parts) in &mut entities {
                let value = component.value();
                if value.is_nan() {
                    // Left for the reader to report.
                    parts.outside = f64::NAN;
                } else if value.to_bits() != UNTOUCHED.to_bits() {
                    parts.of_plugins[plugin] = *value;
                }
                let written = parts.of_plugins.iter().filter(|part| !part.is_nan());
                parts.total = written.fold(parts.outside, |sum, part| sum + part);
                *value = parts.total;
            }
        };
        let hand_over =
            IntoSystem::into_system(hand_over).with_name(format!("hand_over_{}", C::NAME));
        let add_up = IntoSystem::into_system(add_up).with_name(format!("add_up_{}", C::NAME));
        setup.schedule.surround(slot, hand_over, add_up);
    }
    let parts = |entity| {
        let of_plugins = vec![f64::NAN; plugins.len()].into();
        (entity, Parts::<C> { of_plugins, outside: 0.0, total: f64::NAN, component: PhantomData })
    };
    let world = &mut setup.world;
    let batch: Vec<_> = world.query_filtered::<Entity, With<C>>().iter(world).map(parts).collect();
    world.insert_batch(batch);
    setup.save_optionally(|setup| setup.save_component::<Parts<C>>(C::NAME))
}
