//! A whole quasi-dynamic solver: a flat, finite fault in antiplane shear, made of screw dislocations.
//!
//! The solver only says which tractions follow from slip. It gets every friction law, pressurisation, the
//! adaptive steps, events, checkpoints and the result tables from the engine. Try it with
//!
//! ```text
//! cargo run --release --example slow_solver -- run crates/slipfront/examples/buried_fault.toml
//! ```

use std::f64::consts::TAU;
use std::process::ExitCode;

use slipfront::model::{Model, Regime, SpaceKind};
use slipfront::prelude::*;
use slipfront::solver::{
    Elastic, Outline, PairSite, SelfResponse, StaticBulk, Surface, Tractions, spawn_pairs,
    step_slowly,
};

/// Equal cells of uniform slip, in a whole space.
#[derive(Resource)]
struct Cells {
    /// The traction on a cell for a unit of slip on one that is so many cells away, in Pa/m.
    kernel: Vec<f64>,
    /// The radiation damping, in Pa s/m.
    damping: f64,
}

impl StaticBulk for Cells {
    fn self_response(&self, _pair: usize) -> SelfResponse {
        SelfResponse::new(-self.kernel[0], self.damping)
    }

    fn respond(&mut self, slip: &[f64], _opening: Option<&[f64]>, tractions: &mut Tractions) {
        for (here, shear) in tractions.shear.iter_mut().enumerate() {
            let from = |(there, slip): (usize, &f64)| self.kernel[here.abs_diff(there)] * slip;
            *shear = slip.iter().enumerate().map(from).sum();
        }
        tractions.normal.fill(0.0);
    }
}

struct Dislocations;

impl Plugin for Dislocations {
    fn name(&self) -> &'static str {
        "dislocations"
    }

    fn solver(&self) -> Option<&'static str> {
        Some("dislocations")
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn supports(&self, model: &Model) -> bool {
        model.space == SpaceKind::Antiplane && model.regime == Regime::QuasiDynamic
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (outline, scenario) = (Outline::read(setup)?, setup.scenario());
        let [left, right] = outline.extents[0];
        let count = ((right - left) / outline.size).round();
        if outline.is_periodic[0] || !(1.0..=1e4).contains(&count) {
            return Err(scenario
                .table("mesh")
                .error("", "the fault must be finite, with 1 to 10,000 cells"));
        }
        let [table] = &scenario.named("material")[..] else {
            return Err(scenario.table("model").error("solver", "it needs exactly one material"));
        };
        let values = MaterialTable::read(table, Plane::of(&scenario)?)?;
        if !values.is_uniform() {
            return Err(table.error("", "the material must be uniform"));
        }
        let material = values.at(DVec2::ZERO)?;
        let rock = Elastic::new(material.density, material.cs(), material.cs());

        let (width, count) = ((right - left) / count, count as usize);
        let site = |cell: usize| {
            let centre = DVec2::new(left + (cell as f64 + 0.5) * width, 0.0);
            let mut site = PairSite::new(0, centre, DVec2::Y, width);
            site.arms = [(-width, 0), (width, count - 1)]
                .map(|(arm, end)| if cell == end { DVec2::ZERO } else { arm * DVec2::X });
            site.materials = Some([rock; 2]);
            site
        };
        let mut surface = Surface::new((0..count).map(site).collect());
        surface.takes_imposed_slip = true;
        spawn_pairs(setup, &surface)?;

        // A cell is two dislocations of opposite sign, each of which gives mu / (2 pi r).
        let kernel =
            |cells: usize| rock.shear_modulus / (TAU * width) / ((cells as f64).powi(2) - 0.25);
        let damping = 0.5 * rock.shear_modulus / rock.cs;
        step_slowly(setup, Cells { kernel: (0..count).map(kernel).collect(), damping });
        Ok(())
    }
}

fn main() -> ExitCode {
    Cli::new().plugin(Dislocations).run()
}
