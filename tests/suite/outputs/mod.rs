//! What is measured on a run, against closed forms.

mod gauges;
mod totals;
