//! Places in a file or an argument, and how errors show them.

use std::ops::Range;
use std::sync::Arc;

/// Characters shown on each side of the start of a fault in a long line.
const WINDOW: usize = 70;

struct Source {
    /// `None` for an argument of the command line.
    file: Option<String>,
    text: String,
}

/// A stretch of a source text, or the whole of it.
#[derive(Clone)]
pub(crate) struct Place {
    source: Arc<Source>,
    span: Option<Range<usize>>,
}

impl Place {
    pub fn file(name: &str, text: String) -> Self {
        Self { source: Arc::new(Source { file: Some(name.to_owned()), text }), span: None }
    }

    pub fn argument(text: String) -> Self {
        Self { span: Some(0..text.len()), source: Arc::new(Source { file: None, text }) }
    }

    pub fn is_argument(&self) -> bool {
        self.source.file.is_none()
    }

    pub fn text(&self) -> &str {
        self.span.clone().map_or(&self.source.text, |span| &self.source.text[span])
    }

    /// The bytes `span` of this place's own text.
    pub fn part(&self, span: Range<usize>) -> Self {
        let (text, offset) = (self.text(), self.span.as_ref().map_or(0, |span| span.start));
        let start = text.floor_char_boundary(span.start);
        let end = text.ceil_char_boundary(span.end).max(start);
        Self { source: self.source.clone(), span: Some(offset + start..offset + end) }
    }

    /// The bytes `span` of the string `content` that is written here. Escapes break the match of
    /// bytes, and then it is the whole place.
    pub fn part_of(&self, content: &str, span: Range<usize>) -> Self {
        match self.text().find(content) {
            Some(offset) => self.part(offset + span.start..offset + span.end),
            None => self.clone(),
        }
    }

    /// The line on which the place starts, split there.
    pub fn line(&self) -> (&str, &str) {
        let (before, after) = self.source.text.split_at(self.start());
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }

    fn start(&self) -> usize {
        self.span.as_ref().map_or(0, |span| span.start)
    }

    pub fn line_number(&self) -> usize {
        1 + self.source.text[..self.start()].bytes().filter(|&byte| byte == b'\n').count()
    }

    /// `file:line`, or the argument itself.
    pub fn label(&self) -> String {
        match (&self.source.file, &self.span) {
            (None, _) => self.source.text.clone(),
            (Some(file), None) => file.clone(),
            (Some(file), Some(_)) => format!("{file}:{}", self.line_number()),
        }
    }

    /// The place's address, and its line with carets under it.
    pub fn excerpt(&self) -> String {
        if self.span.is_none() {
            return format!("  --> {}", self.label());
        }
        let (before, after) = self.line();
        let column = before.chars().count();
        let (address, number) = match self.source.file {
            Some(_) => (format!("{}:{}", self.label(), column + 1), self.line_number().to_string()),
            None => ("the command line".to_owned(), " ".to_owned()),
        };
        let mut left: String = before.chars().skip(column.saturating_sub(WINDOW)).collect();
        let mut right: String = after.chars().take(WINDOW).collect();
        let carets = "^".repeat(self.text().chars().take(right.chars().count()).count().max(1));
        if left.len() < before.len() {
            left.insert_str(0, "...");
        }
        if right.len() < after.len() {
            right.push_str("...");
        }
        let (margin, indent) = (" ".repeat(number.len()), " ".repeat(left.chars().count()));
        let line = format!("{left}{right}").replace('\t', " ");
        format!("{margin}--> {address}\n{margin} |\n{number} | {line}\n{margin} | {indent}{carets}")
    }
}
