//! The rows of a bulk import, whatever kind of file they came from.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tenantry_crypto::password;
use tenantry_domain::clock::Time;
use tenantry_domain::hierarchy::DEFAULT_TYPE;
use tenantry_domain::tenancy::TenantName;
use tenantry_domain::{
    Email, InvalidValue, Label, Slug, UserId, new_uuid, plain_text, string_enum,
};
use uuid::Uuid;

use crate::use_cases::{accounts, tenants};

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
/// The width of the column that stores it.
const MAX_HASH_BYTES: usize = 1024;

/// A line in the file of that number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Place {
    pub file: u16,
    pub line: u64,
}

/// What is wrong with a cell. `why` completes "`column` …", and never repeats the cell.
#[derive(Debug, Deserialize)]
pub struct Flaw {
    #[serde(flatten)]
    pub place: Place,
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
    place: Place,
    id: Option<Uuid>,
    /// The id that it gets if it is new and gives none.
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
        /// Otherwise it is only a membership, of an account that must come from elsewhere.
        is_account: bool,
        first_name: Option<String>,
        last_name: Option<String>,
        password_hash: Option<String>,
        verified: Option<bool>,
        locked: Option<bool>,
        tenant: Option<String>,
        roles: Vec<Label>,
    },
}

/// Every column that a row has, even if its cell is empty.
pub struct Cells {
    pub place: Place,
    pub cells: Vec<(Column, String)>,
}

impl Cells {
    pub fn into_row(self, now: Time) -> Result<Row, Flaw> {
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
            return Err(self.flaw(*column, InvalidValue(why)));
        }
        let content = if is_person { self.person()? } else { self.tenant()? };
        Ok(Row {
            place: self.place,
            id: self.read(Column::Id, id)?,
            fresh_id: new_uuid(now),
            content,
        })
    }

    fn tenant(&self) -> Result<Content, Flaw> {
        let slug = self.required(Column::Slug, Slug::from_str)?;
        if slug.is_reserved() {
            return Err(self.flaw(Column::Slug, InvalidValue("is reserved")));
        }
        let kind = self.read(Column::Type, Label::from_str)?;
        Ok(Content::Tenant {
            slug,
            name: self.required(Column::Name, |text| name(text, tenants::MAX_NAME_CHARS))?,
            kind: kind.map_or_else(|| DEFAULT_TYPE.to_owned(), |kind| kind.to_string()),
            parent: self.read(Column::Parent, tenant_name)?,
        })
    }

    fn person(&self) -> Result<Content, Flaw> {
        let is_account = !self.has(Column::Tenant) || OF_ACCOUNTS.iter().any(|it| self.has(*it));
        let tenant = if is_account && self.text(Column::Roles).is_none() {
            self.read(Column::Tenant, tenant_name)?
        } else {
            Some(self.required(Column::Tenant, tenant_name)?)
        };
        let own_name = |text: &str| name(text, accounts::MAX_NAME_CHARS);
        Ok(Content::Person {
            email: self.required(Column::Email, email)?,
            is_account,
            first_name: self.read(Column::FirstName, own_name)?,
            last_name: self.read(Column::LastName, own_name)?,
            password_hash: self.read(Column::PasswordHash, hash)?,
            verified: self.read(Column::Verified, truth)?,
            locked: self.read(Column::Locked, truth)?,
            tenant,
            roles: self.read(Column::Roles, roles)?.unwrap_or_default(),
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
    ) -> Result<Option<T>, Flaw> {
        self.text(column).map(parse).transpose().map_err(|why| self.flaw(column, why))
    }

    fn required<T>(
        &self,
        column: Column,
        parse: impl Fn(&str) -> Result<T, InvalidValue>,
    ) -> Result<T, Flaw> {
        self.read(column, parse)?.ok_or_else(|| self.flaw(column, InvalidValue("is required")))
    }

    fn flaw(&self, column: Column, why: InvalidValue) -> Flaw {
        Flaw { place: self.place, column, why: why.to_string() }
    }
}

/// The nil UUID stands for nobody, and for the platform.
fn id(text: &str) -> Result<Uuid, InvalidValue> {
    Some(UserId::from_str(text)?.uuid())
        .filter(|id| !id.is_nil())
        .ok_or(InvalidValue("must not be all zeros"))
}

/// These are marks of a cell that holds more than an address.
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
    let is_storable = text.len() <= MAX_HASH_BYTES && !text.contains('\0');
    (is_storable && password::is_readable(text))
        .then(|| text.to_owned())
        .ok_or(InvalidValue("must be an Argon2, bcrypt or PBKDF2 hash, of a cost that is allowed"))
}

fn truth(text: &str) -> Result<bool, InvalidValue> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" => Ok(true),
        "false" | "f" | "no" | "n" | "0" => Ok(false),
        _ => Err(InvalidValue("must be true or false")),
    }
}

fn roles(text: &str) -> Result<Vec<Label>, InvalidValue> {
    let names = text.split(|c: char| c.is_whitespace() || ",;|".contains(c));
    names.filter(|name| !name.is_empty()).map(str::parse).collect()
}
