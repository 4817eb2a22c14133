//! Merges the defaults, the settings file and the environment, in that order of precedence from
//! lowest to highest.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use figment::providers::Serialized;
use figment::value::{Dict, Map};
use figment::{Figment, Metadata, Profile, Provider};
use toml::{Table, Value};

use super::Config;

const VARIABLE_PREFIX: &str = "TENANTRY_";
/// `x_file = PATH` sets `x` to the text of that file.
const FILE_SUFFIX: &str = "_file";

/// Layers of settings over the defaults. Each overrides those before it.
#[derive(Clone)]
pub struct Sources {
    layers: Figment,
    files: BTreeMap<String, PathBuf>,
}

impl Sources {
    /// A TOML file that lists every setting with its meaning and default.
    pub const DEFAULTS: &str = include_str!("defaults.toml");

    pub fn new() -> Result<Self> {
        Self { layers: Figment::new(), files: BTreeMap::new() }.text("the defaults", Self::DEFAULTS)
    }

    /// Adds the user's settings file, if there is one, and then the environment.
    pub fn user(self, file: Option<&Path>) -> Result<Self> {
        file.into_iter().try_fold(self, Self::file)?.variables(std::env::vars_os())
    }

    pub fn file(self, path: &Path) -> Result<Self> {
        self.text(&path.display().to_string(), &read_text(path)?)
    }

    pub fn text(self, name: &str, text: &str) -> Result<Self> {
        // The parser's own message quotes the line, which may hold a secret.
        let table = text.parse().map_err(|error: toml::de::Error| {
            let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
            anyhow!("{name}, line {}: {}", before.matches('\n').count() + 1, error.message())
        })?;
        self.table(name, table)
    }

    /// Adds settings from environment variables. Only a name that contains `__` is a setting,
    /// because Kubernetes adds others with our prefix, such as `TENANTRY_TOKEN_SERVICE_HOST`.
    pub fn variables(
        self,
        variables: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<Self> {
        let mut table = Table::new();
        for (name, value) in variables {
            let name = name.to_string_lossy();
            let path = name.strip_prefix(VARIABLE_PREFIX).map(str::to_lowercase);
            let Some((section, key)) = path.as_ref().and_then(|path| path.split_once("__")) else {
                continue;
            };
            let value = value.into_string().map_err(|_| anyhow!("{name} is not UTF-8"))?;
            if let Value::Table(section) = table.entry(section).or_insert(Table::new().into()) {
                section.insert(key.to_owned(), value.into());
            }
        }
        self.table("the environment", table)
    }

    pub fn table(mut self, name: &str, mut table: Table) -> Result<Self> {
        for (section, settings) in &mut table {
            let Value::Table(settings) = settings else {
                bail!("`{section}` in {name} is outside any [section]");
            };
            for key in settings.keys() {
                self.files.remove(&format!("{section}.{key}"));
            }
            let from_files = settings.keys().filter_map(|key| key.strip_suffix(FILE_SUFFIX));
            for key in from_files.map(str::to_owned).collect::<Vec<_>>() {
                let setting = format!("{section}.{key}{FILE_SUFFIX} in {name}");
                ensure!(!settings.contains_key(&key), "{setting} is set together with {key}");
                let Some(Value::String(path)) = settings.remove(&format!("{key}{FILE_SUFFIX}"))
                else {
                    bail!("{setting} must be a path");
                };
                let text = read_text(Path::new(&path)).context(setting)?;
                self.files.insert(format!("{section}.{key}"), path.into());
                settings.insert(key, text.trim_end_matches(['\r', '\n']).into());
            }
        }
        Ok(Self { layers: self.layers.merge(Layer { name: name.to_owned(), table }), ..self })
    }

    /// Returns the configuration with every value checked. [`Config::require`] checks separately
    /// that a given service has all that it needs.
    pub fn load(&self) -> Result<Config> {
        // Lossy extraction lets a variable's text stand for a number or a boolean.
        let config: Config = self.layers.extract_lossy().map_err(|error| {
            let source = error.metadata.as_ref().map_or("the settings", |source| &source.name);
            anyhow!("{} in {source}: {}", error.path.join("."), error.kind)
        })?;
        config.check_values()?;
        Ok(Config { files: self.files.clone(), ..config })
    }
}

struct Layer {
    name: String,
    table: Table,
}

impl Provider for Layer {
    fn metadata(&self) -> Metadata {
        Metadata::named(self.name.clone())
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        Serialized::defaults(&self.table).data()
    }
}

/// Reads UTF-8, or UTF-16 if a byte-order mark says so, as Windows tools save it.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
    ensure!(!malformed && !text.contains('\0'), "{} must be saved as UTF-8", path.display());
    Ok(text.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(file: &str, variables: &[(&str, &str)]) -> Result<Config> {
        let variables = variables.iter().map(|(name, value)| (name.into(), value.into()));
        Sources::new()?.text("test.toml", file)?.variables(variables)?.load()
    }

    fn error(file: &str, variables: &[(&str, &str)]) -> String {
        format!("{:#}", load(file, variables).unwrap_err())
    }

    #[test]
    fn a_variable_overrides_the_file() {
        let file = "[session]\nrefresh_grace_seconds = 5\ncode_seconds = 7";
        let config = load(file, &[("TENANTRY_SESSION__REFRESH_GRACE_SECONDS", "0")]).unwrap();
        assert_eq!((config.session.refresh_grace_seconds.0, config.session.code_seconds.0), (0, 7));
    }

    #[test]
    fn an_unknown_key_is_named_with_its_source() {
        assert!(error("[session]\ngrace = 5", &[]).starts_with("session.grace in test.toml"));
        let variable = error("", &[("TENANTRY_TOKEN__TTL", "5")]);
        assert!(variable.starts_with("token.ttl in the environment"), "{variable}");
        assert!(error("[links]\ntoken_to_gateway = 'x'", &[]).contains("links.token_to_gateway"));
        assert!(error("[sesion]", &[]).contains("sesion"));
    }

    #[test]
    fn variables_that_kubernetes_adds_are_not_settings() {
        let added = [("TENANTRY_TOKEN_SERVICE_HOST", "10.0.0.1"), ("TENANTRY_PORT", "tcp://x:80")];
        assert!(load("", &added).is_ok());
    }

    #[test]
    fn a_secret_of_digits_stays_text() {
        let config = load("", &[("TENANTRY_BOOTSTRAP__ADMIN_PASSWORD", "000123456789")]).unwrap();
        assert_eq!(config.bootstrap.admin_password.unwrap().expose(), "000123456789");
    }

    #[test]
    fn a_secret_is_read_from_a_file_however_it_was_saved() {
        let utf16 = "\u{feff}pässword\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [Vec::from("pässword\n"), Vec::from("\u{feff}pässword"), utf16] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            let path = ("TENANTRY_BOOTSTRAP__ADMIN_PASSWORD_FILE", file.path().to_str().unwrap());
            let config = load("[bootstrap]\nadmin_password = 'overridden'", &[path]).unwrap();
            assert_eq!(config.bootstrap.admin_password.unwrap().expose(), "pässword");
        }
    }

    #[test]
    fn no_error_repeats_a_secret() {
        for file in [
            "[database]\nurl = \"postgres://u:7654321@h",
            "[database]\nurl = 7654321",
            "[database]\nurl = 'mysql://u:7654321@h'",
            "[token]\nmaster_keys = '7654321'",
            "[token]\nmaster_keys = [7654321]",
            "[links]\ngateway_to_token = '7654321'",
        ] {
            assert!(!error(file, &[]).contains("7654321"), "{file}");
        }
    }
}
