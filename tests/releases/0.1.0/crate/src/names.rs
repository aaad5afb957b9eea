//! Every exported path, every field and variant, and every method that is not generic. The other
//! modules call the generic ones that plugins need most.

mod top {
    use slipfront::{
        Cli, Error, LargePages, Plugin, Plugins, Progress, Result, Scenario, Simulation,
        SimulationBuilder, Variant, arrow, bevy_ecs, default_plugins, example, example_names, glam,
    };
}

mod bulk {
    use slipfront::bulk::{
        BoundaryNode, Cell, CellStiffness, Corners, Edge, GaussPoint, Geometry, InelasticStress,
        InitialStress, Material, MaterialTable, Materials, Plane, Restraint, RestraintId,
        Restraints, Solver, SplitPair, Stress, WholeStepVelocities, add_element_column,
        boundary_nodes, cells_in,
    };
}

mod engine {
    use slipfront::engine::{
        Account, Cadence, Clock, Column, ColumnKind, Columns, Control, Displacement, Element,
        EnergyTerm, Force, InverseMass, Ledger, Node, NodeIndex, NodeRows, Pair, Position, Ranks,
        Row, Saved, Series, SeriesColumn, Setup, Stage, Step, StepResult, Summary, SystemInfo,
        TableId, TableSpec, Tables, Threads, Velocity, WatchedOnly, whole_step_velocity,
    };
}

mod interface {
    use slipfront::interface::{
        FrictionLaw, FrictionPlugin, FrictionState, InitialTraction, Opening, Parameters,
        PorePressure, Response, Site, Slip, SlipRate, Traction, Variables, add_pair_column,
        add_to_pairs, check_law, parse_law,
    };
}

mod prelude {
    use slipfront::prelude::{
        Account, BoundaryNode, Cadence, Cell, CellStiffness, Cli, Clock, Column, ColumnKind,
        Columns, Component, Control, Corners, DMat2, DVec2, Displacement, Edge, Element,
        EnergyTerm, Entity, Error, Field, Force, FrictionLaw, FrictionPlugin, FrictionState,
        FromValue, GaussPoint, Geometry, InelasticStress, InitialStress, InitialTraction,
        IntoScheduleConfigs, InverseMass, Key, Keys, Ledger, Local, Material, MaterialTable,
        Materials, Node, NodeIndex, NodeRows, Opening, Pair, Parameters, Plane, Plugin, Plugins,
        PorePressure, Position, Progress, Query, Ranks, Res, ResMut, Resource, Response, Restraint,
        RestraintId, Restraints, Result, Row, Saved, Scenario, Series, SeriesColumn, Setup,
        Simulation, Site, Slip, SlipRate, Solver, SplitPair, Stage, Step, StepResult, Stress,
        Summary, SystemInfo, SystemSet, Table, TableId, TableSpec, Tables, Threads, Traction,
        Variables, Variant, Velocity, WatchedOnly, WholeStepVelocities, With, Without, World,
        add_element_column, add_pair_column, add_to_pairs, boundary_nodes, cells_in, check_law,
        default_plugins, nearest, parse_law, whole_step_velocity,
    };
}

mod scenario {
    use slipfront::scenario::{Field, FromValue, Key, Keys, Table, nearest};
}

mod solver {
    use slipfront::solver::{
        AnyLaw, Elastic, Hold, Law, Load, PairSite, Resistance, ShearLoad, Surface, spawn_pairs,
    };
}

use slipfront::{bulk as b, engine as e, interface as i, scenario as k, solver as s};

fn members() {
    let _ = (
        slipfront::Cli::new,
        slipfront::Cli::plugins,
        slipfront::Cli::run,
        slipfront::Cli::variant,
    );
    let _ = (slipfront::Error::into_failure, slipfront::Error::is_input, slipfront::Error::message);
    let _ = (
        slipfront::Plugins::keys,
        slipfront::Plugins::names,
        slipfront::Plugins::new,
        slipfront::Plugins::with_all,
        slipfront::Plugins::without,
    );
    let _ =
        (slipfront::Progress::Finished, slipfront::Progress::Running, slipfront::Progress::Stopped);
    let _ = (slipfront::Scenario::name, slipfront::Scenario::read, slipfront::Scenario::to_toml);
    let _ = (
        slipfront::Simulation::builder,
        slipfront::Simulation::clock,
        slipfront::Simulation::new,
        slipfront::Simulation::run,
        slipfront::Simulation::run_until,
        slipfront::Simulation::step,
        slipfront::Simulation::summary,
        slipfront::Simulation::systems,
        slipfront::Simulation::table,
        slipfront::Simulation::table_names,
        slipfront::Simulation::take_table,
        slipfront::Simulation::world,
        slipfront::Simulation::world_mut,
    );
    let _ = (
        slipfront::SimulationBuilder::build,
        slipfront::SimulationBuilder::plugins,
        slipfront::SimulationBuilder::threads,
    );
    let _ = (b::Cell::gauss_points, b::Cell::mean_point);
    let _ = (
        b::CellStiffness::multiply_displacement,
        b::CellStiffness::multiply_velocity,
        b::CellStiffness::product,
        b::CellStiffness::rows,
    );
    let _ = (b::Corners::nodes,);
    let _ = (b::Edge::outward,);
    let _ = (b::GaussPoint::strain,);
    let _ = (
        b::Geometry::bounds,
        b::Geometry::cell_corners,
        b::Geometry::cell_count,
        b::Geometry::cell_nodes,
        b::Geometry::cells,
        b::Geometry::centre,
        b::Geometry::describe_cell,
        b::Geometry::edges_of,
        b::Geometry::extent,
        b::Geometry::is_periodic,
        b::Geometry::outer_edges,
        b::Geometry::pairs,
        b::Geometry::place_all,
        b::Geometry::positions,
        b::Geometry::regions_of,
        b::Geometry::row,
        b::Geometry::weights_at,
    );
    let _ = (b::InitialStress::at, b::InitialStress::is_uniform, b::InitialStress::read);
    let _ = (
        b::Material::cp,
        b::Material::cr,
        b::Material::cs,
        b::Material::lambda,
        b::Material::shear_modulus,
    );
    let _ = (
        b::MaterialTable::at,
        b::MaterialTable::doubt,
        b::MaterialTable::is_uniform,
        b::MaterialTable::read,
    );
    let _ = (b::Materials::fastest_wave, b::Materials::of_cell);
    let _ = (b::Plane::Strain, b::Plane::Stress, b::Plane::of);
    let _ = (b::Restraint::effective, b::Restraint::node, b::Restraint::reaction);
    let _ = (b::Restraints::add, b::Restraints::get);
    let _ = (b::Solver::FiniteElement, b::Solver::Slider, b::Solver::Spectral, b::Solver::of);
    let _ = (b::Stress::traction,);
    let _ = (e::Cadence::EVERY_STEP, e::Cadence::every, e::Cadence::interval);
    let _ = (
        e::Clock::advance_to,
        e::Clock::elapsed,
        e::Clock::end,
        e::Clock::is_due,
        e::Clock::is_last,
        e::Clock::kick,
        e::Clock::last_step,
        e::Clock::step,
        e::Clock::time,
        e::Clock::time_step,
    );
    let _ = (e::Column::float, e::Column::integer, e::Column::nullable, e::Column::text);
    let _ = (e::ColumnKind::Float, e::ColumnKind::Integer, e::ColumnKind::Text);
    let _ = (e::Control::fail,);
    let _ = (
        e::EnergyTerm::ELASTIC,
        e::EnergyTerm::EXTERNAL_WORK,
        e::EnergyTerm::FRICTION_WORK,
        e::EnergyTerm::KINETIC,
        e::EnergyTerm::dissipated,
        e::EnergyTerm::stored,
        e::EnergyTerm::supplied,
    );
    let _ = (e::Ledger::add_level, e::Ledger::add_power, e::Ledger::add_work, e::Ledger::is_due);
    let _ = (e::NodeIndex::row,);
    let _ = (
        e::NodeRows::count,
        e::NodeRows::entity,
        e::NodeRows::is_fused,
        e::NodeRows::owned,
        e::NodeRows::watched,
    );
    let _ = (
        e::Ranks::all,
        e::Ranks::any,
        e::Ranks::first,
        e::Ranks::gather_rows,
        e::Ranks::is_root,
        e::Ranks::rank,
        e::Ranks::share,
        e::Ranks::size,
        e::Ranks::sum,
    );
    let _ = (e::Row::float, e::Row::integer, e::Row::text);
    let _ = (e::Series::cadence, e::Series::is_due, e::Series::set);
    let _ = (
        e::Setup::account,
        e::Setup::add_series_column,
        e::Setup::add_table,
        e::Setup::scenario,
        e::Setup::summary_mut,
        e::Setup::use_adaptive_steps,
        e::Setup::watch_all_at,
        e::Setup::world,
        e::Setup::world_mut,
    );
    let _ = (
        e::Stage::Assemble,
        e::Stage::Bulk,
        e::Stage::Geometry,
        e::Stage::Interface,
        e::Stage::Law,
        e::Stage::Output,
        e::Stage::Physics,
        e::Stage::Start,
    );
    let _ = (
        e::Step::Contact,
        e::Step::Correct,
        e::Step::Energy,
        e::Step::ExternalForce,
        e::Step::Friction,
        e::Step::InternalForce,
        e::Step::Predict,
        e::Step::Record,
    );
    let _ = (e::Tables::row, e::Tables::sample);
    let _ = (e::Threads::count,);
    let _ = (
        i::Parameters::choice,
        i::Parameters::error,
        i::Parameters::number,
        i::Parameters::optional,
    );
    let _ = (i::Site::tangent,);
    let _ = (
        k::Field::at,
        k::Field::at_time,
        k::Field::at_with,
        k::Field::check_covers,
        k::Field::constant,
        k::Field::uses,
        k::Field::uses_space,
        k::Field::uses_time,
    );
    let _ = (
        k::Key::alias,
        k::Key::between,
        k::Key::choice,
        k::Key::condition,
        k::Key::default,
        k::Key::field,
        k::Key::flag,
        k::Key::integer,
        k::Key::load,
        k::Key::name,
        k::Key::names,
        k::Key::non_negative,
        k::Key::number,
        k::Key::optional,
        k::Key::path,
        k::Key::point,
        k::Key::points,
        k::Key::positive,
        k::Key::text,
        k::Key::variables,
        k::Key::vector,
        k::Key::words,
    );
    let _ =
        (k::Keys::json_schema, k::Keys::markdown, k::Keys::new, k::Keys::table, k::Keys::variant);
    let _ = (
        k::Table::exists,
        k::Table::has,
        k::Table::name,
        k::Table::named,
        k::Table::path,
        k::Table::place,
        k::Table::table,
        k::Table::word,
    );
    let _ = (s::Elastic::new,);
    let _ = (s::Hold::new, s::Hold::prescribed);
    let _ = (s::Load::new,);
    let _ = (s::PairSite::new,);
    let _ = (s::Resistance::load,);
    let _ = (s::ShearLoad::at, s::ShearLoad::value);
    let _ = (s::Surface::new,);
}

fn fields() {
    let _ = |it: &b::BoundaryNode| _ = (&it.length, &it.mass, &it.node, &it.normal, &it.position);
    let _ = |it: &b::Cell| {
        _ = (&it.centre, &it.corners, &it.entity, &it.is_owned, &it.material, &it.number)
    };
    let _ = |it: &b::Edge| _ = (&it.cell, &it.ends, &it.nodes);
    let _ = |it: &b::GaussPoint| _ = (&it.gradients, &it.weight);
    let _ = |it: &b::InelasticStress| _ = (&it.0,);
    let _ = |it: &b::Material| _ = (&it.density,);
    let _ = |it: &b::Restraint| _ = (&it.matrix, &it.offset);
    let _ = |it: &b::SplitPair| {
        _ = (
            &it.arms,
            &it.cells,
            &it.interface,
            &it.length,
            &it.minus,
            &it.normal,
            &it.plus,
            &it.position,
        )
    };
    let _ = |it: &b::Stress| _ = (&it.xx, &it.xy, &it.yy);
    let _ = |it: &e::Column| _ = (&it.description, &it.kind, &it.name, &it.nullable, &it.unit);
    let _ = |it: &e::Displacement| _ = (&it.0,);
    let _ = |it: &e::Element| _ = (&it.0,);
    let _ = |it: &e::Force| _ = (&it.0,);
    let _ = |it: &e::InverseMass| _ = (&it.0,);
    let _ = |it: &e::Node| _ = (&it.0,);
    let _ = |it: &e::NodeIndex| _ = (&it.0,);
    let _ = |it: &e::Pair| _ = (&it.0,);
    let _ = |it: &e::Position| _ = (&it.0,);
    let _ = |it: &e::Summary| {
        _ = (
            &it.area,
            &it.elements,
            &it.facts,
            &it.memory_bytes,
            &it.nodes,
            &it.notes,
            &it.pairs,
            &it.steps,
            &it.time_step,
            &it.warnings,
        )
    };
    let _ = |it: &e::SystemInfo| {
        _ = (&it.calls, &it.name, &it.plugin, &it.reads, &it.seconds, &it.set, &it.writes)
    };
    let _ = |it: &e::TableSpec| _ = (&it.at_finish, &it.cadence, &it.columns, &it.name, &it.rows);
    let _ = |it: &e::Velocity| _ = (&it.0,);
    let _ = |it: &i::InitialTraction| _ = (&it.normal, &it.shear);
    let _ = |it: &i::Opening| _ = (&it.0,);
    let _ = |it: &i::PorePressure| _ = (&it.0,);
    let _ = |it: &i::Response| _ = (&it.curvature, &it.friction, &it.slope);
    let _ = |it: &i::Site| _ = (&it.interface, &it.length, &it.normal);
    let _ = |it: &i::Slip| _ = (&it.0,);
    let _ = |it: &i::SlipRate| _ = (&it.0,);
    let _ = |it: &i::Traction| _ = (&it.normal, &it.shear);
    let _ = |it: &s::Elastic| _ = (&it.cp, &it.cs, &it.shear_modulus);
    let _ = |it: &s::Hold| _ = (&it.impedance, &it.normal, &it.rate, &it.shear);
    let _ = |it: &s::Load| _ = (&it.cohesion, &it.impedance, &it.normal_traction, &it.traction);
    let _ = |it: &s::PairSite| {
        _ = (&it.arms, &it.interface, &it.length, &it.materials, &it.normal, &it.position)
    };
    let _ = |it: &s::Resistance| _ = (&it.cohesion, &it.locked);
    let _ = |it: &s::Surface| _ = (&it.integrates_state, &it.period, &it.sites, &it.steady_rate);
}
