//! The cookies of members' and operators' logins.

use axum::http::header::{COOKIE, SET_COOKIE};
use axum::http::{HeaderMap, HeaderValue};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use tenantry_proto::internal::Cookies;

/// A cookie's name, who may send it, and how long it lasts if not just for the browser's session.
struct Kind(&'static str, SameSite, Option<Duration>);

/// These are `Lax`, because a client's site sends the browser here and they must come along.
const BROWSER: Kind = Kind("tenantry_browser", SameSite::Lax, None);
const LOGIN: Kind = Kind("tenantry_login", SameSite::Lax, None);
const DEVICE: Kind = Kind("tenantry_device", SameSite::Lax, Some(Duration::days(365)));
const OPERATOR: Kind = Kind("tenantry_operator", SameSite::Strict, None);
const SPENT_FORM: Kind = Kind("tenantry_spent", SameSite::Strict, None);

pub(crate) struct CookieJar {
    secure: bool,
}

impl CookieJar {
    pub(crate) fn new(secure: bool) -> Self {
        Self { secure }
    }

    /// With the `__Host-` prefix, no subdomain can plant or replace the cookie.
    fn name(&self, Kind(name, ..): &Kind) -> String {
        if self.secure { format!("__Host-{name}") } else { (*name).to_owned() }
    }

    fn get(&self, headers: &HeaderMap, kind: &Kind) -> Option<String> {
        let name = self.name(kind);
        headers.get_all(COOKIE).iter().find_map(|line| {
            let line = String::from_utf8_lossy(line.as_bytes());
            let cookie =
                Cookie::split_parse(line).flatten().find(|cookie| cookie.name() == name)?;
            Some(cookie.value().to_owned())
        })
    }

    /// An empty value removes the cookie.
    fn set(&self, headers: &mut HeaderMap, kind: &Kind, value: Option<String>) {
        let Some(value) = value else { return };
        let life = if value.is_empty() { Some(Duration::ZERO) } else { kind.2 };
        let mut cookie = Cookie::build((self.name(kind), value))
            .path("/")
            .http_only(true)
            .secure(self.secure)
            .same_site(kind.1)
            .build();
        cookie.set_max_age(life);
        if let Ok(line) = HeaderValue::try_from(cookie.to_string()) {
            headers.append(SET_COOKIE, line);
        }
    }

    pub(crate) fn read(&self, headers: &HeaderMap) -> Cookies {
        let get = |kind| self.get(headers, kind);
        Cookies { browser: get(&BROWSER), login: get(&LOGIN), device: get(&DEVICE), operator: None }
    }

    pub(crate) fn write(&self, headers: &mut HeaderMap, cookies: Cookies) {
        self.set(headers, &BROWSER, cookies.browser);
        self.set(headers, &LOGIN, cookies.login);
        self.set(headers, &DEVICE, cookies.device);
        self.set(headers, &OPERATOR, cookies.operator);
    }

    pub(crate) fn sign_off(&self, headers: &mut HeaderMap) {
        self.set(headers, &LOGIN, Some(String::new()));
    }

    pub(crate) fn operator_name(&self) -> String {
        self.name(&OPERATOR)
    }

    pub(crate) fn operator(&self, headers: &HeaderMap) -> Option<String> {
        self.get(headers, &OPERATOR)
    }

    pub(crate) fn spent_form(&self, headers: &HeaderMap) -> Option<String> {
        self.get(headers, &SPENT_FORM)
    }

    pub(crate) fn set_spent_form(&self, headers: &mut HeaderMap, mark: Option<String>) {
        self.set(headers, &SPENT_FORM, mark);
    }

    pub(crate) fn set_operator(&self, headers: &mut HeaderMap, value: String) {
        self.set(headers, &OPERATOR, Some(value));
    }
}
