import assert from "node:assert/strict";
import { dev } from "../dev.js";
import { Guide } from "./guide.js";

const { id: client_id, secret: client_secret } = dev.clients.portal;
const grant = { grant_type: "password", username: "bob@example.test", password: dev.password, scope: "openid" };
const tokensFrom = async (endpoint) =>
  (await fetch(endpoint, { method: "POST", body: new URLSearchParams({ ...grant, client_id, client_secret }) })).json();
const { id_token } = await tokensFrom(`${dev.base_url}/oauth2/token`);
const { access_token: ofAnotherIssuer } = await tokensFrom(`${dev.base_url}/oauth2/${dev.provider_id}/token`);

const guide = new Guide("verify-jwt");
await guide.follow("1. Get a token");
for (const language of ["Node.js", "Python"]) {
  const port = guide.movePort(4000);
  await guide.follow(language);
  for (const token of [id_token, ofAnotherIssuer, "nonsense"]) {
    assert.ok(token);
    const url = `http://127.0.0.1:${port}/tenants/${dev.tenants["org-a"]}/notes`;
    assert.equal((await fetch(url, { headers: { authorization: `Bearer ${token}` } })).status, 401);
  }
  await guide.follow("3. Call it");
}
guide.finish();
console.log("done");
