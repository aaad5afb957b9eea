//! Two kinds of boundary: springs, which add a force, and a piston, which sets a velocity.

use super::*;

struct Edges;

#[derive(Resource)]
struct Springs(Vec<(NodeIndex, f64)>, Account);

#[derive(Resource)]
struct Piston(Vec<RestraintId>, f64, Account);

impl Plugin for Edges {
    fn name(&self) -> &'static str {
        "edges"
    }

    fn keys(&self, keys: &mut Keys) {
        let stiffness = Key::field("stiffness", "Pa/m", "Traction per displacement.").positive();
        keys.variant("boundary.*", "kind", "driven-spring", "Springs to the ground.", &[stiffness]);
        let speed = Key::number("speed", "m/s", "Its final speed, upwards.");
        keys.variant("boundary.*", "kind", "piston", "A piston that starts smoothly.", &[speed]);
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        for table in setup.scenario().named("boundary") {
            let nodes: Vec<BoundaryNode> = boundary_nodes(setup, &table)?;
            match table.word("kind") {
                Some("driven-spring") => {
                    let stiffness: Field = table.get("stiffness")?;
                    let (mut springs, mut fastest) = (Vec::new(), 0.0_f64);
                    for node in &nodes {
                        let spring = stiffness.at(node.position)? * node.length;
                        fastest = fastest.max(spring / node.mass);
                        springs.push((node.node, spring));
                    }
                    setup.add_stiffness(fastest, "the springs");
                    let account = setup.account(EnergyTerm::stored("spring", "In the springs."))?;
                    setup.insert_resource(Springs(springs, account));
                    setup.add_systems(Step::ExternalForce, pull_back.in_set(WatchedOnly));
                }
                Some("piston") => {
                    let mut restraints = setup.resource_mut::<Restraints>()?;
                    let held = nodes.iter().filter_map(|node| restraints.add(node.node)).collect();
                    let account = setup.account(EnergyTerm::EXTERNAL_WORK)?;
                    setup.insert_resource(Piston(held, table.get("speed")?, account));
                    setup.add_systems(Step::ExternalForce, push.in_set(WatchedOnly));
                    setup.add_systems(Step::Energy, post_power.in_set(WatchedOnly));
                }
                _ => continue,
            }
            setup.watch(nodes.iter().map(|node| node.node));
        }
        Ok(())
    }
}

fn pull_back(
    springs: Res<Springs>,
    mut ledger: ResMut<Ledger>,
    mut displacement: Query<&Displacement>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let (displacement, force) = (displacement.column()?, force.column()?);
    for &(node, stiffness) in &springs.0 {
        let stretch = displacement[node.row()].0;
        force[node.row()].0 -= stiffness * stretch;
        ledger.add_level(springs.1, 0.5 * stiffness * stretch.length_squared());
    }
    Ok(())
}

fn push(
    (clock, piston): (Res<Clock>, Res<Piston>),
    mut restraints: ResMut<Restraints>,
    mut velocity: Query<&Velocity>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, inverse_mass) = (velocity.column()?, inverse_mass.column()?);
    let ramp = ((clock.time() + 0.5 * clock.time_step()) / 2e-4).min(1.0);
    let wanted = DVec2::Y * piston.1 * ramp * ramp * (3.0 - 2.0 * ramp);
    for &id in &piston.0 {
        let restraint: &mut Restraint = &mut restraints[id];
        let row = restraint.node().row();
        restraint.matrix = DMat2::ZERO;
        restraint.offset = (wanted - velocity[row].0) / (clock.kick() * inverse_mass[row].0);
    }
    Ok(())
}

fn post_power(
    (piston, restraints): (Res<Piston>, Res<Restraints>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities,
) -> StepResult {
    let velocity = velocities.by_node()?;
    for &id in &piston.0 {
        ledger.add_power(piston.2, restraints[id].reaction().dot(velocity(restraints[id].node())));
    }
    Ok(())
}

#[test]
fn a_step_of_pressure_loads_springs_exponentially() {
    let springs = "boundary.bottom={ kind = 'driven-spring', stiffness = 4e9 }";
    let load = "boundary.top={ kind = 'traction', y = -1e6 }";
    let mut simulation = run(default_plugins().with(Edges), STRIP, &[springs, load]);
    // The wave arrives at 0.5 ms, and the time constant is density cp / stiffness = 0.5 ms.
    assert_close(settlements(&mut simulation)[1], -2e6 / 4e9 * (1.0 - (-1.0_f64).exp()), 1e-2);
    assert_budget_closes(&mut simulation, "external_work");
}

#[test]
fn a_free_end_moves_twice_as_far_as_a_piston_did() {
    let piston = "boundary.bottom={ kind = 'piston', speed = 1 }";
    let mut simulation = run(default_plugins().with(Edges), STRIP, &[piston]);
    let [top, base] = settlements(&mut simulation);
    assert_close(base, 9e-4, 1e-3);
    assert_close(top, 2.0 * 4e-4, 1e-2);
    assert_budget_closes(&mut simulation, "external_work");
}
