//! Turns a row of any system's export into the cells of Tenantry's own columns.

use chrono::{DateTime, NaiveDateTime};
use serde_json::Value;
use tenantry_crypto::password::imported::{self, FirebaseParameters};
use tenantry_directory::import::rows::{Column, boolean};
use tenantry_domain::clock::Time;
use tenantry_domain::{InvalidValue, UserId};

use super::headings::Meaning;
use super::layout::{Exporter, Layout};
use super::notes::Notes;
use super::row::{ErrorLocation, InputError, Record};

/// The width of the columns that store a first and a last name.
const MAX_NAME_CHARS: usize = 32;
const LOCKED_STATUSES: &str = "suspended disabled locked lockedout blocked banned inactive archived deactivated deprovisioned";

pub(super) struct RowConverter<'a> {
    pub(super) layout: &'a Layout,
    pub(super) firebase: Option<&'a FirebaseParameters>,
    pub(super) notes: &'a mut Notes,
    pub(super) now: Time,
}

/// What the values of one row have said so far.
#[derive(Default)]
struct Draft {
    cells: Vec<(Column, String)>,
    fallback_email: String,
    full_name: String,
    firebase_hash: String,
    firebase_salt: String,
    /// The kind of row that this is, if it is not to be imported.
    skipped_as: Option<&'static str>,
}

impl Draft {
    fn get(&self, column: Column) -> &str {
        self.cells.iter().find(|(known, _)| *known == column).map_or("", |(_, text)| text.trim())
    }

    fn set(&mut self, column: Column, text: impl ToString) {
        self.cells.retain(|(known, _)| *known != column);
        self.cells.push((column, text.to_string()));
    }

    /// Where several columns say whether an address is verified, one "no" decides.
    fn note_verified(&mut self, is_verified: bool) {
        if !is_verified || self.get(Column::Verified).is_empty() {
            self.set(Column::Verified, is_verified);
        }
    }

    /// Where several columns say whether an account is locked, one "yes" decides.
    fn note_locked(&mut self, is_locked: bool) {
        if is_locked || self.get(Column::Locked).is_empty() {
            self.set(Column::Locked, is_locked);
        }
    }
}

impl RowConverter<'_> {
    /// Returns the row's cells, or `None` if the row is passed over.
    pub(super) fn convert(
        mut self,
        Record { line, mut values, .. }: Record,
    ) -> Result<Option<Vec<(Column, String)>>, InputError> {
        let layout = self.layout;
        let is_auth0_csv = remove_auth0_quotes(layout, &mut values);
        let mut draft = Draft::default();
        // Our own columns are read first, so that the others can add to what they say.
        let mut meanings: Vec<_> = layout
            .meanings
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((index, (*it)?)))
            .collect();
        meanings.sort_by_key(|(_, meaning)| !matches!(meaning, Meaning::Column(_)));
        for (index, meaning) in meanings {
            self.read(&mut draft, meaning, values.get(index).unwrap_or(&Value::Null)).map_err(
                |why| match meaning {
                    Meaning::Column(column) => InputError {
                        line,
                        location: ErrorLocation::Column(column),
                        message: why.to_string(),
                    },
                    _ => InputError {
                        line,
                        location: ErrorLocation::Row,
                        message: format!("{:?} {why}", layout.headings[index].trim()),
                    },
                },
            )?;
        }
        self.complete(&mut draft, is_auth0_csv).map_err(|why| InputError {
            line,
            location: ErrorLocation::Row,
            message: why.to_string(),
        })?;
        if let Some(kind) = draft.skipped_as {
            self.notes.count(kind);
            return Ok(None);
        }
        Ok(Some(draft.cells))
    }

    fn read(
        &mut self,
        draft: &mut Draft,
        meaning: Meaning,
        value: &Value,
    ) -> Result<(), InvalidValue> {
        let text = match (meaning, value) {
            (Meaning::KeycloakCredentials, _) => return self.read_credentials(draft, value),
            (Meaning::Auth0Identifiers, _) => return read_identifiers(draft, value),
            (Meaning::Column(Column::Roles), Value::Array(names)) => role_list(names)?,
            (_, Value::Null) => String::new(),
            (_, Value::String(text)) => text.trim().to_owned(),
            (_, Value::Bool(_) | Value::Number(_)) => value.to_string(),
            _ => return Err(InvalidValue("must be text")),
        };
        let flag = || (!text.is_empty()).then(|| boolean(&text)).transpose();
        match meaning {
            // Django marks an unusable password with `!`, and Google hides one behind asterisks.
            Meaning::Column(Column::PasswordHash)
                if text.starts_with('!') || text.bytes().all(|byte| byte == b'*') =>
            {
                draft.set(Column::PasswordHash, "")
            }
            Meaning::Column(column) => draft.set(column, text),
            Meaning::FallbackEmail => draft.fallback_email = text,
            Meaning::FullName => draft.full_name = text,
            Meaning::EmailVerified => draft.note_verified(flag()? == Some(true)),
            Meaning::VerifiedAt => draft.note_verified(!text.is_empty()),
            Meaning::Disabled => draft.note_locked(flag()? == Some(true)),
            Meaning::Enabled => draft.note_locked(flag()? == Some(false)),
            Meaning::Status => draft.note_locked(is_locked_status(&text)?),
            Meaning::LockedUntil => draft.note_locked(is_in_future(&text, self.now)?),
            Meaning::DeletedAt if !text.is_empty() => draft.skipped_as = Some("deleted users"),
            Meaning::KeycloakServiceAccount if !text.is_empty() => {
                draft.skipped_as = Some("service accounts")
            }
            Meaning::FirebaseHash => draft.firebase_hash = text,
            Meaning::FirebaseSalt => draft.firebase_salt = text,
            Meaning::Auth0Identifiers
            | Meaning::DeletedAt
            | Meaning::KeycloakServiceAccount
            | Meaning::KeycloakCredentials => {}
        }
        Ok(())
    }

    fn read_credentials(
        &mut self,
        draft: &mut Draft,
        credentials: &Value,
    ) -> Result<(), InvalidValue> {
        for credential in credentials.as_array().ok_or(InvalidValue("must be a list"))? {
            match credential["type"].as_str() {
                Some("password") => {
                    let hash = imported::from_keycloak(credential).ok_or(InvalidValue(
                        "has no Argon2 or PBKDF2 hash. Export with `kc.sh export`",
                    ))?;
                    draft.set(Column::PasswordHash, hash);
                }
                Some("password-history") => {}
                _ => self.notes.count("second factors and passkeys"),
            }
        }
        Ok(())
    }

    /// Fills in what depends on several of the row's values.
    fn complete(&mut self, draft: &mut Draft, is_auth0_csv: bool) -> Result<(), InvalidValue> {
        let exporter = self.layout.exporter.or(is_auth0_csv.then_some(Exporter::Auth0));
        // An Entra guest's principal name has the form of an address, but is none.
        if draft.get(Column::Email).is_empty()
            && draft.fallback_email.contains('@')
            && !draft.fallback_email.contains("#EXT#")
        {
            draft.set(Column::Email, draft.fallback_email.clone());
        }
        if draft.get(Column::Email).is_empty() && draft.get(Column::Slug).is_empty() {
            if exporter.is_some() || !draft.fallback_email.is_empty() {
                draft.skipped_as.get_or_insert("users with no email address");
            } else if !draft
                .cells
                .iter()
                .any(|(column, _)| matches!(column, Column::Email | Column::Slug))
            {
                return Err(InvalidValue("the row has no email and no slug"));
            }
        }
        if exporter.is_some()
            && !draft.get(Column::Id).is_empty()
            && draft.get(Column::Id).parse::<UserId>().is_err()
        {
            draft.set(Column::Id, "");
            self.notes.count("ids that are not UUIDs");
        }
        // These exports leave the flag out if it is not set.
        let omits_unverified = match exporter {
            Some(Exporter::Keycloak | Exporter::Firebase) => true,
            Some(Exporter::Auth0) => !draft.get(Column::PasswordHash).is_empty(),
            _ => false,
        };
        if omits_unverified && draft.get(Column::Verified).is_empty() {
            draft.set(Column::Verified, false);
        }
        self.split_full_name(draft);
        if !draft.firebase_hash.is_empty() {
            let parameters = self.firebase.ok_or(InvalidValue(
                "Firebase's passwords need the project's hash parameters. In the Firebase console, open Authentication, \
                 Users, Password hash parameters. Save that text (base64_signer_key, base64_salt_separator, rounds and \
                 mem_cost) in a file, and import it together with this one",
            ))?;
            let hash = parameters.convert(&draft.firebase_hash, &draft.firebase_salt);
            draft.set(
                Column::PasswordHash,
                hash.ok_or(InvalidValue(
                    "passwordHash does not fit the project's hash parameters",
                ))?,
            );
        }
        Ok(())
    }

    fn split_full_name(&mut self, draft: &mut Draft) {
        let name = std::mem::take(&mut draft.full_name);
        let has_names =
            !draft.get(Column::FirstName).is_empty() || !draft.get(Column::LastName).is_empty();
        // Auth0 puts the address there if it has no name.
        if has_names || name.is_empty() || name.contains('@') {
            return;
        }
        let (first, last) = name
            .split_once(", ")
            .map(|(last, first)| (first, last))
            .or(name.split_once(' '))
            .unwrap_or((&name, ""));
        if [first, last].iter().any(|part| part.chars().count() > MAX_NAME_CHARS) {
            return self.notes.count("display names that are too long");
        }
        draft.set(Column::FirstName, first);
        draft.set(Column::LastName, last);
    }
}

fn read_identifiers(draft: &mut Draft, identifiers: &Value) -> Result<(), InvalidValue> {
    let identifiers = identifiers.as_array().ok_or(InvalidValue("must be a list"))?;
    if let Some(email) = identifiers.iter().find(|identifier| identifier["type"] == "email") {
        draft.fallback_email = email["value"].as_str().unwrap_or_default().to_owned();
        draft.note_verified(email["verified"] == true);
    }
    Ok(())
}

/// Auth0's CSV puts `'` before every text, so that no spreadsheet runs it as a formula. This removes
/// it if the address has one and so has every other text, and says whether it did.
fn remove_auth0_quotes(layout: &Layout, values: &mut [Value]) -> bool {
    let email = layout.meanings.iter().position(|it| *it == Some(Meaning::Column(Column::Email)));
    let is_quoted = |value: &Value| value.as_str().is_some_and(|text| text.starts_with('\''));
    let is_text = |text: &str| text.starts_with(char::is_alphabetic) && boolean(text).is_err();
    let is_auth0 = email.and_then(|index| values.get(index)).is_some_and(is_quoted)
        && !values.iter().filter_map(Value::as_str).any(is_text);
    for value in values.iter_mut().filter(|value| is_auth0 && is_quoted(value)) {
        *value = value.as_str().map(|text| &text[1..]).into();
    }
    is_auth0
}

/// Ends each name with a comma, so that a space in one is never taken for a separator.
fn role_list(names: &[Value]) -> Result<String, InvalidValue> {
    let names = names.iter().map(|name| {
        name.as_str()
            .filter(|name| !name.contains([',', ';', '|', '\n']))
            .map(|name| format!("{name},"))
    });
    names.collect::<Option<_>>().ok_or(InvalidValue("must be names with no spaces or commas"))
}

fn is_locked_status(text: &str) -> Result<bool, InvalidValue> {
    match super::headings::normalize_heading(text).as_str() {
        "" | "active" | "enabled" => Ok(false),
        status if LOCKED_STATUSES.split(' ').any(|locked| locked == status) => Ok(true),
        _ => Err(InvalidValue(
            "must be Active, or a word such as Suspended. If it is not about the account, pass --ignore",
        )),
    }
}

fn is_in_future(text: &str, now: Time) -> Result<bool, InvalidValue> {
    if text.is_empty() || text == "infinity" {
        return Ok(!text.is_empty());
    }
    let text = text.replacen('T', " ", 1);
    let zoned =
        DateTime::parse_from_str(&text, "%Y-%m-%d %H:%M:%S%.f %#z").map(|time| time.to_utc());
    let time = zoned.or_else(|_| {
        NaiveDateTime::parse_from_str(&text, "%Y-%m-%d %H:%M:%S%.f").map(|time| time.and_utc())
    });
    time.map(|time| time > now)
        .map_err(|_| InvalidValue("must be a time such as 2030-01-31 12:00:00+00"))
}
