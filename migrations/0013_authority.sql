-- What the rules of authority need, and the record of the two-step upgrade. This file only adds, so
-- the last release keeps working. `finish/0013_authority.sql` holds the second step.

-- The table has one row: the newest migration whose second step has been run.
CREATE TABLE tenantry_upgrade_t (finished_version bigint NOT NULL);
INSERT INTO tenantry_upgrade_t VALUES (12);
CREATE VIEW upgrade_v AS SELECT min(finished_version) AS finished_version FROM tenantry_upgrade_t;

-- The login policies of a tenant and of its ancestors, nearest first. All of them bind the tenant.
CREATE FUNCTION login_policies(tenant uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    policies jsonb := '[]';
    policy jsonb;
BEGIN
    FOR level IN 1..16 LOOP
        EXIT WHEN tenant IS NULL;
        SELECT h.parent_id, jsonb_build_object(
                   'tenant', h.host_id,
                   'require_sso', coalesce(s.settings -> 'require_sso', 'false'),
                   'platform_fallback', coalesce(s.settings -> 'platform_fallback', 'true'),
                   'own_providers', ARRAY(SELECT name FROM sso_provider_t WHERE owner_id = h.host_id))
        INTO tenant, policy
        FROM host_t h LEFT JOIN tenant_sso_t s USING (host_id) WHERE h.host_id = tenant;
        EXIT WHEN NOT FOUND;
        policies := policies || policy;
    END LOOP;
    RETURN policies;
END $$;

-- A password session in a root tenant that is not listed here needs no look at the policies.
CREATE VIEW sso_required_v AS SELECT host_id FROM tenant_sso_t WHERE settings -> 'require_sso' = 'true';

-- `address_unconfirmed` marks a login through a provider that did not assert the account's own
-- address. `outlives_logout` marks a device, which stays logged in when its parent logs out.
ALTER TABLE auth_session_t
    ADD COLUMN address_unconfirmed boolean NOT NULL DEFAULT false,
    ADD COLUMN outlives_logout boolean NOT NULL DEFAULT false;

-- `logged_out_of` lists the tenants whose own clients have logged this browser out.
ALTER TABLE browser_login_t
    ADD COLUMN address_unconfirmed boolean NOT NULL DEFAULT false,
    ADD COLUMN logged_out_of uuid[] NOT NULL DEFAULT '{}';

ALTER TABLE operator_login_t
    ADD COLUMN method text NOT NULL DEFAULT 'password',
    ADD COLUMN address_unconfirmed boolean NOT NULL DEFAULT false;

-- Revoking a session ends its devices in the same transaction. So a device that is still active
-- after its parent has ended has only seen a logout or an expiry.
CREATE FUNCTION is_live_parent(id uuid, outlives_logout boolean) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN is_live_session(id)
        OR outlives_logout AND NOT EXISTS (SELECT FROM auth_session_t WHERE session_id = id AND status = 'ACTIVE');
END $$;

-- A tenant has ended a person's access. No login of theirs from before this time enters it.
CREATE TABLE tenant_logout_t (
    user_id uuid NOT NULL REFERENCES user_t ON DELETE CASCADE,
    host_id uuid NOT NULL,
    logout_ts timestamptz NOT NULL,
    PRIMARY KEY (user_id, host_id)
);

-- A login from before this time has no platform rank, even if the account is appointed again.
ALTER TABLE user_t ADD COLUMN admin_removed_ts timestamptz;

CREATE OR REPLACE VIEW account_v AS
SELECT u.user_id, u.email, u.first_name, u.last_name, u.user_type, u.password_changed_ts,
       u.phone_number,
       CASE WHEN num_nonnulls(u.address, u.city, u.province, u.post_code, u.country) > 0
            THEN jsonb_strip_nulls(jsonb_build_object(
                'street_address', u.address, 'locality', u.city, 'region', u.province,
                'postal_code', u.post_code, 'country', u.country))
            ELSE '{}' END AS postal_address,
       o.host_id AS admin_of, u.admin_removed_ts
FROM user_t u
LEFT JOIN operator_t o ON o.user_id = u.user_id AND o.operator_role = 'platform_admin'
WHERE u.active AND u.verified AND NOT u.locked;

CREATE OR REPLACE VIEW member_v AS
SELECT t.host_id, a.user_id, a.email, a.first_name, a.last_name, a.user_type, a.password_changed_ts,
       a.phone_number, a.postal_address, a.admin_of,
       CASE a.user_type
           WHEN 'C' THEN (SELECT min(c.customer_id) FROM customer_t c
                          WHERE c.host_id = t.host_id AND c.user_id = a.user_id)
           WHEN 'E' THEN (SELECT min(e.employee_id) FROM employee_t e
                          WHERE e.host_id = t.host_id AND e.user_id = a.user_id)
       END AS entity_id,
       CASE WHEN t.parent_id IS NULL THEN t.host_type END AS root_type, a.admin_removed_ts
FROM account_v a CROSS JOIN tenant_v t
WHERE t.usable
  AND (a.admin_of = t.host_id
       OR EXISTS (SELECT FROM user_host_t m
                  WHERE m.host_id = t.host_id AND m.user_id = a.user_id AND m.active OFFSET 0));

-- Unlike `account_v`, this keeps the platform admins who are locked.
CREATE VIEW platform_admin_v AS SELECT user_id, host_id FROM operator_t WHERE operator_role = 'platform_admin';

-- A client counts the times that it has lost the right to use the admin API. An invitation records
-- its sender's count, and is void once that has moved on.
ALTER TABLE auth_client_t ADD COLUMN admin_losses integer NOT NULL DEFAULT 0;
ALTER TABLE invitation_t ADD COLUMN sender_admin_losses integer NOT NULL DEFAULT 0;
CREATE INDEX idx_invitation_t_by_sender ON invitation_t (invited_by) WHERE status = 'pending';

CREATE VIEW admin_client_v AS
SELECT DISTINCT v.auth_host_id, v.client_id, v.bound_host_id, c.admin_losses
FROM client_v v JOIN auth_client_t c ON (c.host_id, c.client_id) = (v.auth_host_id, v.client_id)
WHERE 'admin' = ANY (regexp_split_to_array(v.scope, '\s+'));

-- The account pages show this address, so that a person can tell two identities apart.
ALTER TABLE upstream_identity_t ADD COLUMN email text;

-- A provider that has been unlinked from an account does not link itself again by the address.
CREATE TABLE unlinked_identity_t (
    user_id uuid NOT NULL REFERENCES user_t ON DELETE CASCADE,
    auth_host_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    provider text NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    PRIMARY KEY (user_id, auth_host_id, owner_id, issuer, subject)
);

CREATE INDEX idx_host_t_by_owner ON host_t (host_owner) WHERE host_owner IS NOT NULL;

-- The rows that share a `quota_key` were made by one network or one account, and are capped together.
ALTER TABLE login_flow_t ADD COLUMN quota_key text;
CREATE INDEX idx_login_flow_t_quota ON login_flow_t (quota_key, expires_ts) WHERE quota_key IS NOT NULL;

ALTER TABLE auth_device_t ADD COLUMN quota_key text, ADD COLUMN reviewed boolean NOT NULL DEFAULT false;
CREATE INDEX idx_auth_device_t_quota ON auth_device_t (quota_key) WHERE quota_key IS NOT NULL;

-- Repeats of one failure are counted here. When the row expires, the audit gets one summary of
-- those that it does not hold already. `sample` is the first one's audit row.
CREATE TABLE auth_failure_t (
    failure_key bytea PRIMARY KEY,
    auth_host_id uuid NOT NULL,
    sample jsonb NOT NULL,
    audited integer NOT NULL,
    occurrences bigint NOT NULL,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_auth_failure_t_expiry ON auth_failure_t (auth_host_id, expires_ts);

CREATE OR REPLACE VIEW audit_v AS
SELECT audit_id, event_ts, seq, auth_host_id, host_id, event_type::text, result::text,
       metadata -> 'actor' AS actor, user_id, client_id, session_id, ip_address, user_agent,
       coalesce(failure_reason, metadata ->> 'reason') AS reason, metadata -> 'summary' AS detail,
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
