//! A boundary condition: an edge that rests on springs, as on a compliant testing machine.

use slipfront::prelude::*;

/// Adds `kind = "spring"` to `[boundary.NAME]`.
pub struct SpringBoundary;

#[derive(Resource)]
struct Springs {
    /// Each node, with the stiffness of the length of edge that it stands for, in Pa.
    nodes: Vec<(NodeIndex, f64)>,
    account: Account,
}

impl Plugin for SpringBoundary {
    fn name(&self) -> &'static str {
        "spring-boundary"
    }

    fn keys(&self, keys: &mut Keys) {
        let stiffness = Key::field("stiffness", "Pa/m", "Traction per displacement.").positive();
        keys.variant("boundary.*", "kind", "spring", "Springs to fixed ground.", &[stiffness]);
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let mut tables = setup.scenario().named("boundary");
        tables.retain(|table| table.word("kind") == Some("spring"));
        if tables.is_empty() {
            return Ok(());
        }
        let mut nodes = Vec::new();
        for table in tables {
            let (stiffness, mut fastest) = (table.get::<Field>("stiffness")?, 0.0_f64);
            for edge in boundary_nodes(setup, &table)? {
                let spring = edge.place.read(|point| stiffness.at_point(point, 0.0))? * edge.length;
                fastest = fastest.max(spring / edge.mass);
                nodes.push((edge.node, spring));
            }
            setup.add_stiffness(fastest, format!("the springs of `{}`", table.path()));
        }
        let account = setup.account(EnergyTerm::stored("spring", "Energy in the springs."))?;
        setup.watch(nodes.iter().map(|&(node, _)| node));
        setup.insert_resource(Springs { nodes, account });
        setup.add_systems(Step::ExternalForce, pull_back.in_set(WatchedOnly));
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
    for &(node, stiffness) in &springs.nodes {
        let stretch = displacement[node.row()].0;
        force[node.row()].0 -= stiffness * stretch;
        ledger.add_level(springs.account, 0.5 * stiffness * stretch.length_squared());
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    Cli::new().plugin(SpringBoundary).run()
}
