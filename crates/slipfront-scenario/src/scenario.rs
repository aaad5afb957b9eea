//! A scenario as it was written, with its overrides.

use std::fmt;
use std::path::{Path, PathBuf};

use toml_edit::{Document, DocumentMut};

use crate::limits::{SCENARIO_BYTES, TABLE_NESTING};
use crate::node::Node;
use crate::place::Place;
use crate::{Keys, Result, Table, files, overrides, typos, validate};

/// A parsed scenario whose keys have not been checked yet.
#[derive(Clone)]
pub struct Scenario {
    name: String,
    pub(crate) folder: PathBuf,
    /// For reading: it knows where each value was written.
    pub(crate) root: Node,
    /// For writing: it keeps comments and layout.
    pub(crate) document: DocumentMut,
    warning: Option<String>,
}

impl Scenario {
    /// Reads a file. Paths in it are relative to its folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (text, is_guessed) = files::read_text(path, "scenario", SCENARIO_BYTES)?;
        let scenario = Self::from_text(path.display().to_string(), &text)?;
        let warning = is_guessed.then(|| typos::doubtful_letters(&scenario.name, &text)).flatten();
        Ok(Self { warning, ..scenario }.with_folder(path.parent().unwrap_or(Path::new(""))))
    }

    /// Parses a text, which errors call `name`. Paths in it are relative to the working folder.
    pub fn from_text(name: impl AsRef<str>, text: impl AsRef<str>) -> Result<Self> {
        let (name, text) = (name.as_ref(), text.as_ref());
        files::check_size(name, "scenario", text.len() as u64, SCENARIO_BYTES)?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let source = Place::file(name, text);
        let document = Document::parse(source.text()).map_err(|error| {
            let place = error.span().map_or_else(|| source.clone(), |span| source.part(span));
            if error.message().contains("recurs") {
                let limit = TABLE_NESTING;
                return place
                    .error(format!("tables and lists nest deeper than the limit of {limit}"));
            }
            let cause = error.message().trim().replace('\n', "; ");
            place
                .error(format!("this is not valid TOML: {cause}"))
                .with_hint(typos::in_toml(&place))
        })?;
        let root = Node::from_document(document.as_table(), &source)?;
        let document = document.into_mut();
        Ok(Self { name: name.to_owned(), folder: PathBuf::new(), root, document, warning: None })
    }

    /// Takes the scenario's paths as relative to `folder`.
    #[must_use]
    pub fn with_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = folder.into();
        self
    }

    /// The folder that its paths are relative to.
    #[doc(hidden)]
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// What errors call the scenario: its path, or the name that it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What may have been misread in its file.
    #[doc(hidden)]
    pub fn warning(&self) -> Option<String> {
        self.warning.clone()
    }

    /// Applies `KEY=VALUE`, as `--set` does.
    ///
    /// `KEY` is a dotted path, and missing tables are created. `VALUE` is TOML, or else a bare
    /// string. The bare word `unset` removes the key.
    pub fn set(&mut self, assignment: impl AsRef<str>) -> Result<()> {
        overrides::apply(&mut self.root, &mut self.document, assignment.as_ref())
    }

    /// The scenario with its overrides applied and its comments kept.
    pub fn to_toml(&self) -> String {
        self.document.to_string()
    }

    /// Checks everything in the scenario against `keys`, and loads its profiles.
    ///
    /// A required key that is absent is reported later, by [`Table::get`].
    pub fn read(&self, keys: &Keys) -> Result<Table> {
        validate::scenario(&self.root, keys, &self.folder)
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Scenario").field("name", &self.name).finish_non_exhaustive()
    }
}
