-- What the authorize service adds to the directory, and the views that it publishes.

-- `auth_host_id` is the master host whose platform admins run the tenant. An adopted host has none,
-- and those of every master host run it.
ALTER TABLE host_t
    ADD COLUMN auth_host_id uuid REFERENCES host_t (host_id),
    ADD COLUMN slug varchar(63) UNIQUE,
    ADD COLUMN host_name varchar(128),
    ADD COLUMN host_type varchar(64) NOT NULL DEFAULT 'Organization',
    ADD COLUMN parent_id uuid REFERENCES host_t (host_id),
    ADD COLUMN status varchar(16) NOT NULL DEFAULT 'active'
        CHECK (status IN ('pending', 'active', 'suspended'));

-- A login from before this counts for nothing, even one that was under way at the time.
ALTER TABLE user_t ADD COLUMN password_changed_ts timestamptz NOT NULL DEFAULT '-infinity';

CREATE INDEX idx_host_t_parent ON host_t (parent_id) WHERE parent_id IS NOT NULL;
CREATE INDEX IF NOT EXISTS idx_user_t_lower_email ON user_t (lower(email));
CREATE INDEX idx_user_host_t_by_user ON user_host_t (user_id);
CREATE INDEX idx_employee_t_member ON employee_t (host_id, user_id);
CREATE INDEX idx_customer_t_member ON customer_t (host_id, user_id);
CREATE INDEX idx_role_user_t_member ON role_user_t (user_id, host_id);
CREATE INDEX idx_group_user_t_member ON group_user_t (user_id, host_id);
CREATE INDEX idx_attribute_user_t_member ON attribute_user_t (user_id, host_id);

-- An account has at most one binding. A platform admin's host is a master host.
CREATE TABLE operator_t (
    user_id uuid PRIMARY KEY REFERENCES user_t ON DELETE CASCADE,
    host_id uuid NOT NULL REFERENCES host_t ON DELETE CASCADE,
    operator_role varchar(16) NOT NULL
        CHECK (operator_role IN ('platform_admin', 'tenant_owner', 'tenant_admin')),
    created_ts timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX idx_operator_t_host ON operator_t (host_id);

-- An authorization request that waits for a person at the login page.
CREATE TABLE login_flow_t (
    flow_digest bytea PRIMARY KEY,
    auth_host_id uuid NOT NULL,
    browser_digest bytea NOT NULL,
    state jsonb NOT NULL,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_login_flow_t_expiry ON login_flow_t (expires_ts);

-- Sessions that must end because of a change here. A row goes once that is done.
CREATE TABLE directory_outbox_t (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    message jsonb NOT NULL
);

-- `user_id` holds the actor's id, whether a user's or a client's. `metadata` says which.
ALTER TABLE event_store_t
    ADD COLUMN auth_host_id uuid,
    ADD COLUMN seq bigint GENERATED ALWAYS AS IDENTITY;
CREATE INDEX idx_event_store_t_by_tenant ON event_store_t (host_id, event_ts);
CREATE INDEX idx_event_store_t_by_master ON event_store_t (auth_host_id, event_ts);

-- Failed logins, counted under keyed hashes of who tried and from where.
CREATE TABLE login_throttle_t (
    bucket bytea PRIMARY KEY,
    failures integer NOT NULL,
    expires_ts timestamptz NOT NULL
);
CREATE INDEX idx_login_throttle_t_expiry ON login_throttle_t (expires_ts);

-- A tenant is usable when it and all its ancestors are active. A chain that does not reach a root
-- within 16 levels is not.
CREATE VIEW tenant_v AS
SELECT h.host_id,
       h.slug,
       coalesce(h.host_name, h.sub_domain || '.' || h.domain) AS name,
       h.host_type,
       h.parent_id,
       h.auth_host_id,
       h.status,
       NOT h.active AS deleted,
       h.active AND h.status = 'active' AND (h.parent_id IS NULL OR EXISTS (
           WITH RECURSIVE ancestor AS (
               SELECT h.parent_id, 1 AS level
               UNION ALL
               SELECT p.parent_id, ancestor.level + 1
               FROM ancestor
               JOIN host_t p ON p.host_id = ancestor.parent_id
               WHERE p.active AND p.status = 'active' AND ancestor.level < 16
           )
           SELECT FROM ancestor WHERE ancestor.parent_id IS NULL
       )) AS usable
FROM host_t h;

CREATE VIEW membership_v AS
SELECT m.user_id, coalesce(m.current, false) AS current, t.*
FROM user_host_t m
JOIN tenant_v t USING (host_id)
WHERE m.active;

CREATE VIEW account_v AS
SELECT u.user_id, u.email, u.first_name, u.last_name, u.user_type, u.password_changed_ts,
       u.phone_number,
       jsonb_strip_nulls(jsonb_build_object(
           'street_address', u.address, 'locality', u.city, 'region', u.province,
           'postal_code', u.post_code, 'country', u.country)) AS postal_address,
       o.host_id AS admin_of
FROM user_t u
LEFT JOIN operator_t o ON o.user_id = u.user_id AND o.operator_role = 'platform_admin'
WHERE u.active AND u.verified AND NOT u.locked;

CREATE VIEW operator_v AS
SELECT o.user_id, a.email, o.operator_role, o.host_id, t.auth_host_id, a.password_changed_ts
FROM operator_t o
JOIN account_v a USING (user_id)
JOIN tenant_v t USING (host_id)
WHERE t.usable;

-- Who may hold a grant in which tenant: its members, and a master host's platform admins.
-- Read it by both `host_id` and `user_id`.
CREATE VIEW member_v AS
SELECT t.host_id,
       a.*,
       CASE a.user_type
           WHEN 'C' THEN (SELECT min(c.customer_id) FROM customer_t c
                          WHERE c.host_id = t.host_id AND c.user_id = a.user_id)
           WHEN 'E' THEN (SELECT min(e.employee_id) FROM employee_t e
                          WHERE e.host_id = t.host_id AND e.user_id = a.user_id)
       END AS entity_id
FROM account_v a
CROSS JOIN tenant_v t
WHERE t.usable
  AND (a.admin_of = t.host_id
       OR EXISTS (SELECT FROM user_host_t m
                  WHERE m.host_id = t.host_id AND m.user_id = a.user_id AND m.active
                  OFFSET 0));

-- Roles, groups, positions and attributes. One holds from `valid_from` until before `valid_until`.
CREATE VIEW entitlement_v AS
SELECT host_id, user_id, kind, name, value,
       coalesce(start_ts, '-infinity') AS valid_from,
       coalesce(end_ts, 'infinity') AS valid_until
FROM (
    SELECT host_id, g.user_id, 'role' AS kind, role_id::text AS name, NULL AS value,
           g.start_ts, g.end_ts
    FROM role_user_t g JOIN role_t d USING (host_id, role_id)
    WHERE g.active AND d.active
    UNION ALL
    SELECT host_id, g.user_id, 'group', group_id::text, NULL, g.start_ts, g.end_ts
    FROM group_user_t g JOIN group_t d USING (host_id, group_id)
    WHERE g.active AND d.active
    UNION ALL
    SELECT host_id, g.user_id, 'position', position_id::text, NULL, g.start_ts, g.end_ts
    FROM user_position_t g JOIN position_t d USING (host_id, position_id)
    WHERE g.active AND d.active
    UNION ALL
    SELECT host_id, g.user_id, 'attribute', attribute_id::text, g.attribute_value::text,
           g.start_ts, g.end_ts
    FROM attribute_user_t g JOIN attribute_t d USING (host_id, attribute_id)
    WHERE g.active AND d.active
) AS granted;
