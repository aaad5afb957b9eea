//! The checks of `interface.NAME.gap`.

use slipfront_core::{Regime, Result, Setup};

use super::reader::Reader;
use super::start::Start;
use super::surface::Surface;

pub(super) fn check_gaps(
    setup: &mut Setup,
    readers: &[Reader],
    surface: &Surface,
    starts: &[Start],
) -> Result<()> {
    for (index, Reader { table, .. }) in
        readers.iter().enumerate().filter(|own| own.1.table.has("gap"))
    {
        let settles =
            setup.scenario().seen_by(true).table("initial").optional("equilibrium")? == Some(true);
        let starts_suddenly = setup.model().regime == Regime::Dynamic && !settles;
        let own =
            || surface.sites.iter().zip(starts).filter(|own| own.0.interface as usize == index);
        if own().all(|(site, start)| site.is_mirrored || !start.resistance.can_open()) {
            let error = table.error(
                "gap",
                "`gap` needs walls that can part, and no pair of this interface has them",
            );
            return Err(error.with_help(
                "A pair that is locked, has `opens = false` or lies on a mirror cannot open.",
            ));
        }
        if own().all(|(_, start)| start.loads.gap == 0.0)
            && own().any(|(_, start)| !start.resistance.can_open())
        {
            setup.warn(format!(
                "{}: `gap` has no effect, since it is zero wherever the walls can part.",
                table.place("gap")
            ));
        }
        if let Some((site, _)) = own().find(|(_, start)| starts_suddenly && start.loads.gap < 0.0) {
            let message =
                format!("`gap` is negative at {}, and the walls would leap apart", site.place());
            return Err(table
                .error("gap", message)
                .with_help("Add a constant to it, or in 2D set `initial.equilibrium`."));
        }
        if let Some((site, _)) = own()
            .find(|(_, start)| !settles && start.loads.gap > 0.0 && start.traction.normal > 0.0)
        {
            setup.warn(format!(
                "{}: the walls are apart at {}, and so cannot carry their initial traction there. It slams them together, \
                 unless `initial.equilibrium` is set.",
                table.place("gap"),
                site.place()
            ));
        }
    }
    Ok(())
}
