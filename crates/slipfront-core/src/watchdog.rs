//! Stops a run whose values go non-finite or whose energy grows from nothing.

use bevy_ecs::prelude::*;
use bytemuck::{Pod, cast_slice};

use crate::saved::Saved;
use crate::{Anywhere, Clock, Control, Error, Ledger, Ranks, Series};

/// Steps between looks at the budget. It does not depend on the output settings.
const INTERVAL: u64 = 16;

/// An instability takes the residual to the size of all terms together; a sound run stays
/// thousands of times below that.
const SUSPECT_SHARE: f64 = 0.5;

/// While all terms are rounding noise their residual is as large as they are, but it does not grow.
const FATAL_GROWTH: f64 = 1e3;

#[derive(Resource, Default)]
pub(crate) struct Watchdog {
    /// The residual when it first became suspect; zero while it is not.
    first_suspect: f64,
    /// Whether forces act whose work nobody posts.
    pub is_budget_open: bool,
}

impl Saved for Watchdog {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.first_suspect);
    }
}

/// A slow step must solve for the nodes to draw up the budget, so it does that only for a sample.
pub(crate) fn is_due(clock: &Clock, series: &Series) -> bool {
    if clock.is_slow() {
        series.is_due(clock)
    } else {
        clock.step().is_multiple_of(INTERVAL) || clock.is_last()
    }
}

pub(crate) fn watch_energy<V: Component + Pod>(
    (clock, series): (Res<Clock>, Res<Series>),
    ledger: Res<Ledger>,
    ranks: Res<Ranks>,
    nodes: Query<(Anywhere, &V)>,
    mut watchdog: ResMut<Watchdog>,
    mut control: ResMut<Control>,
) {
    if !is_due(&clock, &series) {
        return;
    }
    let balance = ledger.balance();
    let residual = balance.residual.unwrap_or(0.0);
    let symptom = if !balance.scale.is_finite() {
        "values are no longer finite".to_owned()
    } else if watchdog.is_budget_open || residual <= SUSPECT_SHARE * balance.scale {
        watchdog.first_suspect = 0.0;
        return;
    } else if watchdog.first_suspect == 0.0 {
        watchdog.first_suspect = residual;
        return;
    } else if residual > FATAL_GROWTH * watchdog.first_suspect {
        format!(
            "energy is growing from nothing ({residual:.2e} {} that no term explains)",
            ledger.unit
        )
    } else {
        return;
    };
    let place = fastest_place(&nodes, &ranks).unwrap_or_default();
    let (time, step) = (clock.time(), clock.step());
    control.fail(
        Error::failure(format!("{symptom} at t = {time:.6e} s (step {step}){place}")).with_help(
            "The likely cause is a step too long for an explicit friction scheme or for a plugin's \
         stiffness, a load without bound, or a plugin that does not post the work of its force.",
        ),
    );
}

fn fastest_place<V: Component + Pod>(
    nodes: &Query<(Anywhere, &V)>,
    ranks: &Ranks,
) -> Option<String> {
    let size = |part: &f64| if part.is_finite() { part.abs() } else { f64::MAX };
    let speed = |v: &V| cast_slice(std::slice::from_ref(v)).iter().map(size).fold(0.0, f64::max);
    let fastest = nodes.iter().map(|(at, v)| (speed(v), at)).max_by(|a, b| a.0.total_cmp(&b.0));
    let own = fastest.as_ref().map_or(0.0, |(speed, _)| *speed);
    let overall = ranks.greatest(own);
    let place = fastest.filter(|_| own == overall);
    ranks.first(place.map(|(_, at)| format!(", most of all near {}", at.describe())))
}
