{{- $sidecars := list }}
{{- $containers := list }}
{{- range .Values.extraContainers }}
{{- if eq (.restartPolicy | default "") "Always" }}{{ $sidecars = append $sidecars . }}{{ else }}{{ $containers = append $containers . }}{{ end }}
{{- end }}
{{- range $name, $node := include "tenantry.graph" . | fromYaml }}
{{- $me := list $ $name }}
{{- $own := get $.Values $name }}
{{- $shutdown := (include "tenantry.settings" $me | fromYaml).shutdown | default dict }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
spec:
  {{- if not $own.autoscaling.enabled }}
  replicas: {{ $own.replicas }}
  {{- end }}
  minReadySeconds: {{ $.Values.minReadySeconds }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 25% }
  selector:
    matchLabels:
      {{- include "tenantry.selector" $me | nindent 6 }}
  template:
    metadata:
      {{- include "tenantry.podMetadata" $me | nindent 6 }}
    spec:
      {{- include "tenantry.pod" $me | nindent 6 }}
      terminationGracePeriodSeconds: {{ add $shutdown.delay_seconds ($shutdown.drain_seconds | default 15) 5 }}
      topologySpreadConstraints:
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "tenantry.selector" $me | nindent 14 }}
        {{- end }}
      {{- with $sidecars }}
      initContainers: {{ toJson . }}
      {{- end }}
      containers:
        - name: {{ $name }}
          args: [serve, {{ $name }}]
          {{- include "tenantry.container" $me | nindent 10 }}
          ports:
            - { name: {{ ternary "http" "internal" (eq $name "gateway") }}, containerPort: {{ $node.port }} }
            {{- if eq $name "session" }}
            - { name: api, containerPort: 7104 }
            {{- end }}
            - { name: metrics, containerPort: 9464 }
          readinessProbe:
            {{- if eq $name "gateway" }}
            # GKE's ingress copies this probe, if it is on the port that serves.
            httpGet: { path: /health, port: {{ $node.port }} }
            {{- else }}
            httpGet: { path: /readyz, port: metrics }
            {{- end }}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: { path: /livez, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
        {{- range $containers }}
        - {{ toJson . }}
        {{- end }}
{{- end }}
