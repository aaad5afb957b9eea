//! The pairs without inertia, as one system of differential equations.
//!
//! Its unknowns are one list: the slip of every pair, then their opening, then each state variable in turn,
//! and in 3D last the slip up dip. A variable that must be positive, such as an age, is kept as its logarithm.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_kernels::{Creep, Instructions};
use slipfront_scenario::Leeway;

use super::bulk::{StaticBulk, Tractions};
use super::point::{Point, State, vectorised_law};
use crate::dip::{magnitude, polar};
use crate::loads::PairLoad;
use crate::start::Start;

/// Tractions are measured at least against what this slip rate radiates, in m/s.
const LEAST_SPEED: f64 = 1e-4;

/// The places of the unknowns, in blocks of one for each pair.
pub(super) const OPENING: usize = 1;
pub(super) const STATE: usize = 2;

/// What follows from the unknowns at one time.
#[derive(Clone)]
pub(super) struct Rates {
    pub of_unknowns: Vec<f64>,
    /// Those that would hold each pair still, with its loads.
    pub held: Tractions,
    /// The normal traction less the pore pressure.
    pub effective: Vec<f64>,
}

/// The unknowns at one time, and what follows from them.
#[derive(Clone)]
pub(super) struct Instant {
    pub unknowns: Vec<f64>,
    pub rates: Rates,
}

pub(super) struct System {
    pub points: Vec<Point>,
    /// In the order of the shear tractions.
    pub plate_rates: Vec<f64>,
    /// The part of the pore pressure that plugins write. It stays the same during a step.
    pub plugin_pressure: Vec<f64>,
    /// The time at the start of the step.
    pub start: f64,
    /// The share of the loads that acts: one, except on the way to an equilibrium.
    pub load_share: f64,
    /// The error that a step may make, as a share of the [scale](super::norm::traction_scale).
    pub tolerance: f64,
    /// The scale at the last step. It never falls, so an interface that opens is not held to ever finer errors.
    pub least_scale: f64,
    /// The pairs that have loads of their own, and those whose slip is imposed.
    loaded: Vec<usize>,
    driven: Vec<usize>,
    /// Those with a fixed rake, and that.
    guided: Vec<(usize, DVec2)>,
    initial: Tractions,
    /// The vectorised rates of rate-and-state friction with ageing, if any pair has that law.
    creep: Option<Creep>,
    /// The slip less the back slip, which is what the bulk responds to.
    net_slip: Vec<f64>,
    /// In 3D, the magnitudes of the shear tractions.
    sizes: Vec<f64>,
    variables: usize,
    /// In 3D, where the slip up dip starts among the unknowns.
    pub dip: Option<usize>,
}

impl System {
    pub fn new(starts: &[Start], bulk: &dyn StaticBulk) -> Self {
        let (count, mut creep) = (starts.len(), None);
        let point = |(pair, start): (usize, &Start)| {
            let (grip, ageing) = (bulk.grip(pair), vectorised_law(start));
            if let Some(law) = &ageing {
                let creep = creep.get_or_insert_with(|| Creep::new(count, Instructions::best()));
                creep.set(pair, law, grip.damping[0], start.resistance.cohesion);
            }
            Point::new(start, grip, ageing.map(|law| law.a))
        };
        let points: Vec<_> = starts.iter().enumerate().map(point).collect();
        let dips = || starts.iter().filter_map(|start| start.dip.as_deref());
        let shear: Vec<_> = starts
            .iter()
            .map(|start| start.traction.shear)
            .chain(dips().map(|dip| dip.initial_traction))
            .collect();
        let normal = starts.iter().map(|start| start.traction.normal).collect();
        let variables = points.iter().map(|point| point.variables).max().unwrap_or(0);
        Self {
            plate_rates: starts
                .iter()
                .map(|start| start.loads.plate_rate)
                .chain(dips().map(|dip| dip.plate_rate))
                .collect(),
            plugin_pressure: vec![0.0; count],
            start: 0.0,
            load_share: 1.0,
            tolerance: 1e-7,
            least_scale: points
                .iter()
                .map(|point| LEAST_SPEED * point.grip.damping[0])
                .fold(0.0, f64::max),
            loaded: (0..count)
                .filter(|&pair| points[pair].loads.iter().any(PairLoad::acts))
                .collect(),
            driven: (0..count).filter(|&pair| points[pair].imposed.is_some()).collect(),
            guided: (0..count).filter_map(|pair| Some((pair, points[pair].fixed_rake?))).collect(),
            net_slip: vec![0.0; shear.len()],
            sizes: vec![0.0; shear.len() - count],
            dip: (shear.len() > count).then_some((STATE + variables) * count),
            initial: Tractions { shear, normal },
            creep,
            variables,
            points,
        }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.points.len()
    }

    pub fn unknowns(&self) -> usize {
        (STATE + self.variables) * self.count() + self.sizes.len()
    }

    /// A pair's slip among the unknowns, or its slip rate among their rates: along strike and up dip.
    #[inline]
    pub fn slip(&self, pair: usize, list: &[f64]) -> DVec2 {
        DVec2::new(list[pair], self.dip.map_or(0.0, |dip| list[dip + pair]))
    }

    #[inline]
    pub fn set_slip(&self, pair: usize, list: &mut [f64], value: DVec2) {
        list[pair] = value.x;
        self.dip.into_iter().for_each(|dip| list[dip + pair] = value.y);
    }

    #[inline]
    pub fn speed(&self, pair: usize, rates: &[f64]) -> f64 {
        magnitude(self.slip(pair, rates))
    }

    /// A pair's shear traction, along strike and up dip.
    #[inline]
    pub fn shear(&self, pair: usize, tractions: &Tractions) -> DVec2 {
        DVec2::new(
            tractions.shear[pair],
            self.dip.map_or(0.0, |_| tractions.shear[self.count() + pair]),
        )
    }

    pub fn no_tractions(&self) -> Tractions {
        Tractions { shear: vec![0.0; self.net_slip.len()], normal: vec![0.0; self.count()] }
    }

    /// An instant at which everything is zero.
    pub fn zero_instant(&self) -> Instant {
        let rates = Rates {
            of_unknowns: vec![0.0; self.unknowns()],
            held: self.no_tractions(),
            effective: vec![0.0; self.count()],
        };
        Instant { unknowns: vec![0.0; self.unknowns()], rates }
    }

    /// The shortest time in which a pair relaxes by radiation, in s.
    pub fn quickest_relaxation(&self) -> f64 {
        let time = |point: &Point| point.grip.damping[0] / point.grip.stiffness[0];
        self.points.iter().map(time).fold(f64::INFINITY, f64::min)
    }

    /// As [`StaticBulk::reach`], for the loads of the pairs.
    pub fn reach(&self, from: f64, to: f64, leeway: Leeway) -> f64 {
        let loads = self.loaded.iter().flat_map(|&pair| &self.points[pair].loads);
        let to = loads.fold(to, |to, load| load.reach(from, to, leeway));
        self.driven.iter().map(|&pair| &self.points[pair]).fold(to, |to, point| {
            let leeway = leeway.per(point.grip.stiffness[0]).of_rate();
            point
                .imposed
                .as_deref()
                .into_iter()
                .flatten()
                .fold(to, |to, rate| rate.reach(from, to, leeway))
        })
    }

    #[inline]
    pub fn state(&self, pair: usize, unknowns: &[f64]) -> State {
        State::from_fn(self.points[pair].variables, |variable| {
            self.variable(pair, variable, unknowns)
        })
    }

    #[inline]
    pub fn variable(&self, pair: usize, variable: usize, unknowns: &[f64]) -> f64 {
        let kept = unknowns[(STATE + variable) * self.count() + pair];
        if self.points[pair].is_logarithm(variable) { kept.exp() } else { kept }
    }

    pub fn set_state(&self, pair: usize, state: &[f64], unknowns: &mut [f64]) {
        let point = &self.points[pair];
        for (variable, &value) in state.iter().enumerate().take(point.variables) {
            unknowns[(STATE + variable) * self.count() + pair] =
                if point.is_logarithm(variable) { value.ln() } else { value };
        }
    }

    /// Finds the tractions that would hold the pairs at the slip and the opening among some unknowns.
    pub fn hold(
        &mut self,
        bulk: &mut dyn StaticBulk,
        elapsed: f64,
        unknowns: &[f64],
        rates: &mut Rates,
    ) -> Result<()> {
        let (count, time, share) = (self.count(), self.start + elapsed, self.load_share);
        let parts = self
            .net_slip
            .chunks_mut(count)
            .zip(self.plate_rates.chunks(count))
            .zip([0].into_iter().chain(self.dip));
        for ((net_slip, plate_rates), first) in parts {
            let pairs = net_slip.iter_mut().zip(&unknowns[first..]).zip(plate_rates);
            pairs.for_each(|((net_slip, slip), plate_rate)| *net_slip = slip - plate_rate * time);
        }
        let (opening, Rates { held, effective, .. }) = (&unknowns[count..][..count], rates);
        let is_open = opening.iter().fold(false, |any, &gap| any | (gap != 0.0));
        bulk.respond(&self.net_slip, is_open.then_some(opening), held);
        if share == 1.0 {
            bulk.add_loads(self.start, elapsed, held)?;
        } else {
            let mut whole = self.no_tractions();
            bulk.add_loads(self.start, elapsed, &mut whole)?;
            held.shear.iter_mut().zip(whole.shear).for_each(|(held, load)| *held += share * load);
            held.normal.iter_mut().zip(whole.normal).for_each(|(held, load)| *held += share * load);
        }
        held.shear.iter_mut().zip(&self.initial.shear).for_each(|(held, initial)| *held += initial);
        let normals = held.normal.iter_mut().zip(&self.initial.normal);
        for ((held, initial), (effective, pressure)) in
            normals.zip(effective.iter_mut().zip(&self.plugin_pressure))
        {
            *held += initial;
            *effective = *held - pressure;
        }
        for &pair in &self.loaded {
            let [shear, normal, pressure, up] = &self.points[pair].loads;
            let normal = share * normal.at(time)?;
            held.shear[pair] += share * shear.at(time)?;
            if self.dip.is_some() {
                held.shear[count + pair] += share * up.at(time)?;
            }
            held.normal[pair] += normal;
            effective[pair] += normal - share * pressure.at(time)?;
        }
        Ok(())
    }

    /// Finds the rates of the unknowns, `elapsed` after the start of the step.
    pub fn evaluate(
        &mut self,
        bulk: &mut dyn StaticBulk,
        elapsed: f64,
        unknowns: &[f64],
        guesses: &[f64],
        rates: &mut Rates,
    ) -> Result<()> {
        self.hold(bulk, elapsed, unknowns, rates)?;
        let (count, time) = (self.count(), self.start + elapsed);
        let Some(dip) = self.dip else { return self.solve(time, unknowns, guesses, rates) };
        // Friction acts along the shear traction.
        let (along, up) = rates.held.shear.split_at(count);
        for ((size, &along), &up) in self.sizes.iter_mut().zip(along).zip(up) {
            *size = (along * along + up * up).sqrt();
        }
        for &(pair, rake) in &self.guided {
            self.sizes[pair] = self.shear(pair, &rates.held).dot(rake).abs();
        }
        self.solve(time, unknowns, guesses, rates)?;
        let (slip_rates, dip_rates) = rates.of_unknowns.split_at_mut(dip);
        let (along, up) = rates.held.shear.split_at(count);
        for (((rate, dip_rate), (along, up)), &size) in
            slip_rates.iter_mut().zip(dip_rates).zip(along.iter().zip(up)).zip(&self.sizes)
        {
            let share = if size > 0.0 { *rate / size } else { 0.0 };
            (*rate, *dip_rate) = (share * along, share * up);
        }
        for &(pair, rake) in &self.guided {
            let rate = self.slip(pair, &rates.of_unknowns).project_onto_normalized(rake);
            self.set_slip(pair, &mut rates.of_unknowns, rate);
        }
        for &pair in &self.driven {
            self.set_slip(pair, &mut rates.of_unknowns, self.points[pair].imposed_rate(time)?);
        }
        Ok(())
    }

    /// Finds the rates from the tractions that would hold the pairs. In 3D it gives the magnitude of the slip rate.
    fn solve(&self, time: f64, unknowns: &[f64], guesses: &[f64], rates: &mut Rates) -> Result<()> {
        let (count, Rates { of_unknowns, held, effective }) = (self.count(), rates);
        let shear = if self.dip.is_some() { &self.sizes } else { &held.shear };
        let (slip_rates, rest) = of_unknowns.split_at_mut(count);
        let (partings, state_rates) = rest.split_at_mut(count);
        let openings = &unknowns[count..][..count];
        partings.fill(0.0);
        if let Some(creep) = &self.creep {
            creep.rates(
                [shear, effective, &unknowns[STATE * count..][..count]],
                [slip_rates, &mut state_rates[..count]],
            );
            let pairs = slip_rates.iter().zip(openings).zip(&held.normal);
            if pairs.fold(true, |all, ((rate, &gap), &normal)| {
                all & !rate.is_nan() & (gap <= 0.0) & (normal >= 0.0)
            }) {
                return Ok(());
            }
        } else {
            slip_rates.fill(f64::NAN);
        }
        for (pair, point) in self.points.iter().enumerate() {
            let is_open = (openings[pair] > 0.0 || held.normal[pair] < 0.0) && point.can_open();
            if !is_open && !slip_rates[pair].is_nan() {
                continue;
            }
            state_rates.iter_mut().skip(pair).step_by(count).for_each(|rate| *rate = 0.0);
            if point.is_locked {
                slip_rates[pair] = point.imposed_rate(time)?.x;
                continue;
            }
            if is_open {
                partings[pair] = -held.normal[pair] / point.grip.damping[1];
            }
            let load = point.load(
                shear[pair],
                point.grip.damping[0],
                point.touches(is_open, held.normal[pair]).then_some(effective[pair]),
            );
            let mut state = self.state(pair, unknowns);
            let (mut change, state) = (state, state.values());
            slip_rates[pair] = point.law.slip_rate(
                &load,
                state,
                polar(self.slip(pair, guesses), self.dip.is_some()).0,
            );
            point.law.state_rate(slip_rates[pair].abs(), state, change.values());
            for (variable, (change, value)) in change.values().iter().zip(state).enumerate() {
                state_rates[variable * count + pair] =
                    if point.is_logarithm(variable) { change / *value } else { *change };
            }
        }
        Ok(())
    }
}
