//! Finds the patterns of a [`Memory`], and what each does to the pairs and the springs.

use slipfront_medium::Mechanism;
use slipfront_statics::Case;

use super::condensed::{BATCH, Condensed};
use super::memory::{Lists, Memory, Pattern, Source};

/// The error of a memory fades and is smooth, so it is weighed by this share of the stiffness of a single pair.
const SLACK: f64 = 0.1;

/// The memory of a body at rest, with nothing relaxed.
pub(super) fn memory(condensed: &Condensed, mechanisms: Vec<Mechanism>, unknowns: usize) -> Memory {
    let (rest, amplitudes) = (condensed.case(|_| 0.0), 0..condensed.loads.amplitudes.len());
    let (mut cases, mut forces) = (Vec::new(), Vec::new());
    for index in amplitudes {
        let unit = condensed.case(|other| f64::from(other == index));
        cases.push((Source::Held(index), Case { forces: Vec::new(), ..unit.clone() }));
        forces.push((Source::Force(index), Case { forces: unit.forces, ..rest.clone() }));
    }
    let springs = condensed.loads.springs.iter().filter(|spring| spring.1 > 0.0);
    let springs: Vec<_> = springs.map(|&(at, own)| (condensed.index_of(at), own.sqrt())).collect();
    forces.extend(
        springs.iter().map(|&own| (Source::Spring, Case { forces: vec![own], ..rest.clone() })),
    );
    cases.append(&mut forces);
    cases.retain(|(_, case)| !case.forces.is_empty() || case.given != rest.given);

    let pairs = || condensed.pairs.iter().map(|pair| pair.0);
    let own = pairs().map(|own| own.shear_stiffness).chain(pairs().map(|own| own.normal_stiffness));
    let mut weights: Vec<_> = own.map(|stiffness| SLACK * stiffness).collect();
    let (given, mut displacement) = (weights.len(), vec![0.0; unknowns]);
    let (mut patterns, mut felt, mut pushes) =
        (Vec::new(), vec![Vec::new(); springs.len()], Vec::new());
    for batch in cases.chunks(BATCH) {
        let own: Vec<_> = batch.iter().map(|own| own.1.clone()).collect();
        for ((source, case), solution) in batch.iter().cloned().zip(condensed.factored.solve(&own))
        {
            condensed.factored.write(&solution, &mut displacement);
            felt.iter_mut()
                .zip(&springs)
                .for_each(|(felt, &(at, root))| felt.push(root * displacement[at]));
            // A creep must be right even if no pair feels it.
            let farthest = displacement.iter().fold(0.0, |most, own| own.abs().max(most));
            weights.push(SLACK * SLACK * condensed.stiffest * farthest);
            // By reciprocity, the push of a force on a pair is what that pair's motion does to the force's node.
            pushes.extend((source == Source::Spring).then(|| solution.pushes[..given].to_vec()));
            patterns.push(Pattern { source, case, tractions: condensed.tractions_of(&solution) });
        }
    }
    Memory {
        felt: pushes
            .into_iter()
            .zip(felt)
            .map(|(pairs, patterns)| [pairs, patterns].concat())
            .collect(),
        now: Lists::zero(weights.len(), mechanisms.len()),
        mechanisms,
        patterns,
        weights,
        elapsed: 0.0,
    }
}
