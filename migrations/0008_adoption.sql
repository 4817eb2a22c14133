-- What lets light-portal go on writing its tables beside us.

-- One row, which `migrate` keeps.
CREATE TABLE tenantry_adoption_t (portal_owns boolean NOT NULL);
INSERT INTO tenantry_adoption_t VALUES (false);
CREATE VIEW ownership_v AS SELECT bool_or(portal_owns) AS portal_owns FROM tenantry_adoption_t;

ALTER TABLE auth_session_t ADD COLUMN custom_claim text;

-- A writer that does not know of the host split has one host for both roles.
CREATE FUNCTION default_auth_host() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.auth_host_id := NEW.host_id;
    RETURN NEW;
END
$$;

-- A code or token that another writer stored gets a session if it has none, so that it can be spent
-- and revoked. The session also takes what we keep there and that writer keeps here.
CREATE FUNCTION adopt_grant() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    fields jsonb := to_jsonb(NEW);
BEGIN
    IF NEW.session_id IS NULL THEN
        NEW.session_id := gen_random_uuid();
        INSERT INTO auth_session_t (host_id, auth_host_id, session_id, user_id, client_id, provider_id,
                                    user_type, entity_id, email, roles, scope, login_ts)
        VALUES (NEW.host_id, NEW.auth_host_id, NEW.session_id, NEW.user_id, NEW.client_id,
                NEW.provider_id, NEW.user_type, NEW.entity_id, NEW.email, NEW.roles, NEW.scope,
                NEW.update_ts);
    END IF;
    IF fields ->> 'remember' = 'Y' OR fields ->> 'custom_claim' IS NOT NULL THEN
        UPDATE auth_session_t
        SET remember = remember OR coalesce(fields ->> 'remember' = 'Y', false),
            custom_claim = coalesce(fields ->> 'custom_claim', custom_claim)
        WHERE host_id = NEW.host_id AND session_id = NEW.session_id;
    END IF;
    RETURN NEW;
END
$$;

-- A reset in the portal voids earlier logins, as one of ours does.
CREATE FUNCTION note_password_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    IF (SELECT portal_owns FROM ownership_v) THEN
        NEW.password_changed_ts := clock_timestamp();
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER tenantry_password BEFORE UPDATE OF password ON user_t
FOR EACH ROW WHEN (OLD.password IS DISTINCT FROM NEW.password) EXECUTE FUNCTION note_password_change();

-- Triggers fire in the order of their names.
DO $$
DECLARE
    runtime_table text;
BEGIN
    FOREACH runtime_table IN ARRAY
        ARRAY['auth_session_t', 'auth_code_t', 'auth_refresh_token_t', 'auth_session_audit_t']
    LOOP
        EXECUTE format(
            'CREATE TRIGGER tenantry_1_auth_host BEFORE INSERT ON %I
             FOR EACH ROW WHEN (NEW.auth_host_id IS NULL) EXECUTE FUNCTION default_auth_host()',
            runtime_table);
    END LOOP;
    FOREACH runtime_table IN ARRAY ARRAY['auth_code_t', 'auth_refresh_token_t'] LOOP
        EXECUTE format(
            'CREATE TRIGGER tenantry_2_grant BEFORE INSERT OR UPDATE OF session_id ON %I
             FOR EACH ROW WHEN (NOT NEW.hashed) EXECUTE FUNCTION adopt_grant()',
            runtime_table);
    END LOOP;
END
$$;

-- The same for the rows that are there already.
UPDATE auth_code_t SET session_id = session_id WHERE session_id IS NULL OR remember = 'Y';
UPDATE auth_refresh_token_t SET session_id = session_id
WHERE session_id IS NULL OR custom_claim IS NOT NULL;
