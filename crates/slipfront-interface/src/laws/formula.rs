//! The plugin of `law = "formula"`, and its batch.

use std::array::from_fn;

use std::sync::Arc;

use slipfront_core::{Model, Plugin, Result, Setup, Stage};
use slipfront_friction::{
    AnyLaw, Erased, Formula, LANES, Program, SamplePoint, Variables, declare_formula,
};
use slipfront_scenario::{Field, Keys, Table};

use crate::laws::batch::{Law, LawBatch, PairByPair, laws_of};
use crate::laws::plugin::Offer;
use crate::pair::components::FrictionState;
use crate::setup::keys::STATE_KEYS;
use crate::setup::temperature::require_temperature;
use crate::step::problem::Problem;

/// Its name is not the law's, which a user's plugin may have.
pub(crate) struct FormulaPlugin;

impl Plugin for FormulaPlugin {
    fn name(&self) -> &'static str {
        "formula-law"
    }

    fn keys(&self, keys: &mut Keys) {
        declare_formula(keys, "interface.*.friction");
    }

    fn stage(&self) -> Stage {
        Stage::Geometry
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let mut is_used = false;
        for interface in setup.scenario().named("interface") {
            let friction = interface.table("friction");
            if friction.word("law") == Some("formula") && friction.is_ours("law") {
                let program = Program::new(&friction)?;
                check_needs(&interface, &program)?;
                if program.uses_temperature {
                    setup.defer(Stage::Bulk, move |setup| require_temperature(setup, &interface));
                }
                is_used = true;
            }
        }
        if is_used {
            let build = |friction: &Table, points: &[SamplePoint]| {
                build_laws(&Arc::new(Program::new(friction)?), points)
            };
            // The system knows a batch by its name, which all formulas share.
            Offer::new::<Formula<0, false>>("as in the formula", Arc::new(build)).install(setup);
        }
        Ok(())
    }
}

/// Checks that an interface gives what its formulas leave open.
fn check_needs(interface: &Table, program: &Program) -> Result<()> {
    for (state, key) in
        program.states.iter().zip(STATE_KEYS).filter(|(state, _)| !state.has("steady"))
    {
        let lacks = format!("the state `{}` has no `steady`", state.name());
        let error = match interface.optional::<Field>(key)? {
            None => state.error(
                "",
                format!(
                    "{lacks}, so [{}] must give its initial value as `{key}`",
                    interface.path()
                ),
            ),
            Some(field) if field.uses("steady_state") => {
                interface.error(key, format!("{lacks}, so there is no `steady_state`"))
            }
            _ if interface.word("slip_rate").is_some() => {
                interface.error("slip_rate", format!("{lacks}, so there is no steady slip rate"))
            }
            _ => continue,
        };
        return Err(
            error.with_help("`steady` is the state after long sliding, as a formula in `speed`.")
        );
    }
    Ok(())
}

fn build_laws(program: &Arc<Program>, points: &[SamplePoint]) -> Result<Vec<Law>> {
    fn with_states<const N: usize>(
        program: &Arc<Program>,
        points: &[SamplePoint],
    ) -> Result<Arc<dyn LawBatch>> {
        if program.is_rate_dependent {
            Columns::<N, true>::batch(program, points)
        } else {
            Columns::<N, false>::batch(program, points)
        }
    }
    let members = if program.varies() { points.len() } else { points.len().min(1) };
    let build =
        [with_states::<0>, with_states::<1>, with_states::<2>, with_states::<3>, with_states::<4>];
    Ok(laws_of(&build[program.states.len()](program, &points[..members])?, members, points.len()))
}

/// It leaves the pairs and steps that the columns decline to the general batch.
struct Columns<const N: usize, const RATE: bool>(PairByPair<Formula<N, RATE>>);

impl<const N: usize, const RATE: bool> Columns<N, RATE> {
    fn batch(program: &Arc<Program>, points: &[SamplePoint]) -> Result<Arc<dyn LawBatch>> {
        let members = points.iter().map(|point| Formula::at(program, point).map(Erased::new));
        Ok(Arc::new(Self(PairByPair(members.collect::<Result<_>>()?))))
    }
}

impl<const N: usize, const RATE: bool> LawBatch for Columns<N, RATE> {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn member(&self, index: usize) -> &dyn AnyLaw {
        self.0.member(index)
    }

    fn advance(&self, laws: &[Law], problems: &mut [Problem], states: &mut [FrictionState]) {
        if !RATE || !problems.iter().any(Problem::is_plain) {
            return self.0.advance(laws, problems, states);
        }
        let chunks =
            laws.chunks(LANES).zip(problems.chunks_mut(LANES)).zip(states.chunks_mut(LANES));
        for ((laws, problems), states) in chunks {
            // Spare lanes repeat the last pair, without a speed.
            let pairs: [_; LANES] = from_fn(|lane| lane.min(laws.len() - 1));
            let (speeds, after) = Formula::advance_columns(
                pairs.map(|pair| &self.0.0[laws[pair].member]),
                pairs.map(|pair| &problems[pair].load),
                pairs.map(|pair| Variables::from_slice(&states[pair])),
                from_fn(|lane| Some(problems.get(lane).filter(|own| own.is_plain())?.known_speed)),
                problems[0].duration,
            );
            self.0.complete(laws, problems, states, |lane| Some((speeds[lane]?, after[lane])));
        }
    }

    fn pairs_per_thread(&self) -> usize {
        200
    }

    fn check(&self, member: usize, state: Option<&[f64]>) -> Result<()> {
        let law = self.0.0[member].now();
        match state {
            Some(state) => law.check_state(Variables::from_slice(state)),
            None => law.check_steady_states(member == 0),
        }
    }
}
