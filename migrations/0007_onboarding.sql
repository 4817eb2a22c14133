-- Workspaces, upstream providers, invitations, mailed links and the mail outbox.

-- A slug that someone has visited and nobody has activated. `host_id` becomes the tenant's id.
CREATE TABLE pending_tenant_t (
    auth_host_id uuid NOT NULL,
    slug varchar(63) NOT NULL,
    host_id uuid NOT NULL,
    -- Someone has signed in, so it is the last to make way for others.
    held boolean NOT NULL,
    expires_ts timestamptz NOT NULL,
    PRIMARY KEY (auth_host_id, slug)
);
CREATE INDEX idx_pending_tenant_t_worth ON pending_tenant_t (auth_host_id, held DESC, expires_ts DESC);

-- Here and below, `owner_id` is the tenant whose provider it is, or the nil UUID for the platform.
CREATE TABLE sso_provider_t (
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    owner_id uuid NOT NULL,
    name text NOT NULL,
    settings jsonb NOT NULL,
    sealed_secret text NOT NULL,
    PRIMARY KEY (owner_id, auth_host_id, name)
);

CREATE TABLE upstream_identity_t (
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    owner_id uuid NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    provider text NOT NULL,
    user_id uuid NOT NULL REFERENCES user_t ON DELETE CASCADE,
    -- Linked from a signed-in browser or with an invitation. A password reset undoes those.
    by_hand boolean NOT NULL,
    PRIMARY KEY (auth_host_id, owner_id, issuer, subject)
);
CREATE INDEX idx_upstream_identity_t_user ON upstream_identity_t (user_id);

CREATE TABLE tenant_sso_t (
    host_id uuid PRIMARY KEY REFERENCES host_t ON DELETE CASCADE,
    settings jsonb NOT NULL
);

-- Many tenants may ask for a domain, so that none can block its owner. One may prove it.
CREATE TABLE tenant_domain_t (
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    domain text NOT NULL,
    challenge text NOT NULL,
    proved_by text CHECK (proved_by IN ('dns', 'platform')),
    PRIMARY KEY (host_id, auth_host_id, domain)
);
CREATE UNIQUE INDEX idx_tenant_domain_t_proved ON tenant_domain_t (auth_host_id, domain)
    WHERE proved_by IS NOT NULL;

CREATE TABLE invitation_t (
    invitation_id uuid PRIMARY KEY,
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    email text NOT NULL,
    roles text[] NOT NULL,
    operator_role text CHECK (operator_role IN ('tenant_owner', 'tenant_admin')),
    invited_by jsonb NOT NULL,
    status text NOT NULL CHECK (status IN ('pending', 'accepted', 'revoked')),
    token_digest bytea NOT NULL UNIQUE,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_invitation_t_by_tenant ON invitation_t (host_id, invitation_id);

-- A password reset, or a registration that waits for its address to be confirmed.
CREATE TABLE mailed_link_t (
    token_digest bytea PRIMARY KEY,
    auth_host_id uuid NOT NULL,
    email text NOT NULL,
    purpose jsonb NOT NULL,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_mailed_link_t_email ON mailed_link_t (email);
CREATE INDEX idx_mailed_link_t_expiry ON mailed_link_t (expires_ts);

CREATE TABLE mail_outbox_t (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    auth_host_id uuid NOT NULL,
    sealed_mail text NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    queued_ts timestamptz NOT NULL,
    due_ts timestamptz NOT NULL
);
CREATE INDEX idx_mail_outbox_t_due ON mail_outbox_t (auth_host_id, due_ts);

CREATE VIEW login_policy_v AS
SELECT h.host_id,
       jsonb_build_object(
           'tenant', h.host_id,
           'require_sso', coalesce(s.settings -> 'require_sso', 'false'),
           'platform_fallback', coalesce(s.settings -> 'platform_fallback', 'true'),
           'own_providers', ARRAY(SELECT name FROM sso_provider_t WHERE owner_id = h.host_id)
       ) AS policy
FROM host_t h LEFT JOIN tenant_sso_t s USING (host_id);

-- A workspace's login may be confined to a tenant that is still pending, and so has no host yet.
ALTER TABLE browser_login_t
    ADD COLUMN method text NOT NULL DEFAULT 'password',
    DROP CONSTRAINT browser_login_t_confined_host_id_fkey;
ALTER TABLE auth_session_t ADD COLUMN method text NOT NULL DEFAULT 'password';

-- A member's last login is the latest of these. Logins and refreshes write them anyway.
CREATE INDEX idx_auth_session_audit_t_logins ON auth_session_audit_t (host_id, user_id, event_ts)
    WHERE event_type = 'LOGIN_SUCCEEDED';
CREATE VIEW login_time_v AS
SELECT host_id, user_id, event_ts AS login_ts FROM auth_session_audit_t WHERE event_type = 'LOGIN_SUCCEEDED'
UNION ALL
SELECT host_id, user_id, last_refresh_ts FROM auth_session_t;
