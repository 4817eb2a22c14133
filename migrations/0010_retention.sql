-- The audit's retention. `migrate` records it, and no service may delete from the audit except
-- through `purge_audit`. So a service that is broken into cannot erase what it did.

CREATE TABLE tenantry_retention_t (days integer NOT NULL CHECK (days >= 0));
INSERT INTO tenantry_retention_t VALUES (0);

-- Where the last batch ended. A purge that began at the oldest index entry would walk over all
-- that it has deleted since the last vacuum. It does so once a day, to find rows that were backdated.
CREATE TABLE tenantry_purge_t (
    auth_host_id uuid PRIMARY KEY,
    reached_ts timestamptz NOT NULL DEFAULT '-infinity',
    begun_ts timestamptz NOT NULL DEFAULT now()
);

-- Deletes the oldest rows that are past the retention, and gives the size of the larger batch. An
-- ended session goes with the row that records its end. The cost follows `batch`, not the tables.
CREATE FUNCTION purge_audit(master uuid, batch bigint) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET enable_seqscan = off AS $$
DECLARE
    cutoff timestamptz := (SELECT now() - make_interval(days => nullif(max(days), 0)) FROM tenantry_retention_t);
    reached timestamptz;
    events bigint;
    changes bigint;
BEGIN
    IF cutoff IS NULL OR NOT pg_try_advisory_xact_lock(hashtext('tenantry purge'), hashtext(master::text)) THEN
        RETURN 0;
    END IF;
    DELETE FROM tenantry_purge_t WHERE auth_host_id = master AND begun_ts < now() - interval '1 day';
    INSERT INTO tenantry_purge_t (auth_host_id) VALUES (master) ON CONFLICT DO NOTHING;
    SELECT reached_ts INTO reached FROM tenantry_purge_t WHERE auth_host_id = master;

    WITH gone AS (
        DELETE FROM auth_session_audit_t WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM auth_session_audit_t
            WHERE auth_host_id = master AND event_ts >= reached AND event_ts < cutoff
            ORDER BY event_ts LIMIT batch))
        RETURNING host_id, session_id, event_ts
    ), ended AS (
        DELETE FROM auth_session_t WHERE ctid = ANY (ARRAY(
            SELECT (SELECT s.ctid FROM auth_session_t s
                    WHERE s.host_id = g.host_id AND s.session_id = g.session_id
                      AND s.status <> 'ACTIVE' AND s.logout_ts < cutoff)
            FROM (SELECT DISTINCT host_id, session_id FROM gone) g))
    )
    SELECT count(*), max(event_ts) INTO events, reached FROM gone;
    UPDATE tenantry_purge_t SET reached_ts = reached WHERE auth_host_id = master AND events > 0;

    DELETE FROM auth_config_audit_t WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM auth_config_audit_t WHERE auth_host_id = master AND event_ts < cutoff
        ORDER BY event_ts LIMIT batch));
    GET DIAGNOSTICS changes = ROW_COUNT;
    RETURN greatest(events, changes);
END
$$;
