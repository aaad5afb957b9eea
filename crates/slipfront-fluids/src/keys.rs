//! The keys of a fluid and of a well.

use slipfront::prelude::*;

/// What a permeability may depend on, in the order in which it gets them.
pub const VARIABLES: &[&str] = &["slip", "speed", "normal_traction"];

const FLUID: &[Key] = &[
    Key::field("permeability", "m²", "Along the interface. It may use the magnitudes `slip` and `speed`, and the effective `normal_traction`.").non_negative().variables(VARIABLES),
    Key::field("viscosity", "Pa s", "Of the fluid.").positive(),
    Key::field("storage", "1/Pa", "Porosity times the compressibility of the pores and the fluid.").positive(),
    Key::field("thickness", "m", "Of the layer that holds the fluid.").positive(),
    Key::field("leak_time", "s", "The time in which the pressure decays by leaking into the rock.").positive().optional(),
    Key::condition("drained", "Where the pressure is held at its initial value.").optional(),
    Key::field("dilatancy", "1", "Segall and Rice's coefficient: the steady gain in porosity for a factor of e in speed.").non_negative().optional(),
    Key::field("dilatancy_length", "m", "The slip over which porosity relaxes. By default the law's `dc`.").positive().optional(),
    Key::field("dilatancy_speed", "m/s", "The speed at which the initial porosity is steady. By default the initial slip rate.").positive().optional(),
];

const WELL: &[Key] = &[
    Key::point("at", "m", "A point on an interface with a fluid. The slider needs none."),
    Key::load("rate", "m³/s", "The rate of injection, per metre in 2D and per m² on the slider. It is negative for extraction.").optional(),
    Key::load("pressure", "Pa", "In place of `rate`, the change in pressure that the well holds.").optional(),
    Key::number("spread", "m", "Spreads the rate as a Gaussian of this standard deviation.").positive().optional(),
    Key::number("radius", "m", "In 3D, the radius of the well, by which its pressure exceeds that of the cells around it.").positive().optional(),
    Key::number("storage", "m³/Pa", "The volume that the well itself takes up for each Pa, per metre in 2D.").non_negative().optional(),
];

const OUTPUT: &[Key] = &[
    Key::number("pressure_front", "Pa", "The change in pressure that marks the pressure front.")
        .positive()
        .default("1e4"),
    Key::number("slip_front", "m", "The slip that marks the slip front.")
        .positive()
        .default("1e-6"),
];

pub fn declare(keys: &mut Keys) {
    keys.table("interface.*.fluid", "A fluid that flows along the interface.", FLUID);
    keys.table("well.*", "A well that injects or extracts fluid.", WELL);
    keys.table("output", "", OUTPUT);
}
