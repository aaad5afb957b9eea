//! The lines that start each exported file.

use std::time::SystemTime;

use arrow::temporal_conversions::timestamp_s_to_datetime;
use slipfront_output::RunRecord;

use crate::cli::console::printable;

/// What all the files of one export say of their run.
pub(super) struct Header<'a> {
    pub record: &'a RunRecord,
    pub author: Option<&'a str>,
}

impl Header<'_> {
    /// The comments, with `more` for this file alone, and the line of names. Each column is a name and
    /// its meaning.
    pub(super) fn text(
        &self,
        element_size: Option<f64>,
        more: Vec<String>,
        columns: Vec<(String, String)>,
    ) -> String {
        let (fields, meanings): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        format!("{}{}\n", self.comments(element_size, more, meanings), fields.join(" "))
    }

    /// The comments alone, with the meaning of each column.
    pub(super) fn comments(
        &self,
        element_size: Option<f64>,
        more: Vec<String>,
        meanings: impl IntoIterator<Item: std::fmt::Display>,
    ) -> String {
        let Self { record, author } = self;
        let today = SystemTime::UNIX_EPOCH
            .elapsed()
            .ok()
            .and_then(|now| timestamp_s_to_datetime(now.as_secs() as i64));
        let mut lines = vec![format!("problem={}", record.title)];
        lines.extend(author.iter().map(|author| format!("author={author}")));
        lines.extend(
            today.map(|today| format!("date={}", today.date().to_string().replace('-', "/"))),
        );
        lines.extend([
            format!("code=Slipfront ({})", record.solver),
            format!("code_version={}", record.version),
        ]);
        // Single precision drops the digits that are only rounding.
        lines.extend(element_size.map(|size| format!("element_size={} m", size as f32)));
        lines.extend(more);
        lines.extend(
            (1..).zip(meanings).map(|(number, meaning)| format!("Column #{number} = {meaning}")),
        );
        lines.iter().map(|line| format!("# {}\n", printable(line))).collect()
    }
}
