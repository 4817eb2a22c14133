-- What the session service adds to its tables.

-- `expires_ts` moves on with each refresh, as far as `ends_ts`.
ALTER TABLE auth_session_t
    ADD COLUMN issuer_kind varchar(16) NOT NULL DEFAULT 'provider',
    ADD COLUMN confined boolean NOT NULL DEFAULT false,
    ADD COLUMN remember boolean NOT NULL DEFAULT false,
    ADD COLUMN login_id uuid,
    ADD COLUMN authenticated_ts timestamptz,
    ADD COLUMN ends_ts timestamptz,
    -- The digest and PKCE challenge of the code that began the session, to recognise its reuse.
    ADD COLUMN spent_code varchar(22),
    ADD COLUMN spent_code_challenge varchar(126);

CREATE UNIQUE INDEX idx_auth_session_t_spent_code ON auth_session_t (spent_code)
    WHERE spent_code IS NOT NULL;
CREATE INDEX idx_auth_session_t_by_id ON auth_session_t (session_id);
CREATE INDEX idx_auth_session_t_by_user ON auth_session_t (user_id);
CREATE INDEX idx_auth_session_t_expiry ON auth_session_t (auth_host_id, expires_ts)
    WHERE status = 'ACTIVE';

-- `hashed` marks a row that holds a digest. Only an unmarked row matches its own text, so adopted
-- clear-text rows work and a stolen digest does not.
ALTER TABLE auth_code_t
    ADD COLUMN hashed boolean NOT NULL DEFAULT false,
    ADD COLUMN nonce text;
ALTER TABLE auth_refresh_token_t
    ADD COLUMN hashed boolean NOT NULL DEFAULT false;

CREATE INDEX idx_auth_code_t_by_session ON auth_code_t (host_id, session_id);
CREATE INDEX idx_auth_refresh_token_t_by_session ON auth_refresh_token_t (host_id, session_id);

-- A browser's single sign-on.
CREATE TABLE browser_login_t (
    login_id uuid PRIMARY KEY,
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    user_id uuid NOT NULL REFERENCES user_t ON DELETE CASCADE,
    cookie_digest bytea NOT NULL UNIQUE,
    -- Set for a login at a tenant's issuer.
    confined_host_id uuid REFERENCES host_t (host_id) ON DELETE CASCADE,
    authenticated_ts timestamptz NOT NULL,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_browser_login_t_user ON browser_login_t (user_id);
CREATE INDEX idx_browser_login_t_expiry ON browser_login_t (expires_ts);

-- An operator's login at the control plane. It has a table of its own, so that neither kind of
-- cookie can pass for the other.
CREATE TABLE operator_login_t (
    cookie_digest bytea PRIMARY KEY,
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    user_id uuid NOT NULL REFERENCES user_t ON DELETE CASCADE,
    -- The binding's host at the time. A later binding elsewhere needs a new login.
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    authenticated_ts timestamptz NOT NULL,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_operator_login_t_user ON operator_login_t (user_id);
CREATE INDEX idx_operator_login_t_expiry ON operator_login_t (expires_ts);

-- Active sessions whose member and client are still in good standing. Each statement that spends
-- a code or a token locks its session through this view. (`OFFSET 0` keeps a subquery an index
-- look-up for one session; without it the planner may join whole tables.)
CREATE VIEW live_session_v AS
SELECT s.host_id, s.session_id, s.auth_host_id, s.provider_id, s.client_id, s.user_id
FROM auth_session_t s
WHERE s.status = 'ACTIVE'
  AND EXISTS (SELECT FROM member_v m
              WHERE m.host_id = s.host_id AND m.user_id = s.user_id OFFSET 0)
  AND EXISTS (SELECT FROM client_v c
              WHERE c.auth_host_id = s.auth_host_id AND c.provider_id = s.provider_id
                AND c.client_id = s.client_id AND coalesce(c.bound_host_id, s.host_id) = s.host_id
              OFFSET 0);
