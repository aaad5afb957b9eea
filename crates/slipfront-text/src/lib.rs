//! Decoding of text files as people save them, for Slipfront.
//!
//! Scenarios, profiles and text meshes all pass through [`decode`], so they accept the same
//! encodings and line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why bytes are not text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    /// The file marks an encoding and then breaks it.
    #[error("the file is marked as {0} but is not valid {0}; save it again as UTF-8")]
    Malformed(&'static str),
    /// The file holds NUL characters.
    #[error("this is not a text file, or it is UTF-32; save it as plain UTF-8 text")]
    Binary,
}

/// Decodes a file, drops its byte-order mark, and turns every line end into `\n`.
///
/// A byte-order mark decides the encoding. Without one, UTF-16 is known by its zero bytes, and
/// what is not valid UTF-8 is read as Windows-1252. That guess can change letters in names, but
/// never a digit or a sign.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, DecodeError> {
    let text = match Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes)) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or(DecodeError::Malformed(encoding.name()))?,
        None => decode_name(bytes),
    };
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    if text.contains('\r') {
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n").into());
    }
    Ok(text)
}

/// Decodes unmarked bytes, such as a name inside a binary file: UTF-8, or else Windows-1252.
///
/// In a file that is mostly UTF-8, only the stray bytes are taken for Windows-1252.
pub fn decode_name(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let chunks = || bytes.utf8_chunks();
    let letters = chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    if letters.count() <= chunks().map(|chunk| chunk.invalid().len()).sum() {
        return legacy(bytes);
    }
    let pieces = chunks().flat_map(|chunk| [Cow::from(chunk.valid()), legacy(chunk.invalid())]);
    pieces.collect::<String>().into()
}

/// Whether [`decode`] has to guess the code page of a file.
pub fn is_guessed(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes)).is_none()
        && str::from_utf8(bytes).is_err()
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&b| b == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) * 4 <= head.len() || even.min(odd) * 16 > head.len() {
        return None;
    }
    Some((if odd > even { UTF_16LE } else { UTF_16BE }, 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "título = 1\nx = 2\n";

    #[test]
    fn every_encoding_reads_like_utf8() {
        let windows = CLEAN.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        let mut files = vec![marked.clone().into_bytes(), CLEAN.replace('\n', "\r").into_bytes()];
        files.push(WINDOWS_1252.encode(&windows).0.into_owned());
        for text in [&windows, &marked] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for file in files {
            assert_eq!(decode(&file).unwrap(), CLEAN);
        }
    }

    #[test]
    fn a_stray_byte_does_not_garble_the_rest() {
        assert_eq!(decode(&["côté gr".as_bytes(), b"\xe8s"].concat()).unwrap(), "côté grès");
    }

    #[test]
    fn binary_and_broken_files_are_refused() {
        assert_eq!(decode(b"PK\x03\x04\0\0\0\0"), Err(DecodeError::Binary));
        assert_eq!(decode(b"\xef\xbb\xbfa\xff"), Err(DecodeError::Malformed("UTF-8")));
    }
}
