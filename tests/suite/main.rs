//! Tests of the whole program, through its public API and its command line. They are modules of
//! one binary, since each binary takes a while to link.
#![expect(
    clippy::print_stdout,
    reason = "tests print their errors, for docs/reference/verification.md"
)]

mod antiplane;

mod bulk;
mod cracks;
mod earth;
mod fluids;
mod friction;
mod generated;
mod geometry;
mod input;
mod loads;
mod networks;
mod outputs;
mod plasticity;
mod plugins;
mod pressurisation;
mod runs;
mod slider;
mod slow;
mod solid;
mod spectral;
