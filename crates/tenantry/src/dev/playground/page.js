// A public OAuth client with no library: the code flow with PKCE, then the account API.

/** @typedef {{access_token: string, refresh_token: string}} Tokens */
/** @typedef {{tenantId: string, name: string, current: boolean}} Tenant */

const client_id = document.body.dataset.client ?? "";
const redirect_uri = location.origin + location.pathname;

/** @type {Tokens | undefined} */
let tokens;

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Uint8Array} bytes */
const base64url = (bytes) =>
  btoa(String.fromCharCode(...bytes)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

/** @param {string} jwt */
function decode(jwt) {
  const binary = atob(jwt.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"));
  return JSON.parse(new TextDecoder().decode(Uint8Array.from(binary, (c) => c.charCodeAt(0))));
}

/** @param {"error" | "notice"} id @param {string} text */
function say(id, text) {
  element(id).textContent = text;
  element(id).hidden = !text;
}

/** @param {string} path @param {RequestInit} request */
async function send(path, request) {
  const response = await fetch(path, request);
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(body.error_description ?? body.error ?? response.statusText);
  return body;
}

/** @param {string} endpoint @param {Record<string, string>} fields */
const oauth = (endpoint, fields) =>
  send(`/oauth2/${endpoint}`, { method: "POST", body: new URLSearchParams({ client_id, ...fields }) });

/** @param {string} method @param {string} path @param {object} [body] */
const api = (method, path, body) =>
  send(`/api/${path}`, {
    method,
    headers: { authorization: `Bearer ${tokens?.access_token}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });

async function logIn() {
  const [state, verifier] = [16, 32].map((size) => base64url(crypto.getRandomValues(new Uint8Array(size))));
  sessionStorage.setItem(state, verifier);
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier));
  const query = new URLSearchParams({
    response_type: "code",
    client_id,
    redirect_uri,
    state,
    code_challenge: base64url(new Uint8Array(digest)),
    code_challenge_method: "S256",
    login_hint: sessionStorage.getItem("email") ?? "alice@example.test",
  });
  location.assign(`/oauth2/authorize?${query}`);
}

async function arrive() {
  const query = new URLSearchParams(location.search);
  const state = query.get("state");
  if (state === null) return logIn();

  history.replaceState(null, "", location.pathname);
  element("log-in").hidden = false;
  const code_verifier = sessionStorage.getItem(state);
  sessionStorage.removeItem(state);
  const code = query.get("code");
  if (!code_verifier) throw new Error("This login was not started here.");
  if (!code) throw new Error(`The login was refused: ${query.get("error_description")}.`);
  tokens = await oauth("token", { grant_type: "authorization_code", code, code_verifier, redirect_uri });
  await show();
}

async function show() {
  element("log-in").hidden = Boolean(tokens);
  element("session").hidden = !tokens;
  if (!tokens) {
    element("summary").textContent = "You are logged out.";
    return;
  }
  const claims = decode(tokens.access_token);
  /** @type {Tenant[]} */
  const tenants = (await api("GET", "me/tenants")).items;
  const tenant = tenants.find((each) => each.tenantId === claims.host)?.name ?? "the master host";
  sessionStorage.setItem("email", claims.eml);
  element("claims").textContent = JSON.stringify(claims, null, 2);
  element("summary").textContent = `${claims.eml} in ${tenant}, with the roles: ${claims.role || "none"}`;
  element("tenants").replaceChildren(...tenants.map(choice));
}

/** @param {Tenant} tenant */
function choice({ tenantId, name, current }) {
  const item = document.createElement("li");
  const button = item.appendChild(document.createElement("button"));
  button.textContent = name;
  button.ariaPressed = String(current);
  button.onclick = action(() => api("PUT", "me/current-tenant", { tenantId }).then(show));
  return item;
}

/** @param {() => Promise<unknown>} work */
const action = (work) => (/** @type {Event | undefined} */ event = undefined) => {
  event?.preventDefault();
  say("error", "");
  say("notice", "");
  work().catch((error) => say("error", error.message));
};

element("log-in").onclick = action(logIn);
element("refresh").onclick = action(async () => {
  tokens = await oauth("token", { grant_type: "refresh_token", refresh_token: tokens?.refresh_token ?? "" });
  await show();
});
element("log-out").onclick = action(async () => {
  await oauth("logout", { refresh_token: tokens?.refresh_token ?? "" });
  tokens = undefined;
  await show();
});
element("claim").onsubmit = action(async () => {
  const form = new FormData(/** @type {HTMLFormElement} */ (element("claim")));
  const { hostId } = await api("POST", "orgs/claim", Object.fromEntries(form));
  await show();
  say("notice", `Your new tenant is ${hostId}. Log out and in again to get a token for it.`);
});

action(arrive)();
