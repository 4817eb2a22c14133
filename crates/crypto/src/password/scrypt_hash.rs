//! Verifies scrypt hashes that were imported from Django or Firebase. Tenantry never creates one.

use aws_lc_rs::cipher::{AES_256, EncryptingKey, EncryptionContext, UnboundCipherKey};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use scrypt::Params;

use super::MAX_MEMORY_KIB;

pub(super) const PLAIN: &str = "scrypt";
/// Firebase uses scrypt's output as an AES key. The hash holds the start of that key's stream in
/// counter mode.
pub(super) const FIREBASE: &str = "firebase-scrypt";
const MAX_PARALLELISM: u32 = 16;

pub(super) struct Hash {
    is_firebase: bool,
    params: Params,
    salt: Vec<u8>,
    expected: Vec<u8>,
}

impl Hash {
    /// Parses `$scrypt$ln=14,r=8,p=1$salt$hash`, or the same under the name `firebase-scrypt`.
    pub(super) fn parse(stored: &str) -> Option<Self> {
        let ["", name @ (PLAIN | FIREBASE), costs, salt, expected] =
            stored.split('$').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let cost = |name: &str| {
            costs.split(',').find_map(|part| part.strip_prefix(name)?.parse::<u32>().ok())
        };
        let log_n = u8::try_from(cost("ln=")?).ok().filter(|log_n| (1..=24).contains(log_n))?;
        let block_size = cost("r=")?;
        let parallelism = cost("p=").filter(|lanes| *lanes <= MAX_PARALLELISM)?;
        let memory_kib = (u64::from(block_size) << log_n) / 8;
        let decode = |text: &str| STANDARD_NO_PAD.decode(text.replace('.', "+")).ok();
        let expected = decode(expected).filter(|hash| (16..=64).contains(&hash.len()))?;
        let params = Params::new(log_n, block_size, parallelism)
            .ok()
            .filter(|_| memory_kib <= MAX_MEMORY_KIB.into())?;
        Some(Self { is_firebase: name == FIREBASE, params, salt: decode(salt)?, expected })
    }

    pub(super) fn matches(&self, password: &str) -> bool {
        self.derive(password)
            .is_some_and(|derived| verify_slices_are_equal(&derived, &self.expected).is_ok())
    }

    fn derive(&self, password: &str) -> Option<Vec<u8>> {
        let mut output = vec![0; self.expected.len()];
        if !self.is_firebase {
            return scrypt::scrypt(password.as_bytes(), &self.salt, &self.params, &mut output)
                .ok()
                .map(|()| output);
        }
        let mut key = [0; 32];
        scrypt::scrypt(password.as_bytes(), &self.salt, &self.params, &mut key).ok()?;
        let cipher = EncryptingKey::ctr(UnboundCipherKey::new(&AES_256, &key).ok()?).ok()?;
        cipher.less_safe_encrypt(&mut output, EncryptionContext::Iv128([0; 16].into())).ok()?;
        Some(output)
    }
}
