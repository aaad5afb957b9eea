//! The keys of `[interface.NAME]`.

use slipfront_scenario::{Key, Keys};

/// The keys of the initial state variables. A law's further variables start steady.
pub(crate) const STATE_KEYS: [&str; 4] = ["state", "state2", "state3", "state4"];

const fn state(index: usize, doc: &'static str) -> Key {
    Key::field(STATE_KEYS[index], "", doc).variables(&["steady_state"]).with_gaps().optional()
}

const INTERFACE: &[Key] = &[
    Key::field("shear_traction", "Pa", "Initial shear traction, positive when right-lateral, in place of that from `initial.stress`.").optional(),
    Key::field("normal_traction", "Pa", "Initial normal traction, positive in compression, in place of that from `initial.stress`.").optional(),
    Key::field("slip_rate", "m/s", "Initial slip rate; zero by default. `\"steady\"` is the lowest rate at which steady friction carries the initial traction.")
        .words(&["steady"])
        .optional(),
    state(0, "Initial state, in the law's unit. It may use `steady_state`. By default, the state at which friction carries the initial traction."),
    state(1, "As `state`, for a law's second variable."),
    state(2, "As `state`, for a law's third variable."),
    state(3, "As `state`, for a law's fourth variable."),
    Key::load("shear_load", "Pa", "Added to the shear traction.").default("0"),
    Key::field("cohesion", "Pa", "Shear strength at no normal traction.").non_negative().default("0"),
    Key::field("gap", "m", "The opening before any load. A negative one is an overlap, which needs statics.").optional(),
    Key::condition("locked", "Where this holds, the two sides are welded.").default("false"),
    Key::choice("scheme", &["implicit", "predicted", "lagged"], "How friction is stepped. The last two are explicit, and need a far shorter step.")
        .default("\"implicit\""),
    Key::names(
        "on",
        "The curves, or in 3D the surfaces, that it follows. By default, the one of its name.",
    )
    .optional(),
];

const LOADS: &[Key] = &[
    Key::load("normal_load", "Pa", "Added to the normal traction; positive in compression.")
        .optional(),
    Key::load(
        "pore_pressure",
        "Pa",
        "Taken off the normal traction for friction, besides that of any plugin.",
    )
    .optional(),
    Key::field(
        "plate_rate",
        "m/s",
        "Back slip, in slow time: the bulk feels the slip less this rate times the time.",
    )
    .optional(),
    Key::load("imposed_slip_rate", "m/s", "Prescribes the slip rate, in place of friction.")
        .optional(),
    Key::condition(
        "imposed",
        "Where the slip rate is prescribed. By default, wherever it is not locked.",
    )
    .optional(),
];

/// The keys of the second component of slip.
pub(crate) const DIP: &[Key] = &[
    Key::field("dip_shear_traction", "Pa", "In 3D, as `shear_traction` but up dip: positive when it lifts the hanging wall.").optional(),
    Key::field("dip_slip_rate", "m/s", "In 3D, the initial slip rate up dip; zero by default.").optional(),
    Key::load("dip_shear_load", "Pa", "In 3D, added to the shear traction up dip.").optional(),
    Key::load("imposed_dip_slip_rate", "m/s", "In 3D, prescribes the slip rate up dip. If only one component is imposed, the other is zero.").optional(),
    Key::field("dip_plate_rate", "m/s", "In 3D, as `plate_rate` but up dip.").optional(),
];

const DIRECTIONS: &[Key] = &[
    Key::field("rake", "°", "In 3D, the direction of `shear_traction`, `slip_rate`, `shear_load`, `imposed_slip_rate` and `plate_rate`: 0 is left-lateral and 90 reverse.").between(-360.0, 360.0).optional(),
    Key::flag("fixed_rake", "Slip is only along `rake`, and only the traction along it counts.").default("false"),
    Key::flag("opens", "Whether tension parts the walls. If not, they stay together, with the cohesion as their strength.").default("true"),
];

const FRONT: &[Key] = &[
    Key::point("at", "m", "Where the front starts.").optional(),
    Key::number("speed", "m/s", "Its speed, away from that point.").positive().optional(),
    Key::field("friction", "1", "The coefficient down to which it brings friction.").non_negative(),
    Key::number("radius", "m", "The distance at which it stops. By default it never does.")
        .positive()
        .optional(),
    Key::number("start", "s", "The time at which it starts.").default("0"),
    Key::number(
        "duration",
        "s",
        "How long friction takes to fall at a point. By default, the time to cross one element.",
    )
    .positive()
    .optional(),
    Key::field(
        "time",
        "s",
        "When it reaches each point, in place of `at` and `speed`. It needs a `duration`.",
    ).optional(),
    Key::field(
        "from",
        "1",
        "Friction is then the lower of the law's own and a ramp from this coefficient, as in SCEC's benchmarks.",
    ).optional(),
];

const REGULARISATION: &[Key] = &[
    Key::field("length", "m", "The slip over which friction follows a change in normal traction.")
        .positive()
        .optional(),
    Key::field("time", "s", "The time over which it follows, even at rest.").positive().optional(),
];

pub(crate) fn declare(keys: &mut Keys) {
    keys.table("interface.*", "A frictional interface.", INTERFACE);
    keys.table("interface.*", "", LOADS);
    keys.table(
        "interface.*.front",
        "A forced front, which weakens the interface as it passes.",
        FRONT,
    );
    keys.table("interface.*", "", DIP);
    keys.table("interface.*", "", DIRECTIONS);
    keys.table(
        "interface.*.regularisation",
        "Prakash-Clifton regularisation of the normal traction. Give `length`, `time` or both.",
        REGULARISATION,
    );
}
