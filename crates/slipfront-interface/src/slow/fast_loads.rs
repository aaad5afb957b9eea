//! Warns of a load on the bulk that changes too fast for slow steps, which apply it statically.

use slipfront_core::Result;

use super::bulk::{StaticBulk, Tractions};

/// Waves matter if the loads change by this share of the tractions while one crosses the model.
const FAST: f64 = 0.02;

/// Watches the tractions that the loads on the bulk give the pairs.
pub(super) struct FastLoads {
    /// The time in which a shear wave crosses the model, in s.
    crossing: f64,
    /// The tractions at the start of a step, and that much later.
    tractions: [Tractions; 2],
}

impl FastLoads {
    pub fn new(crossing: f64, zero: Tractions) -> Self {
        Self { crossing, tractions: [zero.clone(), zero] }
    }

    /// The greatest change in a traction from the start of a step until `elapsed` later, in Pa.
    fn change(&mut self, bulk: &mut dyn StaticBulk, start: f64, elapsed: f64) -> Result<f64> {
        for (tractions, elapsed) in self.tractions.iter_mut().zip([0.0, elapsed]) {
            tractions.shear.fill(0.0);
            tractions.normal.fill(0.0);
            bulk.add_loads(start, elapsed, tractions)?;
        }
        let [now, later] = self.tractions.each_ref().map(|own| own.shear.iter().chain(&own.normal));
        Ok(now.zip(later).map(|(now, later)| (later - now).abs()).fold(0.0, f64::max))
    }

    /// Looks ahead from the start of a step that the bulk has not yet passed, and gives any warning.
    pub fn check(
        &mut self,
        bulk: &mut dyn StaticBulk,
        start: f64,
        step: f64,
        scale: f64,
    ) -> Result<Option<String>> {
        let mut change = self.change(bulk, start, self.crossing)?;
        if step < self.crossing {
            // A pulse may be over by then.
            change = change.max(self.change(bulk, start, step)?);
        }
        Ok((change > FAST * scale).then(|| {
            format!(
                "from t = {start:.4e} s, the loads on the bodies change the traction on an interface by about {change:.1e} Pa \
                 within the {:.2e} s in which a wave crosses the model. Only fast slip turns inertia on, so this load is applied \
                 statically and its waves are missing. Apply it more slowly, or use `model.regime = \"dynamic\"`.",
                self.crossing
            )
        }))
    }
}
