//! What a checkpoint holds, and how that maps to the file's named sections.
//!
//! `scenario` is text, and so is `stopped`. `input/NAME` is a CRC-32, `rows/TABLE` a `u64`, and
//! `state/NAME` a list of `f64`, all little-endian.

use std::borrow::Cow;
use std::collections::BTreeMap;

use slipfront_core::{Error, Result, State};

use super::identity::Identity;

/// A run between two steps.
#[derive(Debug, Default)]
pub(super) struct Snapshot {
    pub states: Vec<State>,
    /// The rows that each streamed table had.
    pub rows: BTreeMap<String, u64>,
    /// The reason, if a stop condition has just ended the run.
    pub stopped: Option<String>,
}

impl Snapshot {
    pub(super) fn sections<'a>(&'a self, identity: &'a Identity) -> Vec<(String, Cow<'a, [u8]>)> {
        let mut sections = vec![("scenario".to_owned(), Cow::from(identity.scenario.as_bytes()))];
        sections.extend(
            self.stopped.iter().map(|reason| ("stopped".to_owned(), reason.as_bytes().into())),
        );
        sections.extend(
            identity
                .inputs
                .iter()
                .map(|(name, sum)| (format!("input/{name}"), sum.to_le_bytes().to_vec().into())),
        );
        sections.extend(
            self.rows
                .iter()
                .map(|(name, rows)| (format!("rows/{name}"), rows.to_le_bytes().to_vec().into())),
        );
        sections.extend(
            self.states
                .iter()
                .map(|state| (format!("state/{}", state.name), little_endian(&state.values))),
        );
        sections
    }

    pub(super) fn from_sections<'a>(
        sections: impl Iterator<Item = (&'a str, &'a [u8])>,
    ) -> Result<(Self, Identity)> {
        let (mut snapshot, mut identity) = (Self::default(), Identity::default());
        for (section, bytes) in sections {
            let unknown = || {
                Error::input(format!(
                    "the checkpoint's `{section}` is not one that this version wrote"
                ))
            };
            match section.split_once('/').unwrap_or((section, "")) {
                ("scenario", "") => identity.scenario = String::from_utf8_lossy(bytes).into_owned(),
                ("stopped", "") => {
                    snapshot.stopped = Some(String::from_utf8_lossy(bytes).into_owned())
                }
                ("input", name) => {
                    identity.inputs.insert(
                        name.to_owned(),
                        u32::from_le_bytes(bytes.try_into().map_err(|_| unknown())?),
                    );
                }
                ("rows", name) => {
                    snapshot.rows.insert(
                        name.to_owned(),
                        u64::from_le_bytes(bytes.try_into().map_err(|_| unknown())?),
                    );
                }
                ("state", name) => {
                    let (values, []) = bytes.as_chunks() else { return Err(unknown()) };
                    let values = values.iter().copied().map(f64::from_le_bytes).collect();
                    snapshot.states.push(State { name: name.to_owned(), values });
                }
                _ => return Err(unknown()),
            }
        }
        Ok((snapshot, identity))
    }
}

fn little_endian(values: &[f64]) -> Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(values).into()
    } else {
        values.iter().flat_map(|value| value.to_le_bytes()).collect()
    }
}
