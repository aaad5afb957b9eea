//! Plugins, and groups of them.

use std::sync::Arc;

use slipfront_scenario::{Keys, Table, nearest};

use crate::model::{Model, Regime, SpaceKind};
use crate::stage::Stage;
use crate::{Error, Result, Setup};

/// One piece of physics or output.
pub trait Plugin: Send + Sync + 'static {
    /// A short, unique name, such as `"gravity"`.
    fn name(&self) -> &'static str;

    /// Declares the scenario keys that the plugin reads.
    fn keys(&self, _keys: &mut Keys) {}

    /// When [`build`](Plugin::build) runs.
    fn stage(&self) -> Stage {
        Stage::Physics
    }

    /// Reads the scenario and adds entities, systems and output. A plugin that the scenario does
    /// not use should add nothing, and so cost nothing.
    fn build(&self, setup: &mut Setup) -> Result<()>;

    /// Whether the plugin's systems are right when each MPI rank runs them on its share of the
    /// world. If not, and the plugin adds any, a run on several ranks is refused.
    fn works_across_ranks(&self) -> bool {
        false
    }

    /// Whether the plugin is right in this kind of model. If not, and it adds anything to the run, the
    /// run is refused. The default is dynamic motion in the plane, under any solver.
    fn supports(&self, model: &Model) -> bool {
        model.space == SpaceKind::InPlane && model.regime == Regime::Dynamic
    }

    /// The solver that the plugin is, or is a part of. That name becomes a choice of `model.solver`.
    /// Under any other solver the plugin is not built, and a scenario that uses its keys is refused.
    fn solver(&self) -> Option<&'static str> {
        None
    }

    /// For a solver, the keys that `slipfront converge` multiplies to coarsen a scenario, each with its greatest value.
    /// A `frequency` is divided. Those that have no value are passed over. It asks the first plugin of the solver.
    fn resolution(&self, scenario: &Table) -> Vec<(Table, &'static str, f64)> {
        vec![(scenario.table("mesh"), "size", f64::INFINITY)]
    }
}

/// An ordered group of plugins, whose members can be replaced or disabled by name.
#[derive(Clone, Default)]
pub struct Plugins {
    members: Vec<Member>,
    mistake: Option<Error>,
}

#[derive(Clone)]
pub(crate) struct Member {
    pub plugin: Arc<dyn Plugin>,
    pub is_built_in: bool,
}

impl Plugins {
    /// An empty group.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a plugin at the end.
    #[must_use]
    pub fn with(self, plugin: impl Plugin) -> Self {
        let member = Member { plugin: Arc::new(plugin), is_built_in: false };
        self.with_all(Plugins { members: vec![member], mistake: None })
    }

    /// Marks the members as built in. Any name of theirs then gives way to the same name of a user's plugin: that of
    /// a plugin, a key, a table, a column or a term of the energy budget.
    #[doc(hidden)]
    #[must_use]
    pub fn built_in(mut self) -> Self {
        self.members.iter_mut().for_each(|member| member.is_built_in = true);
        self
    }

    /// Adds the members of another group at the end.
    #[must_use]
    pub fn with_all(mut self, group: Plugins) -> Self {
        self.mistake = self.mistake.or(group.mistake);
        self.members.extend(group.members);
        self
    }

    /// Disables the plugin of this name.
    #[must_use]
    pub fn without(mut self, name: &str) -> Self {
        if let Some(index) = self.find(name) {
            self.members.remove(index);
        }
        self
    }

    /// Puts `plugin` in the place of the plugin of this name.
    #[must_use]
    pub fn replace(mut self, name: &str, plugin: impl Plugin) -> Self {
        if let Some(index) = self.find(name) {
            self.members[index] = Member { plugin: Arc::new(plugin), is_built_in: false };
        }
        self
    }

    /// The names of the members, in order.
    pub fn names(&self) -> Vec<&'static str> {
        self.members.iter().map(|member| member.plugin.name()).collect()
    }

    /// The first member that is a part of a solver.
    #[doc(hidden)]
    pub fn solver(&self, name: &str) -> Option<&dyn Plugin> {
        self.members
            .iter()
            .map(|member| &*member.plugin)
            .find(|plugin| plugin.solver() == Some(name))
    }

    /// Every scenario key that the engine and these plugins read.
    pub fn keys(&self) -> Keys {
        let mut keys = Keys::new();
        let declare = |keys: &mut Keys, is_built_in: bool| {
            for member in self.members.iter().filter(|member| member.is_built_in == is_built_in) {
                keys.owner(member.plugin.name());
                member.plugin.keys(keys);
            }
        };
        declare(&mut keys, false);
        keys.owner("engine");
        keys.begin_built_ins();
        crate::time_step::keys(&mut keys);
        crate::schedule::keys(&mut keys);
        crate::series::keys(&mut keys);
        let solvers: Vec<_> =
            self.members.iter().filter_map(|member| member.plugin.solver()).collect();
        crate::model::keys(&mut keys, &solvers);
        declare(&mut keys, true);
        keys
    }

    pub(crate) fn members(&self) -> Result<&[Member]> {
        if let Some(mistake) = &self.mistake {
            return Err(mistake.clone());
        }
        let names: Vec<_> =
            self.members.iter().map(|member| (member.plugin.name(), member.is_built_in)).collect();
        match names.iter().enumerate().find(|&(i, name)| names[..i].contains(name)) {
            Some((_, (name, _))) => Err(Error::input(format!("two plugins are named `{name}`"))
                .with_help("Rename one, or use `Plugins::replace` to swap one for the other.")),
            None => Ok(&self.members),
        }
    }

    fn find(&mut self, name: &str) -> Option<usize> {
        let names = self.names();
        let named = (0..names.len()).filter(|&index| names[index] == name);
        let index = named.min_by_key(|&index| self.members[index].is_built_in);
        if index.is_none() {
            let help = match nearest(name, names.iter().copied()) {
                Some(near) => format!("Did you mean `{near}`?"),
                None => format!("The plugins are: {}.", names.join(", ")),
            };
            let error = Error::input(format!("there is no plugin named `{name}`")).with_help(help);
            self.mistake.get_or_insert(error);
        }
        index
    }
}
