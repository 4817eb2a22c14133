{{- $me := list $ "migration" }}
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
      {{ ternary "containers" "initContainers" (empty .Values.adminEmail) }}:
        - name: migrate
          args: [migrate]
          {{- include "tenantry.container" $me | nindent 10 }}
      {{- with .Values.adminEmail }}
      containers:
        - name: bootstrap
          args: [bootstrap, --admin-email, {{ quote . }}]
          {{- include "tenantry.container" $me | nindent 10 }}
      {{- end }}
