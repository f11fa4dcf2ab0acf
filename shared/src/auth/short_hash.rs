//! Shared with `build.rs`, which has no dependencies.

/// The high five bytes of FNV-1a, after one more round to spread the last character over them.
pub fn of(text: &str) -> [u8; 5] {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let [a, b, c, d, e, ..] = text.bytes().chain([0]).fold(0xcbf2_9ce4_8422_2325, mix).to_be_bytes();
    [a, b, c, d, e]
}
