//! The bytes of a checkpoint: named sections between a version and a checksum.
//!
//! All integers are little-endian. After the magic `SLIPCKPT` come the format and the number of
//! sections (`u32` each). A section is its name and its data, each after its length (`u64`).
//! The last four bytes are the CRC-32 of all the others.

use std::fmt;
use std::io::{self, Write};

const MAGIC: &[u8; 8] = b"SLIPCKPT";
const FORMAT: u32 = 1;

/// Why some bytes are not a checkpoint that this version can use.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum CheckpointError {
    /// It has a later format.
    Newer(u32),
    /// It is not what was written.
    Damaged(&'static str),
}

impl fmt::Display for CheckpointError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Newer(format) => write!(
                formatter,
                "is from a newer version of Slipfront: it has format {format}, and this version reads format {FORMAT}"
            ),
            Self::Damaged(cause) => write!(formatter, "is damaged: {cause}"),
        }
    }
}

impl std::error::Error for CheckpointError {}

/// Writes named sections.
pub fn encode(out: &mut impl Write, sections: &[(&str, &[u8])]) -> io::Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: &[u8]| {
        // A piece is still in the cache when it is written.
        bytes.chunks(1 << 18).try_for_each(|piece| {
            checksum.update(piece);
            out.write_all(piece)
        })
    };
    put(MAGIC)?;
    put(&FORMAT.to_le_bytes())?;
    put(&u32::try_from(sections.len()).map_err(io::Error::other)?.to_le_bytes())?;
    for bytes in sections.iter().flat_map(|(name, data)| [name.as_bytes(), data]) {
        put(&(bytes.len() as u64).to_le_bytes())?;
        put(bytes)?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

/// Finds the named sections. Memory is in proportion to `bytes`, whatever the lengths in it claim.
pub fn decode(bytes: &[u8]) -> Result<Vec<(&str, &[u8])>, CheckpointError> {
    const SHORT: CheckpointError = CheckpointError::Damaged("it ends too early");
    let rest = bytes
        .strip_prefix(MAGIC)
        .ok_or(CheckpointError::Damaged("it does not start like a checkpoint"))?;
    let (format, rest) = rest.split_first_chunk().ok_or(SHORT)?;
    // A later format may have another checksum, so the version is looked at first.
    match u32::from_le_bytes(*format) {
        FORMAT => {}
        0 => return Err(CheckpointError::Damaged("its format is 0")),
        newer => return Err(CheckpointError::Newer(newer)),
    }
    let (rest, checksum) = rest.split_last_chunk().ok_or(SHORT)?;
    if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum) {
        return Err(CheckpointError::Damaged("its checksum does not match its contents"));
    }
    let (count, mut rest) = rest.split_first_chunk().ok_or(SHORT)?;
    let mut sections = Vec::new();
    for _ in 0..u32::from_le_bytes(*count) {
        let (name, data) = (take(&mut rest).ok_or(SHORT)?, take(&mut rest).ok_or(SHORT)?);
        sections.push((
            str::from_utf8(name).map_err(|_| CheckpointError::Damaged("a name is not text"))?,
            data,
        ));
    }
    if rest.is_empty() {
        Ok(sections)
    } else {
        Err(CheckpointError::Damaged("it goes on after its last section"))
    }
}

fn take<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (taken, rest) =
        rest.split_at_checked(usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
    *bytes = rest;
    Some(taken)
}
