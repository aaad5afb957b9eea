//! Any text as an SRF file. What is read must have finite numbers, and can be written.

#![no_main]

use slipfront_scenario::{Geography, srf};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let geography = Geography::default();
    let all = match srf::parse("fuzz", text.to_owned(), &geography) {
        Ok(all) => all,
        Err(error) => return assert!(error.is_input() && !error.to_string().is_empty()),
    };
    for own in &all {
        assert!(own.at.is_finite() && own.slip().is_finite());
        assert!(own.axes.iter().all(|axis| axis.is_normalized()));
    }
    srf::write(&mut Vec::new(), all.into_iter(), &geography).unwrap();
});
