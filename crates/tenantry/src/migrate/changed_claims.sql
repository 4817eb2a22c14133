SELECT format('after a takeover: the role "OWNER" of the host %s also gives "ADMIN" (members: %s)', host_id, count(*))
FROM role_user_t o
WHERE role_id = 'OWNER' AND active AND NOT EXISTS (
    SELECT FROM role_user_t a WHERE (a.host_id, a.user_id, a.role_id) = (o.host_id, o.user_id, 'ADMIN') AND a.active)
GROUP BY host_id
UNION ALL
SELECT format('after a takeover: the %s %s of the host %s is left out of the claim %s, because it has a space (members: %s)',
              kind, to_json(name), host_id, claim, count(*))
FROM (SELECT 'role', 'role', host_id, role_id::text FROM role_user_t WHERE active
      UNION ALL SELECT 'group', 'grp', host_id, group_id FROM group_user_t WHERE active
      UNION ALL SELECT 'position', 'pos', host_id, position_id FROM user_position_t WHERE active
     ) granted (kind, claim, host_id, name)
WHERE name ~ '[\s\u00a0\u2007\u202f]'
GROUP BY kind, claim, host_id, name
UNION ALL
SELECT format('after a takeover: the attribute %s of the host %s is left out of the claim att where it has ~ or ^= (members: %s)',
              to_json(attribute_id), host_id, count(*))
FROM attribute_user_t
WHERE active AND concat_ws(' ', attribute_id, attribute_value) ~ '~|\^='
GROUP BY host_id, attribute_id
ORDER BY 1
