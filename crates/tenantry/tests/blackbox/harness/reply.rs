//! An HTTP reply, read whole.

use reqwest::RequestBuilder;
use reqwest::header::HeaderMap;
use serde_json::Value;
use url::Url;

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
    /// Null unless the body is JSON.
    pub json: Value,
}

impl Reply {
    pub async fn of(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let text = response.text().await.unwrap();
        Self { status, headers, json: serde_json::from_str(&text).unwrap_or_default(), text }
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{self:#?}");
        self
    }

    /// Asserts an error in the format of RFC 6749.
    #[track_caller]
    pub fn expect_error(self, status: u16, error: &str) -> Self {
        assert_eq!((self.status, self.json["error"].as_str()), (status, Some(error)), "{self:#?}");
        assert!(self.json["error_description"].is_string(), "{self:#?}");
        self
    }

    /// Asserts an error in the format of the API.
    #[track_caller]
    pub fn expect_problem(self, status: u16, code: &str) -> Self {
        assert_eq!((self.status, self.json["code"].as_str()), (status, Some(code)), "{self:#?}");
        assert!(self.json["error"].is_string() && self.json["status"] == status, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn mentions(self, text: &str) -> Self {
        assert!(self.text.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn text_at(&self, key: &str) -> String {
        self.json[key].as_str().unwrap_or_else(|| panic!("no {key} in {self:#?}")).to_owned()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// A parameter of the address that the reply redirects to.
    #[track_caller]
    pub fn sent(&self, name: &str) -> String {
        let location = Url::parse(self.header("location")).unwrap_or_else(|_| panic!("{self:#?}"));
        let value = location
            .query_pairs()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.into_owned());
        value.unwrap_or_else(|| panic!("no {name} in {location}"))
    }

    /// The hidden field of a login page.
    #[track_caller]
    pub fn flow(&self) -> &str {
        let (_, rest) =
            self.text.split_once(r#"name="flow" value=""#).unwrap_or_else(|| panic!("{self:#?}"));
        rest.split('"').next().unwrap()
    }

    pub fn asks_for_password(&self) -> bool {
        self.text.contains(r#"type="password""#)
    }
}
