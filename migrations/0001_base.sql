-- The directory, OAuth configuration and session tables, before the host split.
--
-- Names and types are light-portal's. A database that already has these tables skips this file,
-- so a constraint that another writer might break belongs here and in no later migration.

CREATE TABLE org_t (
    domain varchar(64) NOT NULL,
    org_name varchar(128) NOT NULL,
    org_desc varchar(4096) NOT NULL,
    org_owner uuid NOT NULL,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (domain)
);

CREATE TABLE host_t (
    host_id uuid NOT NULL,
    domain varchar(64) NOT NULL,
    sub_domain varchar(64) NOT NULL,
    host_desc varchar(4096),
    host_owner uuid NOT NULL,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id),
    UNIQUE (domain, sub_domain),
    FOREIGN KEY (domain) REFERENCES org_t ON DELETE CASCADE
);

CREATE TABLE user_t (
    user_id uuid NOT NULL,
    email varchar(255) NOT NULL,
    password varchar(1024),
    language char(2) NOT NULL,
    first_name varchar(32),
    last_name varchar(32),
    user_type char(1),
    phone_number varchar(20),
    gender char(1),
    birthday date,
    country varchar(3),
    province varchar(32),
    city varchar(32),
    address varchar(128),
    post_code varchar(16),
    verified boolean NOT NULL DEFAULT false,
    token varchar(64),
    locked boolean NOT NULL DEFAULT false,
    nonce bigint NOT NULL DEFAULT 0,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id),
    UNIQUE (email)
);
CREATE UNIQUE INDEX idx_user_t_lower_email ON user_t (lower(email));

CREATE TABLE user_host_t (
    host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    current boolean DEFAULT false,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, user_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);
CREATE UNIQUE INDEX idx_user_host_t_one_current ON user_host_t (user_id) WHERE current;

CREATE TABLE employee_t (
    host_id uuid NOT NULL,
    employee_id varchar(50) NOT NULL,
    user_id uuid NOT NULL,
    title varchar(126),
    manager_id varchar(50),
    hire_date date,
    aggregate_version bigint NOT NULL DEFAULT 1,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, employee_id),
    FOREIGN KEY (host_id, manager_id) REFERENCES employee_t ON DELETE CASCADE,
    FOREIGN KEY (host_id, user_id) REFERENCES user_host_t ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE customer_t (
    host_id uuid NOT NULL,
    customer_id varchar(50) NOT NULL,
    user_id uuid NOT NULL,
    referral_id varchar(50),
    aggregate_version bigint NOT NULL DEFAULT 1,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, customer_id),
    FOREIGN KEY (host_id, referral_id) REFERENCES customer_t ON DELETE CASCADE,
    FOREIGN KEY (host_id, user_id) REFERENCES user_host_t ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE role_t (
    host_id uuid NOT NULL,
    role_id varchar(128) NOT NULL,
    role_desc varchar(1024),
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, role_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE
);

CREATE TABLE role_user_t (
    host_id uuid NOT NULL,
    role_id varchar(128) NOT NULL,
    user_id uuid NOT NULL,
    start_ts timestamptz,
    end_ts timestamptz,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, role_id, user_id),
    FOREIGN KEY (host_id, role_id) REFERENCES role_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);

CREATE TABLE group_t (
    host_id uuid NOT NULL,
    group_id varchar(128) NOT NULL,
    group_desc varchar(2048),
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, group_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE
);

CREATE TABLE group_user_t (
    host_id uuid NOT NULL,
    group_id varchar(128) NOT NULL,
    user_id uuid NOT NULL,
    start_ts timestamptz,
    end_ts timestamptz,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, group_id, user_id),
    FOREIGN KEY (host_id, group_id) REFERENCES group_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);

CREATE TABLE position_t (
    host_id uuid NOT NULL,
    position_id varchar(128) NOT NULL,
    position_desc varchar(2048),
    inherit_to_ancestor char(1) DEFAULT 'N',
    inherit_to_sibling char(1) DEFAULT 'N',
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, position_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE
);

CREATE TABLE user_position_t (
    host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    position_id varchar(128) NOT NULL,
    position_type char(1) NOT NULL,
    start_ts timestamptz,
    end_ts timestamptz,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, user_id, position_id),
    FOREIGN KEY (host_id, position_id) REFERENCES position_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);

CREATE TABLE attribute_t (
    host_id uuid NOT NULL,
    attribute_id varchar(128) NOT NULL,
    attribute_type varchar(50),
    attribute_desc varchar(2048),
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, attribute_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE,
    CHECK (attribute_type IN ('string', 'integer', 'boolean', 'date', 'float', 'list'))
);

CREATE TABLE attribute_user_t (
    host_id uuid NOT NULL,
    attribute_id varchar(128) NOT NULL,
    user_id uuid NOT NULL,
    attribute_value varchar(1024) NOT NULL,
    start_ts timestamptz,
    end_ts timestamptz,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, attribute_id, user_id),
    FOREIGN KEY (host_id, attribute_id) REFERENCES attribute_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);

CREATE TABLE event_store_t (
    id uuid NOT NULL,
    host_id uuid NOT NULL,
    user_id uuid NOT NULL,
    nonce bigint NOT NULL,
    aggregate_id varchar(255) NOT NULL,
    aggregate_type varchar(255) NOT NULL,
    event_type varchar(255) NOT NULL,
    event_ts timestamptz NOT NULL,
    payload jsonb NOT NULL,
    metadata jsonb,
    policy_registry_version varchar(64) NOT NULL DEFAULT 'event-replay-policy-v1',
    repair_schema_version varchar(64),
    aggregate_version bigint NOT NULL DEFAULT 1,
    PRIMARY KEY (id),
    UNIQUE (aggregate_id, aggregate_version),
    UNIQUE (user_id, nonce)
);

CREATE TABLE auth_provider_t (
    provider_id varchar(22) NOT NULL,
    host_id uuid NOT NULL,
    provider_name varchar(126) NOT NULL,
    provider_desc varchar(4096),
    operation_owner uuid,
    delivery_owner uuid,
    jwk varchar(65535) NOT NULL,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, provider_id),
    UNIQUE (host_id, provider_name),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE
);

CREATE TABLE auth_provider_key_t (
    host_id uuid NOT NULL,
    provider_id varchar(22) NOT NULL,
    kid varchar(22) NOT NULL,
    public_key varchar(65535) NOT NULL,
    private_key varchar(65535) NOT NULL,
    key_type char(2) NOT NULL,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, provider_id, kid),
    FOREIGN KEY (host_id, provider_id) REFERENCES auth_provider_t ON DELETE CASCADE
);

CREATE TABLE auth_client_owner_t (
    host_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    owner_type varchar(32) NOT NULL,
    app_id varchar(512),
    api_version_id uuid,
    instance_id uuid,
    owner_name varchar(126) NOT NULL,
    description varchar(1024),
    contact_email varchar(255),
    review_ts timestamptz,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, owner_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE
);

CREATE TABLE auth_client_t (
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    client_name varchar(126) NOT NULL,
    owner_id uuid NOT NULL,
    app_id varchar(512),
    api_version_id uuid,
    client_type varchar(12) NOT NULL,
    client_profile varchar(10) NOT NULL,
    client_secret varchar(1024) NOT NULL,
    client_scope varchar(4000),
    custom_claim varchar(4000),
    redirect_uri varchar(1024),
    authenticate_class varchar(256),
    token_ex_type varchar(64),
    deref_client_id uuid,
    owner_user_id uuid,
    owner_position_id varchar(128),
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, client_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE,
    FOREIGN KEY (host_id, owner_id) REFERENCES auth_client_owner_t ON DELETE CASCADE
);
CREATE INDEX idx_auth_client_t_owner ON auth_client_t (host_id, owner_id);

CREATE TABLE auth_provider_client_t (
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id varchar(22) NOT NULL,
    aggregate_version bigint NOT NULL DEFAULT 1,
    active boolean NOT NULL DEFAULT true,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, client_id, provider_id),
    FOREIGN KEY (host_id, client_id) REFERENCES auth_client_t ON DELETE CASCADE,
    FOREIGN KEY (host_id, provider_id) REFERENCES auth_provider_t ON DELETE CASCADE
);

CREATE TABLE auth_session_t (
    host_id uuid NOT NULL,
    session_id uuid NOT NULL,
    user_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id varchar(22) NOT NULL,
    user_type char(1),
    entity_id varchar(50),
    email varchar(126),
    roles varchar(4096),
    scope varchar(1024),
    login_ts timestamptz NOT NULL DEFAULT now(),
    last_refresh_ts timestamptz,
    logout_ts timestamptz,
    expires_ts timestamptz,
    status varchar(20) NOT NULL DEFAULT 'ACTIVE',
    end_reason varchar(40),
    ip_address inet,
    user_agent text,
    device_id varchar(128),
    refresh_count bigint NOT NULL DEFAULT 0,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, session_id),
    FOREIGN KEY (host_id, client_id, provider_id)
        REFERENCES auth_provider_client_t ON DELETE CASCADE,
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);
CREATE INDEX idx_auth_session_t_client
    ON auth_session_t (host_id, client_id, status, login_ts DESC);
CREATE INDEX idx_auth_session_t_refresh
    ON auth_session_t (host_id, status, last_refresh_ts DESC);
CREATE INDEX idx_auth_session_t_user
    ON auth_session_t (host_id, user_id, status, login_ts DESC);

CREATE TABLE auth_code_t (
    auth_code varchar(22) NOT NULL,
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id varchar(22) NOT NULL,
    user_id uuid NOT NULL,
    entity_id varchar(50) NOT NULL,
    user_type char(1) NOT NULL,
    email varchar(126) NOT NULL,
    roles varchar(4096),
    groups varchar(4096),
    positions varchar(4096),
    attributes varchar(4096),
    redirect_uri varchar(2048),
    scope varchar(1024),
    remember char(1),
    code_challenge varchar(126),
    challenge_method varchar(64),
    session_id uuid,
    aggregate_version bigint NOT NULL DEFAULT 1,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, auth_code),
    FOREIGN KEY (host_id, session_id) REFERENCES auth_session_t ON DELETE CASCADE,
    FOREIGN KEY (host_id, client_id, provider_id)
        REFERENCES auth_provider_client_t ON DELETE CASCADE,
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);
CREATE INDEX idx_auth_code_t_client ON auth_code_t (host_id, client_id, provider_id);

CREATE TABLE auth_refresh_token_t (
    refresh_token uuid NOT NULL,
    host_id uuid NOT NULL,
    client_id uuid NOT NULL,
    provider_id varchar(22) NOT NULL,
    user_id uuid NOT NULL,
    entity_id varchar(50) NOT NULL,
    user_type char(1) NOT NULL,
    email varchar(126) NOT NULL,
    roles varchar(4096),
    groups varchar(4096),
    positions varchar(4096),
    attributes varchar(4096),
    scope varchar(1024),
    csrf varchar(36),
    custom_claim varchar(2000),
    session_id uuid,
    aggregate_version bigint NOT NULL DEFAULT 1,
    delete_user varchar(255),
    delete_ts timestamptz,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, refresh_token),
    FOREIGN KEY (host_id, session_id) REFERENCES auth_session_t ON DELETE CASCADE,
    FOREIGN KEY (host_id, client_id, provider_id)
        REFERENCES auth_provider_client_t ON DELETE CASCADE,
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE,
    FOREIGN KEY (user_id) REFERENCES user_t ON DELETE CASCADE
);
CREATE INDEX idx_auth_refresh_token_t_client
    ON auth_refresh_token_t (host_id, client_id, provider_id);

-- No foreign key to the session or the user: the audit outlives both.
CREATE TABLE auth_session_audit_t (
    audit_id uuid NOT NULL,
    host_id uuid NOT NULL,
    session_id uuid,
    user_id uuid,
    client_id uuid,
    provider_id varchar(22),
    event_type varchar(40) NOT NULL,
    event_ts timestamptz NOT NULL DEFAULT now(),
    ip_address inet,
    user_agent text,
    old_refresh_token_id uuid,
    new_refresh_token_id uuid,
    result varchar(20) NOT NULL,
    failure_reason text,
    metadata jsonb,
    update_user varchar(255) NOT NULL DEFAULT session_user,
    update_ts timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (host_id, audit_id),
    FOREIGN KEY (host_id) REFERENCES host_t ON DELETE CASCADE
);
CREATE INDEX idx_auth_session_audit_t_event
    ON auth_session_audit_t (host_id, event_type, event_ts DESC);
CREATE INDEX idx_auth_session_audit_t_session
    ON auth_session_audit_t (host_id, session_id, event_ts DESC);
CREATE INDEX idx_auth_session_audit_t_user
    ON auth_session_audit_t (host_id, user_id, event_ts DESC);
