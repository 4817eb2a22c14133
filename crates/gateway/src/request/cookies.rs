//! The cookies of a browser login.

use axum::http::header::{COOKIE, SET_COOKIE};
use axum::http::{HeaderMap, HeaderValue};
use cookie::time::Duration;
use cookie::{Cookie, SameSite};
use tenantry_proto::internal::Cookies;

const BROWSER: &str = "tenantry_browser";
const LOGIN: &str = "tenantry_login";
const DEVICE: &str = "tenantry_device";

pub(crate) struct CookieJar {
    secure: bool,
}

impl CookieJar {
    pub(crate) fn new(secure: bool) -> Self {
        Self { secure }
    }

    /// With the `__Host-` prefix, no subdomain can plant or replace the cookie.
    fn full_name(&self, name: &str) -> String {
        if self.secure { format!("__Host-{name}") } else { name.to_owned() }
    }

    fn get(&self, headers: &HeaderMap, name: &str) -> Option<String> {
        let name = self.full_name(name);
        headers.get_all(COOKIE).iter().find_map(|line| {
            let line = String::from_utf8_lossy(line.as_bytes());
            let cookie =
                Cookie::split_parse(line).flatten().find(|cookie| cookie.name() == name)?;
            Some(cookie.value().to_owned())
        })
    }

    /// `Lax`, because a client's site sends the browser here and single sign-on must still work.
    fn set(
        &self,
        headers: &mut HeaderMap,
        name: &str,
        value: Option<String>,
        life: Option<Duration>,
    ) {
        let Some(value) = value else { return };
        let mut cookie = Cookie::build((self.full_name(name), value))
            .path("/")
            .http_only(true)
            .secure(self.secure)
            .same_site(SameSite::Lax)
            .build();
        cookie.set_max_age(life);
        if let Ok(line) = HeaderValue::try_from(cookie.to_string()) {
            headers.append(SET_COOKIE, line);
        }
    }

    pub(crate) fn read(&self, headers: &HeaderMap) -> Cookies {
        let get = |name| self.get(headers, name);
        Cookies { browser: get(BROWSER), login: get(LOGIN), device: get(DEVICE) }
    }

    pub(crate) fn write(&self, headers: &mut HeaderMap, cookies: Cookies) {
        self.set(headers, BROWSER, cookies.browser, None);
        self.set(headers, LOGIN, cookies.login, None);
        self.set(headers, DEVICE, cookies.device, Some(Duration::days(365)));
    }
}
