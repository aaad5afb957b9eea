//! What is measured on a run, against closed forms.

mod fronts;
mod gauges;
mod in_events;
mod totals;
