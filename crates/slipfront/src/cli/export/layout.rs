//! The columns that each family of SCEC benchmarks asks for.

use clap::ValueEnum;

/// A benchmark's layout.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Layout {
    /// Slip weakening on a vertical fault: seven columns
    #[value(aliases = ["tpv3", "tpv5"])]
    Tpv205,
    /// Any slip weakening: eight columns, with the normal stress negative in compression
    #[value(aliases = ["tpv10", "tpv12", "tpv13", "tpv24", "tpv29", "tpv36"])]
    Tpv14,
    /// The ageing law: the normal stress is positive in compression, and log-theta follows
    #[value(aliases = ["tpv101-3d", "tpv102"])]
    Tpv101,
    /// Strong weakening: likewise, with psi
    #[value(alias = "tpv104")]
    Tpv103,
    /// Thermal pressurisation: likewise, with psi, temperature and pressure
    Tpv105,
    /// Earthquake cycles in antiplane shear: five columns, at the samples of the run
    Bp1,
    /// Earthquake cycles in the plane: likewise, with the normal stress
    Bp3,
    /// Earthquake cycles in 3D: each of slip, slip rate and shear stress along strike and down dip
    Bp5,
    /// Injection in antiplane shear: as bp1, with the pore pressure and the Darcy velocity
    Bp6,
    /// Injection in 3D: as bp5, with the pore pressure and the Darcy velocity
    Bp8,
}

/// A column that is one of `probes` in other units.
pub(super) struct Sourced {
    pub field: &'static str,
    pub meaning: &'static str,
    /// The column of `probes` that it comes from, and the unit that this must have.
    pub source: (&'static str, &'static str),
    pub convert: fn(f64) -> f64,
}

const LOG_THETA: Sourced = Sourced {
    field: "log-theta",
    meaning: "log10 of the state variable theta (log-seconds)",
    source: ("state", "s"),
    convert: f64::log10,
};
const PSI: Sourced = Sourced {
    field: "psi",
    meaning: "state variable psi (dimensionless)",
    source: ("state", "1"),
    convert: |psi| psi,
};
const TEMPERATURE: Sourced = Sourced {
    field: "temperature",
    meaning: "temperature (K)",
    source: ("temperature", "K"),
    convert: |kelvin| kelvin,
};
const PRESSURE: Sourced = Sourced {
    field: "pressure",
    meaning: "pore pressure (MPa)",
    source: ("pore_pressure", "Pa"),
    convert: |pascal| pascal / 1e6,
};

static CYCLE: [Sourced; 5] = [
    Sourced { field: "slip", meaning: "slip (m)", source: ("slip", "m"), convert: |slip| slip },
    Sourced {
        field: "slip_rate",
        meaning: "log10 of the slip rate (log-m/s)",
        source: ("slip_rate", "m/s"),
        convert: |rate| rate.abs().log10(),
    },
    Sourced {
        field: "shear_stress",
        meaning: "shear stress (MPa)",
        source: ("shear_traction", "Pa"),
        convert: |pascal| pascal / 1e6,
    },
    Sourced {
        field: "normal_stress",
        meaning: "normal stress, positive in compression (MPa)",
        source: ("normal_traction", "Pa"),
        convert: |pascal| pascal / 1e6,
    },
    Sourced { field: "state", ..LOG_THETA },
];

static SOLID_CYCLE: [Sourced; 7] = [
    Sourced { field: "slip_2", ..CYCLE[0] },
    Sourced {
        field: "slip_3",
        meaning: "slip down dip (m)",
        source: ("dip_slip", "m"),
        convert: |slip| 0.0 - slip,
    },
    Sourced { field: "slip_rate_2", convert: log_of_rate, ..CYCLE[1] },
    Sourced {
        field: "slip_rate_3",
        meaning: "log10 of the slip rate along dip (log-m/s)",
        source: ("dip_slip_rate", "m/s"),
        convert: log_of_rate,
    },
    Sourced { field: "shear_stress_2", ..CYCLE[2] },
    Sourced {
        field: "shear_stress_3",
        meaning: "shear stress down dip (MPa)",
        source: ("dip_shear_traction", "Pa"),
        convert: |pascal| 0.0 - pascal / 1e6,
    },
    Sourced { field: "state", ..LOG_THETA },
];

static FLUID: [Sourced; 2] = [
    Sourced { field: "pore_pressure", ..PRESSURE },
    Sourced {
        field: "darcy_vel",
        meaning: "Darcy velocity (m/s)",
        source: ("darcy_velocity", "m/s"),
        convert: |velocity| velocity,
    },
];

static SOLID_FLUID: [Sourced; 3] = [
    Sourced { ..FLUID[0] },
    Sourced { field: "darcy_vel_2", ..FLUID[1] },
    Sourced {
        field: "darcy_vel_3",
        meaning: "Darcy velocity down dip (m/s)",
        source: ("dip_darcy_velocity", "m/s"),
        convert: |velocity| 0.0 - velocity,
    },
];

/// A component may be zero, which is written as 1e-20 m/s.
pub(super) fn log_of_rate(rate: f64) -> f64 {
    rate.abs().max(1e-20).log10()
}

impl Layout {
    /// The layout of the benchmark that a title names, or else the plain one.
    pub(super) fn of_title(title: &str) -> Self {
        let mut words = title.split(|letter: char| !letter.is_ascii_alphanumeric());
        words.find_map(|word| Self::from_str(word, true).ok()).unwrap_or(Self::Tpv14)
    }

    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The sign of a compressive normal stress.
    pub(super) fn compression(self) -> f64 {
        if self == Self::Tpv14 { -1.0 } else { 1.0 }
    }

    pub(super) fn has_normal_stress(self) -> bool {
        self != Self::Tpv205
    }

    /// In a whole space, how far the origin is below the line from which the benchmark measures down dip, in m.
    pub(super) fn depth_of_origin(self) -> f64 {
        if matches!(self, Self::Tpv205 | Self::Tpv101 | Self::Tpv103) { 7500.0 } else { 0.0 }
    }

    /// Whether it is a benchmark of earthquake cycles, which has only [sourced](Self::sourced_columns) columns.
    pub(super) fn is_cycle(self) -> bool {
        matches!(self, Self::Bp1 | Self::Bp3 | Self::Bp5 | Self::Bp6 | Self::Bp8)
    }

    /// Whether it is a benchmark of injection, which has files of profiles and none of rupture times.
    pub(super) fn has_fluid(self) -> bool {
        matches!(self, Self::Bp6 | Self::Bp8)
    }

    /// The columns after those that all dynamic benchmarks share, or after the time in a cycle.
    pub(super) fn sourced_columns(self) -> impl Iterator<Item = &'static Sourced> {
        let all: &[Sourced] = match self {
            Self::Tpv205 | Self::Tpv14 => &[],
            Self::Tpv101 => &[LOG_THETA],
            Self::Tpv103 => &[PSI],
            Self::Tpv105 => &[PSI, TEMPERATURE, PRESSURE],
            Self::Bp1 | Self::Bp3 | Self::Bp6 => &CYCLE,
            Self::Bp5 | Self::Bp8 => &SOLID_CYCLE,
        };
        let fluid: &[Sourced] = match self {
            Self::Bp6 => &FLUID,
            Self::Bp8 => &SOLID_FLUID,
            _ => &[],
        };
        // The fluid comes before the state.
        let (first, last) = all.split_at(all.len().saturating_sub(1));
        first
            .iter()
            .chain(fluid)
            .chain(last)
            .filter(move |column| self == Self::Bp3 || column.field != "normal_stress")
    }

    /// The name and the meaning of each column after the time.
    pub(super) fn columns(self) -> Vec<(String, String)> {
        let sourced =
            self.sourced_columns().map(|column| (column.field.into(), column.meaning.into()));
        if self.is_cycle() {
            return sourced.collect();
        }
        let along = ["horizontal", "vertical"].into_iter().flat_map(|way| {
            [("slip", "m"), ("slip rate", "m/s"), ("shear stress", "MPa")].map(|(what, unit)| {
                (
                    format!("{}-{}", &way[..1], what.replace(' ', "-")),
                    format!("{way} {what} ({unit})"),
                )
            })
        });
        let sign = if self.compression() > 0.0 { "positive" } else { "negative" };
        let normal = (
            "n-stress".to_owned(),
            format!("effective normal stress, {sign} in compression (MPa)"),
        );
        along.chain(self.has_normal_stress().then_some(normal)).chain(sourced).collect()
    }
}
