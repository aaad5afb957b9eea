//! The combinations of a sweep.

use slipfront_core::{Error, Result};
use slipfront_scenario::Scenario;

/// The most runs in one sweep.
const LIMIT: usize = 100_000;

/// The varied keys, each with its values as they were typed.
#[derive(Debug)]
pub(in crate::cli) struct Plan {
    pub keys: Vec<(String, Vec<String>)>,
    pub runs: usize,
    /// Whether each key has a value for every run, in place of all combinations.
    pub is_listed: bool,
}

impl Plan {
    pub(super) fn parse(arguments: &[String]) -> Result<Self> {
        let mut keys: Vec<(String, Vec<String>)> = Vec::new();
        for argument in arguments {
            let refuse = |problem: &str| {
                Error::input(format!("--vary {argument}: {problem}"))
                    .with_help("write it as --vary KEY=A,B,C")
            };
            let (key, values) =
                argument.split_once('=').ok_or_else(|| refuse("there is no `=`"))?;
            let (key, values) = (key.trim(), split(values));
            if values.iter().any(String::is_empty) {
                return Err(refuse("a value is empty"));
            }
            if keys.iter().any(|(known, _)| known == key) {
                return Err(refuse("this key is varied twice"));
            }
            keys.push((key.to_owned(), values));
        }
        let runs = keys.iter().fold(1_usize, |runs, (_, values)| runs.saturating_mul(values.len()));
        if runs > LIMIT {
            return Err(Error::input(format!(
                "this sweep has {runs} runs, past the limit of {LIMIT}"
            )));
        }
        Ok(Self { keys, runs, is_listed: false })
    }

    /// The name of a run's folder.
    pub fn name(run: usize) -> String {
        format!("run-{run:04}")
    }

    /// Which of the values of the key at `position` a run has. The last key varies fastest.
    pub(super) fn choice(&self, run: usize, position: usize) -> usize {
        if self.is_listed {
            return run;
        }
        let stride: usize =
            self.keys[position + 1..].iter().map(|(_, values)| values.len()).product();
        run / stride % self.keys[position].1.len()
    }

    pub(super) fn assignments(&self, run: usize) -> Vec<String> {
        let assign = |(position, (key, values)): (usize, &(String, Vec<String>))| {
            format!("{key}={}", values[self.choice(run, position)])
        };
        self.keys.iter().enumerate().map(assign).collect()
    }

    pub(super) fn scenario(&self, base: &Scenario, run: usize) -> Result<Scenario> {
        let mut scenario = base.clone();
        self.assignments(run).iter().try_for_each(|assignment| scenario.set(assignment))?;
        Ok(scenario)
    }
}

/// Splits at the commas that are outside brackets and quotes.
fn split(text: &str) -> Vec<String> {
    let (mut depth, mut quote) = (0_usize, None);
    let is_separator = |c: char| {
        match (quote, c) {
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    };
    text.split(is_separator).map(|value| value.trim().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_inside_a_value_do_not_split_it() {
        let values = split(r#"1e-3, [0, 1],max(1, x),"a,b",{ xy = 1, yy = 2 }"#);
        assert_eq!(values, ["1e-3", "[0, 1]", "max(1, x)", r#""a,b""#, "{ xy = 1, yy = 2 }"]);
    }

    #[test]
    fn the_last_key_varies_fastest() {
        let plan = Plan::parse(&["a=1,2".into(), "b=x,y,z".into()]).unwrap();
        let runs: Vec<_> = (0..plan.runs).map(|run| plan.assignments(run).join(" ")).collect();
        assert_eq!(runs, ["a=1 b=x", "a=1 b=y", "a=1 b=z", "a=2 b=x", "a=2 b=y", "a=2 b=z"]);
    }
}
