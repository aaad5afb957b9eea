//! Seeded random numbers that no update of a library can change, since a seed names a mesh.

use glam::DVec2;

/// The `index`-th point of the sequence `seed`, uniform in the square from -1 to 1.
pub(crate) fn in_square(seed: u64, index: u64) -> DVec2 {
    let bits = mix(mix(seed).wrapping_add(index));
    let centred = |half: u32| f64::from(half) / f64::from(1u32 << 31) - 1.0;
    DVec2::new(centred(bits as u32), centred((bits >> 32) as u32))
}

/// The output function of SplitMix64.
fn mix(state: u64) -> u64 {
    let mut bits = state.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
