// The running `tenantry dev` that the Rust test has started for a script.

export const dev = JSON.parse(process.env.DEV_JSON);

export const claimsOf = (jwt) => JSON.parse(Buffer.from(jwt.split(".")[1], "base64url"));
