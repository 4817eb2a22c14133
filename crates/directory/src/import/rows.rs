//! The rows of a bulk import, whatever kind of file they came from.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tenantry_crypto::password;
use tenantry_domain::api_error::ApiError;
use tenantry_domain::clock::Time;
use tenantry_domain::hierarchy::DEFAULT_TYPE;
use tenantry_domain::tenancy::TenantName;
use tenantry_domain::{
    Email, InvalidValue, Label, Slug, UserId, new_uuid, plain_text, string_enum,
};
use uuid::Uuid;

use super::roles::RoleList;
use crate::accounts::ports::MAX_NAME_CHARS as MAX_PERSON_NAME_CHARS;
use crate::tenants::ports::MAX_NAME_CHARS as MAX_TENANT_NAME_CHARS;

string_enum! {
    pub enum Column {
        Id = "id",
        Slug = "slug",
        Name = "name",
        Type = "type",
        Parent = "parent",
        Email = "email",
        FirstName = "first_name",
        LastName = "last_name",
        PasswordHash = "password_hash",
        Verified = "verified",
        Locked = "locked",
        Tenant = "tenant",
        Roles = "roles",
    }
}

const OF_TENANTS: &[Column] = &[Column::Slug, Column::Name, Column::Type, Column::Parent];
const OF_ACCOUNTS: &[Column] = &[
    Column::Id,
    Column::FirstName,
    Column::LastName,
    Column::PasswordHash,
    Column::Verified,
    Column::Locked,
];
/// This is the width of the column that stores a password hash.
const MAX_HASH_BYTES: usize = 1024;

/// Where a row is: the file's position on the command line, and the line in that file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RowLocation {
    pub file: u16,
    pub line: u64,
}

/// What is wrong with a cell. `why` is the rest of a sentence that begins with the column's name,
/// and it never repeats the cell's text.
#[derive(Debug, Deserialize)]
pub struct RowError {
    #[serde(flatten)]
    pub place: RowLocation,
    pub column: Column,
    pub why: String,
}

/// How many of one kind of thing an import names, and how many of them it adds.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Count {
    pub named: u64,
    pub new: u64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Counts {
    pub tenants: Count,
    pub users: Count,
    pub memberships: Count,
    pub roles: Count,
}

#[derive(Serialize)]
pub struct Row {
    #[serde(flatten)]
    place: RowLocation,
    id: Option<Uuid>,
    /// The row gets this id if it is new and gives none.
    fresh_id: Uuid,
    #[serde(flatten)]
    content: Content,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Content {
    Tenant {
        slug: Slug,
        name: String,
        kind: String,
        parent: Option<String>,
    },
    Person {
        email: Email,
        /// An account from an earlier release may have the address in one of these spellings.
        other_spellings: Vec<String>,
        /// If this is false the row is only a membership, and its account must exist or come from
        /// another row.
        is_account: bool,
        first_name: Option<String>,
        last_name: Option<String>,
        password_hash: Option<String>,
        verified: Option<bool>,
        locked: Option<bool>,
        tenant: Option<String>,
        #[serde(flatten)]
        roles: RoleList,
    },
}

/// A row as it was read: every column that it has, even if the cell is empty.
pub struct Cells {
    pub place: RowLocation,
    pub cells: Vec<(Column, String)>,
}

impl Row {
    /// Refuses a password hash that the last release could not verify.
    pub(super) fn require_readable_by_previous_release(&self) -> Result<(), RowError> {
        match &self.content {
            Content::Person { password_hash: Some(hash), .. }
                if !password::is_readable_by_previous_release(hash) =>
            {
                let why = ApiError::upgrade_unfinished("is of a kind that").message.into_owned();
                Err(RowError { place: self.place, column: Column::PasswordHash, why })
            }
            _ => Ok(()),
        }
    }
}

impl Cells {
    /// A person whose row names no tenant becomes a member of `default_tenant`, if there is one.
    pub fn into_row(self, default_tenant: Option<&TenantName>, now: Time) -> Result<Row, RowError> {
        let is_person = self.text(Column::Email).is_some()
            || self.has(Column::Email) && self.text(Column::Slug).is_none();
        let is_misplaced =
            |column| column != Column::Id && OF_TENANTS.contains(&column) == is_person;
        let stray = Column::ALL.iter().find(|&&it| is_misplaced(it) && self.text(it).is_some());
        if let Some(column) = stray {
            let why = if is_person {
                "belongs in a row with no email"
            } else {
                "needs an email in its row"
            };
            return Err(self.row_error(*column, InvalidValue(why)));
        }
        let content = if is_person { self.person(default_tenant)? } else { self.tenant()? };
        Ok(Row {
            place: self.place,
            id: self.read(Column::Id, id)?,
            fresh_id: new_uuid(now),
            content,
        })
    }

    fn tenant(&self) -> Result<Content, RowError> {
        let slug = self.required(Column::Slug, Slug::from_str)?;
        if slug.is_reserved() {
            return Err(self.row_error(Column::Slug, InvalidValue("is reserved")));
        }
        let kind = self.read(Column::Type, Label::from_str)?;
        Ok(Content::Tenant {
            slug,
            name: self.required(Column::Name, |text| name(text, MAX_TENANT_NAME_CHARS))?,
            kind: kind.map_or_else(|| DEFAULT_TYPE.to_owned(), |kind| kind.to_string()),
            parent: self.read(Column::Parent, tenant_name)?,
        })
    }

    fn person(&self, default_tenant: Option<&TenantName>) -> Result<Content, RowError> {
        let is_account = !self.has(Column::Tenant) || OF_ACCOUNTS.iter().any(|it| self.has(*it));
        let tenant = self
            .read(Column::Tenant, tenant_name)?
            .or_else(|| default_tenant.map(ToString::to_string));
        if tenant.is_none() && !(is_account && self.text(Column::Roles).is_none()) {
            return Err(self.row_error(
                Column::Tenant,
                InvalidValue("is required, unless --tenant names one"),
            ));
        }
        let email = self.required(Column::Email, email)?;
        let own_name = |text: &str| name(text, MAX_PERSON_NAME_CHARS);
        Ok(Content::Person {
            other_spellings: email.spellings().split_off(1),
            email,
            is_account,
            first_name: self.read(Column::FirstName, own_name)?,
            last_name: self.read(Column::LastName, own_name)?,
            password_hash: self.read(Column::PasswordHash, hash)?,
            verified: self.read(Column::Verified, boolean)?,
            locked: self.read(Column::Locked, boolean)?,
            tenant,
            roles: self.read(Column::Roles, RoleList::from_str)?.unwrap_or_default(),
        })
    }

    fn has(&self, column: Column) -> bool {
        self.cells.iter().any(|(known, _)| *known == column)
    }

    fn text(&self, column: Column) -> Option<&str> {
        let (_, text) = self.cells.iter().find(|(known, _)| *known == column)?;
        Some(text.trim()).filter(|text| !text.is_empty())
    }

    fn read<T>(
        &self,
        column: Column,
        parse: impl Fn(&str) -> Result<T, InvalidValue>,
    ) -> Result<Option<T>, RowError> {
        self.text(column).map(parse).transpose().map_err(|why| self.row_error(column, why))
    }

    fn required<T>(
        &self,
        column: Column,
        parse: impl Fn(&str) -> Result<T, InvalidValue>,
    ) -> Result<T, RowError> {
        self.read(column, parse)?.ok_or_else(|| self.row_error(column, InvalidValue("is required")))
    }

    fn row_error(&self, column: Column, why: InvalidValue) -> RowError {
        RowError { place: self.place, column, why: why.to_string() }
    }
}

/// Refuses the nil UUID, which the database uses to mean nobody, or the platform.
fn id(text: &str) -> Result<Uuid, InvalidValue> {
    Some(UserId::from_str(text)?.uuid())
        .filter(|id| !id.is_nil())
        .ok_or(InvalidValue("must not be all zeros"))
}

/// Refuses the punctuation of a cell that holds more than one plain address.
fn email(text: &str) -> Result<Email, InvalidValue> {
    if text.contains([',', ';', '|', '<', '>', '"', ':']) {
        return Err(InvalidValue("must be one email address and nothing else"));
    }
    text.parse()
}

fn name(text: &str, max: usize) -> Result<String, InvalidValue> {
    plain_text(text, max).map(str::to_owned)
}

fn tenant_name(text: &str) -> Result<String, InvalidValue> {
    TenantName::from_str(text).map(|name| name.to_string())
}

fn hash(text: &str) -> Result<String, InvalidValue> {
    let text = &password::imported::from_text(text);
    let is_storable = text.len() <= MAX_HASH_BYTES && !text.contains('\0');
    (is_storable && password::is_readable(text)).then(|| text.to_owned()).ok_or(InvalidValue(
        "must be an Argon2, bcrypt, PBKDF2 or scrypt hash, of a cost that is allowed",
    ))
}

pub fn boolean(text: &str) -> Result<bool, InvalidValue> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" => Ok(true),
        "false" | "f" | "no" | "n" | "0" => Ok(false),
        _ => Err(InvalidValue("must be true or false")),
    }
}
