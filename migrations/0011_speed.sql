-- A statement sets up every subquery, even one that it never runs. These two are large and rarely
-- needed, so they are functions. Being STABLE, they see the same snapshot as their caller.

-- A chain that does not reach a root within 16 levels is not active.
CREATE FUNCTION is_active_lineage(parent uuid) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    FOR level IN 2..16 LOOP
        SELECT parent_id INTO parent FROM host_t WHERE host_id = parent AND active AND status = 'active';
        IF parent IS NULL THEN
            RETURN FOUND;
        END IF;
    END LOOP;
    RETURN false;
END
$$;

CREATE FUNCTION is_live_session(id uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM live_session_v WHERE session_id = id);
END
$$;

CREATE OR REPLACE VIEW tenant_v AS
SELECT h.host_id,
       h.slug,
       coalesce(h.host_name, h.sub_domain || '.' || h.domain) AS name,
       h.host_type,
       h.parent_id,
       h.auth_host_id,
       h.status,
       NOT h.active AS deleted,
       h.active AND h.status = 'active' AND (h.parent_id IS NULL OR is_active_lineage(h.parent_id)) AS usable
FROM host_t h;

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
