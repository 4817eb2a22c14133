-- A stand-in for light-portal's own machinery, which behaves as the published one does where Tenantry
-- can tell. Everything runs with the caller's rights.

CREATE TABLE auth_client_token_t (
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    token_id varchar(22) NOT NULL,
    PRIMARY KEY (host_id, client_id, token_id),
    FOREIGN KEY (host_id, client_id) REFERENCES auth_client_t (host_id, client_id) ON DELETE CASCADE
);

-- These are the foreign keys within this schema whose parent can be deactivated.
CREATE VIEW watched_keys AS
SELECT parent.relname::text AS parent_table, child.relname::text AS child_table, conname::text AS constraint_name,
       (SELECT string_agg(format('%I = ($1).%I', c.attname, p.attname), ' AND ')
        FROM unnest(conkey, confkey) pair (child_column, parent_column)
        JOIN pg_attribute c ON (c.attrelid, c.attnum) = (conrelid, child_column)
        JOIN pg_attribute p ON (p.attrelid, p.attnum) = (confrelid, parent_column)) AS condition
FROM pg_constraint JOIN pg_class parent ON parent.oid = confrelid JOIN pg_class child ON child.oid = conrelid
WHERE 'configserver'::regnamespace = ALL (ARRAY[parent.relnamespace, child.relnamespace])
  AND (SELECT count(*) FROM pg_attribute WHERE attrelid = confrelid AND attname IN ('active', 'delete_ts')) = 2;

CREATE TABLE cascade_relationship_policy_t AS
SELECT parent_table, child_table, constraint_name, CASE
    WHEN child_table IN ('auth_session_t', 'auth_code_t', 'auth_refresh_token_t', 'auth_client_token_t') THEN 'HARD_DELETE'
    WHEN child_table IN ('auth_session_audit_t', 'auth_provider_key_t', 'employee_t', 'customer_t') THEN 'IGNORE'
    ELSE 'SOFT_DELETE' END AS delete_action, 'NONE' AS restore_action
FROM watched_keys;

CREATE FUNCTION smart_cascade_delete() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format(CASE delete_action WHEN 'HARD_DELETE' THEN 'DELETE FROM %I WHERE %s'
                      ELSE 'UPDATE %I SET active = false WHERE %s' END, child_table, condition)
        FROM cascade_relationship_policy_t JOIN watched_keys USING (parent_table, child_table, constraint_name)
        WHERE parent_table = TG_TABLE_NAME AND delete_action <> 'IGNORE' AND OLD.active AND NOT NEW.active
    LOOP
        EXECUTE statement USING OLD;
    END LOOP;
    RETURN NULL;
END $$;

DO $$
DECLARE
    parent text;
BEGIN
    FOR parent IN SELECT DISTINCT parent_table FROM cascade_relationship_policy_t WHERE delete_action <> 'IGNORE' LOOP
        EXECUTE format('CREATE TRIGGER trg_cascade_soft_ops AFTER UPDATE OF active ON %I
                        FOR EACH ROW EXECUTE FUNCTION smart_cascade_delete()', parent);
    END LOOP;
END $$;

CREATE FUNCTION validate_cascade_relationship_policies() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    unmatched text := (
        SELECT string_agg(constraint_name, ' ')
        FROM cascade_relationship_policy_t FULL JOIN watched_keys USING (parent_table, child_table, constraint_name)
        WHERE delete_action IS NULL OR condition IS NULL);
BEGIN
    IF unmatched IS NOT NULL THEN
        RAISE 'keys and policies do not match: %', unmatched;
    END IF;
END $$;

CREATE FUNCTION export_snapshot() RETURNS SETOF xml LANGUAGE sql AS $$
    SELECT query_to_xml(format('SELECT to_json(t) FROM %I t', relname), true, false, '') FROM pg_class
    WHERE relnamespace = 'configserver'::regnamespace AND relkind = 'r' AND relname LIKE '%\_t'
$$;

CREATE FUNCTION revoke_session(id uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM auth_refresh_token_t WHERE session_id = id;
    UPDATE auth_session_t SET status = 'REVOKED', end_reason = 'USER_REVOKED' WHERE session_id = id;
    INSERT INTO auth_session_audit_t (audit_id, host_id, auth_host_id, session_id, event_type, result, failure_reason)
    SELECT gen_random_uuid(), host_id, auth_host_id, id, 'SESSION_REVOKED', 'SUCCESS', end_reason
    FROM auth_session_t WHERE session_id = id;
END $$;
