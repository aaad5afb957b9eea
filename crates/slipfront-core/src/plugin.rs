//! Plugins, and groups of them.

use std::sync::Arc;

use slipfront_scenario::{Keys, nearest};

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
}

/// The stages of set-up, in order. Within a stage, plugins are built in the order of their group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// The mesh is made and split.
    Geometry,
    /// Nodes and elements are spawned, with materials and masses.
    Bulk,
    /// Pairs are spawned.
    Interface,
    /// Friction laws take their pairs.
    Law,
    /// Everything else that acts on the model. The last stage that may limit the time step.
    Physics,
    /// The time step is known, and the [`Clock`](crate::Clock) exists.
    Start,
    /// Tables that gather what other plugins offer.
    Output,
    /// The kernels are planned. Nodes can no longer be watched.
    Assemble,
}

/// An ordered group of plugins, whose members can be replaced or disabled by name.
#[derive(Clone, Default)]
pub struct Plugins {
    members: Vec<Arc<dyn Plugin>>,
    mistake: Option<Error>,
}

impl Plugins {
    /// An empty group.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a plugin at the end.
    #[must_use]
    pub fn with(self, plugin: impl Plugin) -> Self {
        self.with_all(Plugins { members: vec![Arc::new(plugin)], mistake: None })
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
            self.members[index] = Arc::new(plugin);
        }
        self
    }

    /// The names of the members, in order.
    pub fn names(&self) -> Vec<&'static str> {
        self.members.iter().map(|plugin| plugin.name()).collect()
    }

    /// Every scenario key that the engine and these plugins read.
    pub fn keys(&self) -> Keys {
        let mut keys = Keys::new();
        keys.owner("engine");
        crate::time_step::keys(&mut keys);
        crate::schedule::keys(&mut keys);
        crate::series::keys(&mut keys);
        for plugin in &self.members {
            keys.owner(plugin.name());
            plugin.keys(&mut keys);
        }
        keys
    }

    pub(crate) fn members(&self) -> Result<&[Arc<dyn Plugin>]> {
        if let Some(mistake) = &self.mistake {
            return Err(mistake.clone());
        }
        let names = self.names();
        match names.iter().enumerate().find(|&(i, name)| names[..i].contains(name)) {
            Some((_, name)) => Err(Error::input(format!("two plugins are named `{name}`"))
                .with_help("Rename one, or use `Plugins::replace` to swap one for the other.")),
            None => Ok(&self.members),
        }
    }

    fn find(&mut self, name: &str) -> Option<usize> {
        let names = self.names();
        let index = names.iter().position(|&member| member == name);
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
