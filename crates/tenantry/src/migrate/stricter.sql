WITH RECURSIVE policy AS (
    SELECT host_id, h.parent_id,
           format('%s (%s)', t.name, concat_ws(', ', t.slug, host_id)) AS label,
           coalesce(s.settings -> 'require_sso' = 'true', false) AS require_sso,
           coalesce(s.settings -> 'platform_fallback' = 'true', true) AS platform_fallback,
           ARRAY(SELECT name FROM sso_provider_t WHERE owner_id = host_id) AS own_providers
    FROM host_t h JOIN tenant_v t USING (host_id) LEFT JOIN tenant_sso_t s USING (host_id)
    WHERE h.active
), ancestry AS (
    SELECT host_id, parent_id AS ancestor_id, 1 AS level FROM host_t WHERE parent_id IS NOT NULL
    UNION ALL
    SELECT a.host_id, h.parent_id, level + 1
    FROM ancestry a JOIN host_t h ON h.host_id = a.ancestor_id
    WHERE h.parent_id IS NOT NULL AND level < 16
), reasons AS (
    SELECT child.label, format('%s above it %s', ancestor.label, reason) AS reason
    FROM ancestry a
    JOIN policy child USING (host_id)
    JOIN policy ancestor ON ancestor.host_id = a.ancestor_id,
    LATERAL (VALUES
        ('requires single sign-on',
         ancestor.require_sso AND (NOT child.require_sso OR child.own_providers <> '{}')),
        ('does not accept the platform''s providers',
         child.platform_fallback AND NOT ancestor.platform_fallback),
        ('replaces a platform provider with its own',
         child.platform_fallback AND EXISTS (
             SELECT FROM sso_provider_t
             WHERE owner_id = '00000000-0000-0000-0000-000000000000'
               AND name = ANY (ancestor.own_providers) AND name <> ALL (child.own_providers)))
    ) AS checks (reason, applies)
    WHERE applies
    UNION ALL
    SELECT label, format('it requires single sign-on, and a provider that was linked by hand counts '
                         'only if it has the account''s address (members with such a link: %s)',
                         count(DISTINCT user_id))
    FROM policy JOIN user_host_t m USING (host_id) JOIN upstream_identity_t i USING (user_id)
    WHERE require_sso AND platform_fallback AND m.active AND i.by_hand
      AND i.owner_id = '00000000-0000-0000-0000-000000000000'
    GROUP BY label
)
SELECT format('stricter: %s, because %s', label, reason) FROM reasons ORDER BY 1
