{{/* The helpers that take a pair are called with (list $ "<component>"). */}}

{{/* Each service's port, and whom it calls, and the default size of its connection pool. */}}
{{- define "tenantry.graph" -}}
gateway: { port: 8080, calls: [authorize, token, session] }
authorize: { port: 7101, calls: [token, session], pool: 4 }
token: { port: 7102, calls: [authorize, session], pool: 3 }
session: { port: 7103, calls: [], pool: 6 }
{{- end }}

{{- define "tenantry.name" -}}
{{- $release := (first .).Release.Name -}}
{{- ternary $release (printf "%s-tenantry" $release) (contains "tenantry" $release) | trunc 50 | trimSuffix "-" }}-{{ last . }}
{{- end }}

{{- define "tenantry.selector" -}}
app.kubernetes.io/name: tenantry
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "tenantry.metadata" -}}
{{- $root := first . -}}
name: {{ include "tenantry.name" . }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "tenantry.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ $root.Release.Service }}
{{- end }}

{{- define "tenantry.hosts" -}}
- {{ .Values.host | quote }}
- "*.{{ .Values.baseDomain | default .Values.host }}"
{{- end }}

{{/* The name of a component's service account, or nothing for the namespace's default one. */}}
{{- define "tenantry.serviceAccount" -}}
{{- $account := (first .).Values.serviceAccount | default dict -}}
{{- if $account.create -}}
{{- $account.name | default (include "tenantry.name" (list (first .) "") | trimSuffix "-") }}{{ if eq (last .) "migration" }}-migration{{ end }}
{{- else -}}
{{- $account.name | default "" }}
{{- end -}}
{{- end }}

{{/* The annotations of the migration Job and of what it needs. They are deleted once it has succeeded. */}}
{{- define "tenantry.hook" -}}
helm.sh/hook: pre-install,pre-upgrade
helm.sh/hook-weight: {{ quote . }}
helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}
