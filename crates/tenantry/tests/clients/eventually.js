// Waits for a condition, so that no script has to sleep for a fixed time.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

/** Waits until `probe` returns something, and returns that. `describe` words the failure. */
export async function eventually(probe, describe) {
  for (const deadline = Date.now() + 90_000; Date.now() < deadline; await sleep(50)) {
    const found = await probe();
    if (found) return found;
  }
  assert.fail(describe());
}
