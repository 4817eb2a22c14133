import { newPerson, play } from "../browser.js";
import { dev } from "../dev.js";
import { logInAsAdmin, registerClient } from "./console.js";
import { Guide } from "./guide.js";

const guide = new Guide("single-page-app");
guide.movePort(5173);

await play(async () => {
  const admin = await logInAsAdmin();
  const home = guide.urls("1. Register a public client")[1];
  await registerClient(guide, admin, home, "In a browser or on a device, with no secret");
  await admin.page.getByLabel("Addresses after logout").fill(home);
  await admin.press("Save");
  await admin.page.getByText("Saved").waitFor();
  await guide.follow("2. Write the page");

  const bob = await newPerson();
  await bob.page.goto(guide.urls("3. Log in")[0]);
  await bob.press("Log in");
  await bob.logIn("bob@example.test", dev.password);
  await bob.page.getByText(guide.shown("3. Log in")).getByText(dev.tenants["org-a"]).waitFor();
  await bob.press("Switch tenant");
  await bob.press("Org B");
  await bob.page.getByText(dev.tenants["org-b"]).waitFor();
  await bob.press("Refresh the token");
  await bob.page.getByText("The token was refreshed").waitFor();
  await bob.page.reload();
  await bob.page.getByText(dev.tenants["org-b"]).waitFor();

  await bob.press("Log out");
  await bob.page.getByText("You are not logged in").waitFor();
  await bob.page.waitForLoadState();
  await bob.press("Log in");
  await bob.page.getByLabel("Password").waitFor();
  guide.finish();
});
