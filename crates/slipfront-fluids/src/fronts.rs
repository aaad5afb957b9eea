//! How far the pressure and the slip have spread from the wells.

use slipfront::engine::Periods;
use slipfront::glam::DVec3;
use slipfront::interface::{Sliding, SlidingData, surface};
use slipfront::prelude::*;
use slipfront::term::Terms;

use crate::term::Fluid;

#[derive(Resource)]
pub struct Fronts {
    columns: [SeriesColumn; 2],
    /// What marks them, in Pa and m.
    pressure: f64,
    slip: f64,
    periods: Periods,
    points: Vec<DVec3>,
    /// The time at which the first well began, and the slip and the slip rate of each pair then.
    start: f64,
    before: Vec<[DVec2; 2]>,
}

impl Saved for Fronts {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.start);
        self.before.visit(each);
    }
}

pub fn install(setup: &mut Setup) -> Result<()> {
    let (output, surface) = (setup.scenario().table("output"), surface(setup)?);
    let (periods, points) =
        (surface.periods.clone(), Vec::from_iter(surface.sites.iter().map(|site| site.point())));
    let columns = [
        [
            "pressure_front",
            "The greatest distance from a well at which the fluid's pressure differs from its initial value by `output.pressure_front`.",
        ],
        [
            "slip_front",
            "The same for a slip of `output.slip_front` since the first well began, beyond twice the earlier creep.",
        ],
    ];
    let fronts = Fronts {
        columns: columns.map(|[name, description]| setup.add_series_column(name, "m", description)),
        pressure: output.get("pressure_front")?,
        slip: output.get("slip_front")?,
        start: 0.0,
        before: vec![[DVec2::ZERO; 2]; points.len()],
        periods,
        points,
    };
    setup.insert_resource(fronts);
    setup.save_resource::<Fronts>("fluids.fronts")
}

pub fn record_fronts(
    (clock, terms): (Res<Clock>, Res<Terms>),
    (fronts, mut series): (Option<ResMut<Fronts>>, ResMut<Series>),
    pairs: Query<(&Pair, SlidingData)>,
) {
    let (Some(Fluid { wells, state, volumes, .. }), Some(mut fronts)) = (terms.get(), fronts)
    else {
        return;
    };
    // A well that only observes has no front.
    let active =
        || wells.iter().zip(&state.injected).filter(|own| *own.1 != 0.0).map(|own| own.0.point);
    let pairs = pairs.iter().map(|(pair, data)| (pair.0 as usize, Sliding::of(&data)));
    let mut reached = [0.0_f64; 2];
    if clock.step() == 0 || active().next().is_none() {
        fronts.start = clock.time();
        pairs.for_each(|(pair, own)| fronts.before[pair] = [own.slip, own.slip_rate]);
    } else if series.is_due(&clock) {
        for (pair, sliding) in pairs {
            let [slip, creep] = fronts.before[pair];
            let is_pressed = volumes.of_pairs[pair]
                .is_some_and(|node| state.pressures[node].abs() >= fronts.pressure);
            let has_slipped = sliding.slip.distance(slip)
                >= fronts.slip + 2.0 * creep.length() * (clock.time() - fronts.start);
            for (reached, _) in
                reached.iter_mut().zip([is_pressed, has_slipped]).filter(|own| own.1)
            {
                *reached = active()
                    .map(|well| fronts.periods.distance(fronts.points[pair], well))
                    .fold(f64::MAX, f64::min)
                    .max(*reached);
            }
        }
    }
    if series.is_due(&clock) {
        fronts.columns.into_iter().zip(reached).for_each(|(column, own)| series.set(column, own));
    }
}
