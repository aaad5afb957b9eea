//! Splits an expression into numbers, names and symbols.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TokenType {
    Number,
    Name,
    /// Anything else, valid or not.
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: TokenType,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// The token at or after byte `from`.
pub(super) fn token(text: &str, from: usize) -> Token<'_> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let (kind, length) = match rest.chars().next() {
        None => (TokenType::End, 0),
        Some('0'..='9' | '.') => (TokenType::Number, number_length(rest)),
        Some(first) if first.is_alphabetic() || first == '_' => {
            let is_inside = |c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_';
            (TokenType::Name, rest.find(|letter| !is_inside(letter)).unwrap_or(rest.len()))
        }
        Some(first) => {
            let is_pair =
                matches!(rest.get(..2), Some("<=" | ">=" | "==" | "!=" | "&&" | "||" | "**"));
            (TokenType::Symbol, if is_pair { 2 } else { first.len_utf8() })
        }
    };
    Token { kind, text: &rest[..length], start }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| {
        from + bytes[from..]
            .iter()
            .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'_'))
            .count()
    };
    let mantissa = digits(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(mantissa + 2),
        _ => mantissa,
    }
}

/// The names in an expression, other than those of the functions that it calls.
pub(crate) fn names(text: &str) -> Vec<&str> {
    let (mut names, mut current) = (Vec::new(), token(text, 0));
    while current.kind != TokenType::End {
        let next = token(text, current.span().end);
        if current.kind == TokenType::Name && next.text != "(" {
            names.push(current.text);
        }
        current = next;
    }
    names
}
