{{- $policy := .Values.networkPolicy }}
{{- $graph := include "tenantry.graph" . | fromYaml }}
{{- if $policy.enabled }}
{{- range $name, $node := $graph }}
{{- $me := list $ $name }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "tenantry.selector" $me | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 9464 }]
      from: {{ toJson $policy.metricsFrom }}
    {{- if eq $name "gateway" }}
    - ports: [{ port: {{ $node.port }} }]
      from: {{ toJson $policy.gatewayFrom }}
    {{- else if eq $name "session" }}
    - ports: [{ port: 7104 }]
      from: {{ toJson $policy.sessionApiFrom }}
    {{- end }}
    {{- range $caller, $its := $graph }}
    {{- if has $name $its.calls }}
    - ports: [{ port: {{ $node.port }} }]
      from:
        - podSelector:
            matchLabels:
              {{- include "tenantry.selector" (list $ $caller) | nindent 14 }}
    {{- end }}
    {{- end }}
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    {{- range $node.calls }}
    - ports: [{ port: {{ (get $graph .).port }} }]
      to:
        - podSelector:
            matchLabels:
              {{- include "tenantry.selector" (list $ .) | nindent 14 }}
    {{- end }}
    {{- $rules := $policy.extraEgress | default list }}
    {{- if ne $name "gateway" }}{{ $rules = concat $rules $policy.database }}{{ end }}
    {{- if has $name (list "authorize" "token") }}{{ $rules = concat $rules $policy.internet }}{{ end }}
    {{- if and (eq $name "authorize") $.Values.mail }}{{ $rules = concat $rules $policy.mail }}{{ end }}
    {{- if regexMatch "OTLP_(TRACES_)?ENDPOINT" (include "tenantry.env" $me) }}{{ $rules = concat $rules $policy.collector }}{{ end }}
    {{- range $rules }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
{{- end }}
