// The steps in the console that several guides share.

import { newPerson } from "../browser.js";
import { dev } from "../dev.js";

export async function logInAsAdmin() {
  const admin = await newPerson();
  await admin.page.goto(`${dev.base_url}/console`);
  await admin.logIn("admin@example.test", dev.password);
  return admin;
}

export async function openMenu({ page }, entry) {
  await page.getByRole("navigation").getByRole("link", { name: entry, exact: true }).click();
  await page.locator("[aria-current]", { hasText: entry }).waitFor();
}

/** Registers a client, and puts its id and any secret in place of the guide's examples. */
export async function registerClient(guide, admin, redirectUri, publicKind) {
  await openMenu(admin, "Clients");
  await admin.page.getByText("New client").click();
  await admin.page.getByLabel("Name", { exact: true }).fill("Notes");
  if (publicKind) await admin.page.getByLabel("Where it runs").selectOption({ label: publicKind });
  await admin.page.getByLabel("Redirect addresses").fill(redirectUri);
  await admin.press("Register the client");
  guide.replace("your-client-id", await admin.fact("Client id"));
  if (!publicKind) guide.replace("your-client-secret", await admin.fact("Secret"));
}
