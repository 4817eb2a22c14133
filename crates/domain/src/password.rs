//! What a new password must be.

use crate::Invalid;

pub fn check(password: &str) -> Result<(), Invalid> {
    let fits = (8..=1024).contains(&password.chars().count());
    fits.then_some(()).ok_or(Invalid("must have 8 to 1024 characters"))
}
