-- The demo's tenants, people and clients. Ids and hashes arrive as JSON in `tenantry.demo`.

DO $$
DECLARE
    demo jsonb := current_setting('tenantry.demo');
    master uuid := demo ->> 'master';
    org_a uuid := demo -> 'tenants' ->> 'org-a';
    org_b uuid := demo -> 'tenants' ->> 'org-b';
    sales uuid := demo -> 'tenants' ->> 'sales';
    admin uuid := (SELECT user_id FROM user_t WHERE email = 'admin@example.test');
    alice uuid := gen_random_uuid();
    bob uuid := gen_random_uuid();
    dave uuid := gen_random_uuid();
    mia uuid := gen_random_uuid();
    device text := 'urn:ietf:params:oauth:grant-type:device_code';
    browser_scope text := 'openid profile email offline_access';
BEGIN
    IF NOT EXISTS (SELECT FROM host_t WHERE host_id = org_a) THEN
        INSERT INTO user_t (user_id, email, first_name, last_name, password, language, user_type, verified)
        SELECT id, name || '@example.test', initcap(name), 'Demo', demo ->> 'password_hash', 'en', 'E', true
        FROM (VALUES (alice, 'alice'), (bob, 'bob'), (gen_random_uuid(), 'carol'), (dave, 'dave'),
                     (mia, 'mia')) AS people (id, name);

        INSERT INTO org_t (domain, org_name, org_desc, org_owner)
        VALUES ('org-a.test', 'Org A', '', alice), ('org-b.test', 'Org B', '', admin);
        INSERT INTO host_t (host_id, domain, sub_domain, slug, host_name, host_type, parent_id, host_owner,
                            auth_host_id)
        VALUES (org_a, 'org-a.test', 'org-a', 'org-a', 'Org A', 'Organization', NULL, alice, master),
               (org_b, 'org-b.test', 'org-b', 'org-b', 'Org B', 'Organization', NULL, admin, master),
               (sales, 'org-a.test', 'sales', 'sales', 'Sales', 'Department', org_a, alice, master);
        INSERT INTO role_t (host_id, role_id)
        SELECT host, role
        FROM unnest(ARRAY[org_a, org_b, sales]) host, unnest(ARRAY['OWNER', 'ADMIN', 'USER']) role
        UNION ALL VALUES (master, 'user');

        WITH member (host_id, user_id, role_id, current, employee_id) AS (
            VALUES (master, mia, 'user', true, 'mia'),
                   (org_a, alice, 'OWNER', true, 'alice'),
                   (org_a, bob, 'USER', true, 'bob'),
                   (org_b, bob, 'ADMIN', false, 'bob'),
                   (sales, dave, 'USER', true, 'dave')
        ), membership AS (
            INSERT INTO user_host_t (host_id, user_id, current)
            SELECT host_id, user_id, current FROM member
        ), employee AS (
            INSERT INTO employee_t (host_id, user_id, employee_id)
            SELECT host_id, user_id, employee_id FROM member
        )
        INSERT INTO role_user_t (host_id, user_id, role_id) SELECT host_id, user_id, role_id FROM member;

        INSERT INTO operator_t (user_id, host_id, operator_role) VALUES (alice, org_a, 'tenant_owner');
    END IF;

    INSERT INTO auth_client_owner_t (host_id, owner_id, owner_type, owner_name, contact_email)
    VALUES (master, admin, 'service_account', 'Demo', 'admin@example.test')
    ON CONFLICT DO NOTHING;

    INSERT INTO auth_client_t
        (host_id, owner_id, client_id, client_secret, client_name, client_type, client_profile,
         client_scope, grant_types, redirect_uri, signing_algorithm, bound_host_id,
         post_logout_redirect_uris, bounded_tokens)
    SELECT master, admin, (demo -> 'clients' -> key ->> 'id')::uuid, demo -> 'clients' -> key ->> 'secret',
           name, type, profile, scope, grants::text[],
           CASE WHEN profile <> 'service' THEN 'http://127.0.0.1/callback' END, algorithm, bound,
           CASE WHEN profile <> 'service' THEN '{http://127.0.0.1/callback}' ELSE '{}' END::text[], true
    FROM (VALUES
        ('portal', 'Demo Portal', 'trusted', 'webserver',
         browser_scope || ' tenants portal.r portal.w',
         '{authorization_code,refresh_token,client_credentials,password,client_authenticated_user,long_lived,'
             || device || ',urn:ietf:params:oauth:grant-type:token-exchange}',
         'RS256', NULL),
        ('spa', 'Demo Single-Page App', 'public', 'browser', browser_scope,
         '{authorization_code,refresh_token,' || device || '}', 'RS256', NULL),
        ('org_b_app', 'Org B App', 'confidential', 'webserver', browser_scope,
         '{authorization_code,refresh_token}', 'RS256', org_b),
        ('service', 'Demo Service', 'confidential', 'service', 'session.read session.revoke',
         '{client_credentials}', 'RS256', NULL),
        ('service_es256', 'Demo Service (ES256)', 'confidential', 'service',
         'session.read session.revoke', '{client_credentials}', 'ES256', NULL),
        ('playground', 'Tenantry Playground', 'public', 'browser', browser_scope || ' tenants',
         '{authorization_code,refresh_token}', 'RS256', NULL)
    ) AS clients (key, name, type, profile, scope, grants, algorithm, bound)
    ON CONFLICT DO NOTHING;

    INSERT INTO auth_provider_client_t (host_id, provider_id, client_id)
    SELECT master, demo ->> 'provider', (value ->> 'id')::uuid FROM jsonb_each(demo -> 'clients')
    ON CONFLICT DO NOTHING;

    -- The port may differ from the last start's.
    UPDATE auth_client_t SET redirect_uri = demo ->> 'playground_url'
    WHERE host_id = master AND client_id = (demo -> 'clients' -> 'playground' ->> 'id')::uuid;
END
$$;
