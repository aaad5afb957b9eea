//! Porosity that follows the speed of slip (Segall and Rice, 1995):
//!
//! ```text
//! d porosity / d slip = -(porosity - dilatancy ln(speed / reference)) / dilatancy_length
//! ```
//!
//! Only its change counts, so the reference speed drops out.

use slipfront::engine::describe_point;
use slipfront::interface::surface;
use slipfront::model::Regime;
use slipfront::prelude::*;
use slipfront::solver::{Law, PairLoads, Resistance};
use slipfront::term::{PairState, Trial};

use crate::volumes::Volumes;

/// The speeds at the ends of a step are taken to be within this factor of its mean, since a pair may start or stop.
const SPEED_RANGE: f64 = 4.0;

/// About the largest ratio of friction to its direct effect.
const FRICTION_RATIO: f64 = 100.0;

/// The gouge at one pair. Its porosity is kept as the logarithm of the speed at which that would be steady.
pub struct Gouge {
    pub pair: usize,
    pub node: usize,
    dilatancy: f64,
    /// In m, and m³.
    length: f64,
    volume: f64,
    /// At t = 0, now, and at the end of the latest trial.
    initial: f64,
    level: f64,
    ahead: f64,
}

impl Gouge {
    /// Gives that of each pair that can dilate, in order. `pairs` are those of t = 0.
    pub fn read(setup: &mut Setup, volumes: &Volumes, pairs: &[PairState]) -> Result<Vec<Self>> {
        let (world, mut can_slip, mut has_direct_effect) =
            (setup.world_mut(), vec![false; pairs.len()], vec![true; pairs.len()]);
        for (pair, resistance, loads, law) in
            world.query::<(&Pair, &Resistance, &PairLoads, &Law)>().iter(world)
        {
            has_direct_effect[pair.0 as usize] = resistance.locked || law.is_rate_dependent();
            can_slip[pair.0 as usize] = !resistance.locked || loads.slip_rate.is_some();
        }
        let mut all = Vec::new();
        for (number, layer) in volumes.layers.iter().enumerate() {
            let Some(layer) = layer else { continue };
            let table = &layer.table;
            let Some(dilatancy) = table.optional::<Field>("dilatancy")? else { continue };
            let friction = layer.interface.table("friction");
            let length: Field = match table.optional("dilatancy_length")? {
                Some(length) => length,
                None if friction.has("dc") => friction.get("dc")?,
                None => {
                    return Err(table.error(
                        "dilatancy",
                        "`dilatancy` needs a `dilatancy_length`, since the law has no `dc`",
                    ));
                }
            };
            let speed = table.optional::<Field>("dilatancy_speed")?;
            for (pair, site) in surface(setup)?.sites.iter().enumerate() {
                let is_on_it = site.interface as usize == number && can_slip[pair];
                let Some(node) = volumes.of_pairs[pair].filter(|_| is_on_it) else { continue };
                let read = |field: &Field| field.at_point(site.point(), 0.0);
                let (dilatancy, speed) = (
                    read(&dilatancy)?,
                    speed.as_ref().map_or(Ok(pairs[pair].sliding.speed()), read)?,
                );
                if dilatancy == 0.0 {
                    continue;
                } else if speed == 0.0 {
                    let place = describe_point(site.point(), table.is_solid());
                    let message = format!(
                        "`dilatancy` needs a `dilatancy_speed`, since the interface starts at rest at {place}"
                    );
                    return Err(table
                        .error("dilatancy", message)
                        .with_help("Give the speed at which the initial porosity is steady."));
                }
                let (length, volume) = (read(&length)?, site.length * read(&layer.thickness)?);
                let level = speed.ln();
                all.push(Self {
                    pair,
                    node,
                    dilatancy,
                    length,
                    volume,
                    initial: level,
                    level,
                    ahead: level,
                });
            }
        }
        all.sort_by_key(|own| own.pair);
        let is_adaptive = setup.model().regime != Regime::Dynamic || volumes.links.is_empty();
        if let Some(own) = all.iter().find(|own| is_adaptive && !has_direct_effect[own.pair]) {
            let table = &volumes.layer_of(&volumes.parts[volumes.nodes[own.node].part]).table;
            setup.warn(format!(
        "{}: friction does not depend on the speed here, so `dilatancy` can force very short steps, or stop the run. \
         A rate-and-state law avoids that.",
        table.place("dilatancy")
    ));
        }
        Ok(all)
    }

    /// The change in porosity since t = 0.
    pub fn porosity(&self) -> f64 {
        self.dilatancy * (self.level - self.initial)
    }

    /// The pore volume that this has made, in m³.
    pub fn dilation(&self) -> f64 {
        self.volume * self.porosity()
    }

    /// The rates at which the pores grow at the start and at the end of a trial, in m³/s. Their mean is exact.
    pub fn attempt(&mut self, trial: &Trial) -> [f64; 2] {
        let [from, to] = [trial.before, trial.after].map(|pairs| &pairs[self.pair].sliding);
        let (speeds, duration) = ([from.speed(), to.speed()], trial.duration);
        // The speeds are forecast one order better than the slip. A fixed step may not yet have all of its slip.
        let slid = match trial.is_forecast || trial.is_fixed {
            true => 0.5 * duration * (speeds[0] + speeds[1]),
            false => from.slip.distance(to.slip),
        };
        self.ahead = self.level;
        if slid < 1e-100 {
            return [0.0; 2];
        }
        let mean = slid / duration;
        let [first, last] = speeds.map(|speed| speed.clamp(mean / SPEED_RANGE, mean * SPEED_RANGE));
        let (lag, rise) = (first.ln() - self.level, (last / first).ln());
        // This is exact if the steady porosity changes linearly with the slip.
        let change = |share: f64| {
            let exponent = share * slid / self.length;
            let relaxed = -(-exponent).exp_m1();
            lag * relaxed + share * rise * (1.0 - relaxed / exponent)
        };
        let whole = change(1.0);
        let half = if trial.is_fixed {
            0.5 * whole
        } else {
            change(0.25 * (3.0 * first + last) / (first + last))
        };
        self.ahead += whole;
        // Rounding must not lose what the pores have gained.
        let whole = self.ahead - self.level;
        [4.0 * half - whole, 3.0 * whole - 4.0 * half]
            .map(|change| self.volume * self.dilatancy * change / duration)
    }

    /// The longest step in which the forecast of its porosity feeds no oscillation, in s, at a node of some capacity.
    pub fn stable_step(&self, pair: &PairState, capacity: f64) -> f64 {
        let effective = pair.sliding.normal_traction - pair.pore_pressure;
        // A change in speed comes back through the pressure, this many times as large.
        let gain = FRICTION_RATIO * self.dilatancy * self.volume
            / (capacity * effective.max(0.01 * pair.sliding.normal_traction));
        if (0.05..f64::INFINITY).contains(&gain) {
            0.5 * self.length / (gain * pair.sliding.speed())
        } else {
            f64::INFINITY
        }
    }

    pub fn accept(&mut self) {
        self.level = self.ahead;
    }
}

impl Saved for Gouge {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.level);
    }
}
