//! Physics in the bulk: a body force, and a stiffness of one's own in place of elasticity.

use super::*;

pub struct Gravity;

#[derive(Component)]
struct Weight(DVec2);

#[derive(Resource)]
struct Potential(Account);

#[derive(Component)]
struct Depth(f64);

impl Plugin for Gravity {
    fn name(&self) -> &'static str {
        "gravity"
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("gravity", "Weight.", &[Key::number("g", "m/s²", "Downwards.").positive()]);
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let (scenario, table) = (setup.scenario(), setup.scenario().table("gravity"));
        if !table.exists() {
            return Ok(());
        }
        if Solver::of(&scenario)? != Solver::FiniteElement || Plane::of(&scenario)? != Plane::Strain
        {
            return Err(table.error("", "gravity needs elements in plane strain"));
        }
        let g: f64 = table.get("g")?;
        let mut masses = vec![0.0; setup.resource::<NodeRows>()?.count()];
        for cell in cells_in(setup, &table)? {
            let mass = cell.material.density * cell.mean_point().weight;
            cell.corners.nodes().for_each(|node| masses[node.row()] += mass / 4.0);
            setup.world_mut().entity_mut(cell.entity).insert(Depth(1.0 - cell.centre.y));
        }
        setup.add_to_nodes(|node| Weight(DVec2::NEG_Y * g * masses[node.row()]));
        add_element_column(setup, Column::float("depth", "m", "Depth."), |own: &Depth| own.0);
        let account = setup.account(EnergyTerm::stored("potential", "Gravitational energy."))?;
        setup.insert_resource(Potential(account));
        setup.add_systems(Step::ExternalForce, add_weight);
        setup.add_systems(Step::Energy, post_potential);
        Ok(())
    }
}

fn add_weight(mut nodes: Query<(&mut Force, &Weight), With<Node>>) {
    for (mut force, weight) in &mut nodes {
        force.0 += weight.0;
    }
}

fn post_potential(
    potential: Res<Potential>,
    mut ledger: ResMut<Ledger>,
    nodes: Query<(&Displacement, &Weight)>,
) {
    if ledger.is_due() {
        let work: f64 = nodes.iter().map(|(&Displacement(u), weight)| u.dot(weight.0)).sum();
        ledger.add_level(potential.0, -work);
    }
}

pub const FIXED_BASE: &str = "boundary.bottom={ kind = 'velocity', x = 0, y = 0 }";

#[test]
fn a_column_under_sudden_gravity_sinks_by_twice_its_static_settlement() {
    let overrides = [FIXED_BASE, "gravity.g=10", "output.fields=1"];
    let mut simulation = run(default_plugins().with(Gravity), STRIP, &overrides);
    assert_close(settlements(&mut simulation)[0], -10.0 / 4e6, 1e-2);
    assert_budget_closes(&mut simulation, "potential");
    let depths = column(&mut simulation, "element_fields", "depth");
    assert_close(depths.iter().sum::<f64>() / depths.len() as f64, 0.5, 1e-9);
}

struct OwnElasticity;

#[derive(Resource)]
struct Stiffness(CellStiffness, Account);

impl Plugin for OwnElasticity {
    fn name(&self) -> &'static str {
        "own-elasticity"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let own =
            Stiffness(CellStiffness::new(setup, |_| true)?, setup.account(EnergyTerm::ELASTIC)?);
        setup.insert_resource(own);
        setup.add_systems(Step::InternalForce, own_force);
        Ok(())
    }
}

fn own_force(
    mut own: ResMut<Stiffness>,
    mut ledger: ResMut<Ledger>,
    mut displacement: Query<&Displacement>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let displacement = displacement.column()?;
    own.0.multiply_displacement(displacement);
    for ((force, &product), u) in force.column()?.iter_mut().zip(own.0.product()).zip(displacement)
    {
        force.0 = product;
        ledger.add_level(own.1, -0.5 * product.dot(u.0));
    }
    Ok(())
}

#[test]
fn elasticity_can_be_replaced() {
    let plugins = default_plugins().replace("elasticity", OwnElasticity).with(Gravity);
    let mut simulation = run(plugins, STRIP, &[FIXED_BASE, "gravity.g=10"]);
    assert_close(settlements(&mut simulation)[0], -10.0 / 4e6, 1e-2);
    assert_budget_closes(&mut simulation, "elastic");
}

#[test]
fn the_built_in_plugins_keep_their_names() {
    let plugins = default_plugins().names();
    let released = "geometry body integrator elasticity halo prestress boundaries point-forces \
        damping stations overview snapshots interface coulomb slip-weakening rate-state \
        strong-weakening split-nodes interface-output stop spectral slider plasticity \
        pressurisation checkpoints";
    assert!(released.split_whitespace().all(|name| plugins.contains(&name)), "{plugins:?}");
    let spare = ["overview", "snapshots", "spectral", "slider", "plasticity", "damping", "halo"];
    let lean = spare.into_iter().fold(default_plugins(), Plugins::without);
    assert_close(last(&mut run(lean, BLOCKS, &[]), "probes", "slip_rate"), 2e5 / IMPEDANCE, 1e-2);
}
