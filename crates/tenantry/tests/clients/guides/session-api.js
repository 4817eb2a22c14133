import { Guide } from "./guide.js";

const guide = new Guide("session-api");
await guide.follow("1. Get a token for your service");
await guide.follow("2. Check a user's token");
await guide.follow("3. Revoke a session");
await guide.follow("4. Watch revocations from Python");
guide.finish();
console.log("done");
