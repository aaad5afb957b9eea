//! Loops over the pairs that threads share.

use std::ops::Range;

use bevy_ecs::change_detection::ContiguousMut;

use crate::Threads;

/// A loop is halved until its parts have at most this many entities.
const PART: usize = 2048;

/// Columns of one table, as a contiguous query gives them.
pub trait Table {
    /// The same as plain slices.
    type Slices: Slices;
    /// Marks the mutable ones as changed.
    fn slices(self) -> Self::Slices;
}

/// Slices of one length.
pub trait Slices: Send + Sized {
    /// One entity's part of each.
    type Item;
    /// `None` for a column that the table lacks.
    fn count(&self) -> Option<usize>;
    /// The entities before `middle`, and the rest.
    fn halves(self, middle: usize) -> [Self; 2];
    /// Each entity in turn. Without any column it never ends.
    fn items(self) -> impl Iterator<Item = Self::Item>;
}

impl<'a, T: Sync> Table for &'a [T] {
    type Slices = &'a [T];
    fn slices(self) -> &'a [T] {
        self
    }
}

impl<'a, T: Send> Table for &'a mut [T] {
    type Slices = &'a mut [T];
    fn slices(self) -> &'a mut [T] {
        self
    }
}

/// The numbers of the rows, for a loop over plain lists.
impl Table for Range<usize> {
    type Slices = Self;
    fn slices(self) -> Self {
        self
    }
}

impl Slices for Range<usize> {
    type Item = usize;
    fn count(&self) -> Option<usize> {
        Some(self.len())
    }
    fn halves(self, middle: usize) -> [Self; 2] {
        [self.start..self.start + middle, self.start + middle..self.end]
    }
    #[inline]
    fn items(self) -> impl Iterator<Item = usize> {
        self
    }
}

impl<'a, T: Send> Table for ContiguousMut<'a, T> {
    type Slices = &'a mut [T];
    fn slices(mut self) -> &'a mut [T] {
        self.mark_all_as_changed();
        ContiguousMut::bypass_change_detection_split(self).0
    }
}

impl<T: Table> Table for Option<T> {
    type Slices = Option<T::Slices>;
    fn slices(self) -> Self::Slices {
        self.map(T::slices)
    }
}

macro_rules! slices {
    ($($slice:ty, $item:ty, $bound:ident, $split:ident, $iter:ident;)*) => {$(
        impl<'a, T: $bound> Slices for $slice {
            type Item = $item;
            fn count(&self) -> Option<usize> {
                Some(self.len())
            }
            fn halves(self, middle: usize) -> [Self; 2] {
                self.$split(middle).into()
            }
            #[inline]
            fn items(self) -> impl Iterator<Item = $item> {
                self.$iter()
            }
        }
    )*};
}

slices! {
    &'a [T], &'a T, Sync, split_at, iter;
    &'a mut [T], &'a mut T, Send, split_at_mut, iter_mut;
}

impl<T: Slices> Slices for Option<T> {
    type Item = Option<T::Item>;
    fn count(&self) -> Option<usize> {
        self.as_ref()?.count()
    }
    fn halves(self, middle: usize) -> [Self; 2] {
        self.map_or([None, None], |slices| slices.halves(middle).map(Some))
    }
    #[inline]
    fn items(self) -> impl Iterator<Item = Self::Item> {
        let mut items = self.map(T::items);
        (0..usize::MAX).map(move |_| items.as_mut().and_then(Iterator::next))
    }
}

/// Zips the items of some slices. Unlike iterators side by side, a zip keeps one index for all.
macro_rules! zipped {
    ($last:ident) => { $last.items() };
    ($first:ident $($rest:ident)+) => { $first.items().zip(zipped!($($rest)+)) };
}

/// The pattern of an item of such a zip.
macro_rules! nested {
    ($last:ident) => { $last };
    ($first:ident $($rest:ident)+) => { ($first, nested!($($rest)+)) };
}

/// Implements both traits for the tuple of these names, and for each shorter one.
macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        tuples!(@ $first $($rest)*);
        tuples!($($rest)*);
    };
    (@ $($name:ident)*) => {
        #[expect(non_snake_case)]
        impl<$($name: Table),*> Table for ($($name,)*) {
            type Slices = ($($name::Slices,)*);
            fn slices(self) -> Self::Slices {
                let ($($name,)*) = self;
                ($($name.slices(),)*)
            }
        }

        #[expect(non_snake_case)]
        impl<$($name: Slices),*> Slices for ($($name,)*) {
            type Item = ($($name::Item,)*);
            fn count(&self) -> Option<usize> {
                let ($($name,)*) = self;
                None$(.or($name.count()))*
            }
            fn halves(self, middle: usize) -> [Self; 2] {
                let ($($name,)*) = self;
                $(let $name: (_, _) = $name.halves(middle).into();)*
                [($($name.0,)*), ($($name.1,)*)]
            }
            #[inline]
            fn items(self) -> impl Iterator<Item = Self::Item> {
                let ($($name,)*) = self;
                zipped!($($name)*).map(#[inline(always)] |nested!($($name)*)| ($($name,)*))
            }
        }
    };
}

tuples!(A B C D E F G H I J K L);

/// A loop over the tables of a contiguous query.
///
/// Its parts and the order in which their results are joined follow from the number of entities alone,
/// so no bit depends on the number of threads.
pub trait Loop<S: Slices>: Iterator<Item: Table<Slices = S>> + Sized {
    /// Each part starts from the default, and `visit` takes each of its entities into that.
    fn fold_in<R: Default + Send>(
        self,
        threads: &Threads,
        visit: impl Fn(&mut R, S::Item) + Sync,
        join: impl Fn(R, R) -> R + Sync,
    ) -> R {
        let of_part = |slices: S| {
            let (count, mut result) = (slices.count().unwrap_or(0), R::default());
            slices.items().take(count).for_each(|item| visit(&mut result, item));
            result
        };
        self.fold_parts_in(threads, [PART; 2], of_part, join)
    }

    /// The same for work that takes a part at a time. Parts have at most `longest` entities, and threads share a
    /// table that has more than `least`.
    #[doc(hidden)]
    fn fold_parts_in<R: Default + Send>(
        self,
        threads: &Threads,
        [longest, least]: [usize; 2],
        visit: impl Fn(S) -> R + Sync,
        join: impl Fn(R, R) -> R + Sync,
    ) -> R {
        let of_table = |table: Self::Item| match table.slices() {
            slices if threads.count() > 1 && slices.count() > Some(least) => {
                threads.install(|| fold(slices, [longest, least], &visit, &join))
            }
            slices => fold(slices, [longest, usize::MAX], &visit, &join),
        };
        self.map(of_table).reduce(&join).unwrap_or_default()
    }

    /// Visits each entity.
    fn for_each_in(self, threads: &Threads, visit: impl Fn(S::Item) + Sync) {
        self.fold_in(threads, |(), item| visit(item), |(), ()| ());
    }

    /// Visits each entity, and gives the first error.
    #[doc(hidden)]
    fn try_for_each_in<E: Send>(
        self,
        threads: &Threads,
        visit: impl Fn(S::Item) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let visit = |first: &mut Option<E>, item| {
            if let Err(error) = visit(item) {
                first.get_or_insert(error);
            }
        };
        self.fold_in(threads, visit, Option::or).map_or(Ok(()), Err)
    }
}

impl<S: Slices, I: Iterator<Item: Table<Slices = S>>> Loop<S> for I {}

fn fold<S: Slices, R: Default + Send>(
    slices: S,
    [longest, least]: [usize; 2],
    visit: &(impl Fn(S) -> R + Sync),
    join: &(impl Fn(R, R) -> R + Sync),
) -> R {
    let count = slices.count().unwrap_or(0);
    if count <= longest.min(least) {
        return visit(slices);
    }
    let [mut first, mut second] = slices.halves(count / 2).map(|half| (Some(half), R::default()));
    let run = |(half, result): &mut (Option<S>, R)| {
        if let Some(half) = half.take() {
            *result = fold(half, [longest, least], visit, join);
        }
    };
    run_both(count > least, &mut || run(&mut first), &mut || run(&mut second));
    join(first.1, second.1)
}

/// It is not generic, so that rayon's code is compiled once for all loops.
#[inline(never)]
fn run_both(
    is_threaded: bool,
    first: &mut (dyn FnMut() + Send),
    second: &mut (dyn FnMut() + Send),
) {
    if is_threaded {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}
