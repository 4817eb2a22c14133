-- What the token service adds to clients and keys, and the views that it publishes.

ALTER TABLE auth_client_t
    -- Registered besides `redirect_uri`.
    ADD COLUMN more_redirect_uris text[] NOT NULL DEFAULT '{}',
    ADD COLUMN grant_types text[] NOT NULL
        DEFAULT '{authorization_code,refresh_token,client_credentials}',
    -- A public client needs PKCE whatever this says.
    ADD COLUMN require_pkce boolean NOT NULL DEFAULT false,
    ADD COLUMN signing_algorithm varchar(8) NOT NULL DEFAULT 'RS256'
        CHECK (signing_algorithm IN ('RS256', 'ES256')),
    ADD COLUMN portal_claims boolean NOT NULL DEFAULT true,
    ADD COLUMN bound_host_id uuid REFERENCES host_t (host_id) ON DELETE CASCADE;

CREATE INDEX idx_auth_client_t_bound ON auth_client_t (bound_host_id)
    WHERE bound_host_id IS NOT NULL;

-- `key_type` is TC for the RS256 key that signs and EC for the ES256 one.
ALTER TABLE auth_provider_key_t
    ADD COLUMN algorithm varchar(8) NOT NULL DEFAULT 'RS256'
        CHECK (algorithm IN ('RS256', 'ES256'));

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

CREATE VIEW public_key_v AS
SELECT p.auth_host_id, p.provider_id, k.kid, k.algorithm, k.public_key
FROM auth_provider_key_t k
JOIN provider_v p ON p.auth_host_id = k.host_id AND p.provider_id = k.provider_id;
