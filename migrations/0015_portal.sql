-- Passes on what light-portal revokes while it owns the directory. The last release keeps working.

-- light-portal deletes the sessions that it revokes, so a back-channel logout may outlive its session.
-- `session_copy` then holds what is needed to send it. A process of the last release passes such a row
-- over, and a later attempt delivers it.
ALTER TABLE auth_session_notice_t
    DROP CONSTRAINT auth_session_notice_t_host_id_session_id_fkey,
    ADD COLUMN session_copy jsonb;

-- Does for a session that light-portal has deleted or revoked what the session service does for those
-- that it ends. It queues the back-channel logout, and writes the audit row that
-- `WatchRevocations` reads.
CREATE FUNCTION announce_portal_revocation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    reason text;
    audited_host uuid;
BEGIN
    IF NOT (SELECT portal_owns FROM ownership_v) THEN
        RETURN NULL;
    END IF;

    INSERT INTO auth_session_notice_t (session_id, auth_host_id, host_id, due_ts, session_copy)
    SELECT OLD.session_id, OLD.auth_host_id, OLD.host_id, now(), jsonb_build_object(
        'issuer_kind', OLD.issuer_kind, 'provider_id', OLD.provider_id, 'client_id', OLD.client_id,
        'user_id', OLD.user_id, 'login_id', OLD.login_id, 'uri', backchannel_logout_uri)
    FROM auth_client_t
    WHERE host_id = OLD.auth_host_id AND client_id = OLD.client_id AND backchannel_logout_uri IS NOT NULL
    ON CONFLICT DO NOTHING;

    reason := CASE
        WHEN TG_OP = 'UPDATE' THEN NEW.end_reason
        WHEN NOT EXISTS (SELECT FROM user_t WHERE user_id = OLD.user_id AND active) THEN 'ACCOUNT_DISABLED'
        WHEN NOT EXISTS (SELECT FROM host_t WHERE host_id = OLD.host_id AND active) THEN 'TENANT_DISABLED'
        WHEN NOT EXISTS (SELECT FROM client_v WHERE (auth_host_id, provider_id, client_id)
                                                  = (OLD.auth_host_id, OLD.provider_id, OLD.client_id)) THEN 'CLIENT_DISABLED'
        ELSE 'ADMIN_REVOKED'
    END;
    -- An audit row needs a host. If the tenant's row is gone, the master host stands in for it.
    audited_host := coalesce((SELECT host_id FROM host_t WHERE host_id = OLD.host_id), OLD.auth_host_id);
    INSERT INTO auth_session_audit_t (audit_id, host_id, auth_host_id, session_id, user_id, client_id, provider_id,
                                      event_type, result, metadata)
    SELECT gen_random_uuid(), audited_host, OLD.auth_host_id, OLD.session_id, OLD.user_id, OLD.client_id, OLD.provider_id,
           'SESSION_REVOKED', 'SUCCESS',
           jsonb_strip_nulls(jsonb_build_object('reason', reason, 'deleted_tenant', nullif(OLD.host_id, audited_host)))
    WHERE EXISTS (SELECT FROM host_t WHERE host_id = OLD.auth_host_id)
      -- The portal's function for revoking one session writes this row itself.
      AND NOT EXISTS (SELECT FROM auth_session_audit_t
                      WHERE host_id = audited_host AND session_id = OLD.session_id AND event_type = 'SESSION_REVOKED');
    RETURN NULL;
END $$;

-- Ends the sessions that were derived from the one that light-portal has ended. Each is then announced too.
CREATE FUNCTION revoke_derived_sessions() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    WITH RECURSIVE derived AS (
        SELECT session_id FROM auth_session_t
        WHERE parent_session_id = OLD.session_id AND (SELECT portal_owns FROM ownership_v)
        UNION
        SELECT s.session_id FROM derived JOIN auth_session_t s ON s.parent_session_id = derived.session_id
    ), revoked AS (
        UPDATE auth_session_t SET status = 'REVOKED', end_reason = 'PARENT_ENDED', logout_ts = now(), update_ts = now()
        WHERE session_id = ANY (ARRAY(TABLE derived)) AND status = 'ACTIVE'
        RETURNING host_id, session_id
    ), codes AS (
        DELETE FROM auth_code_t WHERE (host_id, session_id) IN (TABLE revoked)
    )
    DELETE FROM auth_refresh_token_t WHERE (host_id, session_id) IN (TABLE revoked);
    RETURN NULL;
END $$;

-- Tenantry's own connections set `tenantry.in_use`, and need none of these triggers.
CREATE TRIGGER tenantry_parent_deleted AFTER DELETE ON auth_session_t FOR EACH ROW
WHEN (OLD.status = 'ACTIVE')
EXECUTE FUNCTION revoke_derived_sessions();

CREATE TRIGGER tenantry_parent_revoked AFTER UPDATE OF status ON auth_session_t FOR EACH ROW
WHEN (OLD.status = 'ACTIVE' AND NEW.status = 'REVOKED' AND current_setting('tenantry.in_use', true) IS DISTINCT FROM 'yes')
EXECUTE FUNCTION revoke_derived_sessions();

-- These two wait for the commit, because a writer must lock its sessions before it takes the
-- revocation feed's lock.
CREATE CONSTRAINT TRIGGER tenantry_deleted AFTER DELETE ON auth_session_t
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW
WHEN (OLD.status = 'ACTIVE')
EXECUTE FUNCTION announce_portal_revocation();

CREATE CONSTRAINT TRIGGER tenantry_revoked AFTER UPDATE OF status ON auth_session_t
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW
WHEN (OLD.status = 'ACTIVE' AND NEW.status = 'REVOKED' AND current_setting('tenantry.in_use', true) IS DISTINCT FROM 'yes')
EXECUTE FUNCTION announce_portal_revocation();

-- If the portal restores a user, the cookies from before the deactivation must not work again.
CREATE TRIGGER tenantry_deactivated BEFORE UPDATE OF active ON user_t
FOR EACH ROW WHEN (OLD.active AND NOT NEW.active) EXECUTE FUNCTION note_password_change();

-- The portal lists long-lived tokens in a table of its own, and revokes one by deleting its row.
-- An older portal lacks that table, so each run of `migrate` adds the trigger if it can.
CREATE FUNCTION revoke_long_lived_token() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    WITH revoked AS (
        DELETE FROM auth_long_lived_t
        WHERE auth_host_id = OLD.host_id AND jti = OLD.token_id AND description ->> 'client_id' = OLD.client_id::text
          AND (SELECT portal_owns FROM ownership_v)
        RETURNING host_id, description
    )
    INSERT INTO auth_config_audit_t (audit_id, auth_host_id, host_id, client_id, event_type, event_ts, actor, detail)
    SELECT gen_random_uuid(), OLD.host_id, coalesce(host_id, OLD.host_id), OLD.client_id,
           'LONG_LIVED_TOKEN_REVOKED', now(), '{"type": "server"}', description
    FROM revoked WHERE EXISTS (SELECT FROM host_t WHERE host_id = OLD.host_id);
    RETURN NULL;
END $$;
