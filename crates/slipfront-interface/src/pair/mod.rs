//! What a pair is, and the physics that every regime shares: its `components`, its `loads`, and the `contact` that
//! turns them into a load on its law.

pub(crate) mod components;
pub(crate) mod contact;
pub(crate) mod history;
pub(crate) mod loads;
pub(crate) mod sliding;
pub(crate) mod vectors;
