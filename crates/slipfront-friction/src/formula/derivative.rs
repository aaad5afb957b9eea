//! Symbolic derivatives.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use super::graph::{Graph, Id, ONE, Operation, ZERO};

/// The derivative of the node `root`, where that of `input` is `seed`. With the input itself as the
/// seed, it is the derivative in the input's logarithm.
pub(super) fn derivative(graph: &mut Graph, root: Id, input: Id, seed: Id) -> Id {
    let mut slopes = vec![ZERO; graph.nodes.len()];
    for id in 0..=root {
        if id == input {
            slopes[id] = seed;
        } else if graph.nodes[id].depends_on(input) {
            slopes[id] = chain_rule(graph, id, graph.nodes[id].operands.map(|each| slopes[each]));
        }
    }
    slopes[root]
}

/// The derivative of the node `own`, from those of its operands.
fn chain_rule(g: &mut Graph, own: Id, [da, db, dc]: [Id; 3]) -> Id {
    let node = g.nodes[own];
    let [a, b, _] = node.operands;
    let products = |g: &mut Graph, first: [Id; 2], second: [Id; 2]| {
        [first, second].map(|[left, right]| g.multiply(left, right))
    };
    match (node.name, node.operation) {
        _ if [da, db, dc] == [ZERO; 3] => ZERO,
        ("+", _) => g.add(da, db),
        ("-", _) => g.subtract(da, db),
        ("*", _) => {
            let [first, second] = products(g, [da, b], [a, db]);
            g.add(first, second)
        }
        ("/", _) => {
            let change = g.multiply(own, db);
            let numerator = g.subtract(da, change);
            g.divide(numerator, b)
        }
        ("if", _) => g.select([a, db, dc]),
        ("min" | "max", _) => {
            let is_first = g.binary("is", |a, b| f64::from(a == b), own, a);
            g.select([is_first, da, db])
        }
        ("^", Operation::Binary(power)) => {
            let (lower, logarithm) = (g.subtract(b, ONE), g.unary("ln", f64::ln, a));
            let lowered = g.binary("^", power, a, lower);
            let [of_base, of_exponent] = products(g, [b, lowered], [own, logarithm]);
            let [first, second] = products(g, [of_base, da], [of_exponent, db]);
            g.add(first, second)
        }
        // Each quotient is at most one, so nothing overflows that the value does not.
        ("hypot", _) => {
            let [of_a, of_b] = [a, b].map(|side| g.divide(side, own));
            let [first, second] = products(g, [of_a, da], [of_b, db]);
            g.add(first, second)
        }
        ("atan2", _) => {
            let ([first, second], [aa, bb]) =
                (products(g, [b, da], [a, db]), products(g, [a, a], [b, b]));
            let (numerator, denominator) = (g.subtract(first, second), g.add(aa, bb));
            g.divide(numerator, denominator)
        }
        ("mod", _) => {
            let quotient = g.divide(a, b);
            let whole = g.unary("floor", f64::floor, quotient);
            let change = g.multiply(whole, db);
            g.subtract(da, change)
        }
        ("ln" | "log", _) if da == a => ONE,
        (name, Operation::Unary(_)) => match factor(g, name, own, a) {
            Factor::Times(factor) => g.multiply(da, factor),
            Factor::Over(divisor) => g.divide(da, divisor),
        },
        // Comparisons and logic.
        _ => ZERO,
    }
}

enum Factor {
    Times(Id),
    Over(Id),
}

/// The derivative of a function of one argument, `a`, whose value is the node `own`.
fn factor(g: &mut Graph, name: &str, own: Id, a: Id) -> Factor {
    use Factor::{Over, Times};
    let scaled = |g: &mut Graph, scale: f64, id: Id| {
        let scale = g.number(scale);
        g.multiply(scale, id)
    };
    let (square, own_square) = (g.multiply(a, a), g.multiply(own, own));
    let complement = g.subtract(ONE, square);
    let root = |g: &mut Graph, sign: f64| {
        let radicand = scaled(g, sign, complement);
        g.unary("sqrt", f64::sqrt, radicand)
    };
    match name {
        "abs" => Times(g.unary("signum", f64::signum, a)),
        "sqrt" => Over(scaled(g, 2.0, own)),
        "cbrt" => Over(scaled(g, 3.0, own_square)),
        "exp" => Times(own),
        "expm1" => Times(g.add(own, ONE)),
        "ln" | "log" => Over(a),
        "log1p" => Over(g.add(ONE, a)),
        "log2" => Over(scaled(g, LN_2, a)),
        "log10" => Over(scaled(g, LN_10, a)),
        "sin" => Times(g.unary("cos", f64::cos, a)),
        "cos" => {
            let sine = g.unary("sin", f64::sin, a);
            Times(g.subtract(ZERO, sine))
        }
        "tan" => Times(g.add(ONE, own_square)),
        "asin" => Over(root(g, 1.0)),
        "acos" => {
            let root = root(g, 1.0);
            Over(g.subtract(ZERO, root))
        }
        "atan" => Over(g.add(ONE, square)),
        "sinh" => Times(g.unary("cosh", f64::cosh, a)),
        "cosh" => Times(g.unary("sinh", f64::sinh, a)),
        "tanh" => Times(g.subtract(ONE, own_square)),
        "asinh" => Over(g.binary("hypot", f64::hypot, ONE, a)),
        "acosh" => Over(root(g, -1.0)),
        "atanh" => Over(complement),
        "erf" | "erfc" => {
            let exponent = g.subtract(ZERO, square);
            let bell = g.unary("exp", f64::exp, exponent);
            Times(scaled(g, if name == "erf" { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI }, bell))
        }
        "expint" => {
            let exponent = g.subtract(ZERO, a);
            let decay = g.unary("exp", f64::exp, exponent);
            Times(g.divide(decay, exponent))
        }
        // The rest are steps, such as `floor` and `sign`.
        _ => Times(ZERO),
    }
}
