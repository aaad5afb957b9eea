//! Reading words and numbers from a mesh file, as text or binary.

use crate::error::{Error, Result};

/// How the numbers of the current section are stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    Binary { big_endian: bool, size_bytes: usize },
}

pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    offset: usize,
    /// Where the last item began, for messages.
    last: usize,
    /// Whether lines can be counted, which they cannot once binary data has been read.
    has_lines: bool,
    pub encoding: Encoding,
}

/// A piece of the file, short and printable enough for a message.
pub(super) fn quote(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(40)]);
    format!("`{}`", text.replace(char::is_control, "?"))
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0, last: 0, has_lines: true, encoding: Encoding::Text }
    }

    /// An error at the last item read.
    pub fn error(&self, message: impl AsRef<str>) -> Error {
        let message = message.as_ref();
        if self.has_lines {
            let line = 1 + self.bytes[..self.last].iter().filter(|&&byte| byte == b'\n').count();
            Error::new(format!("line {line}: {message}"))
        } else {
            Error::new(format!("byte {}: {message}", self.last))
        }
    }

    pub fn damaged(&self, message: impl AsRef<str>) -> Error {
        self.error(message).with_help("the file is cut short or damaged; export it again from Gmsh")
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.offset..]
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        let taken = &self.rest()[..length];
        (self.last, self.offset) = (self.offset, self.offset + length);
        taken
    }

    /// The next word, which is empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.offset += self.rest().iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        self.take(self.rest().iter().take_while(|byte| !byte.is_ascii_whitespace()).count())
    }

    /// Takes the next word if it is `expected`.
    pub fn accept(&mut self, expected: &str) -> bool {
        let start = self.offset;
        let found = self.word() == expected.as_bytes();
        if !found {
            self.offset = start;
        }
        found
    }

    /// The rest of the line, with its end.
    pub fn line(&mut self) -> &'a [u8] {
        let end = self.rest().iter().position(|&byte| byte == b'\n');
        self.take(end.map_or(self.rest().len(), |end| end + 1))
    }

    /// Goes on in `encoding`. Binary data starts on the next line.
    pub fn start(&mut self, encoding: Encoding) {
        self.encoding = encoding;
        if encoding != Encoding::Text {
            self.line();
            self.has_lines = false;
        }
    }

    /// Checks that the section `name` ends here.
    pub fn end(&mut self, name: &[u8]) -> Result<()> {
        self.encoding = Encoding::Text;
        let (word, end) = (self.word(), [b"$End", name].concat());
        if word == end { Ok(()) } else { Err(self.expected(&quote(&end), word)) }
    }

    /// Goes to the end of the section `name`, whatever it holds.
    pub fn skip_section(&mut self, name: &[u8]) -> Result<()> {
        let end = [b"$End", &name[..name.len().min(64)]].concat();
        let Some(length) = self.rest().windows(end.len()).position(|window| window == end) else {
            return Err(self.damaged(format!("the section {} has no end", quote(name))));
        };
        self.offset += length;
        Ok(())
    }

    fn expected(&self, what: &str, found: &[u8]) -> Error {
        match found {
            [] => self.damaged(format!("the file ends where {what} should be")),
            _ => self.damaged(format!("expected {what}, but found {}", quote(found))),
        }
    }

    fn parse<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        let value = str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        value.ok_or_else(|| match word {
            [b'0'..=b'9' | b'-', ..] if word.contains(&b',') => self
                .expected(what, word)
                .with_help("numbers need a decimal point, not a comma; export it again from Gmsh"),
            _ => self.expected(what, word),
        })
    }

    fn bits(&mut self, length: usize, big_endian: bool) -> Result<u64> {
        if self.rest().len() < length {
            return Err(self.expected("a number", &[]));
        }
        let (bytes, push) =
            (self.take(length).iter(), |bits: u64, &b: &u8| bits << 8 | u64::from(b));
        Ok(if big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) })
    }

    /// An `int` of the format.
    pub fn int(&mut self) -> Result<i64> {
        match self.encoding {
            Encoding::Text => self.parse::<i32>("a whole number").map(i64::from),
            Encoding::Binary { big_endian, .. } => Ok((self.bits(4, big_endian)? as i32).into()),
        }
    }

    /// A `size_t` of the format: a count or a tag.
    pub fn size(&mut self) -> Result<u64> {
        match self.encoding {
            Encoding::Text => self.parse("a count or tag"),
            Encoding::Binary { big_endian, size_bytes } => self.bits(size_bytes, big_endian),
        }
    }

    /// A `double` of the format.
    pub fn float(&mut self) -> Result<f64> {
        match self.encoding {
            Encoding::Text => self.parse("a number"),
            Encoding::Binary { big_endian, .. } => self.bits(8, big_endian).map(f64::from_bits),
        }
    }

    pub fn skip_floats(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.float().map(drop))
    }

    /// A count of `things` of at least `numbers` numbers each, if the file is long enough for them.
    pub fn count(&mut self, things: &str, numbers: usize) -> Result<usize> {
        let count = self.size()?;
        // The shortest number is a digit and a space.
        let room = self.rest().len() / (2 * numbers);
        if count > room as u64 {
            return Err(self.damaged(format!(
                "the header claims {count} {things}, but the rest of the file can hold {room} at most"
            )));
        }
        Ok(count as usize)
    }
}
