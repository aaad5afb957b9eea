//! The fluid as a term: what drives its flow in a step, and what it does to the pairs.

use slipfront::prelude::*;
use slipfront::scenario::Leeway;
use slipfront::term::{Effect, PairState, Term, Trial};

use crate::dilatancy::Gouge;
use crate::expansion::{Polynomial, TERMS};
use crate::flow::{Flow, Sources, State};
use crate::loads::{SLIVER, load_during};
use crate::network::Network;
use crate::volumes::Volumes;
use crate::wells::Well;

/// A solve may reach beyond its step if it errs by less than this share of the largest pressure.
const AHEAD: f64 = 1e-8;

pub struct Fluid {
    pub volumes: Volumes,
    pub wells: Vec<Well>,
    pub gouge: Vec<Gouge>,
    pub network: Network,
    /// Those of the parts, from which the network has its conductances, and room for others.
    pub transmissivities: Vec<f64>,
    found: Vec<f64>,
    /// At the end of the last step, and within a trial.
    pub state: State,
    within: State,
    /// The [outflow](Network::outflow) and the [relaxation](Network::relaxation) of each node at the end of the last step.
    flows: Vec<[f64; 2]>,
    sources: Sources,
    flow: Flow,
    /// The length of a step in s and its error in Pa, if that flow holds for its true end.
    settled: Option<(f64, f64)>,
    /// Whether that flow is a forecast of this step.
    is_forecast: bool,
    /// While the pairs do not act on the fluid and the wells are steady, one flow serves many steps. This much of it
    /// has passed, and the next may last this long, in s.
    passed: f64,
    span: f64,
    loads: Vec<Polynomial>,
    /// The longest next step, in s.
    longest: f64,
    /// The end of the run, in s.
    end: f64,
}

impl Fluid {
    pub fn new(
        volumes: Volumes,
        wells: Vec<Well>,
        gouge: Vec<Gouge>,
        pairs: &[PairState],
        end: f64,
    ) -> Result<Self> {
        let (network, count) = (Network::new(&volumes), volumes.nodes.len());
        let mut state = State::zero(count, wells.len());
        for (index, well) in wells.iter().enumerate().filter(|(_, well)| well.holds_pressure) {
            state.hold(&network, index, well.nodes[0].0, well.load.at_point(well.point, 0.0)?);
        }
        let others = vec![0.0; if volumes.evolve() || !gouge.is_empty() { count } else { 0 }];
        let mut fluid = Self {
            flow: Flow::new(&network, &wells),
            sources: Sources {
                duration: 0.0,
                wells: vec![Polynomial::default(); wells.len()],
                others: [others.clone(), others],
            },
            transmissivities: Vec::new(),
            found: Vec::new(),
            within: state.clone(),
            flows: vec![[0.0; 2]; count],
            settled: None,
            is_forecast: false,
            passed: 0.0,
            span: 0.0,
            loads: Vec::new(),
            longest: f64::MAX,
            volumes,
            wells,
            gouge,
            network,
            state,
            end,
        };

        fluid.conduct(pairs)?;
        fluid.note_flows();
        Ok(fluid)
    }

    /// About what it takes in memory, with its factorisations.
    pub fn bytes(&self) -> u64 {
        let Volumes { nodes, parts, links, .. } = &self.volumes;
        let count = nodes.len() as f64;
        let fill = if links.len() > 2 * nodes.len() { 100.0 * count.log2() } else { 100.0 };
        (80 * parts.len() + 160 * links.len()) as u64 + (count * (700.0 + fill)) as u64
    }

    /// Sets the conductances for some pairs, and for the pressures `within`.
    fn conduct(&mut self, pairs: &[PairState]) -> Result<()> {
        self.volumes.find_transmissivities(pairs, &mut self.found)?;
        for well in &self.wells {
            let (inlet, pressures) =
                (well.inlet.as_ref().filter(|_| well.has_node), &self.within.pressures);
            let own = inlet.map(|own| {
                own.transmissivity(
                    &self.volumes,
                    pairs,
                    pressures[well.nodes[0].0] - own.outside(pressures),
                )
            });
            self.found.push(own.transpose()?.unwrap_or(0.0));
        }
        if self.found != self.transmissivities {
            std::mem::swap(&mut self.found, &mut self.transmissivities);
            self.network.conduct(&self.volumes, &self.transmissivities);
        }
        Ok(())
    }

    fn note_flows(&mut self) {
        for (node, flow) in self.flows.iter_mut().enumerate() {
            *flow =
                [self.network.outflow(node, &self.state.pressures), self.network.relaxation(node)];
        }
    }

    /// Solves for the flow in a trial, and gives its error in Pa.
    fn solve(&mut self, trial: &Trial) -> Result<f64> {
        if let Some((_, error)) = self.settled.filter(|own| own.0 == trial.duration) {
            return Ok(error);
        }
        self.loads.clear();
        for well in &self.wells {
            self.loads.push(load_during(
                well,
                trial,
                self.end,
                self.network.capacities[well.nodes[0].0],
            )?);
        }
        let is_coupled = !self.sources.others[0].is_empty();
        let is_steady =
            !is_coupled && !trial.is_fixed && self.loads.iter().all(|own| own.degree() == 0);
        let error = if is_steady { self.solve_ahead(trial)? } else { self.solve_step(trial)? };
        self.is_forecast = trial.is_forecast;
        self.settled = (!trial.is_forecast || !is_coupled).then_some((trial.duration, error));
        Ok(error)
    }

    fn solve_for(&mut self, duration: f64) -> Result<f64> {
        (self.sources.duration, self.passed) = (duration, 0.0);
        self.sources.wells.copy_from_slice(&self.loads);
        self.flow.solve(&mut self.network, &self.wells, &self.state, &self.sources)
    }

    fn solve_ahead(&mut self, trial: &Trial) -> Result<f64> {
        let Sources { duration, wells, .. } = &self.sources;
        if self.passed > 0.0 && self.passed + trial.duration <= *duration && *wells == self.loads {
            return Ok(0.0);
        }
        let tries = [self.span, trial.duration];
        for duration in tries.into_iter().skip(usize::from(self.span < 2.0 * trial.duration)) {
            let error = self.solve_for(duration)?;
            let allowed = AHEAD
                * self
                    .state
                    .pressures
                    .iter()
                    .fold(f64::MIN_POSITIVE, |most, own| own.abs().max(most));
            self.span = (duration * (0.8 * (allowed / error).powf(1.0 / TERMS as f64)).min(4.0))
                .min(16.0 * (trial.start + trial.duration));
            if duration == trial.duration || error <= allowed {
                return Ok(error * trial.duration / duration);
            }
        }
        Ok(f64::INFINITY)
    }

    fn solve_step(&mut self, trial: &Trial) -> Result<f64> {
        self.sources.others.iter_mut().for_each(|rates| rates.fill(0.0));
        let evolves = self.volumes.evolve();
        if evolves {
            // The network conducts as at the end. A source makes up the difference, which fades through the step.
            match self.is_forecast && !trial.is_forecast {
                true => self.flow.write(trial.duration / self.sources.duration, &mut self.within),
                false => self.within.copy_from(&self.state),
            }
            self.conduct(trial.after)?;
            for (node, (rate, [outflow, _])) in
                self.sources.others[0].iter_mut().zip(&self.flows).enumerate()
            {
                *rate = self.network.outflow(node, &self.state.pressures) - outflow;
            }
        }
        for gouge in &mut self.gouge {
            let rates = self.sources.others.iter_mut().zip(gouge.attempt(trial));
            rates.for_each(|(gains, growth)| gains[gouge.node] -= growth);
        }
        let error = self.solve_for(trial.duration)?;
        Ok(if evolves && !trial.is_fixed { error + self.error_of_permeability() } else { error })
    }

    /// That source leaves out the change in conductance times the change in pressure.
    fn error_of_permeability(&mut self) -> f64 {
        self.flow.write(1.0, &mut self.within);
        let changes = self
            .within
            .pressures
            .iter()
            .zip(&self.state.pressures)
            .map(|(after, before)| after - before);
        let error = |(node, change): (usize, f64)| {
            let [before, after] = [self.flows[node][1], self.network.relaxation(node)];
            (change * (after - before)).abs()
                / (before.max(after) + 4.0 / self.sources.duration)
                / 4.0
        };
        changes
            .enumerate()
            .filter(|&(node, _)| !self.network.is_held[node])
            .map(error)
            .fold(0.0, f64::max)
    }

    /// The rate of a well in m³/s, and its pressure in Pa, at the `time` at which the last step has ended.
    pub fn read_well(&self, index: usize, time: f64, pairs: &[PairState]) -> Result<[f64; 2]> {
        let (well, pressures) = (&self.wells[index], &self.state.pressures);
        let mean: f64 = well.nodes.iter().map(|&(node, share)| share * pressures[node]).sum();
        let rate_of = |well: &Well| well.load.at_or_last(well.point, time, self.end);
        if !well.holds_pressure {
            let (rate, inlet) = (rate_of(well)?, well.inlet.as_ref().filter(|_| !well.has_node));
            return Ok([
                rate,
                mean + inlet.map_or(Ok(0.0), |own| own.rise(&self.volumes, pairs, rate))?,
            ]);
        }
        let (node, Sources { duration, wells, others }) = (well.nodes[0].0, &self.sources);
        let rise = if *duration > 0.0 { wells[index].last_slope() / duration } else { 0.0 };
        let mut rate = self.network.capacities[node] * rise + self.network.outflow(node, pressures)
            - others[1].get(node).unwrap_or(&0.0);
        for other in self.wells.iter().filter(|other| !other.holds_pressure) {
            if let Some((_, share)) = other.nodes.iter().find(|own| own.0 == node) {
                rate -= share * rate_of(other)?;
            }
        }
        Ok([rate, mean])
    }
}

impl Term for Fluid {
    fn prepare(&mut self, step: &Trial) -> Result<()> {
        self.settled = None;
        if step.duration > 0.0 { self.solve(step).map(drop) } else { Ok(()) }
    }

    fn interpolates(&self) -> bool {
        true
    }

    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64> {
        let (mut error, mut state) = (0.0, &self.state);
        if trial.duration > 0.0 {
            error = if trial.is_forecast { 0.0 } else { self.solve(trial)? };
            self.flow
                .write((self.passed + trial.duration) / self.sources.duration, &mut self.within);
            state = &self.within;
        }
        for (effect, node) in effects.iter_mut().zip(&self.volumes.of_pairs) {
            effect.pore_pressure += node.map_or(0.0, |node| state.pressures[node]);
        }
        Ok(error)
    }

    fn accept(&mut self, step: &Trial) -> Result<()> {
        if step.is_fixed && !self.gouge.is_empty() {
            // The attempt had the speeds of the step before.
            self.settled = None;
        }
        if step.duration > 0.0 {
            self.solve(step)?;
            self.passed += step.duration;
            self.flow.write(self.passed / self.sources.duration, &mut self.state);
            self.gouge.iter_mut().for_each(Gouge::accept);
        }
        if self.volumes.evolve() {
            if step.duration == 0.0 {
                self.within.copy_from(&self.state);
                self.conduct(step.after)?;
            }
            self.note_flows();
        }
        // The slider's steps are otherwise so long that it would show an oscillation of the size of the tolerance.
        if let ([gouge], [capacity]) = (&self.gouge[..], &self.network.capacities[..]) {
            self.longest = gouge.stable_step(&step.after[gouge.pair], *capacity).min(f64::MAX);
        }
        (self.settled, self.is_forecast) = (None, false);
        Ok(())
    }

    fn reach(&self, from: f64, to: f64, leeway: Leeway) -> f64 {
        let to = to.min(from + self.longest.max(SLIVER * from));
        self.wells.iter().filter(|well| well.load.uses_time()).fold(to, |to, well| {
            // Over a long step, the nodes that it feeds pass most of a volume on.
            let pressure = |&(node, share): &(usize, f64)| {
                share
                    / (self.network.capacities[node]
                        * (1.0 + 0.05 * (to - from) * self.flows[node][1]))
            };
            let per_volume = well.nodes.iter().map(pressure).fold(0.0, f64::max);
            let leeway =
                if well.holds_pressure { leeway } else { leeway.per(per_volume).of_rate() };
            well.load.reach(well.point, from, to, leeway)
        })
    }
}

impl Saved for Fluid {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.state.visit(each);
        self.flows.visit(each);
        self.gouge.visit(each);
        [&mut self.longest, &mut self.passed, &mut self.span, &mut self.sources.duration]
            .into_iter()
            .for_each(&mut *each);
        self.sources.wells.iter_mut().for_each(|load| load.0.visit(each));
        self.flow.visit(each);
    }
}
