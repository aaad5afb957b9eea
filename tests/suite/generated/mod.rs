//! Tests that need no known answer. A seed draws a model, a law, a load and two options, and one relation
//! must then hold.
//!
//! `SLIPFRONT_CASES=1000..6000` chooses the seeds.

mod bookkeeping;
mod case;
mod combinations;
mod options;
mod outcome;
mod relations;

use std::ops::Range;

use case::{Case, MODELS, SLOW};
use options::{LAWS, LOADS, OPTIONS};
use outcome::Objection;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use relations::RELATIONS;

const SEEDS: Range<u64> = 0..360;

/// A seed draws again while its case is unsuitable, and fails if this many all are.
const MOST_DRAWS: usize = 500;

fn pick<'a, T>(list: &'a [T], random: &mut TestRng) -> &'a T {
    &list[random.random_range(0..list.len())]
}

/// A case, and what it is in words.
fn draw(random: &mut TestRng) -> (Case, String) {
    let &(heading, solver, regime, spaces) = pick(&MODELS, random);
    let mut case = Case::new(solver, regime, pick::<&str>(spaces, random));
    if !case.has_fixed_steps() && random.random() {
        case.duration = SLOW;
    }
    if regime != "quasi-dynamic" && solver != "slider" {
        case = case.with(&["time.step=2e-4"]);
    }
    let choices = [LAWS, OPTIONS, OPTIONS, LOADS].map(|list| pick(list, random));
    let names = choices.map(|choice| choice.name).join("; ");
    let words = format!("{heading}; {}; {} s; {names}", case.space, case.duration);
    (choices.into_iter().fold(case, |case, choice| case.choosing(choice)), words)
}

/// What is wrong with the case of a seed, if anything.
fn fault(seed: u64) -> Option<String> {
    let (name, relation) = RELATIONS[seed as usize % RELATIONS.len()];
    let bytes = [seed.to_le_bytes(); 4].concat();
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &bytes);
    for _ in 0..MOST_DRAWS {
        let (case, words) = draw(&mut random);
        match relation(&case, &mut random) {
            Ok(()) => return None,
            Err(Objection::Unsuitable) => {}
            Err(Objection::Wrong(how)) => {
                // A failure's scenario is worth keeping.
                let folder = std::env::temp_dir().join(format!("slipfront-case-{seed}"));
                std::fs::create_dir_all(&folder).unwrap();
                let text = case.scenario(&folder).unwrap().to_toml();
                std::fs::write(folder.join("case.toml"), text).unwrap();
                return Some(format!("{}, under {name} ({words}): {how}", folder.display()));
            }
        }
    }
    Some(format!("seed {seed}: no case suits {name}"))
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn generated_scenarios_keep_their_relations() {
    let seeds = std::env::var("SLIPFRONT_CASES").map_or(SEEDS, |range| {
        let (from, to) = range.split_once("..").expect("write SLIPFRONT_CASES as FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    });
    let faults: Vec<_> = seeds.filter_map(fault).inspect(|fault| println!("{fault}")).collect();
    assert!(faults.is_empty(), "{} cases fail", faults.len());
}
