//! How a tenant's pages and mail look.

use tenantry_domain::Colour;

use crate::{inputs, nullable, outputs};

outputs! {
    /// Once a tenant has a colour or a logo, its login page shows them and its name to anyone.
    pub struct Brand {
        pub name: String,
        pub colour: Option<Colour>,
        /// Where the logo is, on the server's base URL.
        pub logo_path: Option<String>,
    }
}

impl Brand {
    pub fn is_set(&self) -> bool {
        self.colour.is_some() || self.logo_path.is_some()
    }
}

inputs! {
    /// Null removes either.
    pub struct BrandChange {
        /// It is made lighter or darker where text needs that.
        #[serde(default, deserialize_with = "nullable")]
        pub colour: Option<Option<Colour>>,
        /// A PNG, JPEG or WebP image of at most 40 KiB, in base64.
        #[serde(default, deserialize_with = "nullable")]
        pub logo: Option<Option<String>>,
    }
}
