//! Fetches outside issuers' key sets and posts back-channel logouts, over HTTP.

use async_trait::async_trait;
use tenantry_crypto::external_jwt::KeySet;
use tenantry_domain::InvalidValue;
use tenantry_runtime::outbound::{Method, OutboundHttp, send_checked};

use crate::ports::ExternalHttp;

pub struct ExternalHttpClient(pub OutboundHttp);

#[async_trait]
impl ExternalHttp for ExternalHttpClient {
    async fn key_set(&self, uri: &str) -> Result<KeySet, InvalidValue> {
        self.0.with_timeout(self.0.get(uri, None)).await
    }

    async fn post_logout(&self, uri: &str, token: &str) -> Result<(), InvalidValue> {
        let post = async {
            send_checked(self.0.request(Method::POST, uri).await?.form(&[("logout_token", token)]))
                .await
        };
        self.0.with_timeout(post).await.map(drop)
    }
}
