//! Recognises the system that wrote a file by its headings, and gives each heading its meaning.

use tenantry_directory::import::rows::Column;

use super::headings::{Meaning, meaning_of, might_matter, normalize_heading};
use super::notes::Notes;
use super::row::{ErrorLocation, InputError};

/// The systems whose exports need more than other names for our columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exporter {
    Auth0,
    Django,
    Firebase,
    Keycloak,
    Supabase,
}

/// Any one of these headings identifies the system.
const SIGNS: &[(Exporter, &str)] = &[
    (
        Exporter::Keycloak,
        "credentials createdtimestamp realmroles requiredactions serviceaccountclientid",
    ),
    (Exporter::Firebase, "localid"),
    (
        Exporter::Supabase,
        "aud instanceid rawusermetadata rawappmetadata banneduntil emailconfirmedat",
    ),
    (Exporter::Auth0, "connection identifiers identities loginscount passwordsetdate"),
    (Exporter::Django, "datejoined issuperuser isstaff"),
];

pub(super) struct Layout {
    pub(super) headings: Vec<String>,
    /// The meaning of each heading, or `None` for one that is passed over.
    pub(super) meanings: Vec<Option<Meaning>>,
    pub(super) exporter: Option<Exporter>,
}

impl Layout {
    /// Reads the headings on `line`, and notes those that it passes over. `ignored` holds the
    /// normalised headings that `--ignore` names.
    pub(super) fn of(
        headings: Vec<String>,
        line: u64,
        ignored: &[String],
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let names: Vec<_> = headings.iter().map(|heading| normalize_heading(heading)).collect();
        let has =
            |wanted: &str| wanted.split(' ').any(|wanted| names.iter().any(|name| name == wanted));
        let exporter = SIGNS.iter().find(|(_, signs)| has(signs)).map(|(exporter, _)| *exporter);
        let lists_only_people = !has("slug")
            && (exporter.is_some() || has("email emailaddress mail userprincipalname"));

        let mut meanings = Vec::new();
        for (index, (heading, name)) in headings.iter().zip(&names).enumerate() {
            let meaning = match (exporter, name.as_str()) {
                // Auth0's tenant and Supabase's database role are not ours, nor is MongoDB's id.
                (Some(Exporter::Auth0), "tenant") | (Some(Exporter::Supabase), "role") => None,
                _ if heading == "_id" => None,
                // Supabase's `confirmed_at` may be about a telephone number.
                (Some(Exporter::Supabase), "confirmedat") if has("emailconfirmedat") => None,
                (Some(Exporter::Auth0), "identifiers") => Some(Meaning::Auth0Identifiers),
                (Some(Exporter::Firebase), "passwordhash") => Some(Meaning::FirebaseHash),
                (Some(Exporter::Firebase), "salt") => Some(Meaning::FirebaseSalt),
                (Some(Exporter::Keycloak), "credentials") => Some(Meaning::KeycloakCredentials),
                (Some(Exporter::Keycloak), "username") => Some(Meaning::FallbackEmail),
                (_, "username")
                    if !has("slug email emailaddress mail primaryemail userprincipalname") =>
                {
                    Some(Meaning::FallbackEmail)
                }
                (_, "name") if lists_only_people => Some(Meaning::FullName),
                (_, "type" | "parent") if lists_only_people => None,
                _ => meaning_of(heading),
            };
            // Whether an address is verified always counts, because without it every address would be.
            if ignored.contains(name)
                && !matches!(meaning, Some(Meaning::EmailVerified | Meaning::VerifiedAt))
            {
                meanings.push(None);
                continue;
            }
            match meaning {
                Some(Meaning::Column(column)) if meanings.contains(&meaning) => {
                    let message = format!("{column} is there twice");
                    return Err(InputError {
                        line,
                        location: ErrorLocation::ColumnNumber(index + 1),
                        message,
                    });
                }
                None if !heading.trim().is_empty() => {
                    // `State` is a part of a postal address, or else the account's state.
                    let is_doubtful = meaning_of(heading).is_none()
                        && (might_matter(name)
                            || name == "state" && !has("city country postalcode zip zipcode"));
                    notes.unknown_heading(heading, is_doubtful.then_some((line, index + 1)));
                }
                _ => {}
            }
            meanings.push(meaning);
        }
        Ok(Self { headings, meanings, exporter })
    }

    /// Returns the position of each of our own columns, for error messages.
    pub(super) fn columns(&self) -> Vec<Option<Column>> {
        self.meanings
            .iter()
            .map(
                |meaning| {
                    if let Some(Meaning::Column(column)) = meaning { Some(*column) } else { None }
                },
            )
            .collect()
    }
}
