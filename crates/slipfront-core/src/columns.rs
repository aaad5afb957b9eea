//! Whole columns of components, as slices.

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;

use crate::{Error, Result};

/// Gives one component of all matching entities as a slice, in row order.
///
/// For nodes, a [`NodeIndex`](crate::NodeIndex) indexes that slice, which is several times faster
/// than a look-up by entity. Writes through it set no change ticks.
pub trait Columns {
    /// `&[C]` for a query of `&C`, and `&mut [C]` for a query of `&mut C`.
    type Slice<'a>
    where
        Self: 'a;

    /// The column. Fails if the entities do not all have the same table components.
    fn column(&mut self) -> Result<Self::Slice<'_>>;
}

impl<C: Component, F: ArchetypeFilter> Columns for Query<'_, '_, &C, F> {
    type Slice<'a>
        = &'a [C]
    where
        Self: 'a;

    fn column(&mut self) -> Result<&[C]> {
        only::<C, _>(self.contiguous_iter().ok(), |column| column.is_empty())
    }
}

impl<C, F> Columns for Query<'_, '_, &mut C, F>
where
    C: Component<Mutability = Mutable>,
    F: ArchetypeFilter,
{
    type Slice<'a>
        = &'a mut [C]
    where
        Self: 'a;

    fn column(&mut self) -> Result<&mut [C]> {
        let tables = self.contiguous_iter_mut().ok().map(|tables| {
            tables.map(|column| {
                bevy_ecs::change_detection::ContiguousMut::bypass_change_detection_split(column).0
            })
        });
        only::<C, _>(tables, |column| column.is_empty())
    }
}

fn only<C, S: Default>(
    tables: Option<impl Iterator<Item = S>>,
    is_empty: impl Fn(&S) -> bool,
) -> Result<S> {
    let scattered = || scattered(std::any::type_name::<C>());
    let mut tables = tables.ok_or_else(scattered)?.filter(|column| !is_empty(column));
    match (tables.next(), tables.next()) {
        (first, None) => Ok(first.unwrap_or_default()),
        _ => Err(scattered()),
    }
}

#[cold]
fn scattered(component: &str) -> Error {
    Error::failure(format!("the entities with `{component}` do not form one column"))
        .with_help(format!("Filter the query, as with `With<Node>`. {KEEP_ROWS}"))
}

pub(crate) const KEEP_ROWS: &str = "Adding a table component to some nodes, or despawning one, \
    reorders the nodes. Use `Setup::add_to_nodes`, mark the component \
    `#[component(storage = \"SparseSet\")]`, or keep the data on entities of your own.";
