//! The checkpoint of a result folder.

mod format;

use std::fs;
use std::io::{BufWriter, Write};
use std::ops::Range;

pub use format::CheckpointError;

use crate::error::{Context, Error, Result};
use crate::folder::ResultFolder;
use crate::manifest::CHECKPOINT_FILE;
use crate::writer::Pending;

/// A checkpoint that has been read and verified.
#[derive(Debug)]
pub struct Checkpoint {
    bytes: Vec<u8>,
    sections: Vec<(String, Range<usize>)>,
}

impl Checkpoint {
    /// Verifies the bytes of a checkpoint.
    pub fn decode(bytes: Vec<u8>) -> Result<Self, CheckpointError> {
        let range = |data: &[u8]| {
            let start = data.as_ptr().addr() - bytes.as_ptr().addr();
            start..start + data.len()
        };
        let sections = format::decode(&bytes)?
            .into_iter()
            .map(|(name, data)| (name.to_owned(), range(data)))
            .collect();
        Ok(Self { bytes, sections })
    }

    /// The named sections, in the order in which they were written.
    pub fn sections(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.sections.iter().map(|(name, range)| (name.as_str(), &self.bytes[range.clone()]))
    }
}

impl ResultFolder {
    /// Removes the checkpoint, if there is one.
    pub fn remove_checkpoint(&self) -> Result<()> {
        crate::manifest::remove(self.path(), crate::manifest::CACHE_FOLDER).writing(self.path())?;
        crate::system::remove(&self.path().join(CHECKPOINT_FILE)).writing(self.path())
    }

    /// Reads the checkpoint, if the run got as far as writing one.
    pub fn read_checkpoint(&self) -> Result<Option<Checkpoint>> {
        let path = self.path().join(CHECKPOINT_FILE);
        if !path.exists() {
            return Ok(None);
        }
        Checkpoint::decode(fs::read(&path).reading(&path)?).map(Some).map_err(|error| {
            let help = match error {
                CheckpointError::Newer(_) => "resume with the version that wrote it; the folder is unchanged",
                CheckpointError::Damaged(_) => {
                    "restore it from a copy, or run scenario.toml again into another folder; this one is unchanged"
                }
            };
            Error::refused(format!("{} {error}", path.display()), help)
        })
    }

    /// Replaces the checkpoint, but only once `rows`, which it counts on, are in place.
    pub fn write_checkpoint(
        &self,
        sections: &[(&str, &[u8])],
        rows: Pending<'_>,
        durable: bool,
    ) -> Result<()> {
        let path = self.path().join(CHECKPOINT_FILE);
        let prepared = self.scratch().prepare(&path, |file| {
            let mut out = BufWriter::new(file);
            format::encode(&mut out, sections).and_then(|()| out.flush()).writing(&path)
        })?;
        rows.wait()?;
        prepared.commit(durable)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn encoded(sections: &[(&str, &[u8])]) -> Vec<u8> {
        let mut bytes = Vec::new();
        format::encode(&mut bytes, sections).unwrap();
        bytes
    }

    #[test]
    fn every_flipped_bit_and_every_truncation_is_refused() {
        let bytes = encoded(&[("slip", &[1, 2, 3]), ("état", &[])]);
        for index in 0..bytes.len() {
            assert!(format::decode(&bytes[..index]).is_err());
            for bit in 0..8 {
                let mut damaged = bytes.clone();
                damaged[index] ^= 1 << bit;
                assert!(format::decode(&damaged).is_err(), "byte {index}, bit {bit}");
            }
        }
    }

    #[test]
    fn a_later_format_is_told_from_damage() {
        let mut bytes = encoded(&[]);
        bytes[8] = 2;
        assert_eq!(format::decode(&bytes), Err(CheckpointError::Newer(2)));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn sections_come_back_as_written(owned in prop::collection::vec((".{0,8}", any::<Vec<u8>>()), 0..6)) {
            let sections: Vec<_> = owned.iter().map(|(name, data)| (name.as_str(), data.as_slice())).collect();
            let checkpoint = Checkpoint::decode(encoded(&sections)).unwrap();
            prop_assert_eq!(checkpoint.sections().collect::<Vec<_>>(), sections);
        }

        #[test]
        fn false_lengths_under_a_true_checksum_are_refused(length in 4..u64::MAX) {
            let mut bytes = encoded(&[("slip", &[1, 2, 3])]);
            bytes[28..36].copy_from_slice(&length.to_le_bytes());
            bytes.truncate(bytes.len() - 4);
            bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
            prop_assert!(format::decode(&bytes).is_err());
        }
    }
}
