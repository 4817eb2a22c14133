//! Reads the cell that lists a member's roles.

use std::str::FromStr;

use serde::Serialize;
use tenantry_domain::member::{ADMIN, OWNER_ROLES, USER};
use tenantry_domain::{EntitlementName, InvalidValue};

const SEPARATORS: [char; 4] = [',', ';', '|', '\n'];

#[derive(Default, Serialize)]
pub(super) struct RoleList {
    roles: Vec<EntitlementName>,
    /// These may be words of one title and not roles of their own, as in `Project Manager`. Each is
    /// accepted only if the tenant has such a role, or another row clearly names one.
    doubtful_roles: Vec<EntitlementName>,
}

impl FromStr for RoleList {
    type Err = InvalidValue;

    /// Spaces separate roles only in a cell that has no other separator.
    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        if text.contains(SEPARATORS) {
            let names = text.split(SEPARATORS).map(str::trim).filter(|name| !name.is_empty());
            let roles = names.map(str::parse).collect::<Result<_, _>>()?;
            return Ok(Self { roles, doubtful_roles: Vec::new() });
        }
        let words: Vec<&str> = text.split_whitespace().collect();
        let is_privileged = |word: &&str| *word == ADMIN || OWNER_ROLES.contains(word);
        let last_privileged = words.iter().rposition(is_privileged);
        let mut list = Self::default();
        for (index, word) in words.iter().enumerate() {
            let is_capitalised = word.starts_with(char::is_uppercase);
            let reads_as_title = match last_privileged {
                Some(privileged) => is_capitalised || index < privileged,
                None => is_capitalised && word.contains(char::is_lowercase),
            };
            if reads_as_title && words.len() > 1 && !is_privileged(word) && *word != USER {
                // A wrong guess here would make an owner or an admin, so there is no guessing.
                if is_capitalised && last_privileged.is_some_and(|privileged| index < privileged) {
                    return Err(InvalidValue(
                        "may be one name with a space in it. Put commas between roles, and write a name without spaces",
                    ));
                }
                list.doubtful_roles.push(word.parse()?);
            }
            list.roles.push(word.parse()?);
        }
        Ok(list)
    }
}
