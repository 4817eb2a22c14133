SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE EXTENSION IF NOT EXISTS pg_trgm WITH SCHEMA public;
COMMENT ON EXTENSION pg_trgm IS 'text similarity measurement and index searching based on trigrams';
CREATE FUNCTION public.adopt_grant() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
DECLARE
    fields jsonb := to_jsonb(NEW);
BEGIN
    IF NEW.session_id IS NULL THEN
        NEW.session_id := gen_random_uuid();
        INSERT INTO auth_session_t (host_id, auth_host_id, session_id, user_id, client_id, provider_id,
                                    user_type, entity_id, email, roles, scope, login_ts)
        VALUES (NEW.host_id, NEW.auth_host_id, NEW.session_id, NEW.user_id, NEW.client_id,
                NEW.provider_id, NEW.user_type, NEW.entity_id, NEW.email, NEW.roles, NEW.scope,
                NEW.update_ts);
    END IF;
    IF fields ->> 'remember' = 'Y' OR fields ->> 'custom_claim' IS NOT NULL THEN
        UPDATE auth_session_t
        SET remember = remember OR coalesce(fields ->> 'remember' = 'Y', false),
            custom_claim = coalesce(fields ->> 'custom_claim', custom_claim)
        WHERE host_id = NEW.host_id AND session_id = NEW.session_id;
    END IF;
    RETURN NEW;
END
$$;
CREATE FUNCTION public.client_grants(client_type text, profile text, exchange text, listed text[]) RETURNS text[]
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT coalesce(listed, CASE client_type
        WHEN 'public' THEN '{authorization_code,refresh_token}'
        WHEN 'trusted'
            THEN '{authorization_code,refresh_token,client_credentials,password,client_authenticated_user,long_lived}'
        ELSE '{authorization_code,refresh_token,client_credentials}'
    END::text[] || CASE WHEN profile = 'cli' AND client_type IN ('public', 'trusted')
                        THEN ARRAY['urn:ietf:params:oauth:grant-type:device_code'] END
                || CASE WHEN exchange <> ''
                        THEN ARRAY['urn:ietf:params:oauth:grant-type:token-exchange'] END)
$$;
CREATE FUNCTION public.default_auth_host() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    NEW.auth_host_id := NEW.host_id;
    RETURN NEW;
END
$$;
CREATE FUNCTION public.is_active_lineage(parent uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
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
CREATE FUNCTION public.is_live_session(id uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    RETURN EXISTS (SELECT FROM live_session_v WHERE session_id = id);
END
$$;
CREATE FUNCTION public.note_password_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    IF (SELECT portal_owns FROM ownership_v) THEN
        NEW.password_changed_ts := clock_timestamp();
    END IF;
    RETURN NEW;
END
$$;
CREATE FUNCTION public.number_revocation() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(hashtext('tenantry revocations'), 0);
    NEW.revocation_seq := nextval('revocation_seq');
    RETURN NEW;
END
$$;
CREATE FUNCTION public.purge_audit(master uuid, batch bigint) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO '$user', 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
DECLARE
    cutoff timestamptz := (SELECT now() - make_interval(days => nullif(max(days), 0)) FROM tenantry_retention_t);
    reached timestamptz;
    events bigint;
    changes bigint;
BEGIN
    IF cutoff IS NULL OR NOT pg_try_advisory_xact_lock(hashtext('tenantry purge'), hashtext(master::text)) THEN
        RETURN 0;
    END IF;
    DELETE FROM tenantry_purge_t WHERE auth_host_id = master AND begun_ts < now() - interval '1 day';
    INSERT INTO tenantry_purge_t (auth_host_id) VALUES (master) ON CONFLICT DO NOTHING;
    SELECT reached_ts INTO reached FROM tenantry_purge_t WHERE auth_host_id = master;
    WITH gone AS (
        DELETE FROM auth_session_audit_t WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM auth_session_audit_t
            WHERE auth_host_id = master AND event_ts >= reached AND event_ts < cutoff
            ORDER BY event_ts LIMIT batch))
        RETURNING host_id, session_id, event_ts
    ), ended AS (
        DELETE FROM auth_session_t WHERE ctid = ANY (ARRAY(
            SELECT (SELECT s.ctid FROM auth_session_t s
                    WHERE s.host_id = g.host_id AND s.session_id = g.session_id
                      AND s.status <> 'ACTIVE' AND s.logout_ts < cutoff)
            FROM (SELECT DISTINCT host_id, session_id FROM gone) g))
    )
    SELECT count(*), max(event_ts) INTO events, reached FROM gone;
    UPDATE tenantry_purge_t SET reached_ts = reached WHERE auth_host_id = master AND events > 0;
    DELETE FROM auth_config_audit_t WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM auth_config_audit_t WHERE auth_host_id = master AND event_ts < cutoff
        ORDER BY event_ts LIMIT batch));
    GET DIAGNOSTICS changes = ROW_COUNT;
    RETURN greatest(events, changes);
END
$$;
CREATE FUNCTION public.searchable(a text, b text DEFAULT NULL::text, c text DEFAULT NULL::text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN lower(((COALESCE(a, ''::text) || COALESCE((' '::text || b), ''::text)) || COALESCE((' '::text || c), ''::text)));
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.user_t (
    user_id uuid NOT NULL,
    email character varying(255) NOT NULL,
    password character varying(1024),
    language character(2) NOT NULL,
    first_name character varying(32),
    last_name character varying(32),
    user_type character(1),
    phone_number character varying(20),
    gender character(1),
    birthday date,
    country character varying(3),
    province character varying(32),
    city character varying(32),
    address character varying(128),
    post_code character varying(16),
    verified boolean DEFAULT false NOT NULL,
    token character varying(64),
    locked boolean DEFAULT false NOT NULL,
    nonce bigint DEFAULT 0 NOT NULL,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    password_changed_ts timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL
);
CREATE VIEW public.account_name_v AS
 SELECT user_t.user_id,
    user_t.email,
    user_t.first_name,
    user_t.last_name
   FROM public.user_t;
CREATE TABLE public.operator_t (
    user_id uuid NOT NULL,
    host_id uuid NOT NULL,
    operator_role character varying(16) NOT NULL,
    created_ts timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT operator_t_operator_role_check CHECK (((operator_role)::text = ANY ((ARRAY['platform_admin'::character varying, 'tenant_owner'::character varying, 'tenant_admin'::character varying])::text[])))
);
CREATE VIEW public.account_v AS
 SELECT u.user_id,
    u.email,
    u.first_name,
    u.last_name,
    u.user_type,
    u.password_changed_ts,
    u.phone_number,
        CASE
            WHEN (num_nonnulls(u.address, u.city, u.province, u.post_code, u.country) > 0) THEN jsonb_strip_nulls(jsonb_build_object('street_address', u.address, 'locality', u.city, 'region', u.province, 'postal_code', u.post_code, 'country', u.country))
            ELSE '{}'::jsonb
        END AS postal_address,
    o.host_id AS admin_of
   FROM (public.user_t u
     LEFT JOIN public.operator_t o ON (((o.user_id = u.user_id) AND ((o.operator_role)::text = 'platform_admin'::text))))
  WHERE (u.active AND u.verified AND (NOT u.locked));
CREATE TABLE public.attribute_t (
    host_id uuid NOT NULL,
    attribute_id character varying(128) NOT NULL,
    attribute_type character varying(50),
    attribute_desc character varying(2048),
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT attribute_t_attribute_type_check CHECK (((attribute_type)::text = ANY ((ARRAY['string'::character varying, 'integer'::character varying, 'boolean'::character varying, 'date'::character varying, 'float'::character varying, 'list'::character varying])::text[])))
);
CREATE TABLE public.attribute_user_t (
    host_id uuid NOT NULL,
    attribute_id character varying(128) NOT NULL,
    user_id uuid NOT NULL,
    attribute_value character varying(1024) NOT NULL,
    start_ts timestamp with time zone,
    end_ts timestamp with time zone,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.auth_config_audit_t (
    audit_id uuid NOT NULL,
    seq bigint NOT NULL,
    auth_host_id uuid NOT NULL,
    host_id uuid NOT NULL,
    client_id uuid,
    event_type character varying(40) NOT NULL,
    event_ts timestamp with time zone NOT NULL,
    actor jsonb NOT NULL,
    ip_address inet,
    detail jsonb NOT NULL
);
CREATE TABLE public.auth_session_audit_t (
    audit_id uuid NOT NULL,
    host_id uuid NOT NULL,
    session_id uuid,
    user_id uuid,
    client_id uuid,
    provider_id character varying(22),
    event_type character varying(40) NOT NULL,
    event_ts timestamp with time zone DEFAULT now() NOT NULL,
    ip_address inet,
    user_agent text,
    old_refresh_token_id uuid,
    new_refresh_token_id uuid,
    result character varying(20) NOT NULL,
    failure_reason text,
    metadata jsonb,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    auth_host_id uuid NOT NULL,
    seq bigint NOT NULL,
    revocation_seq bigint,
    counted_host_id uuid
);
CREATE TABLE public.event_store_t (
    id uuid NOT NULL,
    host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    nonce bigint NOT NULL,
    aggregate_id character varying(255) NOT NULL,
    aggregate_type character varying(255) NOT NULL,
    event_type character varying(255) NOT NULL,
    event_ts timestamp with time zone NOT NULL,
    payload jsonb NOT NULL,
    metadata jsonb,
    policy_registry_version character varying(64) DEFAULT 'event-replay-policy-v1'::character varying NOT NULL,
    repair_schema_version character varying(64),
    aggregate_version bigint DEFAULT 1 NOT NULL,
    auth_host_id uuid,
    seq bigint NOT NULL
);
CREATE VIEW public.audit_v AS
 SELECT auth_session_audit_t.audit_id,
    auth_session_audit_t.event_ts,
    auth_session_audit_t.seq,
    auth_session_audit_t.auth_host_id,
    auth_session_audit_t.host_id,
    (auth_session_audit_t.event_type)::text AS event_type,
    (auth_session_audit_t.result)::text AS result,
    (auth_session_audit_t.metadata -> 'actor'::text) AS actor,
    auth_session_audit_t.user_id,
    auth_session_audit_t.client_id,
    auth_session_audit_t.session_id,
    auth_session_audit_t.ip_address,
    auth_session_audit_t.user_agent,
    COALESCE(auth_session_audit_t.failure_reason, (auth_session_audit_t.metadata ->> 'reason'::text)) AS reason,
    NULL::jsonb AS detail,
    true AS of_sessions
   FROM public.auth_session_audit_t
UNION ALL
 SELECT event_store_t.id AS audit_id,
    event_store_t.event_ts,
    event_store_t.seq,
    event_store_t.auth_host_id,
    event_store_t.host_id,
    (event_store_t.event_type)::text AS event_type,
    'SUCCESS'::text AS result,
    (event_store_t.metadata -> 'actor'::text) AS actor,
    ((event_store_t.metadata ->> 'subject'::text))::uuid AS user_id,
    NULL::uuid AS client_id,
    NULL::uuid AS session_id,
    ((event_store_t.metadata ->> 'address'::text))::inet AS ip_address,
    NULL::text AS user_agent,
    NULL::text AS reason,
    (event_store_t.payload -> 'data'::text) AS detail,
    false AS of_sessions
   FROM public.event_store_t
UNION ALL
 SELECT auth_config_audit_t.audit_id,
    auth_config_audit_t.event_ts,
    auth_config_audit_t.seq,
    auth_config_audit_t.auth_host_id,
    auth_config_audit_t.host_id,
    (auth_config_audit_t.event_type)::text AS event_type,
    'SUCCESS'::text AS result,
    auth_config_audit_t.actor,
    NULL::uuid AS user_id,
    auth_config_audit_t.client_id,
    NULL::uuid AS session_id,
    auth_config_audit_t.ip_address,
    NULL::text AS user_agent,
    NULL::text AS reason,
    auth_config_audit_t.detail,
    false AS of_sessions
   FROM public.auth_config_audit_t;
CREATE TABLE public.auth_client_assertion_t (
    digest bytea NOT NULL,
    expires_ts timestamp with time zone NOT NULL
);
CREATE TABLE public.auth_client_owner_t (
    host_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    owner_type character varying(32) NOT NULL,
    app_id character varying(512),
    api_version_id uuid,
    instance_id uuid,
    owner_name character varying(126) NOT NULL,
    description character varying(1024),
    contact_email character varying(255),
    review_ts timestamp with time zone,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.auth_client_t (
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    client_name character varying(126) NOT NULL,
    owner_id uuid NOT NULL,
    app_id character varying(512),
    api_version_id uuid,
    client_type character varying(12) NOT NULL,
    client_profile character varying(10) NOT NULL,
    client_secret character varying(1024) NOT NULL,
    client_scope character varying(4000),
    custom_claim character varying(4000),
    redirect_uri character varying(1024),
    authenticate_class character varying(256),
    token_ex_type character varying(64),
    deref_client_id uuid,
    owner_user_id uuid,
    owner_position_id character varying(128),
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    more_redirect_uris text[] DEFAULT '{}'::text[] NOT NULL,
    grant_types text[],
    require_pkce boolean DEFAULT false NOT NULL,
    signing_algorithm character varying(8) DEFAULT 'RS256'::character varying NOT NULL,
    previous_secret character varying(1024),
    previous_secret_expires_ts timestamp with time zone,
    portal_claims boolean DEFAULT true NOT NULL,
    bound_host_id uuid,
    post_logout_redirect_uris text[] DEFAULT '{}'::text[] NOT NULL,
    backchannel_logout_uri text,
    third_party boolean DEFAULT false NOT NULL,
    resources text[] DEFAULT '{}'::text[] NOT NULL,
    public_keys jsonb DEFAULT '[]'::jsonb NOT NULL,
    CONSTRAINT auth_client_t_signing_algorithm_check CHECK (((signing_algorithm)::text = ANY ((ARRAY['RS256'::character varying, 'ES256'::character varying])::text[])))
);
CREATE TABLE public.auth_code_t (
    auth_code character varying(22) NOT NULL,
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id character varying(22) NOT NULL,
    user_id uuid NOT NULL,
    entity_id character varying(50) NOT NULL,
    user_type character(1) NOT NULL,
    email character varying(126) NOT NULL,
    roles character varying(4096),
    groups character varying(4096),
    positions character varying(4096),
    attributes character varying(4096),
    redirect_uri character varying(2048),
    scope character varying(1024),
    remember character(1),
    code_challenge character varying(126),
    challenge_method character varying(64),
    session_id uuid,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    auth_host_id uuid NOT NULL,
    hashed boolean DEFAULT false NOT NULL,
    nonce text
);
ALTER TABLE public.auth_config_audit_t ALTER COLUMN seq ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.auth_config_audit_t_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.auth_device_t (
    code_digest character varying(22) NOT NULL,
    user_code_digest bytea NOT NULL,
    auth_host_id uuid NOT NULL,
    request jsonb NOT NULL,
    status text DEFAULT 'pending'::text NOT NULL,
    interval_seconds integer NOT NULL,
    polled_ts timestamp with time zone,
    expires_ts timestamp with time zone NOT NULL,
    CONSTRAINT auth_device_t_status_check CHECK ((status = ANY (ARRAY['pending'::text, 'approved'::text, 'denied'::text])))
);
CREATE TABLE public.auth_long_lived_t (
    auth_host_id uuid NOT NULL,
    jti text NOT NULL,
    host_id uuid,
    description jsonb NOT NULL
);
CREATE TABLE public.auth_outside_issuer_t (
    auth_host_id uuid NOT NULL,
    name text NOT NULL,
    settings jsonb NOT NULL
);
CREATE TABLE public.auth_provider_client_t (
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id character varying(22) NOT NULL,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.auth_provider_key_t (
    host_id uuid NOT NULL,
    provider_id character varying(22) NOT NULL,
    kid character varying(22) NOT NULL,
    public_key character varying(65535) NOT NULL,
    private_key character varying(65535) NOT NULL,
    key_type character(2) NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    algorithm character varying(8) DEFAULT 'RS256'::character varying NOT NULL,
    activates_ts timestamp with time zone,
    retires_ts timestamp with time zone,
    CONSTRAINT auth_provider_key_t_algorithm_check CHECK (((algorithm)::text = ANY ((ARRAY['RS256'::character varying, 'ES256'::character varying])::text[])))
);
CREATE TABLE public.auth_provider_t (
    provider_id character varying(22) NOT NULL,
    host_id uuid NOT NULL,
    provider_name character varying(126) NOT NULL,
    provider_desc character varying(4096),
    operation_owner uuid,
    delivery_owner uuid,
    jwk character varying(65535) NOT NULL,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.auth_refresh_token_t (
    refresh_token uuid NOT NULL,
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id character varying(22) NOT NULL,
    user_id uuid NOT NULL,
    entity_id character varying(50) NOT NULL,
    user_type character(1) NOT NULL,
    email character varying(126) NOT NULL,
    roles character varying(4096),
    groups character varying(4096),
    positions character varying(4096),
    attributes character varying(4096),
    scope character varying(1024),
    csrf character varying(36),
    custom_claim character varying(2000),
    session_id uuid,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    auth_host_id uuid NOT NULL,
    hashed boolean DEFAULT false NOT NULL
);
ALTER TABLE public.auth_session_audit_t ALTER COLUMN seq ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.auth_session_audit_t_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.auth_session_notice_t (
    session_id uuid NOT NULL,
    auth_host_id uuid NOT NULL,
    host_id uuid NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    due_ts timestamp with time zone NOT NULL
);
CREATE TABLE public.auth_session_t (
    host_id uuid NOT NULL,
    session_id uuid NOT NULL,
    user_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id character varying(22) NOT NULL,
    user_type character(1),
    entity_id character varying(50),
    email character varying(126),
    roles character varying(4096),
    scope character varying(1024),
    login_ts timestamp with time zone DEFAULT now() NOT NULL,
    last_refresh_ts timestamp with time zone,
    logout_ts timestamp with time zone,
    expires_ts timestamp with time zone,
    status character varying(20) DEFAULT 'ACTIVE'::character varying NOT NULL,
    end_reason character varying(40),
    ip_address inet,
    user_agent text,
    device_id character varying(128),
    refresh_count bigint DEFAULT 0 NOT NULL,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    auth_host_id uuid NOT NULL,
    issuer_kind character varying(16) DEFAULT 'provider'::character varying NOT NULL,
    confined boolean DEFAULT false NOT NULL,
    remember boolean DEFAULT false NOT NULL,
    login_id uuid,
    authenticated_ts timestamp with time zone,
    ends_ts timestamp with time zone,
    spent_code character varying(22),
    spent_code_challenge character varying(126),
    method text DEFAULT 'password'::text NOT NULL,
    custom_claim text,
    parent_session_id uuid,
    resource text
);
CREATE TABLE public.browser_login_t (
    login_id uuid NOT NULL,
    auth_host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    cookie_digest bytea NOT NULL,
    confined_host_id uuid,
    authenticated_ts timestamp with time zone NOT NULL,
    expires_ts timestamp with time zone NOT NULL,
    method text DEFAULT 'password'::text NOT NULL
);
CREATE VIEW public.client_logout_v AS
 SELECT auth_client_t.host_id AS auth_host_id,
    auth_client_t.client_id,
    auth_client_t.backchannel_logout_uri AS uri
   FROM public.auth_client_t
  WHERE (auth_client_t.active AND (auth_client_t.backchannel_logout_uri IS NOT NULL));
CREATE VIEW public.client_name_v AS
 SELECT auth_client_t.host_id AS auth_host_id,
    auth_client_t.client_id,
    auth_client_t.client_name AS name
   FROM public.auth_client_t;
CREATE TABLE public.host_t (
    host_id uuid NOT NULL,
    domain character varying(64) NOT NULL,
    sub_domain character varying(64) NOT NULL,
    host_desc character varying(4096),
    host_owner uuid NOT NULL,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    auth_host_id uuid,
    slug character varying(63),
    host_name character varying(128),
    host_type character varying(64) DEFAULT 'Organization'::character varying NOT NULL,
    parent_id uuid,
    status character varying(16) DEFAULT 'active'::character varying NOT NULL,
    CONSTRAINT host_t_status_check CHECK (((status)::text = ANY ((ARRAY['pending'::character varying, 'active'::character varying, 'suspended'::character varying])::text[])))
);
CREATE VIEW public.tenant_v AS
 SELECT h.host_id,
    h.slug,
    COALESCE(h.host_name, ((((h.sub_domain)::text || '.'::text) || (h.domain)::text))::character varying) AS name,
    h.host_type,
    h.parent_id,
    h.auth_host_id,
    h.status,
    (NOT h.active) AS deleted,
    (h.active AND ((h.status)::text = 'active'::text) AND ((h.parent_id IS NULL) OR public.is_active_lineage(h.parent_id))) AS usable
   FROM public.host_t h;
CREATE VIEW public.provider_v AS
 SELECT p.host_id AS auth_host_id,
    p.provider_id
   FROM (public.auth_provider_t p
     JOIN public.tenant_v master USING (host_id))
  WHERE (p.active AND master.usable);
CREATE VIEW public.client_v AS
 SELECT p.auth_host_id,
    p.provider_id,
    c.client_id,
    c.bound_host_id,
    COALESCE(c.client_scope, ''::character varying) AS scope
   FROM ((public.auth_client_t c
     JOIN public.auth_provider_client_t link USING (host_id, client_id))
     JOIN public.provider_v p ON (((p.auth_host_id = link.host_id) AND ((p.provider_id)::text = (link.provider_id)::text))))
  WHERE (c.active AND link.active AND ((c.bound_host_id IS NULL) OR ( SELECT t.usable
           FROM public.tenant_v t
          WHERE (t.host_id = c.bound_host_id))));
CREATE TABLE public.consent_t (
    user_id uuid NOT NULL,
    auth_host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    host_id uuid NOT NULL,
    client_name text NOT NULL,
    scope text[] NOT NULL
);
CREATE TABLE public.customer_t (
    host_id uuid NOT NULL,
    customer_id character varying(50) NOT NULL,
    user_id uuid NOT NULL,
    referral_id character varying(50),
    aggregate_version bigint DEFAULT 1 NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.directory_outbox_t (
    id bigint NOT NULL,
    message jsonb NOT NULL
);
ALTER TABLE public.directory_outbox_t ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.directory_outbox_t_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.employee_t (
    host_id uuid NOT NULL,
    employee_id character varying(50) NOT NULL,
    user_id uuid NOT NULL,
    title character varying(126),
    manager_id character varying(50),
    hire_date date,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.group_t (
    host_id uuid NOT NULL,
    group_id character varying(128) NOT NULL,
    group_desc character varying(2048),
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.group_user_t (
    host_id uuid NOT NULL,
    group_id character varying(128) NOT NULL,
    user_id uuid NOT NULL,
    start_ts timestamp with time zone,
    end_ts timestamp with time zone,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.position_t (
    host_id uuid NOT NULL,
    position_id character varying(128) NOT NULL,
    position_desc character varying(2048),
    inherit_to_ancestor character(1) DEFAULT 'N'::bpchar,
    inherit_to_sibling character(1) DEFAULT 'N'::bpchar,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.role_t (
    host_id uuid NOT NULL,
    role_id character varying(128) NOT NULL,
    role_desc character varying(1024),
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.role_user_t (
    host_id uuid NOT NULL,
    role_id character varying(128) NOT NULL,
    user_id uuid NOT NULL,
    start_ts timestamp with time zone,
    end_ts timestamp with time zone,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.user_position_t (
    host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    position_id character varying(128) NOT NULL,
    position_type character(1) NOT NULL,
    start_ts timestamp with time zone,
    end_ts timestamp with time zone,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE VIEW public.entitlement_v AS
 SELECT granted.host_id,
    granted.user_id,
    granted.kind,
    granted.name,
    granted.value,
    COALESCE(granted.start_ts, '-infinity'::timestamp with time zone) AS valid_from,
    COALESCE(granted.end_ts, 'infinity'::timestamp with time zone) AS valid_until
   FROM ( SELECT g.host_id,
            g.user_id,
            'role'::text AS kind,
            (g.role_id)::text AS name,
            NULL::text AS value,
            g.start_ts,
            g.end_ts
           FROM (public.role_user_t g
             JOIN public.role_t d USING (host_id, role_id))
          WHERE (g.active AND d.active)
        UNION ALL
         SELECT g.host_id,
            g.user_id,
            'group'::text,
            (g.group_id)::text AS group_id,
            NULL::text,
            g.start_ts,
            g.end_ts
           FROM (public.group_user_t g
             JOIN public.group_t d USING (host_id, group_id))
          WHERE (g.active AND d.active)
        UNION ALL
         SELECT g.host_id,
            g.user_id,
            'position'::text,
            (g.position_id)::text AS position_id,
            NULL::text,
            g.start_ts,
            g.end_ts
           FROM (public.user_position_t g
             JOIN public.position_t d USING (host_id, position_id))
          WHERE (g.active AND d.active)
        UNION ALL
         SELECT g.host_id,
            g.user_id,
            'attribute'::text,
            (g.attribute_id)::text AS attribute_id,
            (g.attribute_value)::text AS attribute_value,
            g.start_ts,
            g.end_ts
           FROM (public.attribute_user_t g
             JOIN public.attribute_t d USING (host_id, attribute_id))
          WHERE (g.active AND d.active)) granted;
ALTER TABLE public.event_store_t ALTER COLUMN seq ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.event_store_t_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.invitation_t (
    invitation_id uuid NOT NULL,
    auth_host_id uuid NOT NULL,
    host_id uuid NOT NULL,
    email text NOT NULL,
    roles text[] NOT NULL,
    operator_role text,
    invited_by jsonb NOT NULL,
    status text NOT NULL,
    token_digest bytea NOT NULL,
    expires_ts timestamp with time zone NOT NULL,
    CONSTRAINT invitation_t_operator_role_check CHECK ((operator_role = ANY (ARRAY['tenant_owner'::text, 'tenant_admin'::text]))),
    CONSTRAINT invitation_t_status_check CHECK ((status = ANY (ARRAY['pending'::text, 'accepted'::text, 'revoked'::text])))
);
CREATE TABLE public.user_host_t (
    host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    current boolean DEFAULT false,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE VIEW public.member_v AS
 SELECT t.host_id,
    a.user_id,
    a.email,
    a.first_name,
    a.last_name,
    a.user_type,
    a.password_changed_ts,
    a.phone_number,
    a.postal_address,
    a.admin_of,
        CASE a.user_type
            WHEN 'C'::bpchar THEN ( SELECT min((c.customer_id)::text) AS min
               FROM public.customer_t c
              WHERE ((c.host_id = t.host_id) AND (c.user_id = a.user_id)))
            WHEN 'E'::bpchar THEN ( SELECT min((e.employee_id)::text) AS min
               FROM public.employee_t e
              WHERE ((e.host_id = t.host_id) AND (e.user_id = a.user_id)))
            ELSE NULL::text
        END AS entity_id,
        CASE
            WHEN (t.parent_id IS NULL) THEN t.host_type
            ELSE NULL::character varying
        END AS root_type
   FROM (public.account_v a
     CROSS JOIN public.tenant_v t)
  WHERE (t.usable AND ((a.admin_of = t.host_id) OR (EXISTS ( SELECT
           FROM public.user_host_t m
          WHERE ((m.host_id = t.host_id) AND (m.user_id = a.user_id) AND m.active)
         OFFSET 0))));
CREATE VIEW public.live_session_v AS
 SELECT s.host_id,
    s.session_id,
    s.auth_host_id,
    s.provider_id,
    s.client_id,
    s.user_id
   FROM public.auth_session_t s
  WHERE (((s.status)::text = 'ACTIVE'::text) AND (EXISTS ( SELECT
           FROM public.member_v m
          WHERE ((m.host_id = s.host_id) AND (m.user_id = s.user_id))
         OFFSET 0)) AND (EXISTS ( SELECT
           FROM public.client_v c
          WHERE ((c.auth_host_id = s.auth_host_id) AND ((c.provider_id)::text = (s.provider_id)::text) AND (c.client_id = s.client_id) AND (COALESCE(c.bound_host_id, s.host_id) = s.host_id))
         OFFSET 0)));
CREATE TABLE public.login_flow_t (
    flow_digest bytea NOT NULL,
    auth_host_id uuid NOT NULL,
    browser_digest bytea NOT NULL,
    state jsonb NOT NULL,
    expires_ts timestamp with time zone NOT NULL
);
CREATE TABLE public.sso_provider_t (
    auth_host_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    name text NOT NULL,
    settings jsonb NOT NULL,
    sealed_secret text NOT NULL
);
CREATE TABLE public.tenant_sso_t (
    host_id uuid NOT NULL,
    settings jsonb NOT NULL
);
CREATE VIEW public.login_policy_v AS
 SELECT h.host_id,
    jsonb_build_object('tenant', h.host_id, 'require_sso', COALESCE((s.settings -> 'require_sso'::text), 'false'::jsonb), 'platform_fallback', COALESCE((s.settings -> 'platform_fallback'::text), 'true'::jsonb), 'own_providers', ARRAY( SELECT sso_provider_t.name
           FROM public.sso_provider_t
          WHERE (sso_provider_t.owner_id = h.host_id))) AS policy
   FROM (public.host_t h
     LEFT JOIN public.tenant_sso_t s USING (host_id));
CREATE TABLE public.login_throttle_t (
    bucket bytea NOT NULL,
    failures integer NOT NULL,
    expires_ts timestamp with time zone NOT NULL
);
CREATE VIEW public.login_time_v AS
 SELECT auth_session_audit_t.host_id,
    auth_session_audit_t.user_id,
    auth_session_audit_t.event_ts AS login_ts
   FROM public.auth_session_audit_t
  WHERE ((auth_session_audit_t.event_type)::text = 'LOGIN_SUCCEEDED'::text)
UNION ALL
 SELECT auth_session_t.host_id,
    auth_session_t.user_id,
    auth_session_t.last_refresh_ts AS login_ts
   FROM public.auth_session_t;
CREATE VIEW public.long_lived_v AS
 SELECT l.auth_host_id,
    l.jti
   FROM public.auth_long_lived_t l
  WHERE ((l.host_id IS NULL) OR ( SELECT t.usable
           FROM public.tenant_v t
          WHERE (t.host_id = l.host_id)));
CREATE TABLE public.mail_outbox_t (
    id bigint NOT NULL,
    auth_host_id uuid NOT NULL,
    sealed_mail text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    queued_ts timestamp with time zone NOT NULL,
    due_ts timestamp with time zone NOT NULL
);
ALTER TABLE public.mail_outbox_t ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.mail_outbox_t_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.mailed_link_t (
    token_digest bytea NOT NULL,
    auth_host_id uuid NOT NULL,
    email text NOT NULL,
    purpose jsonb NOT NULL,
    expires_ts timestamp with time zone NOT NULL
);
CREATE VIEW public.membership_v AS
 SELECT m.user_id,
    COALESCE(m.current, false) AS current,
    t.host_id,
    t.slug,
    t.name,
    t.host_type,
    t.parent_id,
    t.auth_host_id,
    t.status,
    t.deleted,
    t.usable
   FROM (public.user_host_t m
     JOIN public.tenant_v t USING (host_id))
  WHERE m.active;
CREATE TABLE public.operator_login_t (
    cookie_digest bytea NOT NULL,
    auth_host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    host_id uuid NOT NULL,
    authenticated_ts timestamp with time zone NOT NULL,
    expires_ts timestamp with time zone NOT NULL
);
CREATE VIEW public.operator_v AS
 SELECT o.user_id,
    a.email,
    o.operator_role,
    o.host_id,
    t.auth_host_id,
    a.password_changed_ts
   FROM ((public.operator_t o
     JOIN public.account_v a USING (user_id))
     JOIN public.tenant_v t USING (host_id))
  WHERE t.usable;
CREATE TABLE public.org_t (
    domain character varying(64) NOT NULL,
    org_name character varying(128) NOT NULL,
    org_desc character varying(4096) NOT NULL,
    org_owner uuid NOT NULL,
    aggregate_version bigint DEFAULT 1 NOT NULL,
    active boolean DEFAULT true NOT NULL,
    delete_user character varying(255),
    delete_ts timestamp with time zone,
    update_user character varying(255) DEFAULT SESSION_USER NOT NULL,
    update_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.tenantry_adoption_t (
    portal_owns boolean NOT NULL
);
CREATE VIEW public.ownership_v AS
 SELECT bool_or(tenantry_adoption_t.portal_owns) AS portal_owns
   FROM public.tenantry_adoption_t;
CREATE TABLE public.pending_tenant_t (
    auth_host_id uuid NOT NULL,
    slug character varying(63) NOT NULL,
    host_id uuid NOT NULL,
    held boolean NOT NULL,
    expires_ts timestamp with time zone NOT NULL
);
CREATE TABLE public.tenant_key_t (
    host_id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    kid character varying(22) NOT NULL,
    key_type character(2) NOT NULL,
    algorithm character varying(8) NOT NULL,
    public_key text NOT NULL,
    private_key text NOT NULL,
    activates_ts timestamp with time zone NOT NULL,
    retires_ts timestamp with time zone,
    update_ts timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT tenant_key_t_algorithm_check CHECK (((algorithm)::text = 'RS256'::text)),
    CONSTRAINT tenant_key_t_key_type_check CHECK ((key_type = ANY (ARRAY['TN'::bpchar, 'TC'::bpchar, 'TP'::bpchar])))
);
CREATE VIEW public.public_key_v AS
 SELECT p.auth_host_id,
    p.provider_id,
    NULL::uuid AS tenant_id,
    k.kid,
    k.algorithm,
    (k.public_key)::text AS public_key
   FROM (public.auth_provider_key_t k
     JOIN public.provider_v p ON (((p.auth_host_id = k.host_id) AND ((p.provider_id)::text = (k.provider_id)::text))))
UNION ALL
 SELECT k.host_id AS auth_host_id,
    NULL::character varying(22) AS provider_id,
    k.tenant_id,
    k.kid,
    k.algorithm,
    k.public_key
   FROM (public.tenant_key_t k
     JOIN public.tenant_v t ON ((t.host_id = k.tenant_id)))
  WHERE t.usable;
CREATE SEQUENCE public.revocation_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE public.tenant_brand_t (
    host_id uuid NOT NULL,
    colour character(7),
    logo bytea,
    logo_digest text
);
CREATE TABLE public.tenant_domain_t (
    auth_host_id uuid NOT NULL,
    host_id uuid NOT NULL,
    domain text NOT NULL,
    challenge text NOT NULL,
    proved_by text,
    CONSTRAINT tenant_domain_t_proved_by_check CHECK ((proved_by = ANY (ARRAY['dns'::text, 'platform'::text])))
);
CREATE TABLE public.tenantry_migration_t (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.tenantry_purge_t (
    auth_host_id uuid NOT NULL,
    reached_ts timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    begun_ts timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.tenantry_retention_t (
    days integer NOT NULL,
    CONSTRAINT tenantry_retention_t_days_check CHECK ((days >= 0))
);
CREATE TABLE public.token_outbox_t (
    id bigint NOT NULL,
    message jsonb NOT NULL
);
ALTER TABLE public.token_outbox_t ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.token_outbox_t_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.upstream_identity_t (
    auth_host_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    issuer text NOT NULL,
    subject text NOT NULL,
    provider text NOT NULL,
    user_id uuid NOT NULL,
    by_hand boolean NOT NULL
);
COPY public.attribute_t (host_id, attribute_id, attribute_type, attribute_desc, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.attribute_user_t (host_id, attribute_id, user_id, attribute_value, start_ts, end_ts, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.auth_client_assertion_t (digest, expires_ts) FROM stdin;
\.
COPY public.auth_client_owner_t (host_id, owner_id, owner_type, app_id, api_version_id, instance_id, owner_name, description, contact_email, review_ts, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-000000000001	service_account	\N	\N	\N	Operators	\N	operators@tenantry.invalid	\N	t	\N	\N	tenantry	2026-12-24 15:59:26.024863+00
00000000-0000-7000-8000-000000000001	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	service_account	\N	\N	\N	Demo	\N	admin@example.test	\N	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
\.
COPY public.auth_client_t (host_id, client_id, client_name, owner_id, app_id, api_version_id, client_type, client_profile, client_secret, client_scope, custom_claim, redirect_uri, authenticate_class, token_ex_type, deref_client_id, owner_user_id, owner_position_id, aggregate_version, active, delete_user, delete_ts, update_user, update_ts, more_redirect_uris, grant_types, require_pkce, signing_algorithm, previous_secret, previous_secret_expires_ts, portal_claims, bound_host_id, post_logout_redirect_uris, backchannel_logout_uri, third_party, resources, public_keys) FROM stdin;
00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-00000000000a	Direct login	00000000-0000-7000-8000-000000000001	\N	\N	trusted	webserver		tenants	\N	\N	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.024863+00	{}	{refresh_token}	f	RS256	\N	\N	t	\N	{}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7d34-8e93-911fe964303c	Demo Portal	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	trusted	webserver	sha256:KK0b_CwI5u3xmqrB9qWDjtTvq3whm3XzcQ_Cs6yHxLc	openid profile email offline_access tenants portal.r portal.w	\N	http://127.0.0.1/callback	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	{}	{authorization_code,refresh_token,client_credentials,password,client_authenticated_user,long_lived,urn:ietf:params:oauth:grant-type:device_code,urn:ietf:params:oauth:grant-type:token-exchange}	f	RS256	\N	\N	t	\N	{http://127.0.0.1/callback}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7547-b07f-b768cf14b0c7	Demo Single-Page App	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	public	browser		openid profile email offline_access	\N	http://127.0.0.1/callback	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	{}	{authorization_code,refresh_token,urn:ietf:params:oauth:grant-type:device_code}	f	RS256	\N	\N	t	\N	{http://127.0.0.1/callback}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7114-9d04-c0d3c4a11259	Org B App	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	confidential	webserver	sha256:9uF8kAoEJO-cSYBwU6fks5ijlQBLIeuS-6TUf6aG-FU	openid profile email offline_access	\N	http://127.0.0.1/callback	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	{}	{authorization_code,refresh_token}	f	RS256	\N	\N	t	01a2a8c7-4f09-7e6d-a679-809979af10ac	{http://127.0.0.1/callback}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7b30-a9f4-7c349737dad6	Demo Service	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	confidential	service	sha256:zjr_fhSuJs9T2BuRki9Oh7tcC8uVPhyqTM29zTA1BDc	session.read session.revoke	\N	\N	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	{}	{client_credentials}	f	RS256	\N	\N	t	\N	{}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7c68-a274-7bb41f45fcc6	Demo Service (ES256)	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	confidential	service	sha256:cLU_xfEPlNevQX3G2UeHWywhpUF33kkb-z6dp5MRy8M	session.read session.revoke	\N	\N	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	{}	{client_credentials}	f	ES256	\N	\N	t	\N	{}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7345-8814-b5d5424106c3	Tenantry Playground	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	public	browser		openid profile email offline_access tenants	\N	http://localhost:27372/playground	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	{}	{authorization_code,refresh_token}	f	RS256	\N	\N	t	\N	{http://127.0.0.1/callback}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-5f2c-7165-a7d7-9777822b9d65	Robot	00000000-0000-7000-8000-000000000001	\N	\N	confidential	webserver	sha256:zdAHAbnpuaU5bkcKy64w8DCMak6K_2BOaYQOlrwxpnI	admin	\N	\N	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry_token	2026-12-24 15:59:28.044663+00	{}	{client_credentials}	t	RS256		2026-12-24 15:59:28.044449+00	t	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	{}	\N	f	{}	[]
00000000-0000-7000-8000-000000000001	01a2a8c7-6151-7198-8a6c-1ec33ee8d0bc	Notes	00000000-0000-7000-8000-000000000001	\N	\N	confidential	webserver	sha256:X_gwHlT5DQRuioomf9_JPjhbOZZiPj_JgSoPjlboSfQ	openid email	\N	http://127.0.0.1/callback	\N	\N	\N	\N	\N	1	t	\N	\N	tenantry_token	2026-12-24 15:59:28.594129+00	{}	{authorization_code,refresh_token}	f	RS256		2026-12-24 15:59:28.593861+00	t	\N	{}	\N	t	{}	[]
\.
COPY public.auth_code_t (auth_code, host_id, client_id, provider_id, user_id, entity_id, user_type, email, roles, groups, positions, attributes, redirect_uri, scope, remember, code_challenge, challenge_method, session_id, aggregate_version, delete_user, delete_ts, update_user, update_ts, auth_host_id, hashed, nonce) FROM stdin;
seN4nLwRBr6y8crWuRmgxw	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	069ff8a3-3f07-4408-ae62-e14be140817b	bob	E	bob@example.test	USER	\N	\N	\N	\N	openid profile email offline_access tenants portal.r portal.w	N	\N	\N	01a2a8c7-5e08-7185-a6bf-741384fdc144	1	\N	\N	tenantry_session	2026-12-24 15:59:27.752362+00	00000000-0000-7000-8000-000000000001	t	\N
IkEZqKhPOKGEgOQYfVJcrQ	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	16c7c81f-174f-4a9f-b414-7cc8886428c4	alice	E	alice@example.test	OWNER	\N	\N	\N	\N	openid email offline_access tenants	N	\N	\N	01a2a8c7-61f8-711b-8fc1-09f5e5b85b62	1	\N	\N	tenantry_session	2026-12-24 15:59:28.760886+00	00000000-0000-7000-8000-000000000001	t	\N
Y2RG4YSegrYPOBShC1mF0w	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	16c7c81f-174f-4a9f-b414-7cc8886428c4	alice	E	alice@example.test	OWNER	\N	\N	\N	\N	openid email offline_access tenants	N	\N	\N	01a2a8c7-6231-723b-9723-ae0c015e73c6	1	\N	\N	tenantry_session	2026-12-24 15:59:28.81714+00	00000000-0000-7000-8000-000000000001	t	\N
\.
COPY public.auth_config_audit_t (audit_id, seq, auth_host_id, host_id, client_id, event_type, event_ts, actor, ip_address, detail) FROM stdin;
01a2a8c7-56fc-74c5-9cfd-71fda11c39ab	1	00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-000000000001	\N	PROVIDER_CREATED	2026-12-24 15:59:25.948773+00	{"type": "command_line"}	\N	{"id": "main", "name": "main", "enabled": true}
01a2a8c7-56fc-7e66-ae4d-fe16869b8a25	2	00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-000000000001	\N	KEY_CREATED	2026-12-24 15:59:25.948773+00	{"type": "command_line"}	\N	{"kid": "ydaLDYTzuILHC_Z2P_zCow", "provider_id": "main"}
01a2a8c7-56fc-7737-9566-f9dce4ecca45	3	00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-000000000001	\N	KEY_CREATED	2026-12-24 15:59:25.948773+00	{"type": "command_line"}	\N	{"kid": "-Nu1YrZUkpTRpOiUFHUYHQ", "provider_id": "main"}
01a2a8c7-5f31-7186-b4c4-50f2799b4708	4	00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5f2c-7165-a7d7-9777822b9d65	CLIENT_CREATED	2026-12-24 15:59:28.049281+00	{"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}	127.0.0.1	{"id": "01a2a8c7-5f2c-7165-a7d7-9777822b9d65", "name": "Robot", "type": "confidential", "scopes": ["admin"], "enabled": true, "providers": ["main"], "resources": [], "tenant_id": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "grant_types": ["client_credentials"], "public_keys": [], "third_party": false, "require_pkce": true, "custom_claims": null, "portal_claims": true, "redirect_uris": [], "outside_issuer": null, "signing_algorithm": "RS256", "backchannel_logout_uri": null, "post_logout_redirect_uris": []}
01a2a8c7-6153-701f-b208-b3e6a48926a8	5	00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-000000000001	01a2a8c7-6151-7198-8a6c-1ec33ee8d0bc	CLIENT_CREATED	2026-12-24 15:59:28.595853+00	{"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}	127.0.0.1	{"id": "01a2a8c7-6151-7198-8a6c-1ec33ee8d0bc", "name": "Notes", "type": "confidential", "scopes": ["openid", "email"], "enabled": true, "providers": ["main"], "resources": [], "tenant_id": null, "grant_types": ["authorization_code", "refresh_token"], "public_keys": [], "third_party": true, "require_pkce": false, "custom_claims": null, "portal_claims": true, "redirect_uris": ["http://127.0.0.1/callback"], "outside_issuer": null, "signing_algorithm": "RS256", "backchannel_logout_uri": null, "post_logout_redirect_uris": []}
\.
COPY public.auth_device_t (code_digest, user_code_digest, auth_host_id, request, status, interval_seconds, polled_ts, expires_ts) FROM stdin;
IkEZqKhPOKGEgOQYfVJcrQ	\\x6c2c0baaeb190d090caa864ec284930cd25615da29bc0f3982f9b96c1144dbbc	00000000-0000-7000-8000-000000000001	{"scope": ["openid", "email", "offline_access", "tenants"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "issuer": "Root", "address": "127.0.0.1", "requested_at": "2026-12-24T15:59:28.650987778Z"}	approved	5	\N	2026-12-24 16:14:28.650987+00
AjWOwTUWW08knIzV18jdTQ	\\x13dd72e07fb014c5fa6589353b1659b471c18a12e3838d19fc80a5af83b4afb3	00000000-0000-7000-8000-000000000001	{"scope": ["openid", "email", "offline_access", "tenants"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "issuer": "Root", "address": "127.0.0.1", "requested_at": "2026-12-24T15:59:28.773657039Z"}	pending	5	\N	2026-12-24 16:14:28.773657+00
\.
COPY public.auth_long_lived_t (auth_host_id, jti, host_id, description) FROM stdin;
\.
COPY public.auth_outside_issuer_t (auth_host_id, name, settings) FROM stdin;
\.
COPY public.auth_provider_client_t (host_id, client_id, provider_id, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-00000000000a	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.024863+00
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7547-b07f-b768cf14b0c7	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7b30-a9f4-7c349737dad6	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7114-9d04-c0d3c4a11259	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7345-8814-b5d5424106c3	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7c68-a274-7bb41f45fcc6	main	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	01a2a8c7-5f2c-7165-a7d7-9777822b9d65	main	1	t	\N	\N	tenantry_token	2026-12-24 15:59:28.044663+00
00000000-0000-7000-8000-000000000001	01a2a8c7-6151-7198-8a6c-1ec33ee8d0bc	main	1	t	\N	\N	tenantry_token	2026-12-24 15:59:28.594129+00
\.
COPY public.auth_provider_key_t (host_id, provider_id, kid, public_key, private_key, key_type, delete_user, delete_ts, update_user, update_ts, algorithm, activates_ts, retires_ts) FROM stdin;
00000000-0000-7000-8000-000000000001	main	ydaLDYTzuILHC_Z2P_zCow	MIIBIjANBgkqhkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAwI5L11uUfEmMi9bKyuHbZ7XC5NO/riXQLQo5nH0AeClzhWzPlmfJdEYaVZVsk8BaRSOAYXvhQTG3jXXChoc/Och4Pq5vr0v1s1+gm1N0JnWUZ5hOifHjTx/UtN4Gm/mMKuzfM5ccgxx1vx81VfFhnygyN2iO0LNvfvQJjSx9Aapray+AobFpkcfx/R0levARLjApWKm/V8KgG5TNlBwEx2c/1Uz8dbNIuztCWK70SaQYImTyv50rpiqUEfjMdbJ6q9TNOWkoM7/7Jo32RjBEK4fE4SqPrlqTuguv2XZKwuGWxgp9YlljuK0jSaTTdQkJxDvqr4u3dFXDEW82dnS3awIDAQAB	sealed:1:sRcL4w-ej7I65EZAeMkYH7fGGQ2D7mbdliiTMg_xb1lwiSkeWbcY3um0IchYN58Qve2LyPH7NHmh_CrKMEGgEN_IgFiBYanJaN1ZJpkY9Lt_5RlYPDlH5jnjWkbyIZjUAM_-xOLfl2bHdYYoyTqpGNLUO3qNvna6vLkOK2Kv4Swz_b7fD0tA_yVQ8NjwuoSNlg8BvvrtOISt1XNTYVwySJPJ-jA63qSMGGQBI46NpIMuXgAbBBF4Iy_BcNWQLy4QVqF-Dw_hAL26b_Z46vHOEqBamNApDfDmnb6kVc10APR1MTJrxC51MatxYYIIZJo7L_O33rMLcniq5b7q4hdh1C3-EfGOTyO-_911vV_SjWSMMryJYaS8f8xKRHzkZQ0YptkAVC-o8A_jfK7A24O0kKhF-wBnfUsZ-3RZwynAX4dnpWV377K9EZdMPASUOo-oPumUvhYHXb5kUwDHvTexW2u0PGM4QM_GCmfJwryJS-pjaaNT4jCj9WvGqEIgI4Iz7NKc_CatDgjYfBTBxcLbNpJxl2HMsoDUBgwNobuKETsld4-GKmMRnsQGKcFghtOjzwPjPKOw04Eif-KH_Ka3eTMGVe-QR7zTyybuqDnO4WNk9YL2dmcb4_2KXR226P2no4VquAfdblWktxmQY0vOBCM6xIufHrSm6q8HWLRgB3JokdE3EM4WPMXctDmglHLL7E7NM9sgO4OouALuyzmL3pRtClfkZo8OA07ypZAmKl04fZ-qrz1pWlSrLxdUmX9EOlzkj0feNZHfGYLZQpd6iLaRSvlwIVkuYshwymqHq54UjwnEWEEY2U4mOoEkn8-4qNaTthliUFa6Zzum7Bt5YIKL8Q9yQtDJbj84T16KT2SkjZX-_h_8G1CxJiSZrsW5_D8GzKuR1_DncpzmgatLmHwrq-G8f6TQhxKblrfCBGBzPAwllm4rJeRY9Uh_H_O1EGFmHCyi3wPO1EEeWYj8u0BCkpyRspdNCYmvIxq9ZI_Ih9lmkiCZtq7hf-QEmerexC160Co-iJ55hxTvZi0c9NtlyjKg1dFq66jFHWyknTdHUN3i48NAsdL2ReT0Rgaudz0-LAnLCJIv0Xqw3i7WKzFZ7LXFk6-I_OlfjTt7PbMgYl0fLQgoKa4UsF3Zb1TrHsENLrgk6Uu5jnHmdc3navJFmZsjQpokeAhLyR2_153hmY650sP1izN-N8u-3XGyujBVRRU6Z1uTjeqNwUm32aKLUpgbALNp_v4gKs223ptTLgvCTWjoFPTJT1x-KC9DLhot-dpJe7dcpfjPO8VMg2JinpFUyf4aXluJFVADbxbn3MSxKaan0KyoCQ6gWyH1RM1ng5unWKJ3yOJE_g1Iu4TCbrelegYyWwKJfu00KwdpsABnomBtwN2QobjGF5UkaZ5uoin9IZ1jEihPJ9ACyV3mgCbzef9brKgK2bCxgF7sGbmxQtmRUWwlEgr5NXvi36hfX8Yuenwn_omkavNI69_tR5jKH2_JvAbArrZyfTQzUzyqnLGnu4iiEkJ5AnQbtetBkpUtfpU-JStHO2ss4ZWPQUg5Dt47YeRjLwCx3HZ4UWmgtgmn1hFEX4WFHL32gc82upMULakv8drVcY8GKhY7MD9wVWRG1kyeskdOiWFG3WpQ7xpp5QiC3ebiMw	TC	\N	\N	tenantry	2026-12-24 15:59:26.024863+00	RS256	2026-12-24 15:59:25.948773+00	\N
00000000-0000-7000-8000-000000000001	main	-Nu1YrZUkpTRpOiUFHUYHQ	MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEtpMfPJ7WdL5h7lefI4Pdo+2rHXiwKNd+zNdcMJpZ91dPXbSaFUhfk/R7Pyb7legpgKI2KWiI8x+Mb6j3Q+S7lA==	sealed:1:XmCfI-rVMxy1ULj9eHklcyj1gkB8AgfFqZNheVkUjDPQA11DENbCOvGAvRPH7s8iVb-c_YTR1MhWOQHsVc4MtI0B_uAdhCRatJ2Wx3FeUPPkmfdhHdD5DXWSEGtu4nhU4ZfwNeFSnxHDU-eR5dM2RdiTdepih7Iqsyj3-SVpw5geKW_7nhIhm06JCbkGFwZs5Li7XDLl7ABMCBa9C3pO9ANakrcvag	EC	\N	\N	tenantry	2026-12-24 15:59:26.024863+00	ES256	2026-12-24 15:59:25.948773+00	\N
\.
COPY public.auth_provider_t (provider_id, host_id, provider_name, provider_desc, operation_owner, delivery_owner, jwk, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
main	00000000-0000-7000-8000-000000000001	main	\N	\N	\N	{"keys":[{"alg":"RS256","e":"AQAB","kid":"ydaLDYTzuILHC_Z2P_zCow","kty":"RSA","n":"wI5L11uUfEmMi9bKyuHbZ7XC5NO_riXQLQo5nH0AeClzhWzPlmfJdEYaVZVsk8BaRSOAYXvhQTG3jXXChoc_Och4Pq5vr0v1s1-gm1N0JnWUZ5hOifHjTx_UtN4Gm_mMKuzfM5ccgxx1vx81VfFhnygyN2iO0LNvfvQJjSx9Aapray-AobFpkcfx_R0levARLjApWKm_V8KgG5TNlBwEx2c_1Uz8dbNIuztCWK70SaQYImTyv50rpiqUEfjMdbJ6q9TNOWkoM7_7Jo32RjBEK4fE4SqPrlqTuguv2XZKwuGWxgp9YlljuK0jSaTTdQkJxDvqr4u3dFXDEW82dnS3aw","use":"sig"},{"alg":"ES256","crv":"P-256","kid":"-Nu1YrZUkpTRpOiUFHUYHQ","kty":"EC","use":"sig","x":"tpMfPJ7WdL5h7lefI4Pdo-2rHXiwKNd-zNdcMJpZ91c","y":"T120mhVIX5P0ez8m-5XoKYCiNiloiPMfjG-o90Pku5Q"}]}	1	t	\N	\N	tenantry	2026-12-24 15:59:26.024863+00
\.
COPY public.auth_refresh_token_t (refresh_token, host_id, client_id, provider_id, user_id, entity_id, user_type, email, roles, groups, positions, attributes, scope, csrf, custom_claim, session_id, aggregate_version, delete_user, delete_ts, update_user, update_ts, auth_host_id, hashed) FROM stdin;
f81ccd91-95b7-97ac-7da9-31be352f701d	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	069ff8a3-3f07-4408-ae62-e14be140817b	bob	E	bob@example.test	USER	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	1	\N	\N	tenantry_session	2026-12-24 15:59:27.090454+00	00000000-0000-7000-8000-000000000001	t
f91a2e4b-fec6-ca03-fd59-23de8aa9ec20	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	069ff8a3-3f07-4408-ae62-e14be140817b	bob	E	bob@example.test	ADMIN	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5ba6-7655-8ba8-97a7dda30725	1	\N	\N	tenantry_session	2026-12-24 15:59:27.156708+00	00000000-0000-7000-8000-000000000001	t
ed59b067-9421-d0f2-cf7d-f678baf0ab81	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	16c7c81f-174f-4a9f-b414-7cc8886428c4	alice	E	alice@example.test	OWNER	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5bfe-713f-88db-c790976f5f78	2	\N	\N	tenantry_session	2026-12-24 15:59:27.267195+00	00000000-0000-7000-8000-000000000001	t
3e933dc6-6571-3121-47f0-fea20bc73284	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	e264b012-0781-4836-be9a-79286e870423		E	carol@example.test	USER	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5c87-7a9e-b6b7-3b636da0e14d	1	\N	\N	tenantry_session	2026-12-24 15:59:27.383532+00	00000000-0000-7000-8000-000000000001	t
fd57797f-7c98-87e4-a883-ea749ddf1f37	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	dave	E	dave@example.test	USER	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5d4c-7646-bf54-4844c734e44a	1	\N	\N	tenantry_session	2026-12-24 15:59:27.579356+00	00000000-0000-7000-8000-000000000001	t
c8867380-4114-e0a6-29c9-04b0178cba54	00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	01a2a8c7-56fc-7ce7-b998-9359d7af52f1		E	admin@example.test	\N	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5d97-7d3f-a29d-60b86827acd3	1	\N	\N	tenantry_session	2026-12-24 15:59:27.660095+00	00000000-0000-7000-8000-000000000001	t
495a9089-fd62-14de-c529-c37a44a29386	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00		E	erin@secure.test	USER	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-5d0b-7895-934c-b92541506eb2	1	\N	\N	tenantry_session	2026-12-24 15:59:27.685169+00	00000000-0000-7000-8000-000000000001	t
6189c05a-c5bb-a4cb-c9dd-1094df6e502b	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	16c7c81f-174f-4a9f-b414-7cc8886428c4	alice	E	alice@example.test	OWNER	\N	\N	\N	openid email offline_access tenants	\N	\N	01a2a8c7-61bf-735d-8243-82f8b886007c	1	\N	\N	tenantry_session	2026-12-24 15:59:28.719186+00	00000000-0000-7000-8000-000000000001	t
\.
COPY public.auth_session_audit_t (audit_id, host_id, session_id, user_id, client_id, provider_id, event_type, event_ts, ip_address, user_agent, old_refresh_token_id, new_refresh_token_id, result, failure_reason, metadata, update_user, update_ts, auth_host_id, seq, revocation_seq, counted_host_id) FROM stdin;
01a2a8c7-5a46-7b74-ad8e-450c79cf6a1f	00000000-0000-7000-8000-000000000001	\N	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	OPERATOR_LOGIN	2026-12-24 15:59:26.790259+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:26.790339+00	00000000-0000-7000-8000-000000000001	1	\N	\N
01a2a8c7-5b56-749a-b5e9-9b2137a8339b	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.062421+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.067687+00	00000000-0000-7000-8000-000000000001	2	\N	\N
01a2a8c7-5b56-796e-a9a1-7216d4463b21	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.062421+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.067687+00	00000000-0000-7000-8000-000000000001	3	\N	\N
01a2a8c7-5b72-7634-ba05-348637464068	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.090454+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.101034+00	00000000-0000-7000-8000-000000000001	4	\N	\N
01a2a8c7-5b72-7d26-a150-feac850af1c8	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.090454+00	127.0.0.1	\N	\N	f81ccd91-95b7-97ac-7da9-31be352f701d	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.101034+00	00000000-0000-7000-8000-000000000001	5	\N	\N
01a2a8c7-5ba6-789d-9cc4-c1ed57b1deb1	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-5ba6-7655-8ba8-97a7dda30725	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.142774+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.142912+00	00000000-0000-7000-8000-000000000001	6	\N	\N
01a2a8c7-5ba6-7c34-90cb-e29c4cc1f965	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-5ba6-7655-8ba8-97a7dda30725	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.142774+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.142912+00	00000000-0000-7000-8000-000000000001	7	\N	\N
01a2a8c7-5bb4-73f8-a5dd-e4e4675cb367	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-5ba6-7655-8ba8-97a7dda30725	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.156708+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.176636+00	00000000-0000-7000-8000-000000000001	8	\N	\N
01a2a8c7-5bb4-7a81-9038-81144ffec2ca	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-5ba6-7655-8ba8-97a7dda30725	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.156708+00	127.0.0.1	\N	\N	f91a2e4b-fec6-ca03-fd59-23de8aa9ec20	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.176636+00	00000000-0000-7000-8000-000000000001	9	\N	\N
01a2a8c7-5bfe-7b10-b920-e16e179a01f7	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5bfe-713f-88db-c790976f5f78	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.230773+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.231029+00	00000000-0000-7000-8000-000000000001	10	\N	\N
01a2a8c7-5bfe-71b3-a9a3-e725327cee1c	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5bfe-713f-88db-c790976f5f78	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.230773+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.231029+00	00000000-0000-7000-8000-000000000001	11	\N	\N
01a2a8c7-5c0c-76dc-a32a-40da1e7282e3	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5bfe-713f-88db-c790976f5f78	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.244694+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.251384+00	00000000-0000-7000-8000-000000000001	12	\N	\N
01a2a8c7-5c0c-7bda-b4c2-84e2fd9f2cdd	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5bfe-713f-88db-c790976f5f78	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.244694+00	127.0.0.1	\N	\N	7593b67f-e645-8c7b-2373-254556083c28	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.251384+00	00000000-0000-7000-8000-000000000001	13	\N	\N
01a2a8c7-5c23-7050-8c19-27241c128e74	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5bfe-713f-88db-c790976f5f78	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ROTATED	2026-12-24 15:59:27.267195+00	127.0.0.1	\N	7593b67f-e645-8c7b-2373-254556083c28	ed59b067-9421-d0f2-cf7d-f678baf0ab81	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.277631+00	00000000-0000-7000-8000-000000000001	14	\N	\N
01a2a8c7-5c87-77a5-afb4-16172924392d	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-5c87-7a9e-b6b7-3b636da0e14d	e264b012-0781-4836-be9a-79286e870423	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.367506+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.367808+00	00000000-0000-7000-8000-000000000001	15	\N	\N
01a2a8c7-5c87-7572-aefd-5ceeed4f8053	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-5c87-7a9e-b6b7-3b636da0e14d	e264b012-0781-4836-be9a-79286e870423	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.367506+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.367808+00	00000000-0000-7000-8000-000000000001	16	\N	\N
01a2a8c7-5c97-7a71-8c37-7e63843b7edb	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-5c87-7a9e-b6b7-3b636da0e14d	e264b012-0781-4836-be9a-79286e870423	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.383532+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.390916+00	00000000-0000-7000-8000-000000000001	17	\N	\N
01a2a8c7-5c97-76bd-bf41-080b98f22b9d	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-5c87-7a9e-b6b7-3b636da0e14d	e264b012-0781-4836-be9a-79286e870423	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.383532+00	127.0.0.1	\N	\N	3e933dc6-6571-3121-47f0-fea20bc73284	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.390916+00	00000000-0000-7000-8000-000000000001	18	\N	\N
01a2a8c7-5d0b-726a-8298-90ce704abb63	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5d0b-7895-934c-b92541506eb2	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.499542+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.499738+00	00000000-0000-7000-8000-000000000001	19	\N	\N
01a2a8c7-5d0b-77f9-b842-7f5820f727cd	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5d0b-7895-934c-b92541506eb2	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.499542+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.499738+00	00000000-0000-7000-8000-000000000001	20	\N	\N
01a2a8c7-5d4c-7a45-b7e6-586e9b20db00	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-5d4c-7646-bf54-4844c734e44a	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.564537+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.564948+00	00000000-0000-7000-8000-000000000001	21	\N	\N
01a2a8c7-5d4c-7fd1-9018-a295bffe63a1	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-5d4c-7646-bf54-4844c734e44a	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.564537+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.564948+00	00000000-0000-7000-8000-000000000001	22	\N	\N
01a2a8c7-5d5b-70e6-a815-5e9bcc8b608f	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-5d4c-7646-bf54-4844c734e44a	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.579356+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.58585+00	00000000-0000-7000-8000-000000000001	23	\N	\N
01a2a8c7-5d5b-7cbc-986e-b871819d9df7	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-5d4c-7646-bf54-4844c734e44a	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.579356+00	127.0.0.1	\N	\N	fd57797f-7c98-87e4-a883-ea749ddf1f37	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.58585+00	00000000-0000-7000-8000-000000000001	24	\N	\N
01a2a8c7-5d97-77e2-be4c-7c4fa2f1b7be	00000000-0000-7000-8000-000000000001	01a2a8c7-5d97-7d3f-a29d-60b86827acd3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.639796+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.64175+00	00000000-0000-7000-8000-000000000001	25	\N	\N
01a2a8c7-5d97-7c17-923e-e5f8a59717d1	00000000-0000-7000-8000-000000000001	01a2a8c7-5d97-7d3f-a29d-60b86827acd3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.639796+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.64175+00	00000000-0000-7000-8000-000000000001	26	\N	\N
01a2a8c7-5dac-7d2b-987e-bef04a3f3a4f	00000000-0000-7000-8000-000000000001	01a2a8c7-5d97-7d3f-a29d-60b86827acd3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.660095+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.666773+00	00000000-0000-7000-8000-000000000001	27	\N	\N
01a2a8c7-5dac-75a9-bcd2-0b212f80e892	00000000-0000-7000-8000-000000000001	01a2a8c7-5d97-7d3f-a29d-60b86827acd3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.660095+00	127.0.0.1	\N	\N	c8867380-4114-e0a6-29c9-04b0178cba54	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.666773+00	00000000-0000-7000-8000-000000000001	28	\N	\N
01a2a8c7-5dc5-702f-bbc5-0e32efa36ac8	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5d0b-7895-934c-b92541506eb2	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:27.685169+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.690344+00	00000000-0000-7000-8000-000000000001	29	\N	\N
01a2a8c7-5dc5-7e3e-9f86-f60de3d6c7cf	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5d0b-7895-934c-b92541506eb2	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:27.685169+00	127.0.0.1	\N	\N	495a9089-fd62-14de-c529-c37a44a29386	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.690344+00	00000000-0000-7000-8000-000000000001	30	\N	\N
01a2a8c7-5e08-762f-a8a2-f736f4639d47	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5e08-7185-a6bf-741384fdc144	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:27.752362+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.752474+00	00000000-0000-7000-8000-000000000001	31	\N	\N
01a2a8c7-5e08-7c8e-b4b6-84d2fefe7073	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5e08-7185-a6bf-741384fdc144	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:27.752362+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.752474+00	00000000-0000-7000-8000-000000000001	32	\N	\N
01a2a8c7-5e3f-70ff-8ac1-b3d1cdab0faf	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	\N	16c7c81f-174f-4a9f-b414-7cc8886428c4	\N	\N	LOGIN_SUCCEEDED	2026-12-24 15:59:27.807418+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.807645+00	00000000-0000-7000-8000-000000000001	33	\N	\N
01a2a8c7-5e82-73b7-94de-eb5fedf40d7f	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	\N	069ff8a3-3f07-4408-ae62-e14be140817b	\N	\N	LOGIN_SUCCEEDED	2026-12-24 15:59:27.874472+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.874588+00	00000000-0000-7000-8000-000000000001	34	\N	\N
01a2a8c7-5eae-7b19-b7f4-13d012133e56	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	\N	16c7c81f-174f-4a9f-b414-7cc8886428c4	\N	\N	OPERATOR_LOGIN	2026-12-24 15:59:27.91882+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.918946+00	00000000-0000-7000-8000-000000000001	35	\N	\N
01a2a8c7-5edc-78a1-a8ec-e8aea5383f0e	00000000-0000-7000-8000-000000000001	\N	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	\N	\N	OPERATOR_LOGIN	2026-12-24 15:59:27.964919+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:27.965117+00	00000000-0000-7000-8000-000000000001	36	\N	\N
01a2a8c7-5f06-72a0-8a14-30d1cc95fad6	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	\N	16c7c81f-174f-4a9f-b414-7cc8886428c4	\N	\N	OPERATOR_LOGIN	2026-12-24 15:59:28.006968+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.007149+00	00000000-0000-7000-8000-000000000001	37	\N	\N
01a2a8c7-61bf-7bd4-b587-774d78f36f49	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61bf-735d-8243-82f8b886007c	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:28.703251+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.703484+00	00000000-0000-7000-8000-000000000001	38	\N	\N
01a2a8c7-61bf-7c10-812e-22b2202923f5	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61bf-735d-8243-82f8b886007c	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:28.703251+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.703484+00	00000000-0000-7000-8000-000000000001	39	\N	\N
01a2a8c7-61cf-7300-b607-26252b37c53c	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61bf-735d-8243-82f8b886007c	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_CONSUMED	2026-12-24 15:59:28.719186+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.725118+00	00000000-0000-7000-8000-000000000001	40	\N	\N
01a2a8c7-61cf-7b63-b342-ce326f8ca0b0	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61bf-735d-8243-82f8b886007c	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	REFRESH_TOKEN_ISSUED	2026-12-24 15:59:28.719186+00	127.0.0.1	\N	\N	6189c05a-c5bb-a4cb-c9dd-1094df6e502b	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.725118+00	00000000-0000-7000-8000-000000000001	41	\N	\N
01a2a8c7-61f8-7e5f-ac50-a9521305c48e	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61f8-711b-8fc1-09f5e5b85b62	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:28.760886+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.760994+00	00000000-0000-7000-8000-000000000001	42	\N	\N
01a2a8c7-61f8-7a47-bd1b-aa1714e9107a	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61f8-711b-8fc1-09f5e5b85b62	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:28.760886+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.760994+00	00000000-0000-7000-8000-000000000001	43	\N	\N
01a2a8c7-6231-7f8c-9677-da2e137e549a	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-6231-723b-9723-ae0c015e73c6	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	LOGIN_SUCCEEDED	2026-12-24 15:59:28.81714+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.817438+00	00000000-0000-7000-8000-000000000001	44	\N	\N
01a2a8c7-6231-7a67-bc3d-72a8a90d27e9	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-6231-723b-9723-ae0c015e73c6	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	AUTH_CODE_ISSUED	2026-12-24 15:59:28.81714+00	127.0.0.1	\N	\N	\N	SUCCESS	\N	\N	tenantry_session	2026-12-24 15:59:28.817438+00	00000000-0000-7000-8000-000000000001	45	\N	\N
\.
COPY public.auth_session_notice_t (session_id, auth_host_id, host_id, attempts, due_ts) FROM stdin;
\.
COPY public.auth_session_t (host_id, session_id, user_id, client_id, provider_id, user_type, entity_id, email, roles, scope, login_ts, last_refresh_ts, logout_ts, expires_ts, status, end_reason, ip_address, user_agent, device_id, refresh_count, update_user, update_ts, auth_host_id, issuer_kind, confined, remember, login_id, authenticated_ts, ends_ts, spent_code, spent_code_challenge, method, custom_claim, parent_session_id, resource) FROM stdin;
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	bob	bob@example.test	USER	openid email offline_access tenants	2026-12-24 15:59:27.062421+00	\N	\N	2027-01-07 15:59:27.090454+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.090454+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:27.00808+00	2027-03-24 15:59:27.062421+00	pMYMNvJ7UCf9SgmxRLYMxw	\N	password	\N	\N	\N
01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-5ba6-7655-8ba8-97a7dda30725	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	bob	bob@example.test	ADMIN	openid email offline_access tenants	2026-12-24 15:59:27.142774+00	\N	\N	2027-01-07 15:59:27.156708+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.156708+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:27.00808+00	2027-03-24 15:59:27.062421+00	wBWSWGWHBKCGIrvl-cgZWg	\N	password	\N	01a2a8c7-5b56-75ff-8d77-3f8ec0e45512	\N
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5bfe-713f-88db-c790976f5f78	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	alice	alice@example.test	OWNER	openid email offline_access tenants	2026-12-24 15:59:27.230773+00	2026-12-24 15:59:27.267195+00	\N	2027-01-07 15:59:27.267195+00	ACTIVE	\N	127.0.0.1	\N	\N	1	tenantry_session	2026-12-24 15:59:27.267195+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:27.193825+00	2027-03-24 15:59:27.230773+00	DSkp_5pekR8fdLgicN8zWQ	\N	password	\N	\N	\N
01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-5c87-7a9e-b6b7-3b636da0e14d	e264b012-0781-4836-be9a-79286e870423	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	\N	carol@example.test	USER	openid email offline_access tenants	2026-12-24 15:59:27.367506+00	\N	\N	2027-01-07 15:59:27.383532+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.383532+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:27.326162+00	2027-03-24 15:59:27.367506+00	6x53Ahrq-qP1u1uP6MVwdA	\N	password	\N	\N	\N
01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-5d4c-7646-bf54-4844c734e44a	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	dave	dave@example.test	USER	openid email offline_access tenants	2026-12-24 15:59:27.564537+00	\N	\N	2027-01-07 15:59:27.579356+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.579356+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:27.528627+00	2027-03-24 15:59:27.564537+00	pN3YtL2yYmGweWevPjnnRg	\N	password	\N	\N	\N
00000000-0000-7000-8000-000000000001	01a2a8c7-5d97-7d3f-a29d-60b86827acd3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	\N	admin@example.test	\N	openid email offline_access tenants	2026-12-24 15:59:27.639796+00	\N	\N	2027-01-07 15:59:27.660095+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.660095+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:27.602963+00	2027-03-24 15:59:27.639796+00	hrAB7M8MtY7Yp-BTLArZKA	\N	password	\N	\N	\N
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5d0b-7895-934c-b92541506eb2	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	\N	erin@secure.test	USER	openid email offline_access tenants	2026-12-24 15:59:27.499542+00	\N	\N	2027-01-07 15:59:27.685169+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.685169+00	00000000-0000-7000-8000-000000000001	root	t	f	01a2a8c7-5d0b-7644-920f-c15d6b67bb8e	2026-12-24 15:59:27.467864+00	2027-03-24 15:59:27.499542+00	miF91fCjyjNwIXnkOXBaBA	\N	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3:own	\N	\N	\N
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5e08-7185-a6bf-741384fdc144	069ff8a3-3f07-4408-ae62-e14be140817b	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	bob	bob@example.test	USER	openid profile email offline_access tenants portal.r portal.w	2026-12-24 15:59:27.752362+00	\N	\N	2026-12-24 16:00:27.752362+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:27.752474+00	00000000-0000-7000-8000-000000000001	root	f	f	01a2a8c7-5e08-73ea-aa20-58bdfe92c5f9	2026-12-24 15:59:27.716151+00	2027-03-24 15:59:27.752362+00	\N	\N	password	\N	\N	\N
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61bf-735d-8243-82f8b886007c	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	alice	alice@example.test	OWNER	openid email offline_access tenants	2026-12-24 15:59:28.703251+00	\N	\N	2027-01-07 15:59:28.719186+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:28.719186+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:28.664545+00	2027-03-24 15:59:28.703251+00	b_6vPhz9Xkrs4KEp0cb8gA	\N	password	\N	\N	\N
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-61f8-711b-8fc1-09f5e5b85b62	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	alice	alice@example.test	OWNER	openid email offline_access tenants	2026-12-24 15:59:28.760886+00	\N	\N	2026-12-24 16:00:28.760886+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:28.760994+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:28.664545+00	2027-03-24 15:59:28.760886+00	\N	\N	password	\N	\N	\N
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-6231-723b-9723-ae0c015e73c6	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-7d34-8e93-911fe964303c	main	E	alice	alice@example.test	OWNER	openid email offline_access tenants	2026-12-24 15:59:28.81714+00	\N	\N	2026-12-24 16:00:28.81714+00	ACTIVE	\N	127.0.0.1	\N	\N	0	tenantry_session	2026-12-24 15:59:28.817438+00	00000000-0000-7000-8000-000000000001	root	f	f	\N	2026-12-24 15:59:28.783591+00	2027-03-24 15:59:28.81714+00	\N	\N	password	\N	\N	\N
\.
COPY public.browser_login_t (login_id, auth_host_id, user_id, cookie_digest, confined_host_id, authenticated_ts, expires_ts, method) FROM stdin;
01a2a8c7-5d0b-7644-920f-c15d6b67bb8e	00000000-0000-7000-8000-000000000001	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	\\x16ddeaa15897a0d79a3fe10c21c8bc58a6460416cdcc687487f713328d191ea6	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	2026-12-24 15:59:27.467864+00	2026-12-25 03:59:27.499542+00	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3:own
01a2a8c7-5e08-73ea-aa20-58bdfe92c5f9	00000000-0000-7000-8000-000000000001	069ff8a3-3f07-4408-ae62-e14be140817b	\\x8986abe901268111aaa8f57e18d724228dbc4f476e2e9761170fc97698dfa553	\N	2026-12-24 15:59:27.716151+00	2026-12-25 03:59:27.752362+00	password
01a2a8c7-5e3f-7c22-9a3c-f24b5e4982eb	00000000-0000-7000-8000-000000000001	16c7c81f-174f-4a9f-b414-7cc8886428c4	\\x93e2e9b014db8cd8a724ac882a158d87764dbdbc6df3b3ddf1818ea750e1d815	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	2026-12-24 15:59:27.769048+00	2026-12-25 03:59:27.807418+00	password
01a2a8c7-5e82-70f1-9aed-1774f976a0a4	00000000-0000-7000-8000-000000000001	069ff8a3-3f07-4408-ae62-e14be140817b	\\x54003b40c728af52ee56b452222442ce6349c9d17e12078c9034986dc66538e9	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	2026-12-24 15:59:27.855287+00	2026-12-25 03:59:27.874472+00	platform:corp
\.
COPY public.consent_t (user_id, auth_host_id, client_id, host_id, client_name, scope) FROM stdin;
\.
COPY public.customer_t (host_id, customer_id, user_id, referral_id, aggregate_version, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.directory_outbox_t (id, message) FROM stdin;
\.
COPY public.employee_t (host_id, employee_id, user_id, title, manager_id, hire_date, aggregate_version, delete_user, delete_ts, update_user, update_ts) FROM stdin;
00000000-0000-7000-8000-000000000001	mia	c549f7b3-46e5-4f11-81a0-a2fa4d383ffb	\N	\N	\N	1	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	alice	16c7c81f-174f-4a9f-b414-7cc8886428c4	\N	\N	\N	1	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	bob	069ff8a3-3f07-4408-ae62-e14be140817b	\N	\N	\N	1	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	bob	069ff8a3-3f07-4408-ae62-e14be140817b	\N	\N	\N	1	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	dave	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	\N	\N	\N	1	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
\.
COPY public.event_store_t (id, host_id, user_id, nonce, aggregate_id, aggregate_type, event_type, event_ts, payload, metadata, policy_registry_version, repair_schema_version, aggregate_version, auth_host_id, seq) FROM stdin;
01a2a8c7-56fc-7d8a-be2c-77d28f6ef5bb	00000000-0000-7000-8000-000000000001	00000000-0000-0000-0000-000000000000	1	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	User	UserCreatedEvent	2026-12-24 15:59:25.948773+00	{"id": "01a2a8c7-56fc-7d8a-be2c-77d28f6ef5bb", "data": {"email": "admin@example.test", "userId": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:25.948773995Z", "type": "UserCreatedEvent", "user": "00000000-0000-0000-0000-000000000000", "nonce": 1, "source": "urn:tenantry:directory", "subject": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "specversion": "1.0", "aggregatetype": "User", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"type": "command_line"}, "address": null, "subject": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	1
01a2a8c7-56fc-72da-84a1-eb9b9e9a70f6	00000000-0000-7000-8000-000000000001	00000000-0000-0000-0000-000000000000	2	00000000-0000-7000-8000-000000000001	Host	HostCreatedEvent	2026-12-24 15:59:25.948773+00	{"id": "01a2a8c7-56fc-72da-84a1-eb9b9e9a70f6", "data": {"name": "Platform", "hostId": "00000000-0000-7000-8000-000000000001"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:25.948773995Z", "type": "HostCreatedEvent", "user": "00000000-0000-0000-0000-000000000000", "nonce": 2, "source": "urn:tenantry:directory", "subject": "00000000-0000-7000-8000-000000000001", "specversion": "1.0", "aggregatetype": "Host", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"type": "command_line"}, "address": null, "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	2
01a2a8c7-56fc-7616-b7af-581d19e80f90	00000000-0000-7000-8000-000000000001	00000000-0000-0000-0000-000000000000	3	00000000-0000-7000-8000-000000000001|operator|01a2a8c7-56fc-7ce7-b998-9359d7af52f1	Operator	OperatorCreatedEvent	2026-12-24 15:59:25.948773+00	{"id": "01a2a8c7-56fc-7616-b7af-581d19e80f90", "data": {"hostId": "00000000-0000-7000-8000-000000000001", "userId": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "operatorRole": "platform_admin"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:25.948773995Z", "type": "OperatorCreatedEvent", "user": "00000000-0000-0000-0000-000000000000", "nonce": 3, "source": "urn:tenantry:directory", "subject": "00000000-0000-7000-8000-000000000001|operator|01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "specversion": "1.0", "aggregatetype": "Operator", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"type": "command_line"}, "address": null, "subject": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	3
01a2a8c7-5a58-78fa-bf87-17c08e5b9a8c	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	1	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	Host	HostCreatedEvent	2026-12-24 15:59:26.80801+00	{"id": "01a2a8c7-5a58-78fa-bf87-17c08e5b9a8c", "data": {"id": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "name": "Secure", "slug": "secure", "type": "Organization", "hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "status": "active", "parent_id": null}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.808010662Z", "type": "HostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 1, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "specversion": "1.0", "aggregatetype": "Host", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	4
01a2a8c7-5a58-7d20-9c8e-6f7044929b88	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	2	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|OWNER	Role	RoleCreatedEvent	2026-12-24 15:59:26.80801+00	{"id": "01a2a8c7-5a58-7d20-9c8e-6f7044929b88", "data": {"hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "roleId": "OWNER"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.808010662Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 2, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|OWNER", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	5
01a2a8c7-5a58-727a-9e81-06a0473de4d9	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	3	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|ADMIN	Role	RoleCreatedEvent	2026-12-24 15:59:26.80801+00	{"id": "01a2a8c7-5a58-727a-9e81-06a0473de4d9", "data": {"hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "roleId": "ADMIN"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.808010662Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 3, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|ADMIN", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	6
01a2a8c7-5a58-73b8-95df-fb83a60e372a	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	4	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|USER	Role	RoleCreatedEvent	2026-12-24 15:59:26.80801+00	{"id": "01a2a8c7-5a58-73b8-95df-fb83a60e372a", "data": {"hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "roleId": "USER"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.808010662Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 4, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|USER", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	7
01a2a8c7-5a67-78a3-a39f-dcc86086ba8e	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	5	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	Host	HostCreatedEvent	2026-12-24 15:59:26.823167+00	{"id": "01a2a8c7-5a67-78a3-a39f-dcc86086ba8e", "data": {"id": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "name": "Holding", "slug": "holding", "type": "Organization", "hostId": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "status": "active", "parent_id": null}, "host": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "time": "2026-12-24T15:59:26.823167474Z", "type": "HostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 5, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "specversion": "1.0", "aggregatetype": "Host", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	8
01a2a8c7-5a67-7c26-a60c-6ca5b569504a	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	6	01a2a8c7-5a67-7e51-a7b3-66727baa0da9|OWNER	Role	RoleCreatedEvent	2026-12-24 15:59:26.823167+00	{"id": "01a2a8c7-5a67-7c26-a60c-6ca5b569504a", "data": {"hostId": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "roleId": "OWNER"}, "host": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "time": "2026-12-24T15:59:26.823167474Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 6, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9|OWNER", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	9
01a2a8c7-5a67-7897-a0c7-fa9ea5ad8f9a	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	7	01a2a8c7-5a67-7e51-a7b3-66727baa0da9|ADMIN	Role	RoleCreatedEvent	2026-12-24 15:59:26.823167+00	{"id": "01a2a8c7-5a67-7897-a0c7-fa9ea5ad8f9a", "data": {"hostId": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "roleId": "ADMIN"}, "host": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "time": "2026-12-24T15:59:26.823167474Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 7, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9|ADMIN", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	10
01a2a8c7-5a67-7b07-a82e-b7ff84d6d8b8	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	8	01a2a8c7-5a67-7e51-a7b3-66727baa0da9|USER	Role	RoleCreatedEvent	2026-12-24 15:59:26.823167+00	{"id": "01a2a8c7-5a67-7b07-a82e-b7ff84d6d8b8", "data": {"hostId": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "roleId": "USER"}, "host": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "time": "2026-12-24T15:59:26.823167474Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 8, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9|USER", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	11
01a2a8c7-5a78-75fc-9f15-69d34030fe49	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	9	01a2a8c7-5a78-79c0-afec-b302f60c8e08	Host	HostCreatedEvent	2026-12-24 15:59:26.840883+00	{"id": "01a2a8c7-5a78-75fc-9f15-69d34030fe49", "data": {"id": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "name": "Subsidiary", "slug": "subsidiary", "type": "Organization", "hostId": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "status": "active", "parent_id": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9"}, "host": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "time": "2026-12-24T15:59:26.840883357Z", "type": "HostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 9, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "specversion": "1.0", "aggregatetype": "Host", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	12
01a2a8c7-5a78-74e3-900f-7284d2d92509	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	10	01a2a8c7-5a78-79c0-afec-b302f60c8e08|OWNER	Role	RoleCreatedEvent	2026-12-24 15:59:26.840883+00	{"id": "01a2a8c7-5a78-74e3-900f-7284d2d92509", "data": {"hostId": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "roleId": "OWNER"}, "host": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "time": "2026-12-24T15:59:26.840883357Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 10, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a78-79c0-afec-b302f60c8e08|OWNER", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	13
01a2a8c7-5a78-7907-b5d0-5e4ce2f72110	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	11	01a2a8c7-5a78-79c0-afec-b302f60c8e08|ADMIN	Role	RoleCreatedEvent	2026-12-24 15:59:26.840883+00	{"id": "01a2a8c7-5a78-7907-b5d0-5e4ce2f72110", "data": {"hostId": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "roleId": "ADMIN"}, "host": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "time": "2026-12-24T15:59:26.840883357Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 11, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a78-79c0-afec-b302f60c8e08|ADMIN", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	14
01a2a8c7-5a78-79b3-8055-edbdef87e601	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	12	01a2a8c7-5a78-79c0-afec-b302f60c8e08|USER	Role	RoleCreatedEvent	2026-12-24 15:59:26.840883+00	{"id": "01a2a8c7-5a78-79b3-8055-edbdef87e601", "data": {"hostId": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "roleId": "USER"}, "host": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "time": "2026-12-24T15:59:26.840883357Z", "type": "RoleCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 12, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a78-79c0-afec-b302f60c8e08|USER", "specversion": "1.0", "aggregatetype": "Role", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	15
01a2a8c7-5a8d-7fee-9003-a74572aac60a	00000000-0000-7000-8000-000000000001	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	13	00000000-0000-7000-8000-000000000001|SsoProvider|corp	SsoProvider	SsoProviderCreatedEvent	2026-12-24 15:59:26.861803+00	{"id": "01a2a8c7-5a8d-7fee-9003-a74572aac60a", "data": {"kind": "oidc", "name": "corp", "label": "corp", "hostId": "00000000-0000-7000-8000-000000000001", "issuer": "http://127.0.0.1:38663/oidc", "client_id": "ours", "tenant_id": null, "directories": [], "trust_email": false, "callback_path": "/api/auth/callback/corp"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:26.861803370Z", "type": "SsoProviderCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 13, "source": "urn:tenantry:directory", "subject": "00000000-0000-7000-8000-000000000001|SsoProvider|corp", "specversion": "1.0", "aggregatetype": "SsoProvider", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	16
01a2a8c7-5aae-76c4-97c8-60348d5341af	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	14	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|SsoProvider|own	SsoProvider	SsoProviderCreatedEvent	2026-12-24 15:59:26.89448+00	{"id": "01a2a8c7-5aae-76c4-97c8-60348d5341af", "data": {"kind": "oidc", "name": "own", "label": "own", "hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "issuer": "http://127.0.0.1:38663/oidc", "client_id": "ours", "tenant_id": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "directories": [], "trust_email": false, "callback_path": "/api/auth/callback/oidc_AUQLk9zSR3dNCeDaEHBFSw"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.894480778Z", "type": "SsoProviderCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 14, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|SsoProvider|own", "specversion": "1.0", "aggregatetype": "SsoProvider", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	17
01a2a8c7-5f15-7e3b-9d62-a415154f6c0a	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	16c7c81f-174f-4a9f-b414-7cc8886428c4	1	01a2a8c7-5f13-72cd-8d20-e68c11437fe6	Invitation	InvitationCreatedEvent	2026-12-24 15:59:28.021008+00	{"id": "01a2a8c7-5f15-7e3b-9d62-a415154f6c0a", "data": {"id": "01a2a8c7-5f13-72cd-8d20-e68c11437fe6", "email": "invited-by-person@example.test", "roles": ["USER"], "status": "pending", "tenant_id": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "expires_at": "2026-12-31T15:59:28.021008035Z", "invited_by": {"id": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "type": "user"}, "operator_role": null}, "host": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "time": "2026-12-24T15:59:28.021008035Z", "type": "InvitationCreatedEvent", "user": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "nonce": 1, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5f13-72cd-8d20-e68c11437fe6", "specversion": "1.0", "aggregatetype": "Invitation", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	29
01a2a8c7-60b2-72cf-b3f8-032cc54219ad	00000000-0000-7000-8000-000000000001	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	21	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	User	UserCreatedEvent	2026-12-24 15:59:28.434305+00	{"id": "01a2a8c7-60b2-72cf-b3f8-032cc54219ad", "data": {"email": "frank@example.test", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:28.434305312Z", "type": "UserCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 21, "source": "urn:tenantry:directory", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "User", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	32
01a2a8c7-6106-7f66-9fff-158ef4ff517c	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	28	01a2a8c7-4f09-7f37-a48e-e0175dad8343|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	UserHost	UserHostDeletedEvent	2026-12-24 15:59:28.518404+00	{"id": "01a2a8c7-6106-7f66-9fff-158ef4ff517c", "data": {"hostId": "01a2a8c7-4f09-7f37-a48e-e0175dad8343", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-7f37-a48e-e0175dad8343", "time": "2026-12-24T15:59:28.518404611Z", "type": "UserHostDeletedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 28, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-7f37-a48e-e0175dad8343|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "UserHost", "datacontenttype": "application/json", "aggregateversion": 2}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	2	00000000-0000-7000-8000-000000000001	39
01a2a8c7-5ac6-7dc6-affb-0b1e28b63efe	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	15	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|Domain|secure.test	Domain	DomainCreatedEvent	2026-12-24 15:59:26.918427+00	{"id": "01a2a8c7-5ac6-7dc6-affb-0b1e28b63efe", "data": {"name": "secure.test", "hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.918427569Z", "type": "DomainCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 15, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|Domain|secure.test", "specversion": "1.0", "aggregatetype": "Domain", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	18
01a2a8c7-5c40-7981-bbad-114e1c7466cd	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	18	01a2a8c7-5a78-79c0-afec-b302f60c8e08|e264b012-0781-4836-be9a-79286e870423	UserHost	UserHostCreatedEvent	2026-12-24 15:59:27.296072+00	{"id": "01a2a8c7-5c40-7981-bbad-114e1c7466cd", "data": {"hostId": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "userId": "e264b012-0781-4836-be9a-79286e870423"}, "host": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "time": "2026-12-24T15:59:27.296072007Z", "type": "UserHostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 18, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a78-79c0-afec-b302f60c8e08|e264b012-0781-4836-be9a-79286e870423", "specversion": "1.0", "aggregatetype": "UserHost", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "e264b012-0781-4836-be9a-79286e870423"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	21
01a2a8c7-5c40-77a8-a84d-98d9ebca0abe	01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	19	01a2a8c7-5a78-79c0-afec-b302f60c8e08|USER|e264b012-0781-4836-be9a-79286e870423	RoleUser	RoleUserCreatedEvent	2026-12-24 15:59:27.296072+00	{"id": "01a2a8c7-5c40-77a8-a84d-98d9ebca0abe", "data": {"hostId": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "roleId": "USER", "userId": "e264b012-0781-4836-be9a-79286e870423"}, "host": "01a2a8c7-5a78-79c0-afec-b302f60c8e08", "time": "2026-12-24T15:59:27.296072007Z", "type": "RoleUserCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 19, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a78-79c0-afec-b302f60c8e08|USER|e264b012-0781-4836-be9a-79286e870423", "specversion": "1.0", "aggregatetype": "RoleUser", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "e264b012-0781-4836-be9a-79286e870423"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	22
01a2a8c7-5cf2-7c3d-a681-596bfe3e2f77	00000000-0000-7000-8000-000000000001	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	1	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	User	UserCreatedEvent	2026-12-24 15:59:27.474605+00	{"id": "01a2a8c7-5cf2-7c3d-a681-596bfe3e2f77", "data": {"email": "erin@secure.test", "userId": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:27.474605901Z", "type": "UserCreatedEvent", "user": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "nonce": 1, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "specversion": "1.0", "aggregatetype": "User", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	24
01a2a8c7-5cf2-79b1-aa01-c70dbe34eb3f	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	2	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|identity|own|01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	Identity	IdentityCreatedEvent	2026-12-24 15:59:27.474605+00	{"id": "01a2a8c7-5cf2-79b1-aa01-c70dbe34eb3f", "data": {"userId": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "provider": "own"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:27.474605901Z", "type": "IdentityCreatedEvent", "user": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "nonce": 2, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|identity|own|01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "specversion": "1.0", "aggregatetype": "Identity", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	25
01a2a8c7-5cf2-7ef5-968e-41c14e78afc5	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	3	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	UserHost	UserHostCreatedEvent	2026-12-24 15:59:27.474605+00	{"id": "01a2a8c7-5cf2-7ef5-968e-41c14e78afc5", "data": {"hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "userId": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:27.474605901Z", "type": "UserHostCreatedEvent", "user": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "nonce": 3, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "specversion": "1.0", "aggregatetype": "UserHost", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	26
01a2a8c7-5cf2-7bdb-a374-9e0e57ef915b	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	4	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|USER|01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	RoleUser	RoleUserCreatedEvent	2026-12-24 15:59:27.474605+00	{"id": "01a2a8c7-5cf2-7bdb-a374-9e0e57ef915b", "data": {"hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "roleId": "USER", "userId": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:27.474605901Z", "type": "RoleUserCreatedEvent", "user": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "nonce": 4, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|USER|01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "specversion": "1.0", "aggregatetype": "RoleUser", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-5cf2-73e5-9db5-f615e42c4a00"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	27
01a2a8c7-5e77-78b4-9b4c-6a767349e85c	00000000-0000-7000-8000-000000000001	069ff8a3-3f07-4408-ae62-e14be140817b	1	00000000-0000-7000-8000-000000000001|identity|corp|069ff8a3-3f07-4408-ae62-e14be140817b	Identity	IdentityCreatedEvent	2026-12-24 15:59:27.863043+00	{"id": "01a2a8c7-5e77-78b4-9b4c-6a767349e85c", "data": {"userId": "069ff8a3-3f07-4408-ae62-e14be140817b", "provider": "corp"}, "host": "00000000-0000-7000-8000-000000000001", "time": "2026-12-24T15:59:27.863043015Z", "type": "IdentityCreatedEvent", "user": "069ff8a3-3f07-4408-ae62-e14be140817b", "nonce": 1, "source": "urn:tenantry:directory", "subject": "00000000-0000-7000-8000-000000000001|identity|corp|069ff8a3-3f07-4408-ae62-e14be140817b", "specversion": "1.0", "aggregatetype": "Identity", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "069ff8a3-3f07-4408-ae62-e14be140817b", "type": "user"}, "address": "127.0.0.1", "subject": "069ff8a3-3f07-4408-ae62-e14be140817b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	28
01a2a8c7-5ada-7b5b-a8c6-520c9692501b	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	16	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|Domain|secure.test	Domain	DomainUpdatedEvent	2026-12-24 15:59:26.938755+00	{"id": "01a2a8c7-5ada-7b5b-a8c6-520c9692501b", "data": {"name": "secure.test", "hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "provedBy": "platform"}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.938755481Z", "type": "DomainUpdatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 16, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|Domain|secure.test", "specversion": "1.0", "aggregatetype": "Domain", "datacontenttype": "application/json", "aggregateversion": 2}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	2	00000000-0000-7000-8000-000000000001	19
01a2a8c7-60ec-7c73-9954-13d238e8b24a	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	26	01a2a8c7-4f09-7e6d-a679-809979af10ac|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	UserHost	UserHostCreatedEvent	2026-12-24 15:59:28.492084+00	{"id": "01a2a8c7-60ec-7c73-9954-13d238e8b24a", "data": {"hostId": "01a2a8c7-4f09-7e6d-a679-809979af10ac", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-7e6d-a679-809979af10ac", "time": "2026-12-24T15:59:28.492084428Z", "type": "UserHostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 26, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-7e6d-a679-809979af10ac|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "UserHost", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	37
01a2a8c7-60ec-7166-88dc-3604ab7b10c7	01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	27	01a2a8c7-4f09-7e6d-a679-809979af10ac|USER|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	RoleUser	RoleUserCreatedEvent	2026-12-24 15:59:28.492084+00	{"id": "01a2a8c7-60ec-7166-88dc-3604ab7b10c7", "data": {"hostId": "01a2a8c7-4f09-7e6d-a679-809979af10ac", "roleId": "USER", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-7e6d-a679-809979af10ac", "time": "2026-12-24T15:59:28.492084428Z", "type": "RoleUserCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 27, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-7e6d-a679-809979af10ac|USER|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "RoleUser", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	38
01a2a8c7-5af4-77ee-b898-a046848ae305	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	17	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|SsoSettings|sso	SsoSettings	SsoSettingsUpdatedEvent	2026-12-24 15:59:26.964782+00	{"id": "01a2a8c7-5af4-77ee-b898-a046848ae305", "data": {"name": "sso", "hostId": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "require_sso": true, "default_role": "USER", "auto_provision": true, "platform_fallback": false}, "host": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "time": "2026-12-24T15:59:26.964782935Z", "type": "SsoSettingsUpdatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 17, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3|SsoSettings|sso", "specversion": "1.0", "aggregatetype": "SsoSettings", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	20
01a2a8c7-5cb5-7f5c-ac4f-4c27b9393e3a	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	20	01a2a8c7-5a67-7e51-a7b3-66727baa0da9|SsoSettings|sso	SsoSettings	SsoSettingsUpdatedEvent	2026-12-24 15:59:27.41317+00	{"id": "01a2a8c7-5cb5-7f5c-ac4f-4c27b9393e3a", "data": {"name": "sso", "hostId": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "require_sso": true, "default_role": "USER", "auto_provision": false, "platform_fallback": true}, "host": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9", "time": "2026-12-24T15:59:27.413170297Z", "type": "SsoSettingsUpdatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 20, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5a67-7e51-a7b3-66727baa0da9|SsoSettings|sso", "specversion": "1.0", "aggregatetype": "SsoSettings", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	23
01a2a8c7-6059-7a50-a21f-a6759e3941dd	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	16c7c81f-174f-4a9f-b414-7cc8886428c4	2	01a2a8c7-6057-7dd2-b507-38335f3d4401	Invitation	InvitationCreatedEvent	2026-12-24 15:59:28.345311+00	{"id": "01a2a8c7-6059-7a50-a21f-a6759e3941dd", "data": {"id": "01a2a8c7-6057-7dd2-b507-38335f3d4401", "email": "queued@example.test", "roles": ["USER"], "status": "pending", "tenant_id": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "expires_at": "2026-12-31T15:59:28.345311623Z", "invited_by": {"id": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "type": "user"}, "operator_role": null}, "host": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "time": "2026-12-24T15:59:28.345311623Z", "type": "InvitationCreatedEvent", "user": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "nonce": 2, "source": "urn:tenantry:directory", "subject": "01a2a8c7-6057-7dd2-b507-38335f3d4401", "specversion": "1.0", "aggregatetype": "Invitation", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "type": "user"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	31
01a2a8c7-60c1-76f5-b48b-af332a88eeb2	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	22	01a2a8c7-4f09-7f37-a48e-e0175dad8343|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	UserHost	UserHostCreatedEvent	2026-12-24 15:59:28.449328+00	{"id": "01a2a8c7-60c1-76f5-b48b-af332a88eeb2", "data": {"hostId": "01a2a8c7-4f09-7f37-a48e-e0175dad8343", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-7f37-a48e-e0175dad8343", "time": "2026-12-24T15:59:28.449328163Z", "type": "UserHostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 22, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-7f37-a48e-e0175dad8343|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "UserHost", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	33
01a2a8c7-60c1-76c2-8d99-a4fe2817fc84	01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	23	01a2a8c7-4f09-7f37-a48e-e0175dad8343|USER|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	RoleUser	RoleUserCreatedEvent	2026-12-24 15:59:28.449328+00	{"id": "01a2a8c7-60c1-76c2-8d99-a4fe2817fc84", "data": {"hostId": "01a2a8c7-4f09-7f37-a48e-e0175dad8343", "roleId": "USER", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-7f37-a48e-e0175dad8343", "time": "2026-12-24T15:59:28.449328163Z", "type": "RoleUserCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 23, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-7f37-a48e-e0175dad8343|USER|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "RoleUser", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	34
01a2a8c7-5f49-74b2-a68d-ecedbeed65f5	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-5f2c-7165-a7d7-9777822b9d65	1	01a2a8c7-5f48-7e5d-85d8-1005f68e4840	Invitation	InvitationCreatedEvent	2026-12-24 15:59:28.073472+00	{"id": "01a2a8c7-5f49-74b2-a68d-ecedbeed65f5", "data": {"id": "01a2a8c7-5f48-7e5d-85d8-1005f68e4840", "email": "invited-by-client@example.test", "roles": ["USER"], "status": "pending", "tenant_id": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "expires_at": "2026-12-31T15:59:28.073472601Z", "invited_by": {"id": "01a2a8c7-5f2c-7165-a7d7-9777822b9d65", "type": "client"}, "operator_role": null}, "host": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "time": "2026-12-24T15:59:28.073472601Z", "type": "InvitationCreatedEvent", "user": "01a2a8c7-5f2c-7165-a7d7-9777822b9d65", "nonce": 1, "source": "urn:tenantry:directory", "subject": "01a2a8c7-5f48-7e5d-85d8-1005f68e4840", "specversion": "1.0", "aggregatetype": "Invitation", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-5f2c-7165-a7d7-9777822b9d65", "type": "client"}, "address": "127.0.0.1", "subject": null}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	30
01a2a8c7-60d8-7d9a-90ae-f3e84ed2e930	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	24	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	UserHost	UserHostCreatedEvent	2026-12-24 15:59:28.472515+00	{"id": "01a2a8c7-60d8-7d9a-90ae-f3e84ed2e930", "data": {"hostId": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "time": "2026-12-24T15:59:28.472515740Z", "type": "UserHostCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 24, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "UserHost", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	35
01a2a8c7-60d8-7cbc-b962-ea9e64bd1086	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	25	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f|USER|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	RoleUser	RoleUserCreatedEvent	2026-12-24 15:59:28.472515+00	{"id": "01a2a8c7-60d8-7cbc-b962-ea9e64bd1086", "data": {"hostId": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "roleId": "USER", "userId": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}, "host": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "time": "2026-12-24T15:59:28.472515740Z", "type": "RoleUserCreatedEvent", "user": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "nonce": 25, "source": "urn:tenantry:directory", "subject": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f|USER|01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "specversion": "1.0", "aggregatetype": "RoleUser", "datacontenttype": "application/json", "aggregateversion": 1}	{"actor": {"id": "01a2a8c7-56fc-7ce7-b998-9359d7af52f1", "type": "user"}, "address": "127.0.0.1", "subject": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b"}	event-replay-policy-v1	\N	1	00000000-0000-7000-8000-000000000001	36
\.
COPY public.group_t (host_id, group_id, group_desc, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.group_user_t (host_id, group_id, user_id, start_ts, end_ts, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.host_t (host_id, domain, sub_domain, host_desc, host_owner, aggregate_version, active, delete_user, delete_ts, update_user, update_ts, auth_host_id, slug, host_name, host_type, parent_id, status) FROM stdin;
00000000-0000-7000-8000-000000000001	00000000-0000-7000-8000-000000000001.invalid	master	\N	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	1	t	\N	\N	tenantry	2026-12-24 15:59:26.003543+00	00000000-0000-7000-8000-000000000001	\N	Platform	Organization	\N	active
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	org-a.test	org-a	\N	16c7c81f-174f-4a9f-b414-7cc8886428c4	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	00000000-0000-7000-8000-000000000001	org-a	Org A	Organization	\N	active
01a2a8c7-4f09-7e6d-a679-809979af10ac	org-b.test	org-b	\N	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	00000000-0000-7000-8000-000000000001	org-b	Org B	Organization	\N	active
01a2a8c7-4f09-7f37-a48e-e0175dad8343	org-a.test	sales	\N	16c7c81f-174f-4a9f-b414-7cc8886428c4	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	00000000-0000-7000-8000-000000000001	sales	Sales	Department	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	active
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3.invalid	secure	\N	00000000-0000-0000-0000-000000000000	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.80869+00	00000000-0000-7000-8000-000000000001	secure	Secure	Organization	\N	active
01a2a8c7-5a67-7e51-a7b3-66727baa0da9	01a2a8c7-5a67-7e51-a7b3-66727baa0da9.invalid	holding	\N	00000000-0000-0000-0000-000000000000	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.824077+00	00000000-0000-7000-8000-000000000001	holding	Holding	Organization	\N	active
01a2a8c7-5a78-79c0-afec-b302f60c8e08	01a2a8c7-5a78-79c0-afec-b302f60c8e08.invalid	subsidiary	\N	00000000-0000-0000-0000-000000000000	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.841819+00	00000000-0000-7000-8000-000000000001	subsidiary	Subsidiary	Organization	01a2a8c7-5a67-7e51-a7b3-66727baa0da9	active
\.
COPY public.invitation_t (invitation_id, auth_host_id, host_id, email, roles, operator_role, invited_by, status, token_digest, expires_ts) FROM stdin;
01a2a8c7-5f13-72cd-8d20-e68c11437fe6	00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	invited-by-person@example.test	{USER}	\N	{"id": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "type": "user"}	pending	\\x70248c0c2e840b631d4ff09ebbf47123ad0551decec15f43eeede57b26673e89	2026-12-31 15:59:28.021008+00
01a2a8c7-5f48-7e5d-85d8-1005f68e4840	00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	invited-by-client@example.test	{USER}	\N	{"id": "01a2a8c7-5f2c-7165-a7d7-9777822b9d65", "type": "client"}	pending	\\x198d17c7919b295f0ade9f3933b88d0c9ce97110542f792f1fba6f07f7ec226e	2026-12-31 15:59:28.073472+00
01a2a8c7-6057-7dd2-b507-38335f3d4401	00000000-0000-7000-8000-000000000001	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	queued@example.test	{USER}	\N	{"id": "16c7c81f-174f-4a9f-b414-7cc8886428c4", "type": "user"}	pending	\\x43ccdac67c551cf6c0b680a5f21adeb0bce98bebeed2ee0444413aba9b5f947f	2026-12-31 15:59:28.345311+00
\.
COPY public.login_flow_t (flow_digest, auth_host_id, browser_digest, state, expires_ts) FROM stdin;
\\x41975e7bc20f3e2c52eee4578998a039b1564f3634e20d6ff1874a254f3a52fe	00000000-0000-7000-8000-000000000001	\\xd72e6f7937a5c4c74e817ea47a9dcb9c2f2b4bb1a749238ba8eb3df9d59a487c	{"person": null, "suggested": null, "consenting": null, "authorization": {"terms": {"nonce": null, "scope": ["openid", "email", "offline_access", "tenants"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "device": null, "hinted": null, "issuer": "Root", "tenant": {"Slug": "secure"}, "consent": "Settled", "confined": false, "remember": false, "resource": null, "challenge": null, "redirect_uri": null}, "address": {"state": null, "issuer": "Root", "redirect": {"address": "http://127.0.0.1/callback", "requested": false}, "form_post": false}, "client_name": "Demo Portal"}}	2026-12-24 16:29:27.436867+00
\\x9037825192590c4dcdcbe6cdd8f19b78926afb1b07629236df5359752f387f29	00000000-0000-7000-8000-000000000001	\\x7d911acd3de0aadb835f3f7bd7e6876d6c34e0bf64cc33b7d2ed7c5144470b4c	{"person": null, "suggested": null, "consenting": null, "authorization": {"terms": {"nonce": null, "scope": ["openid", "profile", "email", "offline_access", "tenants", "portal.r", "portal.w"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "device": null, "hinted": null, "issuer": "Root", "tenant": null, "consent": "Settled", "confined": false, "remember": false, "resource": null, "challenge": null, "redirect_uri": null}, "address": {"state": null, "issuer": "Root", "redirect": {"address": "http://127.0.0.1/callback", "requested": false}, "form_post": false}, "client_name": "Demo Portal"}}	2026-12-24 16:29:27.707136+00
\\x7bc98811d1bb92345e3407c2347a840794830891bced7dd14fcb24db9f5d7af1	00000000-0000-7000-8000-000000000001	\\x31d4b8bf7aafbc4e102ad69b56fb3bdfee4eb685d5b36f0b38c62b0250a5c022	{"person": null, "suggested": null, "consenting": null, "authorization": {"terms": {"nonce": null, "scope": ["openid", "profile", "email", "offline_access", "tenants", "portal.r", "portal.w"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "device": null, "hinted": null, "issuer": "Root", "tenant": null, "consent": "Settled", "confined": false, "remember": false, "resource": null, "challenge": null, "redirect_uri": null}, "address": {"state": null, "issuer": "Root", "redirect": {"address": "http://127.0.0.1/callback", "requested": false}, "form_post": false}, "client_name": "Demo Portal"}}	2026-12-24 16:29:28.365662+00
\\xc1465648a0199ded0ca16a6eb880dcca40b40fbdadca97376a97d08c932aa177	00000000-0000-7000-8000-000000000001	\\x7909bb36bf31c758274e4dc742b9708eb8ee2a55a977e1fade4d8832fc0d0215	{"person": null, "suggested": null, "consenting": null, "authorization": {"terms": {"nonce": null, "scope": ["openid", "profile", "email", "offline_access", "tenants", "portal.r", "portal.w"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "device": null, "hinted": null, "issuer": "Root", "tenant": null, "consent": "Settled", "confined": false, "remember": false, "resource": null, "challenge": null, "redirect_uri": null}, "address": {"state": null, "issuer": "Root", "redirect": {"address": "http://127.0.0.1/callback", "requested": false}, "form_post": false}, "client_name": "Demo Portal"}}	2026-12-24 16:29:28.374213+00
\\x04adf7baf514cebeeb83ac4ade6fae08b2fab9e28db423335f578937078c854e	00000000-0000-7000-8000-000000000001	\\x7909bb36bf31c758274e4dc742b9708eb8ee2a55a977e1fade4d8832fc0d0215	{"intent": {"Enter": null}, "issuer": "http://127.0.0.1:38663/oidc", "method": {"Platform": "corp"}, "landing": {"LoginPage": "hoYqaAQAeYtnOThOqEwMAGUQ9SPF_YcEQSeIaKJiXdc"}}	2026-12-24 16:09:28.382082+00
\\xd967f663fb19024c0e1d8bcad2e4b4734aaff75ac75872f27ec40d64fbef4ad1	00000000-0000-7000-8000-000000000001	\\x02e3ff0df7c9a27a39fd85b9cf53e3404c912c47b3f46db90d4c60d372ae8646	{"intent": "Onboard", "issuer": "http://127.0.0.1:38663/oidc", "method": {"Platform": "corp"}, "landing": {"Workspace": "http://org-a.localhost:27372/platform/welcome"}}	2026-12-24 16:09:28.39107+00
\\x7016182acaf27bc1d4a6ee9f94117dc5ad2b988d4baa72966b1649a950364457	00000000-0000-7000-8000-000000000001	\\xcfabc85805e5ca53610b045ac0a74b3ee01c7c33f5676f0330d619a737381ae6	{"person": {"user": "01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b", "login": null, "since": "2026-12-24T15:59:28.550793668Z", "method": "Password"}, "suggested": null, "consenting": null, "authorization": {"terms": {"nonce": null, "scope": ["openid", "profile", "email", "offline_access", "tenants", "portal.r", "portal.w"], "client": "01a2a8c7-4f09-7d34-8e93-911fe964303c", "device": null, "hinted": null, "issuer": "Root", "tenant": null, "consent": "Settled", "confined": false, "remember": false, "resource": null, "challenge": null, "redirect_uri": null}, "address": {"state": null, "issuer": "Root", "redirect": {"address": "http://127.0.0.1/callback", "requested": false}, "form_post": false}, "client_name": "Demo Portal"}}	2026-12-24 16:29:28.544868+00
\\xaf62d630628e3ba5316694c9aa6bb0efbda689146caaab36fd6a6073bd76771b	00000000-0000-7000-8000-000000000001	\\x3cb46aab63d2cb001c99223950ffe9e7471bffe385a2628a9a7e11b0bf3c7f63	{"person": {"user": "069ff8a3-3f07-4408-ae62-e14be140817b", "login": null, "since": "2026-12-24T15:59:28.614867802Z", "method": "Password"}, "suggested": null, "consenting": "01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f", "authorization": {"terms": {"nonce": null, "scope": ["openid", "email"], "client": "01a2a8c7-6151-7198-8a6c-1ec33ee8d0bc", "device": null, "hinted": null, "issuer": "Root", "tenant": null, "consent": "Remembered", "confined": true, "remember": false, "resource": null, "challenge": null, "redirect_uri": null}, "address": {"state": null, "issuer": "Root", "redirect": {"address": "http://127.0.0.1/callback", "requested": false}, "form_post": false}, "client_name": "Notes"}}	2026-12-24 16:29:28.608544+00
\.
COPY public.login_throttle_t (bucket, failures, expires_ts) FROM stdin;
\\x2006738018f850a47a7c38c6e6979993a2e568bd436edab3c47ae162a97ee7af	1	2026-12-24 16:04:28.089246+00
\\x78bade5143b5c20f7c87b5d0dcfb376a3528a2178a0cb9d09efd299f65acb541	1	2026-12-24 16:04:28.090837+00
\\x4431fa3b227c682380f51250ec113522da491ac2b923eff9fe7217d102189f70	3	2026-12-24 16:04:28.019129+00
\.
COPY public.mail_outbox_t (id, auth_host_id, sealed_mail, attempts, queued_ts, due_ts) FROM stdin;
4	00000000-0000-7000-8000-000000000001	sealed:1:Tie3HDMIcekqwXS1BtnC-7diIzBMP9YgScW2uVh8F2dVnNaBJqQ0vh_F6Q5Xb8edtP4-Y3vy54VRySoDIQjUV4iJIBasGqHykyBrPMaQvjsqTz-aIHT4Bi9kVyXPqjCQdgLAQPVjNl9-pvrnGO_q0MD1bTQwe41iFGe3o67fyc5EFPmkDK0H_pRF8p9Iq-p7m6S8NCWUJRbb0fS8H4Gzzg5CDA_3-xIYtSOCYqS719uPvyjujx1vwFLTYbBy7UFx1FUxziisoypezmm1RHwYvjvOyMAJ4DJBARSUUYh2oTdCYXYXCSoUAAxueIFXVj4oq9z-RF8aiJB-u2itIgxxpR2rDqyvpMOpYCtyAwUzTsof_9E1Bp7OUU9DZfy0cqebVxACrqqogsXbyx1zUMxnbunOoy-q3hgdu-tVc6h0Wr1-z-GBdZZj3G0P4_VrNWk7u9smuUQp8ClR6s4Iy3muS-rgXyC7jxcZluYqHFxfEFxlvtkg7msY4tH5of3akV7Gc8t0TbwGr9OpmOB5M8ox	1	2026-12-24 15:59:28.345311+00	2026-12-24 15:59:30.661978+00
\.
COPY public.mailed_link_t (token_digest, auth_host_id, email, purpose, expires_ts) FROM stdin;
\\xf69e725e2468733ed0a75116c569ac04cd5a31060a2b93176ca84428af4c6ee5	00000000-0000-7000-8000-000000000001	mia@example.test	{"reset": "c549f7b3-46e5-4f11-81a0-a2fa4d383ffb"}	2026-12-24 16:29:28.091387+00
\.
COPY public.operator_login_t (cookie_digest, auth_host_id, user_id, host_id, authenticated_ts, expires_ts) FROM stdin;
\\xf73e32f4b0d67562155e58ef5bd84a85246a8eb5dc9e1850b04ec05fa3e9cbfa	00000000-0000-7000-8000-000000000001	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	00000000-0000-7000-8000-000000000001	2026-12-24 15:59:26.748041+00	2026-12-24 23:59:26.790259+00
\\xa94aea67e062d952fd1ee563964c6402e924df0fd84fbc068b4e393383f8097e	00000000-0000-7000-8000-000000000001	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	2026-12-24 15:59:27.883956+00	2026-12-24 23:59:27.91882+00
\\x4f2ceb2cb22a62fde6b07076f5e54c93749061e3ec1c9f14c284732005e98bce	00000000-0000-7000-8000-000000000001	01a2a8c7-56fc-7ce7-b998-9359d7af52f1	00000000-0000-7000-8000-000000000001	2026-12-24 15:59:27.928085+00	2026-12-24 23:59:27.964919+00
\\x70d9c80d8e5f99bc294d1235bf9637b13b125a5784a5765658022072f864bf87	00000000-0000-7000-8000-000000000001	16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	2026-12-24 15:59:27.973979+00	2026-12-24 23:59:28.006968+00
\.
COPY public.operator_t (user_id, host_id, operator_role, created_ts) FROM stdin;
01a2a8c7-56fc-7ce7-b998-9359d7af52f1	00000000-0000-7000-8000-000000000001	platform_admin	2026-12-24 15:59:26.003543+00
16c7c81f-174f-4a9f-b414-7cc8886428c4	01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	tenant_owner	2026-12-24 15:59:26.259753+00
\.
COPY public.org_t (domain, org_name, org_desc, org_owner, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
00000000-0000-7000-8000-000000000001.invalid	Platform		01a2a8c7-56fc-7ce7-b998-9359d7af52f1	1	t	\N	\N	tenantry	2026-12-24 15:59:26.003543+00
org-a.test	Org A		16c7c81f-174f-4a9f-b414-7cc8886428c4	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
org-b.test	Org B		01a2a8c7-56fc-7ce7-b998-9359d7af52f1	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3.invalid	Secure		00000000-0000-0000-0000-000000000000	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.80869+00
01a2a8c7-5a67-7e51-a7b3-66727baa0da9.invalid	Holding		00000000-0000-0000-0000-000000000000	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.824077+00
01a2a8c7-5a78-79c0-afec-b302f60c8e08.invalid	Subsidiary		00000000-0000-0000-0000-000000000000	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.841819+00
\.
COPY public.pending_tenant_t (auth_host_id, slug, host_id, held, expires_ts) FROM stdin;
\.
COPY public.position_t (host_id, position_id, position_desc, inherit_to_ancestor, inherit_to_sibling, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.role_t (host_id, role_id, role_desc, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	OWNER	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	ADMIN	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	USER	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	OWNER	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	ADMIN	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	USER	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	OWNER	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	ADMIN	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	USER	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
00000000-0000-7000-8000-000000000001	user	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	OWNER	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.80869+00
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	ADMIN	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.80869+00
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	USER	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.80869+00
01a2a8c7-5a67-7e51-a7b3-66727baa0da9	OWNER	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.824077+00
01a2a8c7-5a67-7e51-a7b3-66727baa0da9	ADMIN	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.824077+00
01a2a8c7-5a67-7e51-a7b3-66727baa0da9	USER	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.824077+00
01a2a8c7-5a78-79c0-afec-b302f60c8e08	OWNER	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.841819+00
01a2a8c7-5a78-79c0-afec-b302f60c8e08	ADMIN	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.841819+00
01a2a8c7-5a78-79c0-afec-b302f60c8e08	USER	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:26.841819+00
\.
COPY public.role_user_t (host_id, role_id, user_id, start_ts, end_ts, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
00000000-0000-7000-8000-000000000001	user	c549f7b3-46e5-4f11-81a0-a2fa4d383ffb	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	OWNER	16c7c81f-174f-4a9f-b414-7cc8886428c4	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	USER	069ff8a3-3f07-4408-ae62-e14be140817b	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	ADMIN	069ff8a3-3f07-4408-ae62-e14be140817b	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	USER	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	\N	\N	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-5a78-79c0-afec-b302f60c8e08	USER	e264b012-0781-4836-be9a-79286e870423	\N	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:27.296376+00
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	USER	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	\N	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:27.475175+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	USER	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	\N	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:28.47283+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	USER	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	\N	\N	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:28.492427+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	USER	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	\N	\N	1	f	\N	\N	tenantry_authorize	2026-12-24 15:59:28.449661+00
\.
COPY public.sso_provider_t (auth_host_id, owner_id, name, settings, sealed_secret) FROM stdin;
00000000-0000-7000-8000-000000000001	00000000-0000-0000-0000-000000000000	corp	{"kind": "oidc", "name": "corp", "label": "corp", "issuer": "http://127.0.0.1:38663/oidc", "client_id": "ours", "tenant_id": null, "directories": [], "trust_email": false, "callback_path": "/api/auth/callback/corp"}	sealed:1:sfQDKM-LV10ULipYWrFSEKeGCEDV55hVcDJXrLN8_j8-fer22MlTSKGcjA
00000000-0000-7000-8000-000000000001	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	own	{"kind": "oidc", "name": "own", "label": "own", "issuer": "http://127.0.0.1:38663/oidc", "client_id": "ours", "tenant_id": "01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3", "directories": [], "trust_email": false, "callback_path": "/api/auth/callback/oidc_AUQLk9zSR3dNCeDaEHBFSw"}	sealed:1:4Vhbo3kHcgK4N52AvobVic0xrnrmDq0Athhnxg7gEinKFZNSsBE9Ci0R1w
\.
COPY public.tenant_brand_t (host_id, colour, logo, logo_digest) FROM stdin;
\.
COPY public.tenant_domain_t (auth_host_id, host_id, domain, challenge, proved_by) FROM stdin;
00000000-0000-7000-8000-000000000001	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	secure.test	tenantry-verification=ryqWcki0FWnx9-k8QbXjYA	platform
\.
COPY public.tenant_key_t (host_id, tenant_id, kid, key_type, algorithm, public_key, private_key, activates_ts, retires_ts, update_ts) FROM stdin;
\.
COPY public.tenant_sso_t (host_id, settings) FROM stdin;
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	{"require_sso": true, "default_role": "USER", "auto_provision": true, "platform_fallback": false}
01a2a8c7-5a67-7e51-a7b3-66727baa0da9	{"require_sso": true, "default_role": "USER", "auto_provision": false, "platform_fallback": true}
\.
COPY public.tenantry_adoption_t (portal_owns) FROM stdin;
f
\.
COPY public.tenantry_migration_t (version, description, installed_on, success, checksum, execution_time) FROM stdin;
1	base	2026-12-24 15:59:25.036227+00	t	\\x59ba31e30ae1b4a279e848cb9a703e04985388a1ca03d6f8f68bfba0c942ad7a9af7f1f08f9a2af7847cd10184d5616a	320407039
2	host split	2026-12-24 15:59:25.036227+00	t	\\xff13621449ea2b9c66e67e75618cf4213ff48f77aad4d0aaf2f8891a09a8e5a304dd87963f5653e68204dfbe2aff929a	22189004
3	directory	2026-12-24 15:59:25.036227+00	t	\\x8580cc20d13181500f47638c953eb73e51d4f8d6bb7e956c731c15711f635cc6e58d35d96a1ba1acd01389b660a23aec	40603958
4	clients	2026-12-24 15:59:25.036227+00	t	\\x0642fa10f2162f0db190e4ace9f9a03bd4c533a3521fde12be99c23673158c6f71651af862dc5770fef08ce331a6d757	25193489
5	sessions	2026-12-24 15:59:25.036227+00	t	\\x4ad6297c860df4562f8ca23f59cdc6695c4d874ae5e6c6e737dae057bbcd1046e6090ca496ba566a75cf58cef76a3c35	24023925
6	audit	2026-12-24 15:59:25.036227+00	t	\\x4cd57cfeed8b3b572022aa053a1c2ebca2dc257596f58fc977e1f6af9bbfec391ec1d0d8fc65f0b68f147b37133364ee	15080850
7	onboarding	2026-12-24 15:59:25.036227+00	t	\\x714726fde909f8d7a8b79aec72402d6e1d1c34728781ce7b5de210de1e3db2219f455396084ee57c82be4e1b9620db59	40661064
8	adoption	2026-12-24 15:59:25.036227+00	t	\\xff8327fd360df0eadaead0e032485c45a4aebf162ef45623fc6839d2d05f5c63c273c9acf75978fee73bc86962467839	5346580
9	protocol	2026-12-24 15:59:25.036227+00	t	\\x54852f6b7b78dc68f915f40bea23ef18f02dd13317a89a177a456e25d5eecc2b3dab3da35aeb0e1c12bfbf129595ee4c	31279125
10	retention	2026-12-24 15:59:25.036227+00	t	\\xcc0d7c58c45a89e5f1be63545ac31172c9a4b098c1d6259ae008945366d34c7360c8816f9d23a7d5a42409e161829126	3522578
11	speed	2026-12-24 15:59:25.036227+00	t	\\xd2a78465eecfa3b12d9b66e14ca6c35e26c2b9a4fa4702455ff6a9c1e12611cf0d12960f013c15f2590b5adc16bfdbee	4752786
12	console	2026-12-24 15:59:25.036227+00	t	\\x1480695d0e8b45a2d41eb7ca1e152dd9894d97f38e4d5c85dd2cbe8ae5cb9674b4d305f44c8ccbacedac2490b9b7e6fa	28089021
\.
COPY public.tenantry_purge_t (auth_host_id, reached_ts, begun_ts) FROM stdin;
\.
COPY public.tenantry_retention_t (days) FROM stdin;
0
\.
COPY public.token_outbox_t (id, message) FROM stdin;
\.
COPY public.upstream_identity_t (auth_host_id, owner_id, issuer, subject, provider, user_id, by_hand) FROM stdin;
00000000-0000-7000-8000-000000000001	01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	http://127.0.0.1:38663/oidc	erin	own	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	f
00000000-0000-7000-8000-000000000001	00000000-0000-0000-0000-000000000000	http://127.0.0.1:38663/oidc	bob-upstream	corp	069ff8a3-3f07-4408-ae62-e14be140817b	f
\.
COPY public.user_host_t (host_id, user_id, current, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
00000000-0000-7000-8000-000000000001	c549f7b3-46e5-4f11-81a0-a2fa4d383ffb	t	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	16c7c81f-174f-4a9f-b414-7cc8886428c4	t	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	069ff8a3-3f07-4408-ae62-e14be140817b	t	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	069ff8a3-3f07-4408-ae62-e14be140817b	f	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	fbadd1d0-ad15-4e6a-9924-a56e75d01eba	t	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00
01a2a8c7-5a78-79c0-afec-b302f60c8e08	e264b012-0781-4836-be9a-79286e870423	t	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:27.296376+00
01a2a8c7-5a58-7d0e-8c28-bcefce6f55e3	01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	t	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:27.475175+00
01a2a8c7-4f09-79c2-b015-7fb79d6f3c4f	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	f	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:28.47283+00
01a2a8c7-4f09-7e6d-a679-809979af10ac	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	f	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:28.492427+00
01a2a8c7-4f09-7f37-a48e-e0175dad8343	01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	f	1	f	\N	2026-12-24 15:59:28.518928+00	tenantry_authorize	2026-12-24 15:59:28.449661+00
\.
COPY public.user_position_t (host_id, user_id, position_id, position_type, start_ts, end_ts, aggregate_version, active, delete_user, delete_ts, update_user, update_ts) FROM stdin;
\.
COPY public.user_t (user_id, email, password, language, first_name, last_name, user_type, phone_number, gender, birthday, country, province, city, address, post_code, verified, token, locked, nonce, aggregate_version, active, delete_user, delete_ts, update_user, update_ts, password_changed_ts) FROM stdin;
e264b012-0781-4836-be9a-79286e870423	carol@example.test	$argon2id$v=19$m=19456,t=2,p=1$D6WR2KpBAxhrhcZ6WGORWA$whI6j9ke345zYUcE1hn52mMicdgU1gsekZTUw1QyDtc	en	Carol	Demo	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	0	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	-infinity
fbadd1d0-ad15-4e6a-9924-a56e75d01eba	dave@example.test	$argon2id$v=19$m=19456,t=2,p=1$D6WR2KpBAxhrhcZ6WGORWA$whI6j9ke345zYUcE1hn52mMicdgU1gsekZTUw1QyDtc	en	Dave	Demo	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	0	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	-infinity
c549f7b3-46e5-4f11-81a0-a2fa4d383ffb	mia@example.test	$argon2id$v=19$m=19456,t=2,p=1$D6WR2KpBAxhrhcZ6WGORWA$whI6j9ke345zYUcE1hn52mMicdgU1gsekZTUw1QyDtc	en	Mia	Demo	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	0	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	-infinity
01a2a8c7-5cf2-73e5-9db5-f615e42c4a00	erin@secure.test	\N	en	\N	\N	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	4	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:27.475175+00	-infinity
069ff8a3-3f07-4408-ae62-e14be140817b	bob@example.test	$argon2id$v=19$m=19456,t=2,p=1$D6WR2KpBAxhrhcZ6WGORWA$whI6j9ke345zYUcE1hn52mMicdgU1gsekZTUw1QyDtc	en	Bob	Demo	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	1	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	-infinity
16c7c81f-174f-4a9f-b414-7cc8886428c4	alice@example.test	$argon2id$v=19$m=19456,t=2,p=1$D6WR2KpBAxhrhcZ6WGORWA$whI6j9ke345zYUcE1hn52mMicdgU1gsekZTUw1QyDtc	en	Alice	Demo	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	2	1	t	\N	\N	tenantry	2026-12-24 15:59:26.259753+00	-infinity
01a2a8c7-60b2-745c-baf9-1c5a24b4cc7b	frank@example.test	$argon2id$v=19$m=19456,t=2,p=1$5jhe/Dh2DF3+++bDrG+iTw$7vrx99i7MRU1sDosZhCl7/KqqU7gRBprF5VugrJUHqU	en	\N	\N	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	0	1	t	\N	\N	tenantry_authorize	2026-12-24 15:59:28.435137+00	-infinity
01a2a8c7-56fc-7ce7-b998-9359d7af52f1	admin@example.test	$argon2id$v=19$m=19456,t=2,p=1$DphdLPjZY3uzWNym8c/Wpw$lLgUEm/uP4QI0nXfdaavdkYXTOVygEEydMjWBHwpKjo	en	\N	\N	E	\N	\N	\N	\N	\N	\N	\N	\N	t	\N	f	28	1	t	\N	\N	tenantry	2026-12-24 15:59:26.003543+00	-infinity
\.
SELECT pg_catalog.setval('public.auth_config_audit_t_seq_seq', 5, true);
SELECT pg_catalog.setval('public.auth_session_audit_t_seq_seq', 45, true);
SELECT pg_catalog.setval('public.directory_outbox_t_id_seq', 4, true);
SELECT pg_catalog.setval('public.event_store_t_seq_seq', 39, true);
SELECT pg_catalog.setval('public.mail_outbox_t_id_seq', 4, true);
SELECT pg_catalog.setval('public.revocation_seq', 1, false);
SELECT pg_catalog.setval('public.token_outbox_t_id_seq', 1, false);
ALTER TABLE ONLY public.attribute_t
    ADD CONSTRAINT attribute_t_pkey PRIMARY KEY (host_id, attribute_id);
ALTER TABLE ONLY public.attribute_user_t
    ADD CONSTRAINT attribute_user_t_pkey PRIMARY KEY (host_id, attribute_id, user_id);
ALTER TABLE ONLY public.auth_client_assertion_t
    ADD CONSTRAINT auth_client_assertion_t_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.auth_client_owner_t
    ADD CONSTRAINT auth_client_owner_t_pkey PRIMARY KEY (host_id, owner_id);
ALTER TABLE ONLY public.auth_client_t
    ADD CONSTRAINT auth_client_t_pkey PRIMARY KEY (host_id, client_id);
ALTER TABLE ONLY public.auth_code_t
    ADD CONSTRAINT auth_code_t_pkey PRIMARY KEY (host_id, auth_code);
ALTER TABLE ONLY public.auth_config_audit_t
    ADD CONSTRAINT auth_config_audit_t_pkey PRIMARY KEY (audit_id);
ALTER TABLE ONLY public.auth_device_t
    ADD CONSTRAINT auth_device_t_pkey PRIMARY KEY (code_digest);
ALTER TABLE ONLY public.auth_device_t
    ADD CONSTRAINT auth_device_t_user_code_digest_key UNIQUE (user_code_digest);
ALTER TABLE ONLY public.auth_long_lived_t
    ADD CONSTRAINT auth_long_lived_t_pkey PRIMARY KEY (auth_host_id, jti);
ALTER TABLE ONLY public.auth_outside_issuer_t
    ADD CONSTRAINT auth_outside_issuer_t_pkey PRIMARY KEY (auth_host_id, name);
ALTER TABLE ONLY public.auth_provider_client_t
    ADD CONSTRAINT auth_provider_client_t_pkey PRIMARY KEY (host_id, client_id, provider_id);
ALTER TABLE ONLY public.auth_provider_key_t
    ADD CONSTRAINT auth_provider_key_t_pkey PRIMARY KEY (host_id, provider_id, kid);
ALTER TABLE ONLY public.auth_provider_t
    ADD CONSTRAINT auth_provider_t_host_id_provider_name_key UNIQUE (host_id, provider_name);
ALTER TABLE ONLY public.auth_provider_t
    ADD CONSTRAINT auth_provider_t_pkey PRIMARY KEY (host_id, provider_id);
ALTER TABLE ONLY public.auth_refresh_token_t
    ADD CONSTRAINT auth_refresh_token_t_pkey PRIMARY KEY (host_id, refresh_token);
ALTER TABLE ONLY public.auth_session_audit_t
    ADD CONSTRAINT auth_session_audit_t_pkey PRIMARY KEY (host_id, audit_id);
ALTER TABLE ONLY public.auth_session_notice_t
    ADD CONSTRAINT auth_session_notice_t_pkey PRIMARY KEY (session_id);
ALTER TABLE ONLY public.auth_session_t
    ADD CONSTRAINT auth_session_t_pkey PRIMARY KEY (host_id, session_id);
ALTER TABLE ONLY public.browser_login_t
    ADD CONSTRAINT browser_login_t_cookie_digest_key UNIQUE (cookie_digest);
ALTER TABLE ONLY public.browser_login_t
    ADD CONSTRAINT browser_login_t_pkey PRIMARY KEY (login_id);
ALTER TABLE ONLY public.consent_t
    ADD CONSTRAINT consent_t_pkey PRIMARY KEY (user_id, auth_host_id, client_id, host_id);
ALTER TABLE ONLY public.customer_t
    ADD CONSTRAINT customer_t_pkey PRIMARY KEY (host_id, customer_id);
ALTER TABLE ONLY public.directory_outbox_t
    ADD CONSTRAINT directory_outbox_t_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.employee_t
    ADD CONSTRAINT employee_t_pkey PRIMARY KEY (host_id, employee_id);
ALTER TABLE ONLY public.event_store_t
    ADD CONSTRAINT event_store_t_aggregate_id_aggregate_version_key UNIQUE (aggregate_id, aggregate_version);
ALTER TABLE ONLY public.event_store_t
    ADD CONSTRAINT event_store_t_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.event_store_t
    ADD CONSTRAINT event_store_t_user_id_nonce_key UNIQUE (user_id, nonce);
ALTER TABLE ONLY public.group_t
    ADD CONSTRAINT group_t_pkey PRIMARY KEY (host_id, group_id);
ALTER TABLE ONLY public.group_user_t
    ADD CONSTRAINT group_user_t_pkey PRIMARY KEY (host_id, group_id, user_id);
ALTER TABLE ONLY public.host_t
    ADD CONSTRAINT host_t_domain_sub_domain_key UNIQUE (domain, sub_domain);
ALTER TABLE ONLY public.host_t
    ADD CONSTRAINT host_t_pkey PRIMARY KEY (host_id);
ALTER TABLE ONLY public.host_t
    ADD CONSTRAINT host_t_slug_key UNIQUE (slug);
ALTER TABLE ONLY public.invitation_t
    ADD CONSTRAINT invitation_t_pkey PRIMARY KEY (invitation_id);
ALTER TABLE ONLY public.invitation_t
    ADD CONSTRAINT invitation_t_token_digest_key UNIQUE (token_digest);
ALTER TABLE ONLY public.login_flow_t
    ADD CONSTRAINT login_flow_t_pkey PRIMARY KEY (flow_digest);
ALTER TABLE ONLY public.login_throttle_t
    ADD CONSTRAINT login_throttle_t_pkey PRIMARY KEY (bucket);
ALTER TABLE ONLY public.mail_outbox_t
    ADD CONSTRAINT mail_outbox_t_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.mailed_link_t
    ADD CONSTRAINT mailed_link_t_pkey PRIMARY KEY (token_digest);
ALTER TABLE ONLY public.operator_login_t
    ADD CONSTRAINT operator_login_t_pkey PRIMARY KEY (cookie_digest);
ALTER TABLE ONLY public.operator_t
    ADD CONSTRAINT operator_t_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY public.org_t
    ADD CONSTRAINT org_t_pkey PRIMARY KEY (domain);
ALTER TABLE ONLY public.pending_tenant_t
    ADD CONSTRAINT pending_tenant_t_pkey PRIMARY KEY (auth_host_id, slug);
ALTER TABLE ONLY public.position_t
    ADD CONSTRAINT position_t_pkey PRIMARY KEY (host_id, position_id);
ALTER TABLE ONLY public.role_t
    ADD CONSTRAINT role_t_pkey PRIMARY KEY (host_id, role_id);
ALTER TABLE ONLY public.role_user_t
    ADD CONSTRAINT role_user_t_pkey PRIMARY KEY (host_id, role_id, user_id);
ALTER TABLE ONLY public.sso_provider_t
    ADD CONSTRAINT sso_provider_t_pkey PRIMARY KEY (owner_id, auth_host_id, name);
ALTER TABLE ONLY public.tenant_brand_t
    ADD CONSTRAINT tenant_brand_t_pkey PRIMARY KEY (host_id);
ALTER TABLE ONLY public.tenant_domain_t
    ADD CONSTRAINT tenant_domain_t_pkey PRIMARY KEY (host_id, auth_host_id, domain);
ALTER TABLE ONLY public.tenant_key_t
    ADD CONSTRAINT tenant_key_t_pkey PRIMARY KEY (host_id, tenant_id, kid);
ALTER TABLE ONLY public.tenant_sso_t
    ADD CONSTRAINT tenant_sso_t_pkey PRIMARY KEY (host_id);
ALTER TABLE ONLY public.tenantry_migration_t
    ADD CONSTRAINT tenantry_migration_t_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.tenantry_purge_t
    ADD CONSTRAINT tenantry_purge_t_pkey PRIMARY KEY (auth_host_id);
ALTER TABLE ONLY public.token_outbox_t
    ADD CONSTRAINT token_outbox_t_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.upstream_identity_t
    ADD CONSTRAINT upstream_identity_t_pkey PRIMARY KEY (auth_host_id, owner_id, issuer, subject);
ALTER TABLE ONLY public.user_host_t
    ADD CONSTRAINT user_host_t_pkey PRIMARY KEY (host_id, user_id);
ALTER TABLE ONLY public.user_position_t
    ADD CONSTRAINT user_position_t_pkey PRIMARY KEY (host_id, user_id, position_id);
ALTER TABLE ONLY public.user_t
    ADD CONSTRAINT user_t_email_key UNIQUE (email);
ALTER TABLE ONLY public.user_t
    ADD CONSTRAINT user_t_pkey PRIMARY KEY (user_id);
CREATE INDEX idx_attribute_user_t_member ON public.attribute_user_t USING btree (user_id, host_id);
CREATE INDEX idx_auth_client_assertion_t_expiry ON public.auth_client_assertion_t USING btree (expires_ts);
CREATE INDEX idx_auth_client_t_bound ON public.auth_client_t USING btree (bound_host_id, client_id) WHERE (bound_host_id IS NOT NULL);
CREATE INDEX idx_auth_client_t_owner ON public.auth_client_t USING btree (host_id, owner_id);
CREATE UNIQUE INDEX idx_auth_code_t_auth_code ON public.auth_code_t USING btree (auth_code);
CREATE INDEX idx_auth_code_t_auth_host_client_provider ON public.auth_code_t USING btree (auth_host_id, client_id, provider_id);
CREATE INDEX idx_auth_code_t_by_session ON public.auth_code_t USING btree (host_id, session_id);
CREATE INDEX idx_auth_code_t_client ON public.auth_code_t USING btree (host_id, client_id, provider_id);
CREATE INDEX idx_auth_config_audit_t_by_master ON public.auth_config_audit_t USING btree (auth_host_id, event_ts);
CREATE INDEX idx_auth_config_audit_t_by_tenant ON public.auth_config_audit_t USING btree (host_id, event_ts);
CREATE INDEX idx_auth_config_audit_t_by_type ON public.auth_config_audit_t USING btree (auth_host_id, event_type, event_ts);
CREATE INDEX idx_auth_device_t_expiry ON public.auth_device_t USING btree (expires_ts);
CREATE INDEX idx_auth_refresh_token_t_auth_host_client_provider ON public.auth_refresh_token_t USING btree (auth_host_id, client_id, provider_id);
CREATE INDEX idx_auth_refresh_token_t_by_session ON public.auth_refresh_token_t USING btree (host_id, session_id);
CREATE INDEX idx_auth_refresh_token_t_client ON public.auth_refresh_token_t USING btree (host_id, client_id, provider_id);
CREATE UNIQUE INDEX idx_auth_refresh_token_t_refresh_token ON public.auth_refresh_token_t USING btree (refresh_token);
CREATE INDEX idx_auth_session_audit_t_auth_refresh_rotation ON public.auth_session_audit_t USING btree (auth_host_id, old_refresh_token_id, client_id, provider_id, event_type, event_ts DESC);
CREATE INDEX idx_auth_session_audit_t_by_master ON public.auth_session_audit_t USING btree (auth_host_id, event_ts);
CREATE INDEX idx_auth_session_audit_t_by_tenant ON public.auth_session_audit_t USING btree (host_id, event_ts);
CREATE INDEX idx_auth_session_audit_t_by_type ON public.auth_session_audit_t USING btree (auth_host_id, event_type, event_ts) WHERE ((event_type)::text <> 'REFRESH_TOKEN_ROTATED'::text);
CREATE INDEX idx_auth_session_audit_t_counted ON public.auth_session_audit_t USING btree (counted_host_id, event_ts) WHERE (counted_host_id IS NOT NULL);
CREATE INDEX idx_auth_session_audit_t_event ON public.auth_session_audit_t USING btree (host_id, event_type, event_ts DESC);
CREATE INDEX idx_auth_session_audit_t_logins ON public.auth_session_audit_t USING btree (host_id, user_id, event_ts) WHERE ((event_type)::text = 'LOGIN_SUCCEEDED'::text);
CREATE INDEX idx_auth_session_audit_t_revocations ON public.auth_session_audit_t USING btree (auth_host_id, revocation_seq) WHERE (revocation_seq IS NOT NULL);
CREATE INDEX idx_auth_session_audit_t_session ON public.auth_session_audit_t USING btree (host_id, session_id, event_ts DESC);
CREATE INDEX idx_auth_session_audit_t_user ON public.auth_session_audit_t USING btree (host_id, user_id, event_ts DESC);
CREATE INDEX idx_auth_session_notice_t_due ON public.auth_session_notice_t USING btree (auth_host_id, due_ts);
CREATE INDEX idx_auth_session_t_auth_host_client_provider ON public.auth_session_t USING btree (auth_host_id, client_id, provider_id);
CREATE INDEX idx_auth_session_t_by_id ON public.auth_session_t USING btree (session_id);
CREATE INDEX idx_auth_session_t_by_user ON public.auth_session_t USING btree (user_id);
CREATE INDEX idx_auth_session_t_client ON public.auth_session_t USING btree (host_id, client_id, status, login_ts DESC);
CREATE INDEX idx_auth_session_t_cut_short ON public.auth_session_t USING btree (session_id) WHERE ((status)::text <> ALL ((ARRAY['ACTIVE'::character varying, 'EXPIRED'::character varying])::text[]));
CREATE INDEX idx_auth_session_t_expiry ON public.auth_session_t USING btree (auth_host_id, expires_ts) WHERE ((status)::text = 'ACTIVE'::text);
CREATE INDEX idx_auth_session_t_parent ON public.auth_session_t USING btree (parent_session_id) WHERE (parent_session_id IS NOT NULL);
CREATE INDEX idx_auth_session_t_refresh ON public.auth_session_t USING btree (host_id, status, last_refresh_ts DESC);
CREATE UNIQUE INDEX idx_auth_session_t_spent_code ON public.auth_session_t USING btree (spent_code) WHERE (spent_code IS NOT NULL);
CREATE INDEX idx_auth_session_t_user ON public.auth_session_t USING btree (host_id, user_id, status, login_ts DESC);
CREATE INDEX idx_browser_login_t_expiry ON public.browser_login_t USING btree (expires_ts);
CREATE INDEX idx_browser_login_t_user ON public.browser_login_t USING btree (user_id);
CREATE INDEX idx_customer_t_member ON public.customer_t USING btree (host_id, user_id);
CREATE INDEX idx_employee_t_member ON public.employee_t USING btree (host_id, user_id);
CREATE INDEX idx_event_store_t_by_master ON public.event_store_t USING btree (auth_host_id, event_ts);
CREATE INDEX idx_event_store_t_by_tenant ON public.event_store_t USING btree (host_id, event_ts);
CREATE INDEX idx_event_store_t_by_type ON public.event_store_t USING btree (auth_host_id, event_type, event_ts);
CREATE INDEX idx_group_user_t_member ON public.group_user_t USING btree (user_id, host_id);
CREATE INDEX idx_host_t_parent ON public.host_t USING btree (parent_id) WHERE (parent_id IS NOT NULL);
CREATE INDEX idx_host_t_search ON public.host_t USING gin (public.searchable((COALESCE(host_name, ((((sub_domain)::text || '.'::text) || (domain)::text))::character varying))::text, (slug)::text) public.gin_trgm_ops);
CREATE INDEX idx_invitation_t_by_tenant ON public.invitation_t USING btree (host_id, invitation_id);
CREATE INDEX idx_login_flow_t_expiry ON public.login_flow_t USING btree (expires_ts);
CREATE INDEX idx_login_throttle_t_expiry ON public.login_throttle_t USING btree (expires_ts);
CREATE INDEX idx_mail_outbox_t_due ON public.mail_outbox_t USING btree (auth_host_id, due_ts);
CREATE INDEX idx_mailed_link_t_email ON public.mailed_link_t USING btree (email);
CREATE INDEX idx_mailed_link_t_expiry ON public.mailed_link_t USING btree (expires_ts);
CREATE INDEX idx_operator_login_t_expiry ON public.operator_login_t USING btree (expires_ts);
CREATE INDEX idx_operator_login_t_user ON public.operator_login_t USING btree (user_id);
CREATE INDEX idx_operator_t_host ON public.operator_t USING btree (host_id);
CREATE INDEX idx_pending_tenant_t_worth ON public.pending_tenant_t USING btree (auth_host_id, held DESC, expires_ts DESC);
CREATE INDEX idx_role_user_t_member ON public.role_user_t USING btree (user_id, host_id);
CREATE INDEX idx_tenant_brand_t_logo ON public.tenant_brand_t USING btree (logo_digest);
CREATE UNIQUE INDEX idx_tenant_domain_t_proved ON public.tenant_domain_t USING btree (auth_host_id, domain) WHERE (proved_by IS NOT NULL);
CREATE INDEX idx_tenant_key_t_due ON public.tenant_key_t USING btree (host_id, key_type, activates_ts);
CREATE UNIQUE INDEX idx_tenant_key_t_one_each ON public.tenant_key_t USING btree (host_id, tenant_id, key_type) WHERE (key_type <> 'TP'::bpchar);
CREATE INDEX idx_upstream_identity_t_user ON public.upstream_identity_t USING btree (user_id);
CREATE INDEX idx_user_host_t_by_user ON public.user_host_t USING btree (user_id);
CREATE UNIQUE INDEX idx_user_host_t_one_current ON public.user_host_t USING btree (user_id) WHERE current;
CREATE UNIQUE INDEX idx_user_t_lower_email ON public.user_t USING btree (lower((email)::text));
CREATE INDEX idx_user_t_search ON public.user_t USING gin (public.searchable((email)::text, (first_name)::text, (last_name)::text) public.gin_trgm_ops);
CREATE TRIGGER number_revocation BEFORE INSERT ON public.auth_session_audit_t FOR EACH ROW WHEN (((new.event_type)::text = ANY ((ARRAY['LOGOUT'::character varying, 'SESSION_REVOKED'::character varying])::text[]))) EXECUTE FUNCTION public.number_revocation();
CREATE TRIGGER tenantry_1_auth_host BEFORE INSERT ON public.auth_code_t FOR EACH ROW WHEN ((new.auth_host_id IS NULL)) EXECUTE FUNCTION public.default_auth_host();
CREATE TRIGGER tenantry_1_auth_host BEFORE INSERT ON public.auth_refresh_token_t FOR EACH ROW WHEN ((new.auth_host_id IS NULL)) EXECUTE FUNCTION public.default_auth_host();
CREATE TRIGGER tenantry_1_auth_host BEFORE INSERT ON public.auth_session_audit_t FOR EACH ROW WHEN ((new.auth_host_id IS NULL)) EXECUTE FUNCTION public.default_auth_host();
CREATE TRIGGER tenantry_1_auth_host BEFORE INSERT ON public.auth_session_t FOR EACH ROW WHEN ((new.auth_host_id IS NULL)) EXECUTE FUNCTION public.default_auth_host();
CREATE TRIGGER tenantry_2_grant BEFORE INSERT OR UPDATE OF session_id ON public.auth_code_t FOR EACH ROW WHEN ((NOT new.hashed)) EXECUTE FUNCTION public.adopt_grant();
CREATE TRIGGER tenantry_2_grant BEFORE INSERT OR UPDATE OF session_id ON public.auth_refresh_token_t FOR EACH ROW WHEN ((NOT new.hashed)) EXECUTE FUNCTION public.adopt_grant();
CREATE TRIGGER tenantry_password BEFORE UPDATE OF password ON public.user_t FOR EACH ROW WHEN (((old.password)::text IS DISTINCT FROM (new.password)::text)) EXECUTE FUNCTION public.note_password_change();
ALTER TABLE ONLY public.attribute_t
    ADD CONSTRAINT attribute_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.attribute_user_t
    ADD CONSTRAINT attribute_user_t_host_id_attribute_id_fkey FOREIGN KEY (host_id, attribute_id) REFERENCES public.attribute_t(host_id, attribute_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.attribute_user_t
    ADD CONSTRAINT attribute_user_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_client_owner_t
    ADD CONSTRAINT auth_client_owner_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_client_t
    ADD CONSTRAINT auth_client_t_bound_host_id_fkey FOREIGN KEY (bound_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_client_t
    ADD CONSTRAINT auth_client_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_client_t
    ADD CONSTRAINT auth_client_t_host_id_owner_id_fkey FOREIGN KEY (host_id, owner_id) REFERENCES public.auth_client_owner_t(host_id, owner_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_code_t
    ADD CONSTRAINT auth_code_t_auth_provider_client_fk FOREIGN KEY (auth_host_id, client_id, provider_id) REFERENCES public.auth_provider_client_t(host_id, client_id, provider_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_code_t
    ADD CONSTRAINT auth_code_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_code_t
    ADD CONSTRAINT auth_code_t_host_id_session_id_fkey FOREIGN KEY (host_id, session_id) REFERENCES public.auth_session_t(host_id, session_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_code_t
    ADD CONSTRAINT auth_code_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_config_audit_t
    ADD CONSTRAINT auth_config_audit_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_config_audit_t
    ADD CONSTRAINT auth_config_audit_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_device_t
    ADD CONSTRAINT auth_device_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_long_lived_t
    ADD CONSTRAINT auth_long_lived_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_long_lived_t
    ADD CONSTRAINT auth_long_lived_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_outside_issuer_t
    ADD CONSTRAINT auth_outside_issuer_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_provider_client_t
    ADD CONSTRAINT auth_provider_client_t_host_id_client_id_fkey FOREIGN KEY (host_id, client_id) REFERENCES public.auth_client_t(host_id, client_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_provider_client_t
    ADD CONSTRAINT auth_provider_client_t_host_id_provider_id_fkey FOREIGN KEY (host_id, provider_id) REFERENCES public.auth_provider_t(host_id, provider_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_provider_key_t
    ADD CONSTRAINT auth_provider_key_t_host_id_provider_id_fkey FOREIGN KEY (host_id, provider_id) REFERENCES public.auth_provider_t(host_id, provider_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_provider_t
    ADD CONSTRAINT auth_provider_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_refresh_token_t
    ADD CONSTRAINT auth_refresh_token_t_auth_provider_client_fk FOREIGN KEY (auth_host_id, client_id, provider_id) REFERENCES public.auth_provider_client_t(host_id, client_id, provider_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_refresh_token_t
    ADD CONSTRAINT auth_refresh_token_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_refresh_token_t
    ADD CONSTRAINT auth_refresh_token_t_host_id_session_id_fkey FOREIGN KEY (host_id, session_id) REFERENCES public.auth_session_t(host_id, session_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_refresh_token_t
    ADD CONSTRAINT auth_refresh_token_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_session_audit_t
    ADD CONSTRAINT auth_session_audit_t_auth_host_fk FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_session_audit_t
    ADD CONSTRAINT auth_session_audit_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_session_notice_t
    ADD CONSTRAINT auth_session_notice_t_host_id_session_id_fkey FOREIGN KEY (host_id, session_id) REFERENCES public.auth_session_t(host_id, session_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_session_t
    ADD CONSTRAINT auth_session_t_auth_provider_client_fk FOREIGN KEY (auth_host_id, client_id, provider_id) REFERENCES public.auth_provider_client_t(host_id, client_id, provider_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_session_t
    ADD CONSTRAINT auth_session_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.auth_session_t
    ADD CONSTRAINT auth_session_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.browser_login_t
    ADD CONSTRAINT browser_login_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.browser_login_t
    ADD CONSTRAINT browser_login_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.consent_t
    ADD CONSTRAINT consent_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.consent_t
    ADD CONSTRAINT consent_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.consent_t
    ADD CONSTRAINT consent_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.customer_t
    ADD CONSTRAINT customer_t_host_id_referral_id_fkey FOREIGN KEY (host_id, referral_id) REFERENCES public.customer_t(host_id, customer_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.customer_t
    ADD CONSTRAINT customer_t_host_id_user_id_fkey FOREIGN KEY (host_id, user_id) REFERENCES public.user_host_t(host_id, user_id) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.employee_t
    ADD CONSTRAINT employee_t_host_id_manager_id_fkey FOREIGN KEY (host_id, manager_id) REFERENCES public.employee_t(host_id, employee_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.employee_t
    ADD CONSTRAINT employee_t_host_id_user_id_fkey FOREIGN KEY (host_id, user_id) REFERENCES public.user_host_t(host_id, user_id) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.group_t
    ADD CONSTRAINT group_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.group_user_t
    ADD CONSTRAINT group_user_t_host_id_group_id_fkey FOREIGN KEY (host_id, group_id) REFERENCES public.group_t(host_id, group_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.group_user_t
    ADD CONSTRAINT group_user_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.host_t
    ADD CONSTRAINT host_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id);
ALTER TABLE ONLY public.host_t
    ADD CONSTRAINT host_t_domain_fkey FOREIGN KEY (domain) REFERENCES public.org_t(domain) ON DELETE CASCADE;
ALTER TABLE ONLY public.host_t
    ADD CONSTRAINT host_t_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES public.host_t(host_id);
ALTER TABLE ONLY public.invitation_t
    ADD CONSTRAINT invitation_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.invitation_t
    ADD CONSTRAINT invitation_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.operator_login_t
    ADD CONSTRAINT operator_login_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.operator_login_t
    ADD CONSTRAINT operator_login_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.operator_login_t
    ADD CONSTRAINT operator_login_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.operator_t
    ADD CONSTRAINT operator_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.operator_t
    ADD CONSTRAINT operator_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.position_t
    ADD CONSTRAINT position_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.role_t
    ADD CONSTRAINT role_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.role_user_t
    ADD CONSTRAINT role_user_t_host_id_role_id_fkey FOREIGN KEY (host_id, role_id) REFERENCES public.role_t(host_id, role_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.role_user_t
    ADD CONSTRAINT role_user_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sso_provider_t
    ADD CONSTRAINT sso_provider_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_brand_t
    ADD CONSTRAINT tenant_brand_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_domain_t
    ADD CONSTRAINT tenant_domain_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_domain_t
    ADD CONSTRAINT tenant_domain_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_key_t
    ADD CONSTRAINT tenant_key_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_key_t
    ADD CONSTRAINT tenant_key_t_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tenant_sso_t
    ADD CONSTRAINT tenant_sso_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.upstream_identity_t
    ADD CONSTRAINT upstream_identity_t_auth_host_id_fkey FOREIGN KEY (auth_host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.upstream_identity_t
    ADD CONSTRAINT upstream_identity_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.user_host_t
    ADD CONSTRAINT user_host_t_host_id_fkey FOREIGN KEY (host_id) REFERENCES public.host_t(host_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.user_host_t
    ADD CONSTRAINT user_host_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.user_position_t
    ADD CONSTRAINT user_position_t_host_id_position_id_fkey FOREIGN KEY (host_id, position_id) REFERENCES public.position_t(host_id, position_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.user_position_t
    ADD CONSTRAINT user_position_t_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.user_t(user_id) ON DELETE CASCADE;
