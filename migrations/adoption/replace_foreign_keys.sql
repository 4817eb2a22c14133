-- light-portal's validator refuses any foreign key between its tables that is not on its own list. So
-- in an adopted database, triggers do the work of the three keys that Tenantry adds to those tables.

ALTER TABLE host_t DROP CONSTRAINT host_t_auth_host_id_fkey, DROP CONSTRAINT host_t_parent_id_fkey;
ALTER TABLE auth_client_t DROP CONSTRAINT auth_client_t_bound_host_id_fkey;

-- The trigger's arguments name the columns that refer to a host.
CREATE FUNCTION require_referenced_hosts() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    column_name text;
    referenced uuid;
BEGIN
    FOREACH column_name IN ARRAY TG_ARGV LOOP
        referenced := to_jsonb(NEW) ->> column_name;
        PERFORM FROM host_t WHERE host_id = referenced FOR KEY SHARE;
        IF referenced IS NOT NULL AND NOT FOUND THEN
            RAISE foreign_key_violation USING MESSAGE = format('%s.%s is not a host', TG_TABLE_NAME, column_name);
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

CREATE TRIGGER tenantry_hosts_exist AFTER INSERT OR UPDATE OF auth_host_id, parent_id ON host_t
FOR EACH ROW EXECUTE FUNCTION require_referenced_hosts('auth_host_id', 'parent_id');
CREATE TRIGGER tenantry_hosts_exist AFTER INSERT OR UPDATE OF bound_host_id ON auth_client_t
FOR EACH ROW EXECUTE FUNCTION require_referenced_hosts('bound_host_id');

-- A deleted host takes its bound clients with it. Anything else that refers to a host keeps it in place.
CREATE FUNCTION enforce_host_references() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        DELETE FROM auth_client_t WHERE bound_host_id = OLD.host_id;
    END IF;
    IF EXISTS (SELECT FROM host_t WHERE OLD.host_id IN (auth_host_id, parent_id))
       OR EXISTS (SELECT FROM auth_client_t WHERE bound_host_id = OLD.host_id) THEN
        RAISE foreign_key_violation USING MESSAGE = format('the host %s still has tenants or clients', OLD.host_id);
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER tenantry_host_deleted AFTER DELETE ON host_t
FOR EACH ROW EXECUTE FUNCTION enforce_host_references();
CREATE TRIGGER tenantry_host_renumbered AFTER UPDATE OF host_id ON host_t
FOR EACH ROW WHEN (OLD.host_id <> NEW.host_id) EXECUTE FUNCTION enforce_host_references();

-- The portal's list knows each key by its name. If Tenantry made the host split, its keys get the names
-- that they have in the portal's releases, so that both the present list and later ones match.
DO $$
DECLARE
    has_list boolean := to_regclass('cascade_relationship_policy_t') IS NOT NULL;
    key record;
BEGIN
    FOR key IN
        SELECT conrelid::regclass::text AS child, confrelid::regclass::text AS parent, conname AS old_name, new_name
        FROM pg_constraint JOIN (VALUES
            ('auth_session_t', '_auth_provider_client_fk', 'auth_session_t_auth_host_id_client_id_provider_id_fkey'),
            ('auth_code_t', '_auth_provider_client_fk', 'auth_code_t_auth_host_id_client_id_provider_id_fkey'),
            ('auth_refresh_token_t', '_auth_provider_client_fk', 'auth_refresh_token_t_auth_host_id_client_id_provider_id_fkey'),
            ('auth_session_audit_t', '_auth_host_fk', 'auth_session_audit_t_auth_host_id_fkey')
        ) AS names (child, suffix, new_name) ON conrelid = child::regclass AND conname = child || suffix
    LOOP
        IF has_list THEN
            CONTINUE WHEN EXISTS (SELECT FROM cascade_relationship_policy_t WHERE constraint_name = key.old_name);
            DELETE FROM cascade_relationship_policy_t
            WHERE (parent_table, child_table) = ('auth_provider_client_t', key.child) OR constraint_name = key.new_name;
            INSERT INTO cascade_relationship_policy_t (parent_table, child_table, constraint_name, delete_action, restore_action)
            VALUES (key.parent, key.child, key.new_name, CASE key.parent WHEN 'host_t' THEN 'IGNORE' ELSE 'HARD_DELETE' END, 'NONE');
        END IF;
        EXECUTE format('ALTER TABLE %s RENAME CONSTRAINT %I TO %I', key.child, key.old_name, key.new_name);
    END LOOP;
END $$;
