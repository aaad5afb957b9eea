//! What the tables of the finite elements mean to a solver that has no mesh of the rock.

mod materials;
mod network;
mod outline;
mod planes;
mod stations;

pub use materials::uniform_materials;
pub use network::FaultNetwork;
pub use outline::Outline;
pub use stations::record_stations;
