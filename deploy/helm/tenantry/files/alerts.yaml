# docs/reference/monitoring.md says what to do about each.
groups:
  - name: tenantry
    rules:
      - alert: TenantryUnreachable
        expr: >-
          sum by (namespace, job, container) (up{job=~".*tenantry.*"}) == 0
          or absent(tenantry_http_requests_total) and on () absent(up{job=~".*tenantry.*", container="gateway"})
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "No pod of a service can be scraped." }
      - alert: TenantryErrors
        expr: >-
          sum by (namespace) (rate(tenantry_http_requests_total{status=~"5..", route!="/health"}[5m]))
          / sum by (namespace) (rate(tenantry_http_requests_total[5m])) > 0.02
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "Over 2% of requests fail." }
      - alert: TenantryDatabaseDown
        expr: min by (namespace, pool) (tenantry_database_up) == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "A service cannot write to the database." }
      - alert: TenantryNoReplica
        expr: min by (namespace, callee) (tenantry_replicas) == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "A pod reaches no replica of a service that it calls." }
      - alert: TenantrySickReplica
        expr: sum by (namespace, callee) (rate(tenantry_replica_ejections_total[2m])) > 0
        for: 3m
        labels: { severity: warning }
        annotations: { summary: "A replica keeps failing, and its callers leave it out." }
      - alert: TenantryWrongSettings
        expr: min by (namespace, component) (tenantry_settings_verified) == 0
        for: 3m
        labels: { severity: warning }
        annotations: { summary: "A pod stays unready, because it cannot verify its secrets or its certificate." }
      - alert: TenantryDatabaseConnections
        expr: sum by (namespace, pool) (rate(tenantry_database_connection_failures_total[5m])) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The database refuses connections, or idle ones are being dropped." }
      - alert: TenantrySlow
        expr: >-
          histogram_quantile(0.99, sum by (namespace, le) (
          rate(tenantry_http_request_seconds_bucket{route=~".*/token|/auth/check"}[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "One token request or check in a hundred takes over half a second." }
      - alert: TenantryShedding
        expr: >-
          sum by (namespace) (rate(tenantry_rpc_requests_total{code="busy"}[5m])) > 1
          or sum by (namespace) (rate(tenantry_refused_connections_total[5m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Queues are full, and requests are being refused." }
      - alert: TenantryJobFailing
        expr: sum by (namespace, name) (rate(tenantry_job_runs_total{result="failure"}[10m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "A background job keeps failing." }
      - alert: TenantryReplays
        expr: sum by (namespace) (increase(tenantry_replays_total[10m])) > 10
        labels: { severity: warning }
        annotations: { summary: "Spent codes or refresh tokens are being used again." }
