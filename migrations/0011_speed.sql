-- Every check of a token reads this, and few accounts have an address.
CREATE OR REPLACE VIEW account_v AS
SELECT u.user_id, u.email, u.first_name, u.last_name, u.user_type, u.password_changed_ts,
       u.phone_number,
       CASE WHEN num_nonnulls(u.address, u.city, u.province, u.post_code, u.country) > 0 THEN
           jsonb_strip_nulls(jsonb_build_object(
               'street_address', u.address, 'locality', u.city, 'region', u.province,
               'postal_code', u.post_code, 'country', u.country))
       ELSE '{}' END AS postal_address,
       o.host_id AS admin_of
FROM user_t u
LEFT JOIN operator_t o ON o.user_id = u.user_id AND o.operator_role = 'platform_admin'
WHERE u.active AND u.verified AND NOT u.locked;

-- `root_type` is the tenant's type if it has no parent. A check in such a tenant then needs nothing
-- but its session's row.
CREATE OR REPLACE VIEW member_v AS
SELECT t.host_id,
       a.*,
       CASE a.user_type
           WHEN 'C' THEN (SELECT min(c.customer_id) FROM customer_t c
                          WHERE c.host_id = t.host_id AND c.user_id = a.user_id)
           WHEN 'E' THEN (SELECT min(e.employee_id) FROM employee_t e
                          WHERE e.host_id = t.host_id AND e.user_id = a.user_id)
       END AS entity_id,
       CASE WHEN t.parent_id IS NULL THEN t.host_type END AS root_type
FROM account_v a
CROSS JOIN tenant_v t
WHERE t.usable
  AND (a.admin_of = t.host_id
       OR EXISTS (SELECT FROM user_host_t m
                  WHERE m.host_id = t.host_id AND m.user_id = a.user_id AND m.active
                  OFFSET 0));
