-- Works out what the rows name, and which of it is new. It changes only temporary tables.

ANALYZE import_row;

-- Each tenant as it was first made, and by whom.
CREATE TEMPORARY TABLE import_origin ON COMMIT DROP AS
SELECT host_id, data ->> 'slug' AS slug, data ->> 'name' AS name, (data ->> 'parent_id')::uuid AS parent_id,
       actor = 'command_line' AS by_import,
       actor = 'user' AND NOT EXISTS (
           SELECT FROM operator_t o WHERE o.user_id = e.user_id AND operator_role = 'platform_admin'
       ) AS by_stranger
FROM (SELECT host_id, user_id, payload -> 'data' AS data, metadata -> 'actor' ->> 'type' AS actor
      FROM event_store_t
      WHERE event_type = 'HostCreatedEvent' AND auth_host_id = current_setting('tenantry.master')::uuid) e;
ANALYZE import_origin;

-- Each tenant once. A row finds its tenant even after a change of slug: by its id, or as imported.
CREATE TEMPORARY TABLE import_tenant ON COMMIT DROP AS
SELECT DISTINCT ON (r.slug) r.file, r.line, r.id, r.slug, r.name, r.kind, r.parent,
       coalesce(by_id.host_id, earlier.host_id, by_slug.host_id, r.id, r.fresh_id) AS host_id,
       by_slug.host_id AS slug_holder,
       coalesce(by_id.host_id, earlier.host_id, by_slug.host_id) IS NULL AS is_new
FROM import_row r
LEFT JOIN host_t by_id ON by_id.host_id = r.id
LEFT JOIN host_t by_slug ON by_slug.slug = r.slug
LEFT JOIN import_origin earlier ON earlier.by_import AND earlier.slug = r.slug AND r.id IS NULL
WHERE r.slug IS NOT NULL
ORDER BY r.slug, r.file, r.line, earlier.host_id = by_slug.host_id DESC;
ANALYZE import_tenant;

-- Every id and slug by which a row may name a tenant of this master host.
CREATE TEMPORARY TABLE import_name ON COMMIT DROP AS
WITH ours AS (
    SELECT host_id, slug::text, active FROM host_t
    WHERE auth_host_id IS NULL OR auth_host_id = current_setting('tenantry.master')::uuid
)
SELECT DISTINCT ON (name) name, host_id, active
FROM (SELECT * FROM ours
      UNION ALL SELECT host_id, t.slug, ours.active FROM import_tenant t JOIN ours USING (host_id)
      UNION ALL SELECT host_id, slug, true FROM import_tenant WHERE is_new) h,
     unnest(ARRAY[slug, host_id::text]) name
WHERE name IS NOT NULL;
ANALYZE import_name;

-- The accounts that have each address, in any spelling, and the deleted ones that had it.
CREATE TEMPORARY TABLE import_account ON COMMIT DROP AS
SELECT r.email, u.user_id, u.active
FROM import_row r, unnest(r.email || other_spellings) spelling, user_t u
WHERE lower(u.email) = lower(spelling)
UNION
SELECT r.email, d.user_id, false
FROM import_row r JOIN deleted_address_t d ON d.address_digest = address_digest(r.email)
WHERE EXISTS (SELECT FROM deleted_address_t);
ANALYZE import_account;

-- Several rows may describe one account, as Auth0's two exports do. Each gets what the others add.
UPDATE import_row r
SET (id, first_name, last_name, password_hash, verified, locked) = (
    coalesce(r.id, merged.id), coalesce(r.first_name, merged.first_name), coalesce(r.last_name, merged.last_name),
    coalesce(r.password_hash, merged.password_hash), coalesce(r.verified, merged.verified), coalesce(r.locked, merged.locked))
FROM (SELECT email, min(id::text)::uuid AS id, min(first_name) AS first_name, min(last_name) AS last_name,
             min(password_hash) AS password_hash, bool_and(verified) AS verified, bool_or(locked) AS locked
      FROM import_row WHERE is_account GROUP BY email HAVING count(*) > 1) merged
WHERE r.is_account AND r.email = merged.email;

-- Each address once, as its first row with an account has it. A deleted account is not made again.
CREATE TEMPORARY TABLE import_user ON COMMIT DROP AS
SELECT r.*, coalesce(u.user_id, deleted.user_id, r.id, r.fresh_id) AS user_id,
       coalesce(u.user_id, deleted.user_id) IS NULL AS is_new,
       u.user_id IS NOT NULL OR deleted.user_id IS NULL AS active
FROM (SELECT DISTINCT ON (email COLLATE "C") file, line, id, fresh_id, email, is_account,
             first_name, last_name, password_hash, verified, locked
      FROM import_row WHERE email IS NOT NULL
      ORDER BY email COLLATE "C", is_account DESC, file, line) r
LEFT JOIN import_account u ON u.email = r.email AND u.active
LEFT JOIN (SELECT DISTINCT ON (email) email, user_id FROM import_account WHERE NOT active) deleted
       ON deleted.email = r.email;
ANALYZE import_user;

-- A new account with a deleted one's address gets nothing in the tenants that the deleted one was in.
CREATE TEMPORARY TABLE import_claim ON COMMIT DROP AS
SELECT r.file, r.line, n.host_id, u.user_id, r.roles, r.doubtful_roles, m.user_id IS NULL AS is_missing,
       n.active AND u.active AND coalesce(m.active, true) AND former.email IS NULL AS stands
FROM import_row r
JOIN import_name n ON n.name = r.tenant
JOIN import_user u USING (email)
LEFT JOIN user_host_t m ON m.host_id = n.host_id AND m.user_id = u.user_id
LEFT JOIN (SELECT DISTINCT email, host_id FROM import_account a JOIN user_host_t USING (user_id)
           WHERE NOT a.active) former ON former.email = r.email AND former.host_id = n.host_id;
ANALYZE import_claim;

CREATE TEMPORARY TABLE import_member ON COMMIT DROP AS
SELECT DISTINCT ON (user_id, host_id) file, line, host_id, user_id, is_missing AND stands AS is_new
FROM import_claim ORDER BY user_id, host_id, file, line;

-- A role that has been deleted, or taken from the member, has a row that is not active.
CREATE TEMPORARY TABLE import_grant ON COMMIT DROP AS
SELECT c.*, c.stands AND coalesce(d.active, true) AND g.user_id IS NULL AS is_new,
       d.role_id IS NULL AS is_undefined
FROM (SELECT DISTINCT host_id, user_id, unnest(roles) AS role_id, stands FROM import_claim) c
LEFT JOIN role_t d USING (host_id, role_id)
LEFT JOIN role_user_t g USING (host_id, role_id, user_id);

CREATE TEMPORARY TABLE import_role ON COMMIT DROP AS
SELECT host_id, unnest('{OWNER,ADMIN,USER}'::text[]) AS role_id FROM import_tenant WHERE is_new
UNION
SELECT host_id, role_id FROM import_grant WHERE is_new AND is_undefined;
ANALYZE import_member, import_grant, import_role;
