# For `promtool test rules`: each alert fires on its symptom, and none on a healthy installation.
rule_files: [../helm/tenantry/files/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="tenantry", container="token"}', values: 1x30 }
    alert_rule_test:
      - alertname: TenantryUnreachable
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No pod of a service can be scraped." }
  - interval: 1m
    input_series:
      - { series: 'up{job="tenantry", container="gateway"}', values: 0x30 }
      - { series: 'up{job="tenantry", container="token"}', values: 1x30 }
    alert_rule_test:
      - alertname: TenantryUnreachable
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical, job: tenantry, container: gateway }
            exp_annotations: { summary: "No pod of a service can be scraped." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_http_requests_total{status="503"}', values: 0+10x30 }
      - { series: 'tenantry_http_requests_total{status="200"}', values: 0+100x30 }
    alert_rule_test:
      - alertname: TenantryErrors
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "Over 2% of requests fail." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_database_up{pool="token"}', values: 0x30 }
    alert_rule_test:
      - alertname: TenantryDatabaseDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical, pool: token }
            exp_annotations: { summary: "A service cannot write to the database." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_replicas{callee="session"}', values: 0x30 }
    alert_rule_test:
      - alertname: TenantryNoReplica
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: critical, callee: session }
            exp_annotations: { summary: "A pod reaches no replica of a service that it calls." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_http_request_seconds_bucket{route="/auth/check", le="0.5"}', values: 0+90x30 }
      - { series: 'tenantry_http_request_seconds_bucket{route="/auth/check", le="1.0"}', values: 0+100x30 }
      - { series: 'tenantry_http_request_seconds_bucket{route="/auth/check", le="+Inf"}', values: 0+100x30 }
    alert_rule_test:
      - alertname: TenantrySlow
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "One token request or check in a hundred takes over half a second." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_rpc_requests_total{code="busy"}', values: 0+600x30 }
    alert_rule_test:
      - alertname: TenantryShedding
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Queues are full, and requests are being refused." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_job_runs_total{name="mail outbox", result="failure"}', values: 0+1x30 }
    alert_rule_test:
      - alertname: TenantryJobFailing
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, name: mail outbox }
            exp_annotations: { summary: "A background job keeps failing." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_replays_total', values: 0+5x30 }
    alert_rule_test:
      - alertname: TenantryReplays
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Spent codes or refresh tokens are being used again." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_replica_ejections_total{callee="session"}', values: 0+50x30 }
    alert_rule_test:
      - alertname: TenantrySickReplica
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, callee: session }
            exp_annotations: { summary: "A replica keeps failing, and its callers leave it out." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_settings_verified{component="token"}', values: 0x30 }
    alert_rule_test:
      - alertname: TenantryWrongSettings
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, component: token }
            exp_annotations: { summary: "A pod stays unready, because it cannot verify its secrets or its certificate." }
  - interval: 1m
    input_series:
      - { series: 'tenantry_database_connection_failures_total{pool="token"}', values: 0+5x30 }
    alert_rule_test:
      - alertname: TenantryDatabaseConnections
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, pool: token }
            exp_annotations: { summary: "The database refuses connections, or idle ones are being dropped." }
  - interval: 1m
    input_series:
      - { series: 'up{job="tenantry"}', values: 1x30 }
      - { series: 'tenantry_replica_ejections_total', values: 2x30 }
      - { series: 'tenantry_settings_verified', values: 1x30 }
      - { series: 'tenantry_database_connection_failures_total', values: 4x30 }
      - { series: 'tenantry_http_requests_total{status="200"}', values: 0+1000x30 }
      - { series: 'tenantry_http_requests_total{status="503"}', values: 0+1x30 }
      - { series: 'tenantry_database_up', values: 1x30 }
      - { series: 'tenantry_replicas', values: 2x30 }
      - { series: 'tenantry_job_runs_total{result="success"}', values: 0+60x30 }
      - { series: 'tenantry_replays_total', values: 3x30 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 25m, exp_samples: [] }
