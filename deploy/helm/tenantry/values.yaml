# The chart itself ignores this. It is there for the `condition` of an umbrella chart.
enabled: true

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
  # With a digest such as sha256:…, the tag is not used.
  digest: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# A Secret of yours. Each pod mounts only the keys that it needs.
secretName: tenantry

database:
  # Every service connects with the owner's URL, for a server that gives you one role.
  singleRole: false
  # A Secret whose ca.crt is the authority of the server's certificate, if that is not a public one.
  caSecretName: ""

# With an address, the first install makes this platform admin.
adminEmail: ""

# Mounts TENANTRY_MAIL__SMTP_URL for the authorize service.
mail: false

# Any setting that is not a secret, by section: `tenantry config defaults` lists them.
settings:
  shutdown:
    # Callers may know only a stopping pod for as long as the cluster's DNS caches its address, which
    # is usually 30 seconds. The pods' grace period follows these two settings.
    delay_seconds: 35
    drain_seconds: 15
  telemetry:
    log_format: json

serviceAccount:
  # The migration Job runs before the chart's other resources exist. So with `create` it gets an
  # account of its own, which has the same annotations and `-migration` after the name.
  create: false
  name: ""
  annotations: {}

# These apply to every pod, the migration Job's included.
podLabels: {}
podAnnotations: {}
priorityClassName: ""
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
# One with `restartPolicy: Always` becomes a native sidecar, which starts first and stops last. In
# the migration Job they all do, so that it can end. That needs Kubernetes 1.29.
extraContainers: []
# On OpenShift, set the three ids to null, or in an umbrella chart's values to "".
podSecurityContext:
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532

# The gateway's Service.
service:
  annotations: {}

# The certificates for mutual TLS include each Service's name under this domain.
clusterDomain: cluster.local

# Each service also takes settings, podAnnotations, nodeSelector, tolerations and affinity. With
# autoscaling, `replicas` is the least.
#
# The maximums below fit PostgreSQL's default of 100 connections, with pools of 4 (authorize),
# 3 (token) and 6 (session). Change a pool with `settings.database.max_connections` in its service.
# The notes that Helm prints have the total.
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
  autoscaling: { enabled: true, maxReplicas: 4, cpuPercent: 70 }
  maxUnavailable: 1
  resources:
    requests: { cpu: 500m, memory: 128Mi }
    limits: { cpu: 4, memory: 384Mi }

token:
  replicas: 2
  autoscaling: { enabled: true, maxReplicas: 6, cpuPercent: 70 }
  maxUnavailable: 1
  resources:
    requests: { cpu: 500m, memory: 64Mi }
    limits: { memory: 384Mi }

session:
  settings: { limits: { threads: 1 } }
  replicas: 2
  autoscaling: { enabled: true, maxReplicas: 4, cpuPercent: 70 }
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
  # Once every pod runs a new image, set this to its tag, or its digest, to finish the upgrade. After
  # that there is no rolling back. It has no effect on any other image, so it can stay set.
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
  # More rules for every pod, such as those that a mesh, a sidecar or an outbound proxy needs.
  extraEgress: []

monitoring:
  # A PodMonitor and a PrometheusRule, for the Prometheus Operator.
  prometheusOperator: false
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard: false
  labels: {}
