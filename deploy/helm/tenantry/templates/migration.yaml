{{- $me := list $ "migration" }}
{{- $admin := ternary .Values.adminEmail "" .Release.IsInstall }}
{{- $finishes := eq (.Values.migration.finishTag | default "") (include "tenantry.imageVersion" .) }}
{{- $container := include "tenantry.container" $me | fromYaml }}
{{- $steps := list (merge (dict "name" "migrate" "args" (ternary (list "migrate" "--finish") (list "migrate") $finishes)) $container) }}
{{- with $admin }}
{{- $steps = append $steps (merge (dict "name" "bootstrap" "args" (list "bootstrap" "--admin-email" .)) $container) }}
{{- end }}
{{- /* Kubernetes stops a native sidecar when the last step has ended. */}}
{{- $sidecars := list }}
{{- range .Values.extraContainers }}
{{- $sidecars = append $sidecars (merge (dict "restartPolicy" "Always") .) }}
{{- end }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
  annotations:
    {{- include "tenantry.hook" 0 | nindent 4 }}
    helm.sh/hook-output-log-policy: hook-succeeded,hook-failed
spec:
  backoffLimit: 4
  # Helm leaves a Job that has failed, so that its log can be read.
  ttlSecondsAfterFinished: 86400
  template:
    metadata:
      {{- include "tenantry.podMetadata" $me | nindent 6 }}
    spec:
      {{- include "tenantry.pod" $me | nindent 6 }}
      restartPolicy: Never
      {{- with concat $sidecars (initial $steps) }}
      initContainers:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      containers:
        {{- list (last $steps) | toYaml | nindent 8 }}
{{- if .Values.networkPolicy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
  annotations:
    {{- include "tenantry.hook" -1 | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "tenantry.selector" $me | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    {{- range concat .Values.networkPolicy.database (.Values.networkPolicy.extraEgress | default list) }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
