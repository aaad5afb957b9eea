//! Reads the formulas of a friction table, and compiles them.

use slipfront_scenario::{Field, Key, Keys, Result, Table};

use super::derivative::derivative;
use super::graph::{
    FIRST_STATE, Graph, INPUTS, Id, NORMAL_TRACTION, ONE, Operation, SPEED, TEMPERATURE,
};
use super::routine::Routine;
use crate::SamplePoint;

const GIVEN: [&str; FIRST_STATE] = ["speed", "normal_traction", "temperature"];
const MOST_STATES: usize = INPUTS - FIRST_STATE;

/// Declares the law `formula` as a choice of the friction table at `path`.
pub fn declare_formula(keys: &mut Keys, path: &str) {
    let friction = Key::text(
        "friction",
        "The coefficient, in `speed`, `normal_traction`, `temperature`, the states and the parameters.",
    );
    keys.variant(path, "law", "formula", "A law of your own, written as expressions.", &[friction]);
    let parameter = Key::field("*", "", "A value that the formulas use by this name.").optional();
    keys.table(&format!("{path}.parameters"), "The parameters of a formula.", &[parameter]);
    let state = [
        Key::text("rate", "Its derivative in time, as a formula."),
        Key::text("steady", "Its value in steady sliding, as a formula without states.").optional(),
    ];
    keys.table(&format!("{path}.states.*"), "A state variable of a formula; up to four.", &state);
}

/// The formulas of one friction table, ready to run.
pub struct Program {
    pub(super) table: Table,
    /// The table of each state, in the order written.
    pub states: Vec<Table>,
    /// The name, value and register of each parameter that is used.
    pub(super) parameters: Vec<(String, Field, usize)>,
    fixed: Routine,
    pub(super) friction: Routine,
    /// Friction and its two derivatives in the logarithm of the speed.
    pub(super) response: Routine,
    /// The rate of each state, and then the derivative of each rate in its own state.
    pub(super) rates: Routine,
    /// NaN for a state that has no such formula.
    pub(super) steady: Routine,
    /// Whether each rate is linear in its own state alone, so that a step has a closed form.
    pub(super) is_linear: bool,
    /// Whether friction depends on the speed at a fixed state.
    pub is_rate_dependent: bool,
    /// Whether any formula uses `temperature`.
    pub uses_temperature: bool,
    pub(super) uses_conditions: bool,
}

impl Program {
    /// Compiles the table `[interface.NAME.friction]`.
    pub fn new(table: &Table) -> Result<Self> {
        let (states, given) = (table.named("states"), table.table("parameters"));
        let parameters: Vec<_> = given.given_keys().into_iter().map(|(_, name, _)| name).collect();
        let mut names = variables(table, &states, &parameters)?;
        // A named field is one more parameter, unless a state or a parameter hides its name.
        names.extend(table.field_names());
        let mut graph = Graph::new();
        let read = |graph: &mut Graph, table: &Table, key: &str| -> Result<Id> {
            Ok(graph.add_expression(&table.formula(key, &names)?))
        };
        let friction = read(&mut graph, table, "friction")?;
        let (mut rates, mut steady) = (Vec::new(), Vec::new());
        for state in &states {
            rates.push(read(&mut graph, state, "rate")?);
            let value = if state.has("steady") {
                read(&mut graph, state, "steady")?
            } else {
                graph.number(f64::NAN)
            };
            if graph.nodes[value].uses >> FIRST_STATE != 0 {
                return Err(state
                    .error("steady", "`steady` cannot use a state")
                    .with_help("write it in `speed` and the parameters"));
            }
            steady.push(value);
        }
        let own = || (FIRST_STATE..).zip(rates.clone());
        let is_linear = own().all(|(state, rate)| graph.is_linear(rate, state));
        let slopes: Vec<_> =
            own().map(|(state, rate)| derivative(&mut graph, rate, state, ONE)).collect();
        rates.extend(slopes);
        let slope = derivative(&mut graph, friction, SPEED, SPEED);
        let response = [friction, slope, derivative(&mut graph, slope, SPEED, SPEED)];

        let roots = [&response[..], &rates, &steady].concat();
        let uses = |input| roots.iter().any(|&root| graph.nodes[root].depends_on(input));
        let fixed = Routine::fixed(&graph, &roots);
        let mut used = Vec::new();
        for (node, place) in graph.nodes.iter().zip(&fixed.places) {
            if let (Operation::Parameter(index), &Some(register)) = (node.operation, place) {
                let name = names[INPUTS + index];
                let field = match index < parameters.len() {
                    true => given.get(name)?,
                    false => table.named_field(name, "friction")?,
                };
                used.push((name.to_owned(), field, register));
            }
        }
        Ok(Self {
            table: table.clone(),
            parameters: used,
            friction: fixed.then(&graph, &[friction]),
            response: fixed.then(&graph, &response),
            rates: fixed.then(&graph, &rates),
            steady: fixed.then(&graph, &steady),
            fixed,
            is_linear,
            is_rate_dependent: graph.nodes[friction].depends_on(SPEED),
            uses_temperature: uses(TEMPERATURE),
            uses_conditions: uses(TEMPERATURE) || uses(NORMAL_TRACTION),
            states,
        })
    }

    /// Whether two points can have different laws.
    pub fn varies(&self) -> bool {
        self.uses_conditions || self.parameters.iter().any(|(_, field, _)| field.uses_space())
    }

    /// The registers that every routine starts from, at one point.
    pub(super) fn bind(&self, point: &SamplePoint) -> Result<Box<[[f64; 1]]>> {
        let mut registers = vec![[0.0]; self.fixed.size];
        for (_, field, register) in &self.parameters {
            registers[*register] = [point.read(field)?];
        }
        self.fixed.run(&mut registers);
        Ok(registers.into())
    }
}

/// The names that formulas may use, in the order of the graph's inputs and parameters.
fn variables<'a>(
    table: &Table,
    states: &'a [Table],
    parameters: &'a [String],
) -> Result<Vec<&'a str>> {
    if let Some(extra) = states.get(MOST_STATES) {
        let count = states.len();
        return Err(extra.error("", format!("{count} states are past the limit of {MOST_STATES}")));
    }
    let mut names = GIVEN.to_vec();
    let own = states.iter().map(|state| ("states", state.name()));
    for (kind, name) in own.chain(parameters.iter().map(|name| ("parameters", name.as_str()))) {
        table.table(kind).check_variable(name)?;
        if names.contains(&name) {
            let message = format!("`{name}` already has a meaning in these formulas");
            return Err(table.table(kind).error(name, message).with_help("rename it"));
        }
        names.push(name);
    }
    // The inputs of the states that it lacks repeat a name, and so cannot be reached.
    let gap = FIRST_STATE + states.len();
    names.splice(gap..gap, std::iter::repeat_n(GIVEN[SPEED], INPUTS - gap));
    Ok(names)
}
