//! Scenario files for Slipfront: keys, expressions, profiles, and errors that point at a line.
//!
//! Plugins declare their [`Key`]s in one registry, [`Keys`]. A [`Scenario`] is checked against it
//! and becomes a [`Table`] of typed values. The JSON Schema and the key reference come from the
//! same declarations.
//!
//! ```
//! use glam::DVec2;
//! use slipfront_scenario::{Field, Key, Keys, Scenario};
//!
//! let mut keys = Keys::new();
//! keys.table("rock", "The rock.", &[Key::field("density", "kg/m³", "Density.").positive()]);
//!
//! let mut scenario = Scenario::from_text("example", "[rock]\ndensity = 2670")?;
//! scenario.set("rock.density=2670 - 0.01 * y")?;
//! let density: Field = scenario.read(&keys)?.table("rock").get("density")?;
//! assert_eq!(density.at(DVec2::new(0.0, -1000.0))?, 2680.0);
//! # Ok::<(), slipfront_scenario::Error>(())
//! ```

mod bundle;
mod constants;
mod convert;
mod coordinates;
mod data;
mod derived;
mod error;
mod expression;
mod field;
mod files;
mod geography;
mod keys;
mod leeway;
pub mod limits;
mod names;
mod node;
mod overrides;
mod place;
mod profile;
mod random;
mod scenario;
mod sites;
pub mod srf;
mod table;
mod typos;
mod validate;
mod value;
mod wording;

pub use bundle::Bundle;
pub use error::{Error, Result};
pub use expression::Expression;
pub use field::Field;
pub use geography::Geography;
pub use keys::{Key, Keys};
pub use leeway::Leeway;
pub use profile::Selection;
pub use scenario::Scenario;
pub use sites::Site;
pub use table::Table;
pub use value::FromValue;
pub use wording::{nearest, number};

/// The version of the scenario format that this release reads.
pub const FORMAT: usize = 1;
