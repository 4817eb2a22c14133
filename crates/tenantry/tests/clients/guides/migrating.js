// The exports below are written for this test, in the formats that the three products document.

import assert from "node:assert/strict";
import { pbkdf2Sync, randomBytes, randomUUID } from "node:crypto";
import { claimsOf, dev } from "../dev.js";
import { Guide } from "./guide.js";

const password = "Old-password-1";
// Python's bcrypt and argon2-cffi made these of that password. The second has Keycloak's default costs.
const bcrypt = "$2b$10$bWJQbMPRs6vLq83kx6VkK.Ib08JYMTQCsO1dTM.zLkd5lbPs59pq.";
const argon2 = { salt: "qhXkpJgGZEP3A+gTfhq2Lg==", value: "gGPAk/3w7kCMyq43Xo7sIKUYAyvtbBXGJb4IccO/dU4=" };

function keycloakUser(name, secret, settings, more) {
  const credentials = [{ type: "password", secretData: JSON.stringify(secret), credentialData: JSON.stringify(settings) }];
  const realmRoles = ["default-roles-acme", "billing"];
  return { id: randomUUID(), email: `${name}@acme.test`, enabled: true, emailVerified: true, credentials, realmRoles, ...more };
}

function pbkdf2User(name, algorithm, digest, more) {
  const salt = randomBytes(16);
  const secret = { salt: salt.toString("base64"), value: pbkdf2Sync(password, salt, 27_500, 64, digest).toString("base64") };
  return keycloakUser(name, secret, { algorithm, hashIterations: 27_500, additionalParameters: {} }, more);
}

const additionalParameters = { hashLength: ["32"], memory: ["7168"], type: ["id"], version: ["1.3"], parallelism: ["1"] };
const keycloakUsers = [
  keycloakUser("argon2", argon2, { algorithm: "argon2", hashIterations: 5, additionalParameters }, { firstName: "A" }),
  pbkdf2User("sha1", "pbkdf2", "sha1"),
  pbkdf2User("sha256", "pbkdf2-sha256", "sha256"),
  pbkdf2User("sha512", "pbkdf2-sha512", "sha512"),
  pbkdf2User("disabled", "pbkdf2-sha256", "sha256", { enabled: false }),
  { id: randomUUID(), email: "social@acme.test", enabled: true, emailVerified: true },
  { id: randomUUID(), username: "service-account-api", enabled: true },
];
const auth0Users = [
  { email: "plain@globex.test", email_verified: true, passwordHash: bcrypt },
  { identifiers: [{ type: "email", value: "listed@globex.test", verified: true }], passwordHash: bcrypt },
  { email: "unverified@globex.test", email_verified: false, passwordHash: bcrypt },
];
const zitadelUser = { profile: { firstName: "A", lastName: "B" }, email: { email: "user@initech.test", isEmailVerified: true }, hashedPassword: { value: bcrypt } };
const zitadelOrgs = [
  { org: { name: "Initech Ltd." }, humanUsers: [{ userId: "1", user: zitadelUser }], userGrants: [{ userId: "1", roleKeys: ["editor"] }] },
  { org: { name: "Empty" } },
];

const guide = new Guide("migrating");
guide.write("keycloak.json", JSON.stringify({ realm: "acme", users: keycloakUsers }));
guide.write("auth0.ndjson", auth0Users.map((user) => JSON.stringify(user)).join("\n"));
guide.write("zitadel.json", JSON.stringify({ orgs: zitadelOrgs }));
await guide.follow("1. Create the tenants");
for (const product of ["Keycloak", "Auth0", "Zitadel"]) await guide.follow(`From ${product}`);

async function logIn(username, tenant) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ username, password, tenant }) };
  const { token } = await (await fetch(`${dev.base_url}/api/auth/login`, request)).json();
  return token && claimsOf(token);
}

for (const { id, email } of keycloakUsers.slice(0, 4)) {
  const { sub, roles } = await logIn(email, "acme");
  assert.deepEqual({ sub, roles }, { sub: id, roles: [] });
}
assert.deepEqual((await logIn("plain@globex.test", "globex")).roles, []);
assert.deepEqual((await logIn("listed@globex.test", "globex")).roles, []);
assert.deepEqual((await logIn("user@initech.test", "initech-ltd")).roles, ["editor"]);
assert.equal(await logIn("disabled@acme.test", "acme"), undefined);
assert.equal(await logIn("unverified@globex.test", "globex"), undefined);
guide.finish();
console.log("done");
