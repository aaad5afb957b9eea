//! Warns of a load on the bulk that changes too fast for slow steps, which apply it statically.

use slipfront_core::Result;

use super::bulk::{StaticBulk, Tractions};

/// Waves matter if the loads change by this share of the tractions while one crosses the model.
const FAST: f64 = 0.02;

/// Follows the tractions that the loads on the bulk give the pairs.
pub(super) struct FastLoads {
    /// The time in which a shear wave crosses the model, in s.
    crossing: f64,
    /// The tractions at the start of a window of that length, and how long it has lasted.
    before: Tractions,
    lasted: Option<f64>,
    now: Tractions,
}

impl FastLoads {
    pub fn new(crossing: f64, zero: Tractions) -> Self {
        Self { crossing, before: zero.clone(), lasted: None, now: zero }
    }

    /// Forgets the loads so far, as after steps with inertia.
    pub fn restart(&mut self) {
        self.lasted = None;
    }

    /// Takes in a step that the bulk has not yet passed, and gives any warning.
    pub fn follow(
        &mut self,
        bulk: &mut dyn StaticBulk,
        start: f64,
        step: f64,
        scale: f64,
    ) -> Result<Option<String>> {
        let mut read = |elapsed: f64, tractions: &mut Tractions| {
            tractions.shear.fill(0.0);
            tractions.normal.fill(0.0);
            bulk.add_loads(start, elapsed, tractions)
        };
        if self.lasted.is_none_or(|lasted| lasted >= self.crossing) {
            read(0.0, &mut self.before)?;
            self.lasted = Some(0.0);
        }
        read(step, &mut self.now)?;
        let lasted = self.lasted.unwrap_or(0.0) + step;
        self.lasted = Some(lasted);
        let shear = self.now.shear.iter().zip(&self.before.shear);
        let normal = self.now.normal.iter().zip(&self.before.normal);
        let most =
            shear.chain(normal).map(|(now, before)| (now - before).abs()).fold(0.0, f64::max);
        let change = most * (self.crossing / lasted).min(1.0);
        Ok((change > FAST * scale).then(|| {
            format!(
                "near t = {:.4e} s, the loads on the bodies change the traction on an interface by {change:.2e} Pa or more \
                 within the {:.2e} s in which a wave crosses the model. Only fast slip turns inertia on, so this load is applied \
                 statically and its waves are missing. Apply it more slowly, or use `model.regime = \"dynamic\"`.",
                start + step,
                self.crossing
            )
        }))
    }
}
