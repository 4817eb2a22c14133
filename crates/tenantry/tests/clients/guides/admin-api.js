import { Guide } from "./guide.js";

const guide = new Guide("admin-api");
await guide.follow("1. Log in as an operator");
await guide.follow("2. Register a client for your script");
await guide.follow("3. Create a tenant and invite a member");
guide.finish();
console.log("done");
