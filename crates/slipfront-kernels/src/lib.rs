//! Finite-element matrices and the vectorised passes of Slipfront. Nothing here knows of an ECS.

mod ageing;
mod allocations;
mod cell_group;
mod convolution;
mod creep;
mod element;
mod elementary;
mod form;
mod fourier;
mod lanes;
mod large_pages;
mod lists;
mod root;
mod solid;
mod stiffness;
mod vector;

pub use ageing::{AgeingBatch, AgeingLaw};
pub use allocations::CountingAllocator;
pub use cell_group::CellGroup;
pub use convolution::{Convolution, Wave, Weighing};
pub use creep::Creep;
pub use element::{GaussPoint, Shape};
pub use elementary::quick_exp;
pub use form::{Form, Lame, MeanPoint, Unknowns, Viscosity};
pub use fourier::{plan_complex, plan_real};
pub use lanes::{Instructions, Numbers, OnNumbers};
pub use large_pages::LargePages;
pub use lists::{add_multiples, dot, largest, weighted_sum};
pub use root::{Iteration, LAST_STEP, LONGEST_STEP, PREDICTOR_LAST_STEP};
pub use solid::SolidShape;
pub use stiffness::{Assemble, Cells, Kick, NO_NODE, Options, Pass, Stiffness, Sums};
pub use vector::{Matrix, Vector};
