-- What stock clients, real providers and deleted accounts need. This file only adds, so the last
-- release keeps working.

-- A client that exists already keeps its full tokens, however many roles they hold.
ALTER TABLE auth_client_t
    ADD COLUMN allowed_origins text[] NOT NULL DEFAULT '{}',
    ADD COLUMN bounded_tokens boolean NOT NULL DEFAULT false;

-- This is when the upstream provider says that the person authenticated, if it says so.
ALTER TABLE auth_session_t ADD COLUMN provider_auth_ts timestamptz;
ALTER TABLE browser_login_t ADD COLUMN provider_auth_ts timestamptz;

-- The public half of a retired key is kept for a while, to verify an old `id_token_hint`. `owner`
-- is a provider's id or a tenant's.
CREATE TABLE retired_key_t (
    auth_host_id uuid NOT NULL,
    owner text NOT NULL,
    kid text NOT NULL,
    algorithm text NOT NULL,
    public_key text NOT NULL,
    retired_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (auth_host_id, owner, kid)
);
CREATE VIEW retired_key_v AS SELECT auth_host_id, owner, kid, algorithm, public_key FROM retired_key_t;

-- A provider's error texts are audited once each. `explanations` holds their digests, and
-- `last_explained_occurrence` is the number of the failure that brought the newest.
ALTER TABLE auth_failure_t
    ADD COLUMN explanations bytea[] NOT NULL DEFAULT '{}',
    ADD COLUMN last_explained_occurrence bigint NOT NULL DEFAULT 0;

-- This is the mail server's answer, if it has refused the invitation's address for good.
ALTER TABLE invitation_t ADD COLUMN delivery_error text;

-- A deleted account's address can be given to a new account, so it is remembered as a keyed digest.
-- The key is in the database and is no master key, because a digest cannot be made again when a
-- master key is replaced.
CREATE TABLE address_key_t (key bytea NOT NULL);
INSERT INTO address_key_t VALUES (uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()));

CREATE FUNCTION address_digest(address text) RETURNS bytea LANGUAGE sql STABLE AS $$
    SELECT sha256(key || sha256(convert_to(address, 'UTF8'))) FROM address_key_t
$$;

CREATE TABLE deleted_address_t (
    address_digest bytea NOT NULL,
    user_id uuid NOT NULL,
    PRIMARY KEY (address_digest, user_id)
);
