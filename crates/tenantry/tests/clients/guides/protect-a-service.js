import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkout, Guide, listening, nginxCommand } from "./guide.js";

const guide = new Guide("protect-a-service");
guide.movePort(3000);
const port = guide.movePort(8000);
guide.replace("~/tenantry", guide.path("checkout"));
guide.write("checkout/deploy/nginx/tenantry.conf", guide.localise(readFileSync(join(checkout, "deploy/nginx/tenantry.conf"), "utf8")));
await guide.run(`systemctl() { ${nginxCommand(guide)} & }`);

await guide.follow("1. Run a service");
await guide.follow("2. Put nginx in front");
await listening(port);
await guide.follow("3. Call the service");
guide.finish();
console.log("done");
