//! Finds the events of a run. An event lasts while some pair is faster than a threshold.
//! Waves make the slip rate flicker about that, so a short pause does not end it.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Loop, Pair, Ranks, StepResult, Threads};

use crate::output::breakdown::{Breakdown, Fall, Weakening};
use crate::output::catalogue::{Catalogue, InEvent, List};
use crate::output::rupture::{Arrivals, Rupture, Tracked, TrackedData};
use crate::pair::components::Site;
use crate::pair::sliding::{Sliding, SlidingData};
use crate::setup::interfaces::Interfaces;

type Followed<'a> =
    (TrackedData<'a>, &'a mut Rupture, &'a mut Breakdown, &'a mut Weakening, &'a mut InEvent);

type Pairs<'w, 's> = Query<'w, 's, (&'static Pair, &'static Site, Followed<'static>)>;

/// Follows the rupture of the whole run, and the events.
pub(crate) fn track_ruptures(
    (clock, ranks, arrivals, interfaces): (Res<Clock>, Res<Ranks>, Res<Arrivals>, Res<Interfaces>),
    mut catalogue: ResMut<Catalogue>,
    threads: Res<Threads>,
    mut pairs: Pairs,
    rates: Query<(&Pair, &Site, SlidingData)>,
) -> StepResult {
    let (catalogue, elapsed) = (&mut *catalogue, clock.elapsed());
    let (threshold, lists) = (catalogue.threshold, 0..catalogue.lists.len());
    find_fastest(catalogue, &rates, &threads)?;
    for index in lists.clone() {
        let List { progress, gap, .. } = &mut catalogue.lists[index];
        if progress.since + elapsed >= progress.pause + *gap {
            (progress.ended, progress.since, progress.pause) =
                (progress.ended + 1.0, f64::NAN, f64::NAN);
            let own = pairs.iter_mut().filter(|own| catalogue.list_of(own.1.interface) == index);
            own.for_each(|(.., (.., mut own))| own.rupture.last_speed = 0.0);
        }
        let list = &mut catalogue.lists[index];
        list.has_begun = list.progress.since.is_nan() && ranks.any(list.fastest.0 >= threshold);
        if list.has_begun {
            let ((ago, overall), (speed, fastest)) =
                (crossing(list, threshold, &clock, &ranks), list.fastest);
            let progress = &mut list.progress;
            progress.first_pair =
                -ranks.greatest(if speed == overall { -f64::from(fastest) } else { f64::MIN });
            (progress.epoch, progress.since, progress.onset) =
                (clock.time() - elapsed, 0.0, elapsed - ago);
            begin_event(
                &mut pairs,
                |site| catalogue.list_of(site.interface) == index,
                &clock,
                &interfaces,
            );
        }
        catalogue.lists[index].progress.since += elapsed;
    }
    number_new_events(catalogue);
    follow_pairs(&mut pairs, (&clock, &threads), arrivals.threshold, catalogue)?;
    for index in lists {
        let list = &mut catalogue.lists[index];
        let is_open = !list.progress.since.is_nan();
        let is_fast = is_open && ranks.any(list.fastest.0 >= threshold);
        if is_fast && !list.progress.pause.is_nan() {
            list.progress.pause = f64::NAN;
            list.past.truncate(list.progress.kept as usize);
        } else if is_open && !is_fast && list.progress.pause.is_nan() {
            list.progress.pause = list.progress.since - crossing(list, threshold, &clock, &ranks).0;
            list.progress.kept = list.past.len() as f64;
            let duration = list.progress.pause - list.progress.onset;
            let parts =
                pairs.iter().map(|(number, _, (.., weakening, own))| (number, own, weakening));
            catalogue.close(index, duration, parts, &ranks, &interfaces);
        }
        let list = &mut catalogue.lists[index];
        list.progress.last_speed = list.fastest.0;
    }
    Ok(())
}

fn find_fastest(
    catalogue: &mut Catalogue,
    rates: &Query<(&Pair, &Site, SlidingData)>,
    threads: &Threads,
) -> StepResult {
    // Of pairs that are equally fast, the first counts.
    let faster = |best: (f64, u32), own: (f64, u32)| {
        if own.0 > best.0 || own.0 == best.0 && own.1 < best.1 { own } else { best }
    };
    let visit = |best: &mut (f64, u32), (number, _, data): (&Pair, &Site, SlidingData)| {
        *best = faster(*best, (Sliding::of(&data).speed(), number.0));
    };
    match &mut catalogue.lists[..] {
        [list] => list.fastest = rates.contiguous_iter()?.fold_in(threads, visit, faster),
        lists => {
            lists.iter_mut().for_each(|list| list.fastest = (0.0, 0));
            rates
                .iter()
                .for_each(|pair| visit(&mut lists[pair.1.interface as usize].fastest, pair));
        }
    }
    Ok(())
}

/// How long ago the fastest pair of a list crossed the threshold, and its speed on any rank.
fn crossing(list: &List, threshold: f64, clock: &Clock, ranks: &Ranks) -> (f64, f64) {
    let [now, last] = [list.fastest.0, list.progress.last_speed].map(|own| ranks.greatest(own));
    (clock.elapsed() * (now - threshold) / (now - last), now)
}

/// Events that begin in one step are numbered in the order of their starts.
fn number_new_events(catalogue: &mut Catalogue) {
    let start = |list: &List| list.progress.epoch + list.progress.onset;
    for index in 0..catalogue.lists.len() {
        let own = (start(&catalogue.lists[index]), index);
        if catalogue.lists[index].has_begun {
            let lists = catalogue.lists.iter().enumerate();
            let later =
                lists.filter(|(other, list)| list.has_begun && (start(list), *other) > own).count();
            catalogue.lists[index].number =
                catalogue.ended() + (catalogue.present().count() - later) as u64;
        }
    }
}

/// Starts the part of some pairs in an event, from the step before.
fn begin_event(
    pairs: &mut Pairs,
    takes_part: impl Fn(&Site) -> bool,
    clock: &Clock,
    interfaces: &Interfaces,
) {
    for (number, _, (pair, _, whole, mut weakening, mut own)) in
        pairs.iter_mut().filter(|own| takes_part(own.1))
    {
        let breakdown = if clock.step() == 0 {
            let pair = Tracked::new(pair);
            Breakdown::start(pair.slip, pair.shear)
        } else {
            Breakdown::start(whole.slip, whole.shear)
        };
        let rupture = Rupture { last_speed: own.rupture.last_speed, ..Rupture::default() };
        // A pair that starts above its strength has dropped its traction at step 0. With inertia, it may move only at step 1.
        let start = &interfaces.starts[number.0 as usize];
        let is_first = clock.step() <= u64::from(!clock.is_slow());
        let shear = if is_first { start.shear_before() } else { breakdown.shear };
        *own = InEvent { rupture, breakdown, before: [breakdown.slip, shear] };
        weakening.event = Fall::default();
    }
}

/// Takes a step into each pair's rupture of the whole run, and into its part in any event that goes on.
fn follow_pairs(
    pairs: &mut Pairs,
    (clock, threads): (&Clock, &Threads),
    threshold: f64,
    catalogue: &Catalogue,
) -> StepResult {
    pairs.contiguous_iter_mut()?.for_each_in(
        threads,
        |(_, site, (pair, rupture, whole, weakening, own))| {
            let (pair, step) = (Tracked::new(pair), [clock.time(), clock.elapsed()]);
            if clock.step() == 0 {
                *whole = Breakdown::start(pair.slip, pair.shear);
            }
            let given = [threshold, pair.bend(whole)];
            pair.follow_arrival(rupture, threshold, step);
            pair.follow_breakdown(whole, &mut weakening.whole, given, rupture.arrival, step);
            let since = catalogue.lists[catalogue.list_of(site.interface)].progress.since;
            let (InEvent { rupture, breakdown, .. }, false) = (&mut *own, since.is_nan()) else {
                return own.rupture.last_speed = pair.speed;
            };
            let step = [since, clock.elapsed()];
            pair.follow_arrival(rupture, threshold, step);
            pair.follow_breakdown(breakdown, &mut weakening.event, given, rupture.arrival, step);
        },
    );
    Ok(())
}
