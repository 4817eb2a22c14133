import { newPerson, play } from "../browser.js";
import { dev } from "../dev.js";
import { logInAsAdmin, openMenu, registerClient } from "./console.js";
import { Guide } from "./guide.js";

const guide = new Guide("server-side-app");
guide.movePort(3000);

await play(async () => {
  const admin = await logInAsAdmin();
  await registerClient(guide, admin, guide.urls("1. Register a client")[1]);
  await guide.follow("1. Register a client");
  await guide.follow("2. Run the application");

  const bob = await newPerson();
  const [login] = guide.urls("3. Log in");
  await bob.page.goto(login);
  await bob.logIn("bob@example.test", dev.password);
  await bob.page.getByText(guide.shown("3. Log in")).getByText(dev.tenants["org-a"]).waitFor();

  const [named, chooser] = guide.urls("4. Choose the tenant");
  await bob.page.goto(named);
  await bob.page.getByText(guide.shown("4. Choose the tenant")).getByText(dev.tenants["org-b"]).waitFor();
  await bob.page.goto(chooser);
  await bob.press("Org A");
  await bob.page.getByText(dev.tenants["org-a"]).waitFor();

  await openMenu(admin, "Sessions");
  await admin.page.getByRole("button", { name: "Revoke" }).first().click();
  await admin.press("Yes, revoke");
  await admin.page.getByText("Ended.").waitFor();
  await bob.page.goto(guide.urls("5. Revoke the session")[0]);
  await bob.page.getByText(guide.shown("5. Revoke the session")).waitFor();

  // Single sign-on outlasts one revoked session, but not "End all sessions".
  await bob.page.goto(login);
  await bob.page.getByText(guide.shown("3. Log in")).waitFor();
  await admin.page.goto(`${dev.base_url}/console/tenants/${dev.tenants["org-a"]}`);
  await openMenu(admin, "Members");
  await admin.page.getByRole("link", { name: "bob@example.test" }).click();
  await admin.press("End all sessions");
  await admin.press("Yes, end all sessions");
  await admin.page.getByText("Ended.").waitFor();
  await bob.page.goto(login);
  await bob.page.getByLabel("Password").waitFor();
  guide.finish();
});
