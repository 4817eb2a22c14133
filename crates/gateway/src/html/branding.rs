//! The name, logo and colour that a page shows.

use tenantry_api::brand::Brand;

/// A tenant's branding, or by default Tenantry's own.
#[derive(Clone, Default)]
pub(crate) struct Branding(Option<Brand>);

impl Branding {
    pub(crate) fn new(brand: Option<Brand>) -> Self {
        Self(brand.filter(Brand::is_set))
    }

    pub(super) fn from_json(json: Option<&String>) -> Self {
        Self::new(json.and_then(|json| serde_json::from_str(json).ok()))
    }

    pub(super) fn name(&self) -> &str {
        self.0.as_ref().map_or("Tenantry", |brand| &brand.name)
    }

    pub(super) fn logo(&self) -> Option<&str> {
        self.0.as_ref().map_or(Some("/assets/icon.svg"), |brand| brand.logo_path.as_deref())
    }

    pub(super) fn stylesheet(&self) -> Option<String> {
        let digits = self.0.as_ref()?.colour.as_ref()?.as_str().trim_start_matches('#');
        Some(format!("/assets/colours/{digits}.css"))
    }
}
