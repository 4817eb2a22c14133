// Follows docs/adding-login.md, and runs its application as it is printed there.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { newPerson, play } from "./browser.js";
import { dev } from "./dev.js";

const manual = readFileSync(new URL("../../../../docs/adding-login.md", import.meta.url), "utf8");

await play(async () => {
  const admin = await newPerson();
  await admin.page.goto(`${dev.base_url}/console`);
  await admin.logIn("admin@example.test", dev.password);
  await admin.page.getByRole("link", { name: "Clients" }).click();
  await admin.page.getByText("New client").click();
  await admin.page.getByLabel("Name", { exact: true }).fill("Mine");
  await admin.page.getByLabel("Redirect addresses").fill(manual.match(/`(http\S+callback)`/)[1]);
  await admin.press("Register the client");

  const app = spawn(process.execPath, ["--input-type=module", "--eval", manual.match(/```js\n(.*?)```/s)[1]], {
    cwd: new URL(".", import.meta.url),
    env: { ISSUER: dev.base_url, PORT: process.env.PORT, CLIENT_ID: await admin.fact("Client id"), CLIENT_SECRET: await admin.fact("Secret") },
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    const [home] = await once(app.stdout, "data", { signal: AbortSignal.timeout(15_000) });
    const bob = await newPerson();
    await bob.page.goto(String(home).trim());
    await bob.logIn("bob@example.test", dev.password);
    await bob.page.getByText(`bob@example.test is USER in tenant ${dev.tenants["org-a"]}`).waitFor();
  } finally {
    app.kill();
  }
});
