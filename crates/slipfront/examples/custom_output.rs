//! Output of your own: a column of the series, and a table that follows the fastest point.

use slipfront::prelude::*;

/// Adds `potency` to the series, and writes `fastest.parquet`.
pub struct SourceOutput;

#[derive(Resource)]
struct Outputs {
    potency: SeriesColumn,
    fastest: TableId,
}

impl Plugin for SourceOutput {
    fn name(&self) -> &'static str {
        "source-output"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let potency = setup.add_series_column("potency", "m²", "Slip, summed over the length.");
        let columns = [
            Column::float("x", "m", "Position of the pair that slips fastest."),
            Column::float("slip_rate", "m/s", "Its slip rate."),
        ];
        let cadence = setup.resource::<Series>()?.cadence();
        let fastest = setup.add_table(TableSpec::sampled("fastest", cadence, 1, columns))?;
        setup.insert_resource(Outputs { potency, fastest });
        setup.add_systems(Step::Record, record_source);
        Ok(())
    }
}

fn record_source(
    (clock, outputs): (Res<Clock>, Res<Outputs>),
    (mut series, mut tables): (ResMut<Series>, ResMut<Tables>),
    slips: Query<(&Site, &Slip)>,
    rates: Query<(&Position, &SlipRate)>,
) {
    if !series.is_due(&clock) {
        return;
    }
    series.set(outputs.potency, slips.iter().map(|(site, slip)| site.length * slip.0).sum());
    let rates = rates.iter().map(|(position, rate)| (position.0.x, rate.0));
    if let Some((x, rate)) = rates.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
        tables.sample(outputs.fastest, &clock).float(x).float(rate);
    }
}

fn main() -> std::process::ExitCode {
    Cli::new().plugin(SourceOutput).run()
}
