{{- $apiTls := (include "tenantry.settings" (list $ "session") | fromYaml).session.api_tls }}
{{- if and $apiTls (not .Values.mutualTls.enabled) }}{{ fail "session.api_tls needs mutualTls.enabled, whose certificate it serves" }}{{ end }}
{{- /* A mesh parses a port that is marked `grpc`, which would break our own TLS. */}}
{{- range $name, $node := include "tenantry.graph" . | fromYaml }}
{{- $me := list $ $name }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
  {{- with and (eq $name "gateway") ($.Values.service | default dict).annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  selector:
    {{- include "tenantry.selector" $me | nindent 4 }}
  {{- if eq $name "gateway" }}
  ports:
    - { name: http, port: 80, targetPort: http }
  {{- else }}
  # Headless, so that callers see each pod and balance each call.
  clusterIP: None
  ports:
    - { name: internal, port: {{ $node.port }}, targetPort: internal, appProtocol: {{ ternary "tls" "grpc" $.Values.mutualTls.enabled }} }
  {{- end }}
{{- end }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "tenantry.metadata" (list $ "session-api") | nindent 2 }}
spec:
  selector:
    {{- include "tenantry.selector" (list $ "session") | nindent 4 }}
  ports:
    - { name: api, port: 7104, targetPort: api, appProtocol: {{ if $apiTls }}tls{{ else }}grpc{{ end }} }
