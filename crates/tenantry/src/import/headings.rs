//! What the headings of a file mean, in Tenantry's own files and in other systems' exports.

use tenantry_directory::import::rows::Column;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Column(Column),
    /// It is the address of a row that has no other.
    FallbackEmail,
    /// It gives the first and the last name of a row that has neither.
    FullName,
    /// Unlike our own `verified`, an empty cell means no.
    EmailVerified,
    /// The address is verified if the cell is not empty.
    VerifiedAt,
    Disabled,
    Enabled,
    /// It holds a word such as `Active` or `Suspended`.
    Status,
    LockedUntil,
    /// The row is passed over if the cell is not empty.
    DeletedAt,
    /// It lists the addresses and numbers of an Auth0 user, each with whether it is verified.
    Auth0Identifiers,
    KeycloakServiceAccount,
    KeycloakCredentials,
    FirebaseHash,
    FirebaseSalt,
}

/// Other systems' headings, after [`normalize_heading`].
const ALIASES: &[(Meaning, &str)] = &[
    (Meaning::Column(Column::Email), "emailaddress mail primaryemail"),
    (Meaning::Column(Column::FirstName), "givenname"),
    (Meaning::Column(Column::LastName), "familyname surname"),
    (
        Meaning::Column(Column::PasswordHash),
        "password encryptedpassword hashedpassword passworddigest",
    ),
    (Meaning::Column(Column::Roles), "role"),
    (Meaning::FallbackEmail, "userprincipalname"),
    (Meaning::FullName, "displayname fullname"),
    (Meaning::EmailVerified, "emailverified emailconfirmed isemailverified isverified"),
    (Meaning::VerifiedAt, "emailconfirmedat emailverifiedat confirmedat"),
    (Meaning::Disabled, "disabled isdisabled islocked blocked suspended"),
    (Meaning::Enabled, "enabled isenabled accountenabled active isactive accountnonlocked"),
    (Meaning::Status, "status"),
    (Meaning::LockedUntil, "banneduntil lockoutend lockoutenddateutc"),
    (Meaning::DeletedAt, "deletedat"),
    (Meaning::KeycloakServiceAccount, "serviceaccountclientid"),
];

/// A heading with one of these in it may say whether, or with which password, an account can log in.
const DOUBTFUL_PARTS: &str = "verif confirm disab enabl lock suspend activ status banned delet terminat archiv expir \
    passw pwd hash salt";
/// These begin headings of real exports that have such a part, and say no such thing.
const HARMLESS_BEGINNINGS: &str = "phone twofactor mfa 2sv confirmationtoken confirmationsentat emailchange \
    lockoutenabled passwordsetdate passwordhashfunction lastpasswordreset changepassword newstatus \
    disableablecredentialtypes lastactiv";

/// Removes case, spaces and punctuation, so that headings match however they are written. It also
/// removes a remark in square brackets, as in Google's `Email Address [Required]`.
pub(super) fn normalize_heading(heading: &str) -> String {
    let name = heading.split_once(" [").map_or(heading, |(name, _)| name);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn own_columns() -> impl Iterator<Item = (Column, String)> {
    Column::ALL.iter().map(|column| (*column, column.as_str().replace('_', "")))
}

/// Returns what a heading means in most files. `layout` makes the exceptions.
pub(super) fn meaning_of(heading: &str) -> Option<Meaning> {
    let wanted = normalize_heading(heading);
    let own =
        own_columns().find(|(_, name)| *name == wanted).map(|(column, _)| Meaning::Column(column));
    own.or_else(|| {
        Some(ALIASES.iter().find(|(_, names)| names.split(' ').any(|name| name == wanted))?.0)
    })
}

/// Says whether passing over an unknown heading could lose something that matters.
pub(super) fn might_matter(normalized: &str) -> bool {
    let is_close = |(_, own): (Column, String)| {
        let mistakes_allowed = match own.len() {
            0..=2 => 0,
            3..=7 => 1,
            _ => 2,
        };
        strsim::damerau_levenshtein(normalized, &own) <= mistakes_allowed
    };
    let is_harmless =
        HARMLESS_BEGINNINGS.split_whitespace().any(|start| normalized.starts_with(start));
    own_columns().any(is_close)
        || !is_harmless && DOUBTFUL_PARTS.split_whitespace().any(|part| normalized.contains(part))
}
