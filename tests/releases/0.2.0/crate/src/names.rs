//! Every path, field and variant that 0.2.0 added, and every new method that is not generic.

mod antiplane {
    use slipfront::antiplane::{Displacement, Force, InelasticStress, Stress, Velocity};
}

mod bulk {
    use slipfront::bulk::NodePlace;
}

mod engine {
    use slipfront::engine::{Periods, WithInertia};
}

mod interface {
    use slipfront::interface::{Catalogue, Conditions, Temperature};
}

mod model {
    use slipfront::model::{Model, Regime, SpaceKind};
}

mod solid {
    use slipfront::solid::{
        Corners, Dip, Displacement, Force, InelasticStress, Position, Stress, Velocity,
    };
}

mod solver {
    use slipfront::solver::{PairLoad, PairLoads, RateHistory, Timing};
}

mod space {
    use slipfront::space::{
        Antiplane, CellStiffness, InPlane, InitialStress, Matrix, Restraint, Restraints, Solid,
        Space, Vector, WholeStepVelocities, add_static_load,
    };
}

fn members() {
    let _ = slipfront::bulk::Geometry::periods;
    let _ = slipfront::bulk::Geometry::place_of;
    let _ = slipfront::bulk::InitialStress::at_point;
    let _ = slipfront::bulk::MaterialTable::at_point;
    let _ = slipfront::bulk::NodePlace::position;
    let _ = slipfront::bulk::Plane::Antiplane;
    let _ = slipfront::bulk::Solver::Other;
    let _ = slipfront::engine::Clock::is_slow;
    let _ = slipfront::engine::Periods::distance;
    let _ = slipfront::engine::Setup::model;
    let _ = slipfront::engine::Step::FusedPass;
    let _ = slipfront::interface::Catalogue::ended;
    let _ = slipfront::interface::Conditions::new;
    let _ = slipfront::interface::Site::unit_normal;
    let _ = slipfront::model::Model::dimensions;
    let _ = slipfront::model::Regime::Dynamic;
    let _ = slipfront::model::Regime::QuasiDynamic;
    let _ = slipfront::model::Regime::Switching;
    let _ = slipfront::model::SpaceKind::Antiplane;
    let _ = slipfront::model::SpaceKind::InPlane;
    let _ = slipfront::model::SpaceKind::Solid;
    let _ = slipfront::scenario::Field::at_point;
    let _ = slipfront::scenario::Table::point;
    let _ = slipfront::solid::Corners::nodes;
    let _ = slipfront::solver::PairLoad::at;
    let _ = slipfront::solver::PairLoad::value;
    let _ = slipfront::solver::RateHistory::latest;
    let _ = slipfront::solver::Timing::HalfSteps;
    let _ = slipfront::solver::Timing::Integrated;
    let _ = slipfront::solver::Timing::WholeSteps;
}

fn fields() {
    let _ = |it: &slipfront::antiplane::Displacement| _ = (&it.0,);
    let _ = |it: &slipfront::antiplane::Force| _ = (&it.0,);
    let _ = |it: &slipfront::antiplane::InelasticStress| _ = (&it.0,);
    let _ = |it: &slipfront::antiplane::Stress| _ = (&it.xz, &it.yz);
    let _ = |it: &slipfront::antiplane::Velocity| _ = (&it.0,);
    let _ = |it: &slipfront::bulk::BoundaryNode| _ = (&it.place,);
    let _ = |it: &slipfront::interface::Conditions| _ = (&it.normal_traction, &it.temperature);
    let _ = |it: &slipfront::interface::Temperature| _ = (&it.0,);
    let _ = |it: &slipfront::model::Model| _ = (&it.regime, &it.solver, &it.space);
    let _ = |it: &slipfront::solid::Dip| {
        _ = (&it.initial_traction, &it.shear_traction, &it.slip, &it.slip_rate)
    };
    let _ = |it: &slipfront::solid::Displacement| _ = (&it.0,);
    let _ = |it: &slipfront::solid::Force| _ = (&it.0,);
    let _ = |it: &slipfront::solid::InelasticStress| _ = (&it.0,);
    let _ = |it: &slipfront::solid::Position| _ = (&it.0,);
    let _ = |it: &slipfront::solid::Stress| _ = (&it.xx, &it.xy, &it.xz, &it.yy, &it.yz, &it.zz);
    let _ = |it: &slipfront::solid::Velocity| _ = (&it.0,);
    let _ = |it: &slipfront::solver::PairLoads| {
        _ = (&it.normal, &it.plate_rate, &it.pore_pressure, &it.slip_rate)
    };
    let _ = |it: &slipfront::solver::Surface| {
        _ = (&it.takes_imposed_slip, &it.takes_normal_load, &it.timing)
    };
}
