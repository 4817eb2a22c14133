import { newPerson, play } from "../browser.js";
import { dev } from "../dev.js";
import { logInAsAdmin, registerClient } from "./console.js";
import { Guide, listening } from "./guide.js";

const guide = new Guide("apache");
const port = guide.movePort(8090);
guide.replace("/etc/apache2", guide.path("etc/apache2"));
guide.replace("/var/www", guide.path("www"));

// These stand in for Debian's tools, and run a private Apache in the scratch folder.
await guide.run(`
  mkdir -p etc/apache2/sites-available
  printf '%s\\n' 'ServerName 127.0.0.1' 'User www-data' 'Group www-data' 'PidFile apache.pid' 'ErrorLog error.log' \\
    'DefaultRuntimeDir .' > apache.conf
  apt-get() { dpkg --status "\${@:3}" >/dev/null; }
  a2enmod() { for name; do echo "LoadModule \${name}_module /usr/lib/apache2/modules/mod_$name.so"; done >> apache.conf; }
  a2ensite() { echo "Include etc/apache2/sites-available/$1.conf" >> apache.conf; }
  systemctl() {
    if [[ $apache ]]; then kill $apache; wait $apache; fi
    # Apache signals its whole process group when it stops, so it gets its own, and ends with this shell.
    setpriv --pdeathsig TERM setsid apache2 -d "$PWD" -f apache.conf -D FOREGROUND & apache=$!
  }
  a2enmod mpm_event authn_core authz_core authz_user dir
  echo 'ForceType text/html' >> apache.conf`);

await play(async () => {
  await registerClient(guide, await logInAsAdmin(), guide.urls("1. Register a client")[1]);
  await guide.follow("1. Register a client");
  await guide.follow("2. Configure Apache");
  await listening(port);

  const [home, logout] = guide.urls("3. Log in");
  const bob = await newPerson();
  await bob.page.goto(home);
  await bob.logIn("bob@example.test", dev.password);
  await bob.page.getByText(guide.shown("3. Log in")).getByText(dev.tenants["org-b"]).waitFor();
  await bob.page.goto(logout);
  await bob.page.goto(home);
  await bob.page.getByLabel("Password").waitFor();

  const alice = await newPerson();
  await alice.page.goto(home);
  await alice.logIn("alice@example.test", dev.password);
  await alice.page.waitForURL(/error_description=no%20access%20to%20that%20tenant/);

  // She changes the tenant in the address bar. Tenantry logs her in to her own, and Apache refuses that.
  await alice.page.goto(home);
  await alice.page.goto(alice.page.url().replace(dev.tenants["org-b"], "org-a"));
  await alice.logIn("alice@example.test", dev.password);
  await alice.page.getByRole("heading", { name: "Unauthorized" }).waitFor();

  // Newer modules use PKCE by default, so this takes it out of the request and not out of the settings.
  await bob.page.goto(bob.page.url().replace(/&code_challenge[^&]*/g, ""));
  await bob.page.waitForURL(/error_description=[^&]*code_challenge/);
  guide.finish();
});
