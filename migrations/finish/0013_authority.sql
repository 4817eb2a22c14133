-- The second step of migration 0013. It corrects what the last release stored without the new
-- rules, and removes what only that release reads.

-- The last release did not record whether a provider asserted the account's address. An identity
-- that was linked by hand may not have, so its logins no longer meet `require_sso`. Those that this
-- release has seen have their address recorded, and their logins are marked correctly already.
WITH linked_by_hand AS (
    SELECT DISTINCT i.auth_host_id, i.user_id, 'platform:' || i.provider AS method
    FROM upstream_identity_t i JOIN user_t u USING (user_id)
    WHERE i.by_hand AND i.owner_id = '00000000-0000-0000-0000-000000000000'
      AND i.email IS DISTINCT FROM lower(u.email)
), sessions AS (
    UPDATE auth_session_t s SET address_unconfirmed = true FROM linked_by_hand l
    WHERE (s.auth_host_id, s.user_id, s.method) = (l.auth_host_id, l.user_id, l.method) AND s.status = 'ACTIVE'
)
UPDATE browser_login_t b SET address_unconfirmed = true FROM linked_by_hand l
WHERE (b.auth_host_id, b.user_id, b.method) = (l.auth_host_id, l.user_id, l.method);

-- The last release may have let an unlinked identity link itself again while both were running.
DELETE FROM upstream_identity_t i USING unlinked_identity_t u
WHERE NOT i.by_hand
  AND (i.user_id, i.auth_host_id, i.owner_id, i.issuer, i.subject)
    = (u.user_id, u.auth_host_id, u.owner_id, u.issuer, u.subject);

-- This view ignores a tenant's ancestors. Without it, the last release can log nobody in.
DROP VIEW login_policy_v;
