//! Keys that no plugin has read. They can have no effect, which their author would want to know.

use slipfront_scenario::{Keys, Table};

use crate::Result;
use crate::plugin::Member;
use crate::ranks::Ranks;
use crate::setup::Setup;

/// Refuses a key that asks for what only another solver has, and warns of any other.
pub(crate) fn check(
    setup: &mut Setup,
    keys: &Keys,
    members: &[Member],
    ranks: &Ranks,
) -> Result<()> {
    ["format", "title", "constants"].into_iter().for_each(|key| setup.scenario.pass_over(key));
    let given = setup.scenario.given_keys();
    let mut readers: Vec<_> = given.iter().map(|&(.., was_read)| f64::from(was_read)).collect();
    ranks.sum(&mut readers);
    let unread = given.iter().zip(readers).filter(|&(_, readers)| readers == 0.0);
    let path = |table: &Table, key: &str| {
        format!("{}.{key}", table.path()).trim_start_matches('.').to_owned()
    };
    let unread: Vec<_> =
        unread.map(|((table, key, _), _)| (table, key, path(table, key))).collect();

    let plugins = || members.iter().map(|member| &member.plugin);
    let chosen = &*setup.model.solver;
    // A solver that has not registered itself has never had the engine refuse on its behalf.
    let is_registered = plugins().any(|plugin| plugin.solver() == Some(chosen));
    for (table, key, path) in
        unread.iter().filter(|(.., path)| is_registered && !keys.is_setting(path))
    {
        let owner = plugins().find(|plugin| Some(plugin.name()) == table.owner(key));
        if let Some(solver) =
            owner.and_then(|owner| owner.solver()).filter(|&solver| solver != chosen)
        {
            let message = format!(
                "the solver `{chosen}` cannot model `{path}`, which needs the solver `{solver}`"
            );
            let help = format!(
                "Use `model.solver = \"{solver}\"`, or take this out with `--set KEY=unset`."
            );
            return Err(table.error(key, message).with_help(help));
        }
    }
    if let Some((table, key, _)) = unread.first() {
        let paths: Vec<_> = unread.iter().map(|(.., path)| format!("`{path}`")).collect();
        let verb = if paths.len() == 1 { "has" } else { "have" };
        setup.warn(format!(
            "{}: {} {verb} no effect in this model.",
            table.place(key),
            paths.join(", ")
        ));
    }
    Ok(())
}
