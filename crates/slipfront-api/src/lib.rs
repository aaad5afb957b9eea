//! What a Slipfront plugin can use. Depend on the `slipfront` crate, which re-exports it.
//!
//! The plugins that ship in crates of their own depend on this one under the name `slipfront`, so
//! they read just as an outside plugin does, and the binary can still include them.

/// The ECS library that holds the world and runs the systems.
pub use bevy_ecs;
/// The library of vectors and matrices.
pub use glam;
pub use slipfront_core::{Error, Plugin, Plugins, Progress, Result};
pub use slipfront_scenario::Scenario;

/// The world, the step, and what a plugin registers.
pub mod engine {
    #[doc(hidden)]
    pub use slipfront_core::Slices;
    pub use slipfront_core::{
        Account, Cache, Cadence, Clock, Column, ColumnKind, Columns, Control, Displacement,
        Element, EnergyTerm, Force, InverseMass, Ledger, Loop, Node, NodeIndex, NodeRows, Pair,
        Periods, Position, Ranks, Row, Saved, Series, SeriesColumn, Setup, Stage, Step, StepResult,
        Summary, SystemInfo, TableId, TableSpec, Tables, Threads, Velocity, WatchedOnly,
        WithInertia, describe_point, whole_step_velocity,
    };
    #[doc(hidden)]
    pub use slipfront_core::{Anywhere, Exposed, ExtraSample, SolidPosition};
}

/// The kind of problem that a run is.
pub mod model {
    pub use slipfront_core::{Model, Regime, SpaceKind};
}

/// Declaring and reading scenario keys.
pub mod scenario {
    pub use slipfront_scenario::{Field, FromValue, Key, Keys, Leeway, Table, nearest};
    #[doc(hidden)]
    pub use slipfront_scenario::{Geography, Selection, srf};
}

/// The elastic bodies.
pub mod bulk {
    pub use slipfront_core::{Plane, Solver};
    pub use slipfront_elements::{
        BoundaryNode, Cell, Edge, GaussPoint, Geometry, Materials, NodePlace, RestraintId,
        SplitPair, add_element_column, boundary_nodes, cells_in,
    };
    pub use slipfront_medium::{Corners, InelasticStress, Material, MaterialTable, Stress};

    use crate::space::{self, InPlane};

    /// The stiffness of some elements, in the plane.
    pub type CellStiffness = space::CellStiffness<InPlane>;
    /// The scenario's `initial.stress`, in the plane.
    pub type InitialStress = space::InitialStress<InPlane>;
    /// How one node answers a force, in the plane.
    pub type Restraint = space::Restraint<InPlane>;
    /// The restrained nodes, in the plane.
    pub type Restraints = space::Restraints<InPlane>;
    /// The velocity of nodes at the clock's time, in the plane.
    pub type WholeStepVelocities<'w, 's> = space::WholeStepVelocities<'w, 's, InPlane>;
}

/// For physics in the bulk that is written once for every direction of motion.
pub mod space {

    #[doc(hidden)]
    pub use slipfront_elements::Spot;
    pub use slipfront_elements::{
        CellStiffness, Restraint, Restraints, WholeStepVelocities, add_static_load,
    };
    #[doc(hidden)]
    pub use slipfront_elements::{Domain, Face, Relaxed, SIDE, ShapeOf, SpaceCell, for_each_cell};
    #[doc(hidden)]
    pub use slipfront_kernels::{Form, Instructions, MeanPoint, Numbers, OnNumbers};
    pub use slipfront_medium::{Antiplane, InPlane, InitialStress, Matrix, Solid, Space, Vector};
}

/// The components of nodes and elements in antiplane shear.
pub mod antiplane {
    pub use slipfront_medium::antiplane::{Displacement, Force, InelasticStress, Stress, Velocity};
}

/// The components of nodes, elements and pairs in three dimensions.
pub mod solid {
    pub use slipfront_interface::Dip;
    pub use slipfront_medium::solid::{
        Corners, Displacement, Force, InelasticStress, Position, Stress, Velocity,
    };
}

/// Friction laws, and the pairs that they act on.
pub mod interface {
    pub use slipfront_friction::{
        Conditions, FrictionLaw, Parameters, Response, Variables, check_law, parse_law,
    };
    pub use slipfront_interface::{
        Catalogue, Facet, FrictionPlugin, FrictionState, InitialTraction, Location, Opening,
        PorePressure, Site, Sliding, SlidingData, SlidingDataMut, Slip, SlipRate, Temperature,
        Traction, add_pair_column, add_to_pairs, pairs_are_sampled, provide_temperature, surface,
    };
}

/// Physics on the pairs with unknowns of its own, under the error control of slow time and of the slider.
pub mod term {
    pub use slipfront_friction::Forcing;
    pub use slipfront_interface::{Effect, PairState, Term, Terms, Trial, add_term};
}

/// For a solver of your own: a bulk that spawns pairs and tells them what holds them.
///
/// It gives its name in [`Plugin::solver`], and calls [`spawn_pairs`](solver::spawn_pairs) in [`Stage::Interface`](engine::Stage::Interface).
/// At each step, by the end of [`Step::Contact`](engine::Step::Contact), it writes each pair's
/// [`Slip`](interface::Slip), [`Opening`](interface::Opening) and [`Hold`](solver::Hold). Every
/// friction law then works with it.
pub mod solver {
    pub use slipfront_elements::{FaultNetwork, Outline, record_stations, uniform_materials};
    pub use slipfront_friction::{AnyLaw, Load};
    #[doc(hidden)]
    pub use slipfront_interface::announce_load;
    pub use slipfront_interface::{
        Contact, Elastic, Hold, KeepLockedPairs, Law, Loading, PairLoad, PairLoads, PairSite,
        RateHistory, Resistance, SelfResponse, ShearLoad, StaticBulk, StaticTractions, Surface,
        Timing, Tractions, spawn_pairs, step_slowly,
    };
}

/// What most plugins need.
///
/// This list does not grow, since a new name could clash with one that a program imports by another glob.
pub mod prelude {
    // The derive macros of `bevy_ecs` expect the crate's name to be in scope.
    pub use bevy_ecs;
    pub use bevy_ecs::prelude::{
        Component, Entity, IntoScheduleConfigs, Local, Query, Res, ResMut, Resource, SystemSet,
        With, Without, World,
    };
    pub use glam::{DMat2, DVec2};

    pub use crate::bulk::{
        BoundaryNode, Cell, CellStiffness, Corners, Edge, GaussPoint, Geometry, InelasticStress,
        InitialStress, Material, MaterialTable, Materials, Plane, Restraint, RestraintId,
        Restraints, Solver, SplitPair, Stress, WholeStepVelocities, add_element_column,
        boundary_nodes, cells_in,
    };
    pub use crate::engine::{
        Account, Cadence, Clock, Column, ColumnKind, Columns, Control, Displacement, Element,
        EnergyTerm, Force, InverseMass, Ledger, Node, NodeIndex, NodeRows, Pair, Position, Ranks,
        Row, Saved, Series, SeriesColumn, Setup, Stage, Step, StepResult, Summary, SystemInfo,
        TableId, TableSpec, Tables, Threads, Velocity, WatchedOnly, whole_step_velocity,
    };
    pub use crate::interface::{
        FrictionLaw, FrictionPlugin, FrictionState, InitialTraction, Opening, Parameters,
        PorePressure, Response, Site, Slip, SlipRate, Traction, Variables, add_pair_column,
        add_to_pairs, check_law, parse_law,
    };
    pub use crate::scenario::{Field, FromValue, Key, Keys, Table, nearest};
    pub use crate::{Error, Plugin, Plugins, Progress, Result, Scenario};
}
