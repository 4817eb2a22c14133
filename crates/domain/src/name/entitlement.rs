//! The rules for the name of a role, group, position or attribute.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::email::without_invisible_characters;
use crate::InvalidValue;
use crate::member::{ADMIN, OWNER_ROLES};

const MAX_CHARS: usize = 64;
/// Spaces and commas are not among these, because claims and headers separate names with them.
const SIGNS: &str = "-_.:/@+";

pub(super) fn check_entitlement_name(text: &str) -> Result<String, InvalidValue> {
    let name: String = text.nfc().collect();
    let is_allowed = |c: char| c.is_alphanumeric() || is_combining_mark(c) || SIGNS.contains(c);
    let is_well_formed = name.starts_with(char::is_alphanumeric)
        && name.chars().count() <= MAX_CHARS
        && name.chars().all(is_allowed)
        && name == without_invisible_characters(&name);
    if !is_well_formed {
        return Err(InvalidValue(
            "must be a letter or digit, then at most 63 of those and of -_.:/@+, with no spaces",
        ));
    }
    if !name.is_ascii() && OWNER_ROLES.iter().chain([&ADMIN]).any(|role| looks_like(&name, role)) {
        return Err(InvalidValue("must not imitate OWNER or ADMIN with other letters"));
    }
    Ok(name)
}

/// Says whether a reader could take `name` for `role`, ignoring case and accents (Unicode TS 39).
fn looks_like(name: &str, role: &str) -> bool {
    let skeleton = |text: &str| -> String {
        let plain: String = text.nfkd().collect();
        unicode_security::skeleton(&plain).filter(|c| !is_combining_mark(*c)).collect()
    };
    let forms = [name.to_owned(), name.to_uppercase(), name.to_lowercase()].map(|it| skeleton(&it));
    [role.to_uppercase(), role.to_lowercase()].iter().any(|role| forms.contains(&skeleton(role)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_be_in_any_script_but_may_not_imitate_a_privileged_role() {
        for name in ["invoices:read", "Geschäftsführung", "経理", "billing/viewer", "OWNER"] {
            assert_eq!(check_entitlement_name(name).as_deref(), Ok(name));
        }
        for name in
            ["ОWNER", "ＯＷＮＥＲ", "ΑDMIN", "admın", "ÖWNER", "OWN\u{3164}ER", "a b", "a,b", ":a"]
        {
            assert!(check_entitlement_name(name).is_err(), "{name}");
        }
    }
}
