//! The rock as a bulk of slow time.

use slipfront::engine::Cache;
use slipfront::prelude::*;
use slipfront::solver::{Elastic, SelfResponse, StaticBulk, Tractions};
use slipfront_statics::{Hierarchical, Room};

use crate::cache::{self, Shared};
use crate::influence::{Effect, Influence};

/// With fewer cells, a product is too short for threads to gain.
const THREADED_CELLS: usize = 500;

#[derive(Resource)]
pub(crate) struct Cells {
    influence: Influence,
    matrices: Matrices,
    /// The radiation damping of slip and of opening, in Pa s/m.
    damping: [f64; 2],
    ranks: Ranks,
}

#[derive(Default)]
struct Matrices {
    /// By [`Effect`].
    all: [(Option<Shared>, Room); 3],
    cache: Cache,
}

impl Matrices {
    fn get(&mut self, influence: &Influence, effect: Effect) -> (&Hierarchical, &mut Room) {
        let (shared, room) = &mut self.all[effect as usize];
        (shared.get_or_insert_with(|| cache::obtain(influence, effect, &self.cache)).wait(), room)
    }
}

impl Cells {
    pub fn new(influence: Influence, rock: Elastic, ranks: Ranks) -> Self {
        let damping = rock.impedances().map(|own| 0.5 * own);
        Self { influence, matrices: Matrices::default(), damping, ranks }
    }

    /// Adds the tractions of an effect, from the motion of each cell along its own axes.
    fn add<const N: usize>(
        &mut self,
        effect: Effect,
        motion: impl Fn(usize, DVec2) -> [f64; N],
        tractions: &mut Tractions,
    ) {
        let Self { influence, matrices, ranks, .. } = self;
        let (matrix, room) = matrices.get(influence, effect);
        let found = matrix.multiply(
            room,
            |cell| motion(cell, influence.rakes[cell]),
            |sums| ranks.sum(sums),
        );
        let (along_strike, up_dip) = tractions.shear.split_at_mut(influence.count());
        let sums = along_strike.iter_mut().zip(up_dip).zip(&mut tractions.normal);
        for ((((along_strike, up_dip), normal), found), rake) in
            sums.zip(found).zip(&influence.rakes)
        {
            let part = |part: usize| found.get(part).copied().unwrap_or(0.0);
            let (shear, pressure) = match effect {
                Effect::OfSlip if N == 1 => (part(0) * *rake, part(1)),
                Effect::AcrossRake => (part(0) * rake.perp(), 0.0),
                _ => (rake.rotate(DVec2::new(part(0), part(1))), part(2)),
            };
            *along_strike += shear.x;
            *up_dip += shear.y;
            *normal += pressure;
        }
    }
}

fn along_rake(slip: &[f64]) -> impl Fn(usize, DVec2) -> [f64; 1] {
    move |cell, rake| [rake.dot(DVec2::new(slip[cell], slip[slip.len() / 2 + cell]))]
}

impl StaticBulk for Cells {
    fn is_reciprocal(&self) -> bool {
        false
    }

    fn self_response(&self, pair: usize) -> SelfResponse {
        let [shear, normal] = self.influence.stiffnesses(pair);
        SelfResponse::new(shear, self.damping[0]).opening(normal, self.damping[1])
    }

    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.fill(0.0);
        tractions.normal.fill(0.0);
        match self.influence.has_fixed_rake {
            true => self.add(Effect::OfSlip, along_rake(slip), tractions),
            false => self.add(
                Effect::OfSlip,
                |cell, _| [slip[cell], slip[slip.len() / 2 + cell]],
                tractions,
            ),
        }
        if let Some(opening) = opening {
            self.add(Effect::OfOpening, |cell, _| [opening[cell]], tractions);
        }
    }

    fn add_across_rake(&mut self, slip: &[f64], tractions: &mut Tractions) {
        if self.influence.has_fixed_rake {
            self.add(Effect::AcrossRake, along_rake(slip), tractions);
        }
    }
}

/// Obtains the matrices before the first step, when the run has its folder.
pub(crate) fn assemble(
    cache: Res<Cache>,
    threads: Res<Threads>,
    mut cells: ResMut<Cells>,
) -> StepResult {
    let Cells { influence, matrices, ranks, .. } = &mut *cells;
    if influence.count() >= THREADED_CELLS {
        threads.keep_awake();
    }
    if matrices.all[Effect::OfSlip as usize].0.is_some() {
        return Ok(());
    }
    matrices.cache = cache.clone();
    let is_finite = threads.install(|| {
        influence.effects().all(|effect| matrices.get(influence, effect).0.is_finite())
    });
    if ranks.any(!is_finite) {
        let help = "Mesh faults that touch so that they meet along the sides of their cells.";
        return Err(Error::failure("the centre of a cell lies on a side of another")
            .with_help(help)
            .into());
    }
    Ok(())
}
