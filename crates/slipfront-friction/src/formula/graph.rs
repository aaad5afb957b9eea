//! Formulas as one graph, in which equal terms are the same node.

use std::collections::HashMap;

use slipfront_scenario::Expression;

/// The inputs, which are the first nodes: the speed, the two conditions and the states.
pub(super) const SPEED: Id = 0;
pub(super) const NORMAL_TRACTION: Id = 1;
pub(super) const TEMPERATURE: Id = 2;
pub(super) const FIRST_STATE: Id = 3;
pub(super) const INPUTS: usize = 7;
/// Two numbers that every graph has.
pub(super) const ZERO: Id = INPUTS;
pub(super) const ONE: Id = INPUTS + 1;

/// A node's place. Its operands come before it.
pub(super) type Id = usize;

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Input,
    Parameter(usize),
    Number(f64),
    Add,
    Subtract,
    Multiply,
    Divide,
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Select,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub name: &'static str,
    pub operation: Operation,
    /// Those that the operation does not have are [`ZERO`].
    pub operands: [Id; 3],
    /// A bit for each input that it depends on.
    pub uses: u8,
}

impl Node {
    pub fn depends_on(&self, input: Id) -> bool {
        self.uses & 1 << input != 0
    }

    /// How often it changes: never, with the state, or within the search for a speed.
    pub fn level(&self) -> u8 {
        u8::from(self.uses != 0) + u8::from(self.depends_on(SPEED))
    }
}

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<(&'static str, [Id; 3], u64), Id>,
}

impl Graph {
    pub fn new() -> Self {
        let input = |id: Id| Node {
            name: "input",
            operation: Operation::Input,
            operands: [ZERO; 3],
            uses: 1_u8 << id,
        };
        let mut graph = Self { nodes: (0..INPUTS).map(input).collect(), known: HashMap::new() };
        graph.number(0.0);
        graph.number(1.0);
        graph
    }

    /// Adds an expression whose variables are the inputs, and then the parameters.
    pub fn add_expression(&mut self, expression: &Expression) -> Id {
        match expression {
            Expression::Number(value) => self.number(*value),
            Expression::Coordinate(_) | Expression::Data(_) => self.number(f64::NAN),
            &Expression::Variable(slot) if slot < INPUTS => slot,
            Expression::Variable(slot) => {
                self.node("parameter", Operation::Parameter(slot - INPUTS), [ZERO; 3])
            }
            Expression::Unary(name, function, operand) => {
                let operand = self.add_expression(operand);
                if *name == "-" {
                    self.subtract(ZERO, operand)
                } else {
                    self.unary(name, *function, operand)
                }
            }
            Expression::Binary(name, function, operands) => {
                let [a, b] = operands.each_ref().map(|operand| self.add_expression(operand));
                match *name {
                    "+" => self.add(a, b),
                    "-" => self.subtract(a, b),
                    "*" => self.multiply(a, b),
                    "/" => self.divide(a, b),
                    "^" | "pow" => self.power(*function, a, b),
                    _ => self.binary(name, *function, a, b),
                }
            }
            Expression::If(operands) => {
                let operands = operands.each_ref().map(|operand| self.add_expression(operand));
                self.select(operands)
            }
        }
    }

    fn node(&mut self, name: &'static str, operation: Operation, operands: [Id; 3]) -> Id {
        let detail = match operation {
            Operation::Number(value) => value.to_bits(),
            Operation::Parameter(index) => index as u64,
            _ => 0,
        };
        *self.known.entry((name, operands, detail)).or_insert_with(|| {
            let operands_uses = operands.iter().filter_map(|&id| self.nodes.get(id));
            let uses = operands_uses.fold(0, |uses, operand| uses | operand.uses);
            self.nodes.push(Node { name, operation, operands, uses });
            self.nodes.len() - 1
        })
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.node("number", Operation::Number(value), [ZERO; 3])
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match (a, b) {
            (ZERO, other) | (other, ZERO) => other,
            _ => self.node("+", Operation::Add, [a.min(b), a.max(b), ZERO]),
        }
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        if b == ZERO { a } else { self.node("-", Operation::Subtract, [a, b, ZERO]) }
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        match (a, b) {
            (ZERO, _) | (_, ZERO) => ZERO,
            (ONE, other) | (other, ONE) => other,
            _ => self.node("*", Operation::Multiply, [a.min(b), a.max(b), ZERO]),
        }
    }

    pub fn divide(&mut self, a: Id, b: Id) -> Id {
        if self.nodes[b].level() < self.nodes[a].level() {
            // The reciprocal is then taken less often than the quotient would be.
            let reciprocal = self.divide(ONE, b);
            return self.multiply(a, reciprocal);
        }
        if b == ONE { a } else { self.node("/", Operation::Divide, [a, b, ZERO]) }
    }

    fn power(&mut self, general: fn(f64, f64) -> f64, base: Id, exponent: Id) -> Id {
        match self.nodes[exponent].operation {
            Operation::Number(0.5) => self.unary("sqrt", f64::sqrt, base),
            Operation::Number(count) if count.fract() == 0.0 && (1.0..=16.0).contains(&count) => {
                (0..5).rev().fold(ONE, |power, bit| {
                    let square = self.multiply(power, power);
                    self.multiply(square, if count as u32 >> bit & 1 == 1 { base } else { ONE })
                })
            }
            _ => self.binary("^", general, base, exponent),
        }
    }

    pub fn unary(&mut self, name: &'static str, function: fn(f64) -> f64, a: Id) -> Id {
        self.node(name, Operation::Unary(function), [a, ZERO, ZERO])
    }

    pub fn binary(
        &mut self,
        name: &'static str,
        function: fn(f64, f64) -> f64,
        a: Id,
        b: Id,
    ) -> Id {
        self.node(name, Operation::Binary(function), [a, b, ZERO])
    }

    pub fn select(&mut self, operands: [Id; 3]) -> Id {
        self.node("if", Operation::Select, operands)
    }

    /// Whether a node is of the first degree at most in one state, and free of the others.
    pub fn is_linear(&self, root: Id, state: Id) -> bool {
        const HIGHER: u8 = 2;
        let mut degrees = vec![0; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate().take(root + 1) {
            let [a, b, c] = node.operands.map(|operand| degrees[operand]);
            degrees[id] = match node.operation {
                _ if node.uses >> FIRST_STATE == 0 => 0,
                Operation::Input if id == state => 1,
                Operation::Add | Operation::Subtract => a.max(b),
                Operation::Multiply => HIGHER.min(a + b),
                Operation::Divide if b == 0 => a,
                Operation::Select if a == 0 => b.max(c),
                _ => HIGHER,
            };
        }
        degrees[root] < HIGHER
    }
}
