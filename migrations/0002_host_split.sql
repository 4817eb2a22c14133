-- The host split: `host_id` stays the tenant, and `auth_host_id` names the master host that owns
-- the provider and the client. Until now one host was both, so that is the value to backfill.
--
-- Constraint and index names differ between databases, so they are matched by their columns.
-- Every step leaves alone what is already in place.

DO $$
DECLARE
    runtime_table text;
    old_key name;
    wanted record;
BEGIN
    FOREACH runtime_table IN ARRAY
        ARRAY['auth_session_t', 'auth_code_t', 'auth_refresh_token_t', 'auth_session_audit_t']
    LOOP
        EXECUTE format('ALTER TABLE %I ADD COLUMN IF NOT EXISTS auth_host_id uuid', runtime_table);
        EXECUTE format(
            'UPDATE %I SET auth_host_id = host_id WHERE auth_host_id IS NULL', runtime_table);
        EXECUTE format('ALTER TABLE %I ALTER COLUMN auth_host_id SET NOT NULL', runtime_table);

        FOR old_key IN
            SELECT c.conname
            FROM pg_constraint c
            JOIN pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = ANY (c.conkey)
            WHERE c.contype = 'f'
              AND c.conrelid = runtime_table::regclass
              AND c.confrelid = 'auth_provider_client_t'::regclass
              AND a.attname = 'host_id'
        LOOP
            EXECUTE format('ALTER TABLE %I DROP CONSTRAINT %I', runtime_table, old_key);
        END LOOP;

        CONTINUE WHEN EXISTS (
            SELECT FROM pg_constraint c
            JOIN pg_attribute a ON a.attrelid = c.conrelid AND a.attnum = ANY (c.conkey)
            WHERE c.contype = 'f'
              AND c.conrelid = runtime_table::regclass
              AND a.attname = 'auth_host_id');

        IF runtime_table = 'auth_session_audit_t' THEN
            ALTER TABLE auth_session_audit_t ADD CONSTRAINT auth_session_audit_t_auth_host_fk
                FOREIGN KEY (auth_host_id) REFERENCES host_t (host_id) ON DELETE CASCADE;
        ELSE
            EXECUTE format(
                'ALTER TABLE %I ADD CONSTRAINT %I
                     FOREIGN KEY (auth_host_id, client_id, provider_id)
                     REFERENCES auth_provider_client_t (host_id, client_id, provider_id)
                     ON DELETE CASCADE',
                runtime_table, runtime_table || '_auth_provider_client_fk');
        END IF;
    END LOOP;

    -- A token request carries no tenant, so codes and refresh tokens are found by value alone.
    FOR wanted IN
        SELECT * FROM (VALUES
            ('UNIQUE INDEX', 'auth_code_t', 'auth_code', 'auth_code'),
            ('UNIQUE INDEX', 'auth_refresh_token_t', 'refresh_token', 'refresh_token'),
            ('INDEX', 'auth_session_t', 'auth_host_client_provider',
                'auth_host_id, client_id, provider_id'),
            ('INDEX', 'auth_code_t', 'auth_host_client_provider',
                'auth_host_id, client_id, provider_id'),
            ('INDEX', 'auth_refresh_token_t', 'auth_host_client_provider',
                'auth_host_id, client_id, provider_id'),
            ('INDEX', 'auth_session_audit_t', 'auth_refresh_rotation',
                'auth_host_id, old_refresh_token_id, client_id, provider_id, event_type, event_ts DESC')
        ) AS indexes (kind, on_table, suffix, columns)
    LOOP
        CONTINUE WHEN EXISTS (
            SELECT FROM pg_index i
            WHERE i.indrelid = wanted.on_table::regclass
              AND pg_get_indexdef(i.indexrelid)
                  LIKE format('CREATE %s %% USING btree (%s)', wanted.kind, wanted.columns));
        EXECUTE format(
            'CREATE %s %I ON %I (%s)',
            wanted.kind, concat_ws('_', 'idx', wanted.on_table, wanted.suffix),
            wanted.on_table, wanted.columns);
    END LOOP;
END
$$;
