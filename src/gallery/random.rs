//! Random numbers as a function of a seed and a position, so that a problem is the same in every release.

/// What the numbers are for. Streams of one seed are independent.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Distortion,
    Layers,
    Permeability,
    Solution,
}

/// Uniform in [-1, 1).
pub(super) fn uniform<const N: usize>(seed: u64, stream: Stream, position: [usize; N]) -> f64 {
    let start = mix(mix(seed) ^ stream as u64);
    let bits = position.iter().fold(start, |state, &index| mix(state ^ index as u64));
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// A step of the SplitMix64 generator.
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
