//! The admin API's types for the branding of a tenant's pages and mail.

use tenantry_domain::Colour;

use crate::{inputs, nullable, outputs};

outputs! {
    /// A tenant's branding. Once a tenant has a colour or a logo, its login page shows them and the
    /// tenant's name to anyone.
    pub struct Brand {
        pub name: String,
        pub colour: Option<Colour>,
        /// The path of the logo, relative to the server's base URL.
        pub logo_path: Option<String>,
    }
}

impl Brand {
    pub fn is_set(&self) -> bool {
        self.colour.is_some() || self.logo_path.is_some()
    }
}

inputs! {
    /// A change to a tenant's branding. Omit a field to keep its value, or send null to remove it.
    pub struct BrandChange {
        /// The brand colour, as `#rrggbb`. Pages lighten or darken it where that keeps text
        /// readable.
        #[serde(default, deserialize_with = "nullable")]
        pub colour: Option<Option<Colour>>,
        /// A PNG, JPEG or WebP image of at most 40 KiB, in base64.
        #[serde(default, deserialize_with = "nullable")]
        pub logo: Option<Option<String>>,
    }
}
