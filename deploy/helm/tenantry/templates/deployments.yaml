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
      labels:
        {{- include "tenantry.selector" $me | nindent 8 }}
      {{- with $own.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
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
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: { path: /livez, port: metrics }
            periodSeconds: 10
            timeoutSeconds: 5
{{- end }}
