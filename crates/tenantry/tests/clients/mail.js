// The mail that `tenantry dev` writes into its folder.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { dev } from "./dev.js";
import { eventually } from "./eventually.js";

/** Waits for the first mail, and returns its link. */
export async function mailedLink() {
  const file = await eventually(() => readdirSync(dev.mail_dir).find((each) => each.endsWith(".eml")), () => "no mail");
  const text = readFileSync(join(dev.mail_dir, file), "utf8").replaceAll("=\r\n", "").replaceAll("=3D", "=");
  return text.match(/http\S+token=[\w-]+/)[0];
}
