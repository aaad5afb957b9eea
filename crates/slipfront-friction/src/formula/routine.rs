//! Parts of the graph as lists of operations on registers.

use std::array::from_fn;

use super::graph::{Graph, INPUTS, Id, Operation};

pub(super) struct Instruction {
    operation: Operation,
    operands: [usize; 3],
    result: usize,
}

/// Runs instructions on `W` pairs at once. Each lane is rounded as it would be alone.
#[inline]
pub(super) fn run<const W: usize>(instructions: &[Instruction], registers: &mut [[f64; W]]) {
    for &Instruction { operation, operands: [a, b, c], result } in instructions {
        let (a, b) = (&registers[a], &registers[b]);
        registers[result] = match operation {
            Operation::Add => from_fn(|lane| a[lane] + b[lane]),
            Operation::Subtract => from_fn(|lane| a[lane] - b[lane]),
            Operation::Multiply => from_fn(|lane| a[lane] * b[lane]),
            Operation::Divide => from_fn(|lane| a[lane] / b[lane]),
            Operation::Unary(function) => from_fn(|lane| function(a[lane])),
            Operation::Binary(function) => from_fn(|lane| function(a[lane], b[lane])),
            Operation::Select => from_fn(|lane| match a[lane] {
                0.0 => registers[c][lane],
                condition if condition.is_nan() => condition,
                _ => b[lane],
            }),
            Operation::Number(value) => [value; W],
            Operation::Input | Operation::Parameter(_) => continue,
        };
    }
}

/// What computes some nodes, given the registers of an earlier routine.
pub(super) struct Routine {
    /// The work that does not depend on the speed, which a search for the speed does once.
    pub hoisted: Vec<Instruction>,
    pub rest: Vec<Instruction>,
    /// The registers of the nodes that were asked for.
    pub outputs: Vec<usize>,
    /// The register of each node of the graph that has one.
    pub places: Vec<Option<usize>>,
    /// How many registers it needs.
    pub size: usize,
}

impl Routine {
    /// Computes all that some nodes need of the numbers and the parameters alone.
    pub fn fixed(graph: &Graph, roots: &[Id]) -> Self {
        let places = (0..graph.nodes.len()).map(|id| (id < INPUTS).then_some(id)).collect();
        Self::new(graph, roots, places, 0)
    }

    /// Computes some of those nodes, once this routine has run.
    pub fn then(&self, graph: &Graph, roots: &[Id]) -> Self {
        Self::new(graph, roots, self.places.clone(), 2)
    }

    fn new(graph: &Graph, roots: &[Id], mut places: Vec<Option<usize>>, most_level: u8) -> Self {
        let mut is_needed = vec![false; graph.nodes.len()];
        roots.iter().for_each(|&root| is_needed[root] = true);
        for (id, node) in graph.nodes.iter().enumerate().skip(INPUTS).rev() {
            if is_needed[id] {
                node.operands.iter().for_each(|&operand| is_needed[operand] = true);
            }
        }
        let (mut size, mut parts) = (places.iter().flatten().count(), [Vec::new(), Vec::new()]);
        for (id, node) in graph.nodes.iter().enumerate() {
            if is_needed[id] && places[id].is_none() && node.level() <= most_level {
                let operands = node.operands.map(|operand| places[operand].unwrap_or(0));
                let instruction = Instruction { operation: node.operation, operands, result: size };
                parts[usize::from(node.level() == 2)].push(instruction);
                (places[id], size) = (Some(size), size + 1);
            }
        }
        let [hoisted, rest] = parts;
        let outputs = roots.iter().filter_map(|&root| places[root]).collect();
        Self { hoisted, rest, outputs, places, size }
    }

    #[inline]
    pub fn run<const W: usize>(&self, registers: &mut [[f64; W]]) {
        run(&self.hoisted, registers);
        run(&self.rest, registers);
    }
}
