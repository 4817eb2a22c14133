# One machine, over plain HTTP at http://localhost:8080. docs/guides/kubernetes.md has the commands.
# The variables come from `.env`.
name: tenantry

x-tenantry: &tenantry
  image: tenantry
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s

x-public: &public
  TENANTRY_MASTER__BASE_URL: ${BASE_URL:-http://localhost:8080}

x-database: &database
  TENANTRY_DATABASE__URL: postgres://tenantry:${POSTGRES_PASSWORD:?}@postgres:5432/tenantry

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tenantry
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1]
      interval: 2s
      retries: 30

  migrate:
    <<: *tenantry
    command: [migrate]
    environment: *database
    depends_on:
      postgres: { condition: service_healthy }

  bootstrap:
    <<: *tenantry
    command: [bootstrap, --admin-email, "${ADMIN_EMAIL:?}"]
    environment:
      <<: *database
      TENANTRY_TOKEN__MASTER_KEYS: ${TENANTRY_TOKEN__MASTER_KEYS:?}
      TENANTRY_BOOTSTRAP__ADMIN_PASSWORD: ${ADMIN_PASSWORD:?}
    depends_on:
      migrate: { condition: service_completed_successfully }

  gateway:
    <<: *tenantry
    command: [serve, gateway]
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    environment:
      <<: *public
      TENANTRY_AUTHORIZE__URL: http://authorize:7101
      TENANTRY_TOKEN__URL: http://token:7102
      TENANTRY_SESSION__URL: http://session:7103
      TENANTRY_LINKS__GATEWAY_TO_AUTHORIZE: ${TENANTRY_LINKS__GATEWAY_TO_AUTHORIZE:?}
      TENANTRY_LINKS__GATEWAY_TO_TOKEN: ${TENANTRY_LINKS__GATEWAY_TO_TOKEN:?}
      TENANTRY_LINKS__GATEWAY_TO_SESSION: ${TENANTRY_LINKS__GATEWAY_TO_SESSION:?}

  authorize:
    <<: *tenantry
    command: [serve, authorize]
    restart: unless-stopped
    environment:
      <<: [*public, *database]
      TENANTRY_AUTHORIZE__LISTEN: 0.0.0.0:7101
      TENANTRY_TOKEN__URL: http://token:7102
      TENANTRY_SESSION__URL: http://session:7103
      TENANTRY_AUTHORIZE__MASTER_KEYS: ${TENANTRY_AUTHORIZE__MASTER_KEYS:?}
      TENANTRY_LINKS__GATEWAY_TO_AUTHORIZE: ${TENANTRY_LINKS__GATEWAY_TO_AUTHORIZE:?}
      TENANTRY_LINKS__AUTHORIZE_TO_TOKEN: ${TENANTRY_LINKS__AUTHORIZE_TO_TOKEN:?}
      TENANTRY_LINKS__AUTHORIZE_TO_SESSION: ${TENANTRY_LINKS__AUTHORIZE_TO_SESSION:?}
      TENANTRY_LINKS__TOKEN_TO_AUTHORIZE: ${TENANTRY_LINKS__TOKEN_TO_AUTHORIZE:?}

  token:
    <<: *tenantry
    command: [serve, token]
    restart: unless-stopped
    environment:
      <<: [*public, *database]
      TENANTRY_TOKEN__LISTEN: 0.0.0.0:7102
      TENANTRY_AUTHORIZE__URL: http://authorize:7101
      TENANTRY_SESSION__URL: http://session:7103
      TENANTRY_TOKEN__MASTER_KEYS: ${TENANTRY_TOKEN__MASTER_KEYS:?}
      TENANTRY_LINKS__GATEWAY_TO_TOKEN: ${TENANTRY_LINKS__GATEWAY_TO_TOKEN:?}
      TENANTRY_LINKS__AUTHORIZE_TO_TOKEN: ${TENANTRY_LINKS__AUTHORIZE_TO_TOKEN:?}
      TENANTRY_LINKS__TOKEN_TO_AUTHORIZE: ${TENANTRY_LINKS__TOKEN_TO_AUTHORIZE:?}
      TENANTRY_LINKS__TOKEN_TO_SESSION: ${TENANTRY_LINKS__TOKEN_TO_SESSION:?}

  session:
    <<: *tenantry
    command: [serve, session]
    restart: unless-stopped
    environment:
      <<: [*public, *database]
      TENANTRY_SESSION__LISTEN: 0.0.0.0:7103
      TENANTRY_SESSION__API_LISTEN: 0.0.0.0:7104
      TENANTRY_SESSION__MASTER_KEYS: ${TENANTRY_SESSION__MASTER_KEYS:?}
      TENANTRY_LINKS__GATEWAY_TO_SESSION: ${TENANTRY_LINKS__GATEWAY_TO_SESSION:?}
      TENANTRY_LINKS__AUTHORIZE_TO_SESSION: ${TENANTRY_LINKS__AUTHORIZE_TO_SESSION:?}
      TENANTRY_LINKS__TOKEN_TO_SESSION: ${TENANTRY_LINKS__TOKEN_TO_SESSION:?}

volumes:
  database:
