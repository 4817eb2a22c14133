-- Token exchange, devices, long-lived tokens, consent, logout and client assertions.

-- A session that was exchanged for another's token ends with that one.
ALTER TABLE auth_session_t ADD COLUMN parent_session_id uuid, ADD COLUMN resource text;
CREATE INDEX idx_auth_session_t_parent ON auth_session_t (parent_session_id)
    WHERE parent_session_id IS NOT NULL;

ALTER TABLE auth_client_t
    ADD COLUMN post_logout_redirect_uris text[] NOT NULL DEFAULT '{}',
    ADD COLUMN backchannel_logout_uri text,
    ADD COLUMN third_party boolean NOT NULL DEFAULT false,
    ADD COLUMN resources text[] NOT NULL DEFAULT '{}',
    -- With these public keys, a client authenticates by an assertion and its secret is void.
    ADD COLUMN public_keys jsonb NOT NULL DEFAULT '[]';

CREATE VIEW client_logout_v AS
SELECT host_id AS auth_host_id, client_id, backchannel_logout_uri AS uri
FROM auth_client_t WHERE active AND backchannel_logout_uri IS NOT NULL;

-- A device that waits for a person. An approval opens a session, whose code has the digest
-- `code_digest`. Only the holder of the device code can derive that code.
CREATE TABLE auth_device_t (
    code_digest varchar(22) PRIMARY KEY,
    user_code_digest bytea NOT NULL UNIQUE,
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    request jsonb NOT NULL,
    status text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'approved', 'denied')),
    interval_seconds integer NOT NULL,
    polled_ts timestamptz,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_auth_device_t_expiry ON auth_device_t (expires_ts);

-- Client assertions that have been used, until they expire.
CREATE TABLE auth_client_assertion_t (
    digest bytea PRIMARY KEY,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_auth_client_assertion_t_expiry ON auth_client_assertion_t (expires_ts);

-- Issuers whose tokens a client may exchange. A client names one in `token_ex_type`.
CREATE TABLE auth_outside_issuer_t (
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    name text NOT NULL,
    settings jsonb NOT NULL,
    PRIMARY KEY (auth_host_id, name)
);

-- A long-lived token counts for as long as it has a row here.
CREATE TABLE auth_long_lived_t (
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    jti text NOT NULL,
    host_id uuid REFERENCES host_t ON DELETE CASCADE,
    description jsonb NOT NULL,
    PRIMARY KEY (auth_host_id, jti)
);
CREATE VIEW long_lived_v AS
SELECT auth_host_id, jti FROM auth_long_lived_t l
WHERE host_id IS NULL OR (SELECT usable FROM tenant_v t WHERE t.host_id = l.host_id);

-- The scope that a person has let a third party's client have in one of their tenants.
CREATE TABLE consent_t (
    user_id uuid NOT NULL REFERENCES user_t ON DELETE CASCADE,
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    client_id uuid NOT NULL,
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    client_name text NOT NULL,
    scope text[] NOT NULL,
    PRIMARY KEY (user_id, auth_host_id, client_id, host_id)
);

-- Ended sessions whose client has yet to be told by its back channel.
CREATE TABLE auth_session_notice_t (
    session_id uuid PRIMARY KEY,
    auth_host_id uuid NOT NULL,
    host_id uuid NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    due_ts timestamptz NOT NULL,
    FOREIGN KEY (host_id, session_id) REFERENCES auth_session_t (host_id, session_id) ON DELETE CASCADE
);
CREATE INDEX idx_auth_session_notice_t_due ON auth_session_notice_t (auth_host_id, due_ts);
