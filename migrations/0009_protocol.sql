-- Token exchange, the device grant and logout at the browser.

-- A session that was exchanged for another's token ends with that one.
ALTER TABLE auth_session_t ADD COLUMN parent_session_id uuid;
CREATE INDEX idx_auth_session_t_parent ON auth_session_t (parent_session_id)
    WHERE parent_session_id IS NOT NULL;

ALTER TABLE auth_client_t ADD COLUMN post_logout_redirect_uris text[] NOT NULL DEFAULT '{}';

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
