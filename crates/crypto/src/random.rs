//! Randomness from the operating system.

/// Returns `N` random bytes.
pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    #[expect(clippy::expect_used, reason = "AWS-LC aborts rather than return an error here")]
    aws_lc_rs::rand::fill(&mut bytes).expect("the system's random source failed");
    bytes
}

/// Returns 256 random bits as base64url.
pub fn secret() -> String {
    crate::base64url(bytes::<32>())
}

/// Returns 128 random bits as 22 base64url characters.
pub fn identifier() -> String {
    crate::base64url(bytes::<16>())
}
