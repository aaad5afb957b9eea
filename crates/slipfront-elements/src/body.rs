//! Spawns the nodes and elements, with their materials and masses.

use bytemuck::{cast, cast_slice, pod_read_unaligned};
use slipfront_core::{Element, InverseMass, Node, Result, Setup, Stage};
use slipfront_kernels::Form;
use slipfront_medium::{Attenuation, MaterialTable, Space, check_initial_stress};
use slipfront_scenario::Keys;

use crate::frequencies::{describe_levels, warn_of_levels};
use crate::geometry::Domain;
use crate::initial::{self, InitialVector};
use crate::masses::Lumped;
use crate::materials::{ElementClass, Materials, ShapeOf, classify};
use crate::part::Part;
use crate::{mass_scaling, step_bound};

pub(crate) struct BodyPlugin;

impl Part for BodyPlugin {
    const NAME: &'static str = "body";
    const STAGE: Stage = Stage::Bulk;

    fn keys(keys: &mut Keys) {
        MaterialTable::keys(keys);
        Attenuation::keys(keys);
        initial::keys(keys);
        mass_scaling::keys(keys);
        keys.settings("material");
        keys.settings("initial.stress");
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        check_initial_stress(setup)?;
        let domain = setup.resource::<Domain>()?.clone();
        let (mut materials, classes) = classify::<S>(setup, &domain)?;
        let lumped = Lumped::new::<S>(&domain, &materials, &classes);
        spawn_nodes::<S>(setup, &domain, lumped.masses(&domain))?;
        // In a later turn, since another rank may have failed in this one.
        setup.defer(Stage::Bulk, move |setup| {
            step_bound::limit::<S>(setup, &lumped)?;
            warn_of_levels(setup)?;
            describe_levels(setup)
        });
        let element = |(cell, &class): (usize, &u32)| {
            (
                Element(cell as u32),
                cast::<_, S::Corners>(domain.cell_rows::<ShapeOf<S>>(cell)),
                ElementClass(class),
            )
        };
        materials.entities = setup
            .world_mut()
            .spawn_batch(domain.cells().zip(&materials.class_of_cell).map(element))
            .collect();

        setup.summary_mut().memory_bytes += size_of_val(&classes.all[..]) as u64;
        setup.insert_resource(classes);
        setup.insert_resource(materials);
        setup.defer(Stage::Assemble, |setup| {
            // After the stiffness is assembled.
            setup.defer(Stage::Assemble, |setup| {
                setup.world_mut().remove_resource::<Materials>();
                Ok(())
            });
            Ok(())
        });
        Ok(())
    }
}

fn spawn_nodes<S: Space>(setup: &mut Setup, domain: &Domain, masses: Vec<f64>) -> Result<()> {
    let scenario = setup.scenario();
    let (nodes, owned) = domain.nodes();
    let node = |(node, mass): (u32, f64)| {
        let position: S::Position = pod_read_unaligned(cast_slice(
            &domain.position(node).as_ref()[..ShapeOf::<S>::DIMENSIONS],
        ));
        let motion = (S::Displacement::default(), S::Velocity::default(), S::Force::default());
        (Node(node), (position, motion, InverseMass(1.0 / mass)))
    };
    setup.spawn_nodes(owned, nodes.zip(masses).map(node));
    setup.use_node_components::<S::Displacement, S::Velocity, S::Force>();

    let displacement = InitialVector::<S>::read(&scenario, "displacement")?;
    let velocity = InitialVector::<S>::read(&scenario, "velocity")?;
    if displacement.is_given() || velocity.is_given() {
        let world = setup.world_mut();
        for (node, mut u, mut v) in
            world.query::<(&Node, &mut S::Displacement, &mut S::Velocity)>().iter_mut(world)
        {
            let place = domain.place_of(node.0);
            (*u, *v) = (cast(displacement.at(place)?), cast(velocity.at(place)?));
        }
    }
    setup.save_component::<S::Displacement>("displacement")?;
    setup.save_component::<S::Velocity>("velocity")
}
