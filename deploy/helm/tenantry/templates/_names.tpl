{{/* The helpers that take a pair are called with (list $ "<component>"). */}}

{{/* Each service's port, and whom it calls. */}}
{{- define "tenantry.graph" -}}
gateway: { port: 8080, calls: [authorize, token, session] }
authorize: { port: 7101, calls: [token, session] }
token: { port: 7102, calls: [authorize, session] }
session: { port: 7103, calls: [] }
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
