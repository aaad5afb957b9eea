//! Any bytes as a checkpoint. Whatever decodes must encode to the same bytes.

#![no_main]

// The module alone, since the rest of its crate would bring in Arrow and Parquet.
#[path = "../../crates/slipfront-output/src/checkpoint/format.rs"]
mod format;

fn check(bytes: &[u8]) {
    match format::decode(bytes) {
        Ok(sections) => {
            let mut again = Vec::new();
            format::encode(&mut again, &sections).unwrap();
            assert_eq!(again, bytes);
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    // With a true checksum, or no mutation would get past it.
    check(&[bytes, &crc32fast::hash(bytes).to_le_bytes()].concat());
});
