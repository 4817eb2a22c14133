-- What the token service adds to clients and keys, and the views that it publishes.

ALTER TABLE auth_client_t
    -- Registered besides `redirect_uri`.
    ADD COLUMN more_redirect_uris text[] NOT NULL DEFAULT '{}',
    -- NULL in a row that light-portal wrote. Read it through `client_grants`.
    ADD COLUMN grant_types text[],
    -- A public client needs PKCE whatever this says.
    ADD COLUMN require_pkce boolean NOT NULL DEFAULT false,
    ADD COLUMN signing_algorithm varchar(8) NOT NULL DEFAULT 'RS256'
        CHECK (signing_algorithm IN ('RS256', 'ES256')),
    -- After a rotation, the secret that still works for a while.
    ADD COLUMN previous_secret varchar(1024),
    ADD COLUMN previous_secret_expires_ts timestamptz,
    ADD COLUMN portal_claims boolean NOT NULL DEFAULT true,
    ADD COLUMN bound_host_id uuid REFERENCES host_t (host_id) ON DELETE CASCADE;

CREATE FUNCTION client_grants(client_type text, profile text, exchange text, listed text[])
RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
    SELECT coalesce(listed, CASE client_type
        WHEN 'public' THEN '{authorization_code,refresh_token}'
        WHEN 'trusted'
            THEN '{authorization_code,refresh_token,client_credentials,password,client_authenticated_user,long_lived}'
        ELSE '{authorization_code,refresh_token,client_credentials}'
    END::text[] || CASE WHEN profile = 'cli' AND client_type IN ('public', 'trusted')
                        THEN ARRAY['urn:ietf:params:oauth:grant-type:device_code'] END
                || CASE WHEN exchange <> ''
                        THEN ARRAY['urn:ietf:params:oauth:grant-type:token-exchange'] END)
$$;

CREATE INDEX idx_auth_client_t_bound ON auth_client_t (bound_host_id, client_id)
    WHERE bound_host_id IS NOT NULL;

-- `key_type` is T for an RS256 key or E for an ES256 one, and then its state: N(ext) is published
-- and signs from `activates_ts`, C(urrent) signs, and P(revious) is published until `retires_ts`.
ALTER TABLE auth_provider_key_t
    ADD COLUMN algorithm varchar(8) NOT NULL DEFAULT 'RS256'
        CHECK (algorithm IN ('RS256', 'ES256')),
    ADD COLUMN activates_ts timestamptz,
    ADD COLUMN retires_ts timestamptz;

-- The keys of a tenant's issuer. Like all OAuth configuration, they live on the master host.
CREATE TABLE tenant_key_t (
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    tenant_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    kid varchar(22) NOT NULL,
    key_type char(2) NOT NULL CHECK (key_type IN ('TN', 'TC', 'TP')),
    algorithm varchar(8) NOT NULL CHECK (algorithm = 'RS256'),
    public_key text NOT NULL,
    private_key text NOT NULL,
    activates_ts timestamptz NOT NULL,
    retires_ts timestamptz,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, tenant_id, kid)
);
CREATE UNIQUE INDEX idx_tenant_key_t_one_each ON tenant_key_t (host_id, tenant_id, key_type)
    WHERE key_type <> 'TP';
CREATE INDEX idx_tenant_key_t_due ON tenant_key_t (host_id, key_type, activates_ts);

-- Changes to providers, clients and keys. `host_id` is the tenant concerned, or the master host.
CREATE TABLE auth_config_audit_t (
    audit_id uuid PRIMARY KEY,
    seq bigint GENERATED ALWAYS AS IDENTITY,
    auth_host_id uuid NOT NULL REFERENCES host_t (host_id) ON DELETE CASCADE,
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    client_id uuid,
    event_type varchar(40) NOT NULL,
    event_ts timestamptz NOT NULL,
    actor jsonb NOT NULL,
    ip_address inet,
    detail jsonb NOT NULL
);
CREATE INDEX idx_auth_config_audit_t_by_tenant ON auth_config_audit_t (host_id, event_ts);
CREATE INDEX idx_auth_config_audit_t_by_master ON auth_config_audit_t (auth_host_id, event_ts);

-- Sessions that must end because of a change here. A row goes once that is done.
CREATE TABLE token_outbox_t (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    message jsonb NOT NULL
);

CREATE VIEW provider_v AS
SELECT p.host_id AS auth_host_id, p.provider_id
FROM auth_provider_t p
JOIN tenant_v master USING (host_id)
WHERE p.active AND master.usable;

-- The clients that may be used now, once for each of their providers.
CREATE VIEW client_v AS
SELECT p.auth_host_id, p.provider_id, c.client_id, c.bound_host_id,
       coalesce(c.client_scope, '') AS scope
FROM auth_client_t c
JOIN auth_provider_client_t link USING (host_id, client_id)
JOIN provider_v p ON p.auth_host_id = link.host_id AND p.provider_id = link.provider_id
WHERE c.active AND link.active
  AND (c.bound_host_id IS NULL
       OR (SELECT t.usable FROM tenant_v t WHERE t.host_id = c.bound_host_id));

-- Each row has a provider or a tenant.
CREATE VIEW public_key_v AS
SELECT p.auth_host_id, p.provider_id, NULL::uuid AS tenant_id, k.kid, k.algorithm, k.public_key::text
FROM auth_provider_key_t k
JOIN provider_v p ON p.auth_host_id = k.host_id AND p.provider_id = k.provider_id
UNION ALL
SELECT k.host_id, NULL::varchar(22), k.tenant_id, k.kid, k.algorithm, k.public_key
FROM tenant_key_t k
JOIN tenant_v t ON t.host_id = k.tenant_id
WHERE t.usable;
