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
CREATE FUNCTION release_host() RETURNS trigger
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
FOR EACH ROW EXECUTE FUNCTION release_host();
CREATE TRIGGER tenantry_host_renumbered AFTER UPDATE OF host_id ON host_t
FOR EACH ROW WHEN (OLD.host_id <> NEW.host_id) EXECUTE FUNCTION release_host();

-- If Tenantry made the host split, the portal's list still names the keys from before it.
DO $$
BEGIN
    IF to_regclass('cascade_relationship_policy_t') IS NULL THEN
        RETURN;
    END IF;
    UPDATE cascade_relationship_policy_t p SET constraint_name = c.conname
    FROM pg_constraint c
    WHERE p.parent_table = 'auth_provider_client_t' AND c.conrelid = to_regclass(quote_ident(p.child_table))
      AND c.conname = p.child_table || '_auth_provider_client_fk' AND p.constraint_name <> c.conname;
    IF NOT EXISTS (SELECT FROM cascade_relationship_policy_t WHERE constraint_name = 'auth_session_audit_t_auth_host_fk') THEN
        ALTER TABLE auth_session_audit_t DROP CONSTRAINT IF EXISTS auth_session_audit_t_auth_host_fk;
    END IF;
END $$;
