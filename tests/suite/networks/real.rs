//! Surfaces of the SCEC Community Fault Model, and the Cascadia slab.

use slipfront_tests::{full_size, largest, reference_data, residual, run, table, warnings};

use super::{IMPOSED, points};

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn each_real_surface_runs_through_an_event_with_a_closed_balance() {
    let geographic =
        ["geography.origin=[236, 45]", "mesh.coordinates=geographic", "mesh.scale=1e3"];
    let cases = [
        ("ventura.ts", 90, 0.08, &[][..]),
        ("san_gorgonio.ts", 120, 0.08, &[]),
        ("ridgecrest.ts", 180, 0.08, &["interface.fault.slip_rate=3e-3"]),
        ("cascadia.msh", 90, 2.0, &geographic),
    ];
    for (file, rake, dc, more) in
        cases.into_iter().filter(|own| full_size() || own.0 != "ridgecrest.ts")
    {
        // It starts above its steady friction, so it runs away.
        let fault = format!(
            "interface.fault={{ rake = {rake}, fixed_rake = true, opens = false, normal_traction = 5e7, shear_traction = 3e7, slip_rate = 1e-4, \
             friction = {{ law = 'rate-state', form = 'asinh', f0 = 0.6, a = 0.004, b = 0.012, dc = {dc}, v_ref = 1e-6 }} }}"
        );
        let mesh =
            format!("mesh={{ file = '{}' }}", reference_data(&format!("faults/{file}")).display());
        let keys = [
            &*mesh,
            &fault,
            "time.end=1e9",
            "output={ event_slip_rate = 0.01, slip_step = 1 }",
            "stop.events=1",
        ];
        let mut simulation = run(IMPOSED, &[&keys[..], more].concat());
        let (events, series) = (table(&mut simulation, "events"), table(&mut simulation, "series"));
        let unmatched = largest(series.floats("collocation_work")) / series.last("friction_work");
        let (residual, steps) = (residual(&mut simulation), simulation.clock().step());
        println!(
            "{file}: magnitude {:.2} in {steps} steps, residual {residual:.1e}, collocation {unmatched:.1e}",
            events.last("magnitude")
        );
        println!("{}", warnings(&simulation));
        assert!(events.last("duration") > 0.0 && events.last("magnitude") > 6.0);
        assert!(residual < 1e-10 && unmatched < 0.01);
        assert!(points(&table(&mut simulation, "pairs"), "").iter().all(|at| at.z < 0.0));
    }
}
