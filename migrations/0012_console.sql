-- What the console needs: tenants' looks, names for lists, a chart of logins and quick searches.

-- `logo_digest` is the logo's public address.
CREATE TABLE tenant_brand_t (
    host_id uuid PRIMARY KEY REFERENCES host_t ON DELETE CASCADE,
    colour char(7),
    logo bytea,
    logo_digest text
);
CREATE INDEX idx_tenant_brand_t_logo ON tenant_brand_t (logo_digest);

-- A failed login is filed under the master host. This is the tenant whose chart counts it.
ALTER TABLE auth_session_audit_t ADD COLUMN counted_host_id uuid;
CREATE INDEX idx_auth_session_audit_t_counted ON auth_session_audit_t (counted_host_id, event_ts)
    WHERE counted_host_id IS NOT NULL;

-- For the platform's lists. A refresh writes to none of these.
CREATE INDEX idx_auth_session_audit_t_by_type ON auth_session_audit_t (auth_host_id, event_type, event_ts)
    WHERE event_type <> 'REFRESH_TOKEN_ROTATED';
CREATE INDEX idx_event_store_t_by_type ON event_store_t (auth_host_id, event_type, event_ts);
CREATE INDEX idx_auth_config_audit_t_by_type ON auth_config_audit_t (auth_host_id, event_type, event_ts);
CREATE INDEX idx_auth_session_t_cut_short ON auth_session_t (session_id)
    WHERE status NOT IN ('ACTIVE', 'EXPIRED');

-- The text that a list's search looks in.
CREATE FUNCTION searchable(a text, b text DEFAULT NULL, c text DEFAULT NULL) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(coalesce(a, '') || coalesce(' ' || b, '') || coalesce(' ' || c, ''));

-- Unlike `account_v` and `client_v`, these keep what is locked or deleted, as the audit does.
CREATE VIEW account_name_v AS SELECT user_id, email, first_name, last_name FROM user_t;
CREATE VIEW client_name_v AS
SELECT host_id AS auth_host_id, client_id, client_name AS name FROM auth_client_t;

-- Without pg_trgm a search finds the same rows, by reading them all.
DO $$
DECLARE
    trigrams text;
BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
    SELECT extnamespace::regnamespace || '.gin_trgm_ops' INTO trigrams
    FROM pg_extension WHERE extname = 'pg_trgm';
    EXECUTE 'CREATE INDEX idx_user_t_search ON user_t
             USING gin (searchable(email, first_name, last_name) ' || trigrams || ')';
    EXECUTE $i$CREATE INDEX idx_host_t_search ON host_t
               USING gin (searchable(coalesce(host_name, sub_domain || '.' || domain), slug) $i$
            || trigrams || ')';
EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file THEN
    RAISE WARNING 'searches have no index, because pg_trgm cannot be used: %', SQLERRM;
END
$$;
