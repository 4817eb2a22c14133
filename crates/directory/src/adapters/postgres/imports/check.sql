-- Finds what is wrong between rows, or between a row and the directory.

CREATE TEMPORARY TABLE import_flaw ON COMMIT DROP AS
WITH RECURSIVE forest AS (
    SELECT host_id, parent_id FROM host_t
    UNION ALL
    SELECT t.host_id, n.host_id FROM import_tenant t LEFT JOIN import_name n ON n.name = t.parent
    WHERE t.is_new
), used_type (kind) AS (
    SELECT host_type::text FROM host_t WHERE active UNION VALUES ('Organization')
), rooted AS (
    SELECT host_id, 1 AS level FROM forest WHERE parent_id IS NULL
    UNION ALL
    SELECT f.host_id, level + 1 FROM rooted JOIN forest f ON f.parent_id = rooted.host_id WHERE level < 16
)
SELECT r.file, r.line, c.name AS column, 'differs from that on line ' || t.line || ', for the same slug' AS why
FROM import_row r JOIN import_tenant t USING (slug),
     LATERAL (VALUES ('id', r.id::text, t.id::text), ('name', r.name, t.name),
                     ('type', r.kind, t.kind), ('parent', r.parent, t.parent)) c (name, here, there)
WHERE c.here IS DISTINCT FROM c.there
UNION ALL
SELECT r.file, r.line, c.name, 'differs from that on line ' || u.line || ', for the same email'
FROM import_row r JOIN import_user u ON u.email = r.email,
     LATERAL (VALUES ('id', r.id::text, u.id::text), ('first_name', r.first_name, u.first_name),
                     ('last_name', r.last_name, u.last_name), ('password_hash', r.password_hash, u.password_hash),
                     ('verified', r.verified::text, u.verified::text), ('locked', r.locked::text, u.locked::text)
             ) c (name, here, there)
WHERE c.here IS NOT NULL AND c.here IS DISTINCT FROM c.there
UNION ALL
-- Anyone may have signed up under a slug, and must not be handed its members.
SELECT file, line, 'slug', 'belongs to another tenant. If that is the one you mean, give its id'
FROM import_tenant t
LEFT JOIN import_name parent ON parent.name = t.parent
LEFT JOIN import_origin o ON o.host_id = t.host_id AND o.by_import
WHERE NOT is_new
  AND (slug_holder <> t.host_id OR id <> t.host_id
       OR EXISTS (SELECT FROM host_t h
                  WHERE h.host_id = t.host_id AND h.auth_host_id <> current_setting('tenantry.master')::uuid)
       OR id IS NULL AND (o.name, o.parent_id) IS DISTINCT FROM (t.name, parent.host_id))
UNION ALL
SELECT r.file, r.line, c.name, 'is the slug of a tenant that a user made. If that is the one you mean, give its id'
FROM import_row r, LATERAL (VALUES ('tenant', r.tenant), ('parent', r.parent)) c (name, slug)
WHERE c.slug IN (SELECT h.slug FROM import_origin o JOIN host_t h USING (host_id)
                 WHERE o.by_stranger AND NOT EXISTS (SELECT FROM import_tenant t WHERE t.host_id = h.host_id))
UNION ALL
SELECT file, line, 'id', 'is given for two tenants' FROM import_tenant
WHERE host_id IN (SELECT host_id FROM import_tenant GROUP BY 1 HAVING count(*) > 1)
UNION ALL
SELECT file, line, 'parent', 'is not a tenant' FROM import_tenant t
WHERE is_new AND parent IS NOT NULL
  AND NOT EXISTS (SELECT FROM import_name n WHERE n.name = t.parent AND n.active)
UNION ALL
SELECT file, line, 'parent', 'would make a cycle, or more than 16 levels' FROM import_tenant t
WHERE is_new AND NOT EXISTS (SELECT FROM rooted WHERE rooted.host_id = t.host_id)
UNION ALL
SELECT file, line, 'tenant', 'is not a tenant' FROM import_row r
WHERE tenant IS NOT NULL AND NOT EXISTS (SELECT FROM import_name n WHERE n.name = r.tenant)
UNION ALL
SELECT c.file, c.line, 'roles', 'has a role that differs only in case from ' || other.role_id
FROM (SELECT file, line, host_id, unnest(roles) AS role_id FROM import_claim) c
JOIN import_role new USING (host_id, role_id)
JOIN (SELECT host_id, role_id::text FROM role_t WHERE active UNION ALL SELECT * FROM import_role) other
  ON other.host_id = c.host_id AND lower(other.role_id) = lower(c.role_id) AND other.role_id <> c.role_id
WHERE c.role_id NOT IN ('OWNER', 'ADMIN', 'USER')
UNION ALL
SELECT DISTINCT file, line, 'roles',
       'may be one name with a space in it. Put commas between roles, and write a name without spaces'
FROM (SELECT file, line, host_id, unnest(doubtful_roles) AS role_id FROM import_claim) c
WHERE NOT EXISTS (SELECT FROM role_t r WHERE (r.host_id, r.role_id) = (c.host_id, c.role_id))
  AND NOT EXISTS (SELECT FROM import_claim clear, unnest(clear.roles) name
                  WHERE cardinality(clear.doubtful_roles) = 0 AND (clear.host_id, name) = (c.host_id, c.role_id))
UNION ALL
SELECT file, line, 'type', 'differs only in case from ' || min(other.kind)
FROM import_tenant t
JOIN (SELECT kind FROM import_tenant WHERE is_new UNION TABLE used_type) other
  ON lower(other.kind) = lower(t.kind) AND other.kind <> t.kind
WHERE is_new AND t.kind NOT IN (TABLE used_type)
GROUP BY file, line, t.slug
UNION ALL
SELECT file, line, 'email', 'has no account. List it among the users too' FROM import_user
WHERE is_new AND NOT is_account
UNION ALL
SELECT file, line, 'email', 'has several accounts, which differ only in case or spelling' FROM import_user
WHERE NOT is_new GROUP BY file, line, email HAVING count(*) > 1
UNION ALL
SELECT file, line, 'locked', 'is true, but the account exists and is not locked. Lock it first' FROM import_user i
WHERE locked AND user_id IN (SELECT user_id FROM import_member WHERE is_new)
  AND EXISTS (SELECT FROM user_t u WHERE u.user_id = i.user_id AND NOT u.locked)
UNION ALL
SELECT file, line, 'id', 'is not that of the account with this email' FROM import_user
WHERE id <> user_id AND active AND id NOT IN (SELECT user_id FROM import_account WHERE NOT active)
UNION ALL
SELECT file, line, 'id', 'belongs to another account' FROM import_user i
WHERE is_new AND EXISTS (SELECT FROM user_t u WHERE u.user_id = i.id)
UNION ALL
SELECT file, line, 'id', 'is given for two users' FROM import_user
WHERE id IN (SELECT id FROM import_user WHERE id IS NOT NULL GROUP BY 1 HAVING count(*) > 1);
