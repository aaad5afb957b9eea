use glam::DVec2;
use proptest::prelude::*;
use slipfront_scenario::{Field, Result, limits};

use crate::{assert_refused, read, seeded};

fn field(text: &str) -> Result<Field> {
    read(&format!("value = '{text}'\n[constants]\nlength = 0.5\n\"μ\" = 3"))?.get("value")
}

#[test]
fn precedence_is_that_of_mathematics() {
    let cases = [
        ("-2^2", -4.0),
        ("1/2", 0.5),
        ("2^3^2", 512.0),
        ("2^-1 * 4", 2.0),
        ("-2^-2", -0.25),
        ("(-2)^3", -8.0),
        ("8 / 4 / 2", 1.0),
        ("1 - 2 - 3", -4.0),
        ("1 + 2 * -3", -5.0),
        ("1 + 1 < 3", 1.0),
        ("1 || 0 && 0", 1.0),
        ("!(1 > 2) * 5", 5.0),
        ("!0 && 2 != 2", 0.0),
        (".5e1 + 5. + 1_000", 1010.0),
        ("μ * length", 1.5),
        ("min(3, 1, 2) + max(-1, -2)", 0.0),
        ("mod(-1, 3) + sign(-7) + sign(0)", 1.0),
        ("if(1 >= 1, 2, 1 / 0)", 2.0),
    ];
    for (text, expected) in cases {
        assert_eq!(field(text).unwrap().constant(), Some(expected), "{text}");
    }
}

#[test]
fn functions_obey_their_identities() {
    let zeros = [
        "sin(x)^2 + cos(x)^2 - 1",
        "sin(pi / 6) - 0.5",
        "tan(x) - sin(x) / cos(x)",
        "asin(x) + acos(x) - pi / 2",
        "asin(sin(x)) - atan(tan(x))",
        "atan2(1, -1) - 3 * pi / 4",
        "sinh(x) - (exp(x) - exp(-x)) / 2",
        "tanh(x) - sinh(x) / cosh(x)",
        "asinh(sinh(x)) + acosh(cosh(x)) - 2 * atanh(tanh(x))",
        "log(exp(x)) - log1p(expm1(x))",
        "log10(1000) - log2(8) + ln(1)",
        "hypot(3, 4) - sqrt(25) + cbrt(8) - pow(2, 1)",
        "floor(x) + ceil(x) + round(x) - abs(-1)",
    ];
    for text in zeros {
        assert!(field(text).unwrap().at(DVec2::splat(0.3)).unwrap().abs() < 1e-14, "{text}");
    }
}

#[test]
fn a_field_knows_what_it_depends_on() {
    let load = field("x + 10 * y + 100 * t").unwrap();
    assert_eq!(load.at_time(DVec2::new(1.0, 2.0), 3.0).unwrap(), 321.0);
    assert!(load.uses_time() && load.uses_space());
    assert!(!field("t").unwrap().uses_space() && !field("y").unwrap().uses_time());
    assert_eq!(field("if(length > 0, 4, x)").unwrap().constant(), Some(4.0));

    let table = read("[interface.a]\nstate = 'steady_state + x'").unwrap();
    let state: Field = table.table("interface.a").get("state").unwrap();
    assert!(state.uses("steady_state"));
    assert_eq!(state.at_with(DVec2::ONE, &[2.0]).unwrap(), 3.0);
}

#[test]
fn a_nan_is_never_hidden_by_a_branch() {
    let left = DVec2::new(-1.0, 0.0);
    for text in ["max(sqrt(x), 0)", "if(ln(x) > 0, 1, 2)", "sqrt(x)^0", "!sqrt(x)", "1 && ln(x)"] {
        assert_refused(field(text).unwrap().at(left), &["NaN", "x = -1 m", "a.toml:1"]);
    }
    for text in ["if(x > 0, sqrt(x), 0)", "x > 0 && ln(x) > 0", "!(x < 0 || ln(x) > 0)"] {
        assert_eq!(field(text).unwrap().at(left).unwrap(), 0.0);
    }
}

#[test]
fn mistakes_are_named() {
    let cases = [
        ("2 * lenght", "did you mean `length`?"),
        ("sine(x)", "did you mean `sin`?"),
        ("0 < x < 1", "a < x && x < b"),
        ("!x < 1", "add brackets"),
        ("x ** 2", "`^`"),
        ("2 pi", "to multiply"),
        ("2(x + 1)", "to multiply"),
        ("length(x + 1)", "to multiply"),
        ("(1 + x", "never closed"),
        ("1 +", "the expression ends"),
        ("", "the expression ends"),
        ("if(x, 1)", "3 arguments"),
        ("x = 1", "`==`"),
        ("1.2.3", "not a number"),
        ("1e999", "too large"),
        ("1 / 0", "must be finite"),
        ("120 MPa", "write 1.2e8"),
        ("2 * 3 mm", "write 0.003"),
        ("0,5", "decimal point"),
        ("−1", "minus sign"),
        ("a.csv", "a profile is written"),
    ];
    for (text, hint) in cases {
        assert_refused(field(text), &["a.toml:1:", hint]);
    }
    assert_refused(read("[mesh]\nsize = '2 * x'"), &["cannot vary in space", "a.toml:2:13"]);
    assert_refused(read("[material.a]\ndensity = 't'"), &["cannot vary in time"]);
}

#[test]
fn constants_refer_to_one_another_in_any_order() {
    let table = read("value = 'a'\n[constants]\na = 'b * c'\nb = 'c + 1'\nc = 2").unwrap();
    assert_eq!(table.get::<f64>("value").unwrap(), 6.0);
    let chain: String =
        (0..20_000).map(|link| format!("c{link} = 'c{} + 1'\n", link + 1)).collect();
    let table = read(&format!("value = 'c0'\n[constants]\n{chain}c20000 = 0")).unwrap();
    assert_eq!(table.get::<f64>("value").unwrap(), 20_000.0);

    assert_refused(
        read("[constants]\nz = 'a'\na = 'b'\nb = '2 * a'"),
        &["a -> b -> a", "a.toml:3"],
    );
    assert_refused(read("[constants]\na = 'widht'\nwidth = 1"), &["did you mean `width`?"]);
    assert_refused(read("[constants]\nx = 1"), &["its own meaning"]);
    assert_refused(read("[constants]\nmy-length = 1"), &["could not refer"]);
    assert_refused(read("[constants]\na = nan"), &["must be finite"]);
    let shadowed = "[constants]\nsteady_state = 1\n[interface.a]\nstate = 'steady_state'";
    assert_refused(read(shadowed), &["rename the constant"]);
}

#[test]
fn expressions_past_the_limits_are_refused() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert!(field(&nested(limits::EXPRESSION_NESTING)).is_ok());
    for text in [nested(limits::EXPRESSION_NESTING + 1), "-".repeat(100_000), "x^".repeat(100_000)]
    {
        assert_refused(field(&text), &["limit of 64"]);
    }
    let sum = |terms| vec!["x"; terms].join("+");
    let longest = field(&sum(limits::EXPRESSION_TOKENS / 2)).unwrap();
    assert_eq!(longest.at(DVec2::ONE).unwrap(), 2000.0);
    let error = field(&sum(100_000)).unwrap_err().to_string();
    assert!(error.contains("limit of 4000") && error.len() < 600, "{error}");
}

/// A random tree, as text with only the brackets that it needs, its value at x = 0.75, and how
/// tightly it binds.
fn tree() -> impl Strategy<Value = (String, f64, u8)> {
    let number = (1..9i32).prop_map(|number| (number.to_string(), f64::from(number), 5));
    let leaf = prop_oneof![number, Just(("x".to_owned(), 0.75, 5))];
    leaf.prop_recursive(5, 32, 2, |inner| {
        (inner.clone(), inner, 0..6).prop_map(|(left, right, operator)| {
            let show = |(text, _, level): &(String, f64, u8), least| match *level >= least {
                true => text.clone(),
                false => format!("({text})"),
            };
            let (a, b) = (left.1, right.1);
            match operator {
                0 => (format!("{} + {}", show(&left, 1), show(&right, 2)), a + b, 1),
                1 => (format!("{}-{}", show(&left, 1), show(&right, 2)), a - b, 1),
                2 => (format!("{}*{}", show(&left, 2), show(&right, 3)), a * b, 2),
                3 => (format!("{} / {}", show(&left, 2), show(&right, 3)), a / b, 2),
                4 => (format!("-{}", show(&left, 3)), -a, 3),
                _ => (format!("{}^2", show(&left, 5)), a * a, 4),
            }
        })
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_printed_tree_reads_back_folded_or_not((text, expected, _) in tree()) {
        for text in [text.replace('x', "0.75"), text] {
            let value = field(&text).and_then(|field| field.at(DVec2::splat(0.75))).ok();
            prop_assert_eq!(value, expected.is_finite().then_some(expected), "{}", text);
        }
    }

    #[test]
    fn any_text_is_finite_or_an_error_with_its_line(text in "([-+*/^()<>=!&|,. 0-9exμ²−]|if\\(|min|pi){0,16}") {
        match field(&text).and_then(|field| field.at(DVec2::ONE)) {
            Ok(value) => prop_assert!(value.is_finite()),
            Err(error) => prop_assert!(error.to_string().contains("a.toml:1:")),
        }
    }
}
