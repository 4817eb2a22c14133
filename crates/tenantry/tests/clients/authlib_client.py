"""The code flow and client credentials, driven by an unmodified Authlib."""

import json
import os
import re

import requests
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.discovery import OpenIDProviderMetadata

os.environ["AUTHLIB_INSECURE_TRANSPORT"] = "1"
os.environ["NO_PROXY"] = "localhost"
dev = json.loads(os.environ["DEV_JSON"])
metadata = OpenIDProviderMetadata(
    requests.get(f"{dev['base_url']}/.well-known/openid-configuration", timeout=30).json()
)
metadata.validate()


def client(name, **settings):
    return OAuth2Session(dev["clients"][name]["id"], dev["clients"][name]["secret"], **settings)


portal = client(
    "portal",
    scope="openid email",
    redirect_uri="http://127.0.0.1/callback",
    code_challenge_method="S256",
)
verifier = generate_token(48)
url, state = portal.create_authorization_url(
    metadata["authorization_endpoint"], code_verifier=verifier
)
browser = requests.Session()
flow = re.search(r'name="flow" value="(.*?)"', browser.get(url).text)[1]
form = {"flow": flow, "email": "alice@example.test", "password": dev["password"]}
back = browser.post(f"{dev['base_url']}/login", data=form, allow_redirects=False)
first = portal.fetch_token(
    metadata["token_endpoint"],
    authorization_response=back.headers["location"],
    state=state,
    code_verifier=verifier,
)["refresh_token"]
assert portal.refresh_token(metadata["token_endpoint"])["refresh_token"] != first
assert portal.get(metadata["userinfo_endpoint"]).json()["host"] == dev["tenants"]["org-a"]

service = client("service", scope="session.read")
token = service.fetch_token(metadata["token_endpoint"], grant_type="client_credentials")
seen = service.introspect_token(metadata["introspection_endpoint"], token=token["access_token"])
assert seen.json()["scope"] == "session.read"

print("done")
