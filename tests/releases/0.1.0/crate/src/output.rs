//! Columns, tables and a stop condition, under names that later releases may want.

use super::*;

pub struct Sources;

#[derive(Resource)]
struct Outputs {
    potency: SeriesColumn,
    sources: TableId,
    events: TableId,
    limit: Option<f64>,
    peak: f64,
}

impl Saved for Outputs {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.peak);
    }
}

impl Plugin for Sources {
    fn name(&self) -> &'static str {
        "sources"
    }

    fn keys(&self, keys: &mut Keys) {
        let limit = Key::number("slip_step", "m", "The slip that ends the run.").optional();
        keys.table("output", "", &[limit]);
        keys.table("station.*", "", &[Key::integer("side", "A label.").optional()]);
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let cadence: Cadence = setup.resource::<Series>()?.cadence();
        let columns = [Column::text("label", "A word."), Column::float("rate", "m/s", "Its mean.")];
        let totals = [Column::integer("pairs", "How many."), Column::float("peak", "m/s", "Most.")];
        let outputs = Outputs {
            potency: setup.add_series_column("potency", "m²", "Slip times length."),
            sources: setup.add_table(TableSpec::sampled("sources", cadence, 1, columns))?,
            events: setup.add_table(TableSpec::at_finish("events", 1, totals))?,
            limit: setup.scenario().table("output").optional("slip_step")?,
            peak: 0.0,
        };
        let stations = setup.scenario().named("station");
        let labels = stations.iter().map(|station| station.get::<f64>("side"));
        let sum = labels.sum::<Result<f64>>()?;
        setup.summary_mut().facts.insert("labels".into(), sum);
        setup.insert_resource(outputs);
        setup.add_systems(Step::Record, record);
        setup.on_finish(sum_up);
        setup.save_resource::<Outputs>("sources")
    }
}

fn record(
    clock: Res<Clock>,
    pairs: Query<(&Site, &Slip, &SlipRate), With<Pair>>,
    mut outputs: ResMut<Outputs>,
    (mut series, mut tables, mut control): (ResMut<Series>, ResMut<Tables>, ResMut<Control>),
) {
    let rate = pairs.iter().map(|(.., rate)| rate.0).sum::<f64>() / pairs.iter().len() as f64;
    outputs.peak = outputs.peak.max(rate);
    if series.is_due(&clock) {
        series.set(outputs.potency, pairs.iter().map(|(site, slip, _)| site.length * slip.0).sum());
        tables.sample(outputs.sources, &clock).text("mine").float(rate);
    }
    if outputs.limit.is_some_and(|limit| pairs.iter().any(|(_, slip, _)| slip.0 > limit)) {
        control.stop("far enough");
    }
}

fn sum_up(outputs: Res<Outputs>, pairs: Query<&Pair>, mut tables: ResMut<Tables>) {
    tables.row(outputs.events).integer(pairs.iter().len() as i64).float(outputs.peak);
}

#[test]
fn a_table_and_a_column_hold_what_radiation_allows() {
    let station = "station.mine={ at = [0.02, 0.5], side = 7 }";
    let mut simulation = run(default_plugins().with(Sources), BLOCKS, &[station]);
    assert_eq!(simulation.summary().facts["labels"], 7.0);
    assert_close(last(&mut simulation, "sources", "rate"), 2e5 / IMPEDANCE, 1e-2);
    assert_close(last(&mut simulation, "events", "peak"), 2e5 / IMPEDANCE, 3e-2);
    let slip = last(&mut simulation, "series", "mean_slip");
    assert_close(last(&mut simulation, "series", "potency"), 0.04 * slip, 1e-12);
}

#[test]
fn a_system_stops_a_run_that_is_stepped_from_code() {
    let mut scenario = Scenario::from_text("mine.toml", BLOCKS).unwrap();
    scenario.set("output.slip_step=2e-4").unwrap();
    let mut simulation = Simulation::builder(&scenario).plugin(Sources).build().unwrap();
    assert_eq!(simulation.run_until(1e-4).unwrap(), Progress::Running);
    assert_eq!(simulation.run().unwrap(), Progress::Stopped("far enough".into()));
    assert_close(last(&mut simulation, "probes", "slip"), 2e-4, 3e-2);
    let systems: Vec<SystemInfo> = simulation.systems();
    assert!(systems.iter().any(|system| system.plugin == "sources" && system.set == Step::Record));
}
