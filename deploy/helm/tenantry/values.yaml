# The public host name. Required.
host: ""

# Workspaces are subdomains of this. By default, of `host`.
baseDomain: ""

# The addresses of your ingress's pods, as CIDR ranges. Required: without them every login seems to
# come from the ingress, and all share one throttle.
trustedProxies: []

image:
  # Build it from deploy/Dockerfile and push it to your registry. Required.
  repository: ""
  # By default, the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# A Secret of yours. Each pod mounts only the keys that it needs.
secretName: tenantry

database:
  # Every service connects with the owner's URL, for a server that gives you one role.
  singleRole: false
  # A Secret whose ca.crt is the authority of the server's certificate, if that is not a public one.
  caSecretName: ""

# With an address, the first install makes this platform admin. Under Argo CD, where every sync is
# an install, clear it afterwards.
adminEmail: ""

# Mounts TENANTRY_MAIL__SMTP_URL for the authorize service.
mail: false

# Any setting that is not a secret, by section: `tenantry config defaults` lists them.
settings:
  shutdown:
    delay_seconds: 5
    drain_seconds: 15
  telemetry:
    log_format: json

# Each service also takes settings, podAnnotations, nodeSelector, tolerations and affinity. With
# autoscaling, `replicas` is the least.
gateway:
  settings: { limits: { threads: 1 } }
  replicas: 2
  autoscaling: { enabled: true, maxReplicas: 8, cpuPercent: 70 }
  maxUnavailable: 1
  resources:
    requests: { cpu: 250m, memory: 64Mi }
    limits: { memory: 512Mi }

# It hashes on each core that it may use, with 19 MiB for each. The CPU limit bounds that.
authorize:
  settings: { limits: { threads: 1 } }
  replicas: 2
  autoscaling: { enabled: true, maxReplicas: 8, cpuPercent: 70 }
  maxUnavailable: 1
  resources:
    requests: { cpu: 500m, memory: 128Mi }
    limits: { cpu: 4, memory: 384Mi }

token:
  replicas: 2
  autoscaling: { enabled: true, maxReplicas: 16, cpuPercent: 70 }
  maxUnavailable: 1
  resources:
    requests: { cpu: 500m, memory: 64Mi }
    limits: { memory: 384Mi }

session:
  settings: { limits: { threads: 1 } }
  replicas: 2
  autoscaling: { enabled: true, maxReplicas: 6, cpuPercent: 70 }
  maxUnavailable: 1
  resources:
    requests: { cpu: 250m, memory: 64Mi }
    limits: { memory: 256Mi }

# How long a new pod is ready before an old one goes. Keep it above your cluster's DNS cache time,
# or callers may know only the old pods.
minReadySeconds: 35

# For a cluster whose pods' first address is IPv6.
ipv6: false

migration:
  # Once every pod runs a new image, set this to its tag to finish the upgrade. After that there is
  # no rolling back. It has no effect on any other tag, so it can stay set.
  finishTag: ""
  resources:
    requests: { cpu: 100m, memory: 64Mi }
    limits: { memory: 256Mi }

# Needs cert-manager. With no `issuerRef`, the chart makes a private authority.
mutualTls:
  enabled: true
  issuerRef: {}

ingress:
  enabled: true
  className: ""
  annotations: {}
  # A certificate for `host` and for the workspaces' wildcard.
  tlsSecretName: tenantry-public-tls

# The Gateway API, in place of the Ingress or beside it.
httpRoute:
  enabled: false
  parentRefs: []

networkPolicy:
  enabled: true
  # Who may connect, as a NetworkPolicy's `from`. An empty list is anyone. Narrow the first to your
  # ingress: other pods within `trustedProxies` could forge a client's address.
  gatewayFrom: []
  sessionApiFrom: [{ namespaceSelector: {} }]
  metricsFrom: [{ namespaceSelector: {} }]
  # Where pods may connect, as `egress` rules.
  database: [{ ports: [{ port: 5432 }] }]
  collector: [{ ports: [{ port: 4317 }] }]
  # Identity providers, outside issuers and clients' back channels.
  internet: [{ ports: [{ port: 443 }] }]
  mail: [{ ports: [{ port: 465 }, { port: 587 }] }]

monitoring:
  # A PodMonitor and a PrometheusRule, for the Prometheus Operator.
  prometheusOperator: false
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard: false
  labels: {}
