// A newcomer's first minutes, in a real browser.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { browser, newPerson } from "./browser.js";
import { dev } from "./dev.js";

const callback = createServer((_, reply) => reply.setHeader("content-type", "text/html; charset=utf-8").end("the client")).listen(0, "127.0.0.1");
await once(callback, "listening");

try {
  const { page, press, inspect, violations } = await newPerson();

  async function enter(password) {
    await page.getByLabel("Password").fill(password);
    await page.keyboard.press("Enter");
  }

  async function token() {
    await page.getByText("with the roles").waitFor();
    return JSON.parse(await page.locator("#claims").textContent());
  }

  // The banner's link, then a login, Claim Org, a logout and a second login.
  await page.goto(process.env.DEV_BANNER.match(/see the token\s+(\S+)/)[1]);
  await page.getByLabel("Password").waitFor();
  await inspect("login");
  await enter("wrong");
  await page.getByRole("alert").getByText("Wrong email or password").waitFor();
  await inspect("login-failed");
  await enter(process.env.DEV_BANNER.match(/Password\s+(\S+)/)[1]);
  assert.equal((await token()).host, dev.tenants["org-a"]);

  await press("Claim");
  const [hostId] = (await page.getByText("Your new tenant").textContent()).match(/[0-9a-f-]{36}/);
  await press("Log out");
  await press("Log in");
  await enter(dev.password);
  const claims = await token();
  assert.deepEqual([claims.host, claims.role], [hostId, "host-admin org-admin"]);
  await inspect("playground");

  // A client on another origin, by way of the tenant page.
  execFileSync(process.env.PSQL, [dev.database_url, "-c", "UPDATE user_host_t SET current = false"]);
  const query = new URLSearchParams({
    client_id: dev.clients.portal.id,
    response_type: "code",
    redirect_uri: `http://127.0.0.1:${callback.address().port}/callback`,
    state: "a+b #c&d=é",
    prompt: "login",
  });
  await page.goto(`${dev.base_url}/oauth2/authorize?${query}`);
  await page.getByLabel("Email").fill("bob@example.test");
  await enter(dev.password);
  await page.getByText("Choose an organisation").waitFor();
  await inspect("tenant");
  await press("Org B");
  await page.getByText("the client").waitFor();
  const landed = new URL(page.url()).searchParams;
  assert.deepEqual([landed.get("state"), landed.get("code").length], [query.get("state"), 22]);

  // Single sign-on also works when that other site posts the request.
  query.set("prompt", "none");
  query.set("tenant", "org-a");
  const fields = [...query].map(([name, value]) => `<input name="${name}" value="${value}">`).join("");
  await page.setContent(`<form method="post" action="${dev.base_url}/oauth2/authorize">${fields}<button>Go</button></form>`);
  await press("Go");
  await page.getByText("the client").waitFor();
  assert.ok(new URL(page.url()).searchParams.has("code"), page.url());

  await page.goto(`${dev.base_url}/oauth2/authorize?client_id=nobody`);
  await inspect("error");
  assert.deepEqual(violations, []);
} catch (error) {
  console.error("The browser was at", browser.contexts()[0]?.pages()[0]?.url());
  throw error;
} finally {
  callback.close();
  await browser.close();
}

console.log("done");
