//! What the processes of a cluster run say to each other.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use crate::{Error, Result};

/// Messages between the processes of one run. Every rank makes the same calls in the same order.
pub trait Transport: Send + Sync + 'static {
    /// This process's number, from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Replaces each value with its sum over the ranks.
    fn sum(&self, values: &mut [f64]);
    /// Appends the values of all other ranks to those of rank 0, in rank order.
    fn gather(&self, values: &mut Vec<f64>);
    /// Replaces the bytes of every rank with those of rank `from`.
    fn broadcast(&self, from: usize, bytes: &mut Vec<u8>);
    /// Sends each `outgoing` buffer to its rank and fills each `incoming` one from its rank,
    /// running `meanwhile` while the messages travel. Only neighbours take part.
    fn exchange(
        &self,
        outgoing: &[(usize, Vec<f64>)],
        incoming: &mut [(usize, Vec<f64>)],
        meanwhile: &mut dyn FnMut(),
    );
}

/// The processes that share a run. With one, every method returns at once.
///
/// Methods that involve other ranks must be called by all of them, in the same order.
#[derive(Resource, Clone, Default)]
pub struct Ranks(Option<Arc<dyn Transport>>);

impl Ranks {
    /// The ranks that a transport connects.
    #[doc(hidden)]
    pub fn new(transport: impl Transport) -> Self {
        Ranks((transport.size() > 1).then(|| Arc::new(transport) as _))
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |transport| transport.rank())
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |transport| transport.size())
    }

    /// Whether this is rank 0, whose tables are the ones written.
    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// The transport, if there are several ranks.
    #[doc(hidden)]
    pub fn transport(&self) -> Option<&dyn Transport> {
        self.0.as_deref()
    }

    /// Sends each `outgoing` buffer to its rank and fills each `incoming` one from its rank, running
    /// `meanwhile` while the messages travel. Only the ranks named take part.
    pub fn exchange(
        &self,
        outgoing: &[(usize, Vec<f64>)],
        incoming: &mut [(usize, Vec<f64>)],
        mut meanwhile: impl FnMut(),
    ) {
        match &self.0 {
            Some(transport) => transport.exchange(outgoing, incoming, &mut meanwhile),
            None => meanwhile(),
        }
    }

    /// Replaces each value with its sum over the ranks.
    pub fn sum(&self, values: &mut [f64]) {
        if let Some(transport) = &self.0 {
            transport.sum(values);
        }
    }

    /// Whether `flag` holds on any rank.
    pub fn any(&self, flag: bool) -> bool {
        let mut count = [f64::from(flag)];
        self.sum(&mut count);
        count[0] > 0.0
    }

    /// The value of each rank, in rank order.
    pub fn all(&self, value: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.size()];
        values[self.rank()] = value;
        self.sum(&mut values);
        values
    }

    /// The greatest of the ranks' values.
    #[doc(hidden)]
    pub fn greatest(&self, value: f64) -> f64 {
        if self.size() == 1 { value } else { self.all(value).into_iter().fold(f64::MIN, f64::max) }
    }

    /// Brings rows of `width` values to rank 0, sorted by their first value, of which one row is
    /// kept. Other ranks are left with none. Rows that are already sorted cost no allocation.
    pub fn gather_rows(&self, width: usize, rows: &mut Vec<f64>) {
        if let Some(transport) = &self.0 {
            transport.gather(rows);
            if !self.is_root() {
                rows.clear();
            }
        }
        if !rows.iter().step_by(width).is_sorted_by(|a, b| a < b) {
            let mut sorted: Vec<&[f64]> = rows.chunks_exact(width).collect();
            sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
            sorted.dedup_by(|a, b| a[0] == b[0]);
            *rows = sorted.concat();
        }
    }

    /// The text of rank `from`, on every rank.
    pub fn share(&self, from: usize, text: String) -> String {
        let Some(transport) = &self.0 else { return text };
        let mut bytes = text.into_bytes();
        transport.broadcast(from, &mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The text of the lowest rank that has one, on every rank.
    pub fn first(&self, text: Option<String>) -> Option<String> {
        if self.0.is_none() {
            return text;
        }
        let from = self.all(f64::from(text.is_some())).iter().position(|&has| has > 0.0)?;
        Some(self.share(from, text.unwrap_or_default()))
    }

    /// Makes an error on any rank the error of all.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        if self.0.is_none() {
            return result;
        }
        let error = result.as_ref().err();
        let Some(message) = self.first(error.map(Error::to_string)) else { return result };
        let is_input = self.any(error.is_some_and(Error::is_input));
        Err(if is_input { Error::input(message) } else { Error::failure(message) })
    }
}
