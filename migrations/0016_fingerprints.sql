-- Each service compares its secrets with this record before it reports ready. This file only adds,
-- so the last release keeps working.

-- `version` is a master key's version. It is empty for a link secret and for a certificate authority.
CREATE TABLE tenantry_fingerprint_t (
    auth_host_id uuid NOT NULL,
    setting text NOT NULL,
    version text NOT NULL,
    fingerprint text NOT NULL,
    PRIMARY KEY (auth_host_id, setting, fingerprint)
);

CREATE VIEW fingerprint_v AS SELECT auth_host_id, setting, version, fingerprint FROM tenantry_fingerprint_t;

-- Replaces the record of one setting. Replicas that start together take turns.
CREATE FUNCTION record_fingerprints(master uuid, name text, versions text[], fingerprints text[])
RETURNS void LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT pg_advisory_xact_lock(hashtext('tenantry fingerprints'), 0);
    DELETE FROM tenantry_fingerprint_t WHERE auth_host_id = master AND setting = name;
    INSERT INTO tenantry_fingerprint_t SELECT master, name, * FROM unnest(versions, fingerprints) ON CONFLICT DO NOTHING;
$$;
