{{- $account := .Values.serviceAccount | default dict }}
{{- if $account.create }}
{{- range $component := list "services" "migration" }}
{{- $me := list $ $component }}
{{- $annotations := deepCopy ($account.annotations | default dict) }}
{{- if eq $component "migration" }}{{ $_ := merge $annotations (include "tenantry.hook" -1 | fromYaml) }}{{ end }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- merge (dict "name" (include "tenantry.serviceAccount" $me) "annotations" $annotations) (include "tenantry.metadata" $me | fromYaml) | toYaml | nindent 2 }}
automountServiceAccountToken: false
{{- end }}
{{- end }}
