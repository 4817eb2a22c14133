//! SHA-256 digests, which stand in for secrets wherever those are stored or compared.

use aws_lc_rs::{constant_time, digest};

/// A SHA-256 digest. Comparing two takes constant time.
#[derive(Clone, Copy, Debug)]
pub struct Digest([u8; 32]);

impl Digest {
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        let mut output = [0; 32];
        output.copy_from_slice(digest::digest(&digest::SHA256, bytes.as_ref()).as_ref());
        Self(output)
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        bytes.try_into().ok().map(Self)
    }

    pub fn to_vec(&self) -> Vec<u8> {
        self.0.to_vec()
    }

    pub(crate) fn to_array(self) -> [u8; 32] {
        self.0
    }

    /// Returns the first 128 bits.
    pub fn short(&self) -> [u8; 16] {
        let mut short = [0; 16];
        short.copy_from_slice(&self.0[..16]);
        short
    }

    pub fn to_base64url(&self) -> String {
        crate::base64url(self.0)
    }

    pub fn from_base64url(text: &str) -> Option<Self> {
        Self::from_bytes(&crate::from_base64url(text)?)
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Self) -> bool {
        constant_time::verify_slices_are_equal(&self.0, &other.0).is_ok()
    }
}

impl Eq for Digest {}
