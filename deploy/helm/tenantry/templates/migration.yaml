{{- $me := list $ "migration" }}
{{- /* At an upgrade it would appoint again an admin who had been removed. */}}
{{- $admin := ternary .Values.adminEmail "" .Release.IsInstall }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  backoffLimit: 4
  template:
    metadata:
      labels:
        {{- include "tenantry.selector" $me | nindent 8 }}
      {{- with .Values.migration.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      {{- include "tenantry.pod" $me | nindent 6 }}
      restartPolicy: Never
      {{ ternary "containers" "initContainers" (empty $admin) }}:
        - name: migrate
          args: [migrate{{ if eq (.Values.migration.finishTag | default "") (.Values.image.tag | default .Chart.AppVersion) }}, --finish{{ end }}]
          {{- include "tenantry.container" $me | nindent 10 }}
      {{- with $admin }}
      containers:
        - name: bootstrap
          args: [bootstrap, --admin-email, {{ quote . }}]
          {{- include "tenantry.container" $me | nindent 10 }}
      {{- end }}
{{- if .Values.networkPolicy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  podSelector:
    matchLabels:
      {{- include "tenantry.selector" $me | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    {{- range .Values.networkPolicy.database }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
