-- The audit as operators read it, and the feed of revocations.

-- `seq` orders the rows that one transaction writes at one instant.
ALTER TABLE auth_session_audit_t
    ADD COLUMN seq bigint GENERATED ALWAYS AS IDENTITY,
    ADD COLUMN revocation_seq bigint;

CREATE INDEX idx_auth_session_audit_t_by_tenant ON auth_session_audit_t (host_id, event_ts);
CREATE INDEX idx_auth_session_audit_t_by_master ON auth_session_audit_t (auth_host_id, event_ts);
CREATE INDEX idx_auth_session_audit_t_revocations
    ON auth_session_audit_t (auth_host_id, revocation_seq) WHERE revocation_seq IS NOT NULL;

-- A watcher remembers the last number that it saw. So a smaller number must never commit later, and
-- each writer holds a lock from taking its number until it commits. A writer must lock its
-- sessions first, or two could wait for each other.
CREATE SEQUENCE revocation_seq;

CREATE FUNCTION number_revocation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(hashtext('tenantry revocations'), 0);
    NEW.revocation_seq := nextval('revocation_seq');
    RETURN NEW;
END
$$;

CREATE TRIGGER number_revocation BEFORE INSERT ON auth_session_audit_t
FOR EACH ROW WHEN (NEW.event_type IN ('LOGOUT', 'SESSION_REVOKED'))
EXECUTE FUNCTION number_revocation();

-- What happened to sessions, to the directory and to the OAuth configuration, as one list.
CREATE VIEW audit_v AS
SELECT audit_id, event_ts, seq, auth_host_id, host_id, event_type::text, result::text,
       metadata -> 'actor' AS actor, user_id, client_id, session_id, ip_address, user_agent,
       coalesce(failure_reason, metadata ->> 'reason') AS reason, NULL::jsonb AS detail,
       true AS of_sessions
FROM auth_session_audit_t
UNION ALL
SELECT id, event_ts, seq, auth_host_id, host_id, event_type::text, 'SUCCESS'::text,
       metadata -> 'actor', (metadata ->> 'subject')::uuid, NULL::uuid, NULL::uuid,
       (metadata ->> 'address')::inet, NULL::text, NULL::text, payload -> 'data', false
FROM event_store_t
UNION ALL
SELECT audit_id, event_ts, seq, auth_host_id, host_id, event_type::text, 'SUCCESS'::text,
       actor, NULL::uuid, client_id, NULL::uuid, ip_address, NULL::text, NULL::text, detail, false
FROM auth_config_audit_t;
