{{/* The keys of the Secret that a component needs, and no others. */}}
{{- define "tenantry.secretKeys" -}}
{{- $values := (first .).Values }}
{{- $me := last . }}
{{- $single := $values.database.singleRole }}
{{- if eq $me "migration" }}
- TENANTRY_DATABASE__URL
{{- if and $values.adminEmail (first .).Release.IsInstall }}
- TENANTRY_BOOTSTRAP__ADMIN_PASSWORD
- TENANTRY_TOKEN__MASTER_KEYS
{{- if not $single }}
- TENANTRY_AUTHORIZE__DATABASE_URL
- TENANTRY_TOKEN__DATABASE_URL
{{- end }}
{{- end }}
{{- else if ne $me "gateway" }}
- TENANTRY_{{ upper $me }}__MASTER_KEYS
- TENANTRY_{{ ternary "DATABASE__URL" (printf "%s__DATABASE_URL" (upper $me)) $single }}
{{- end }}
{{- if and (eq $me "authorize") $values.mail }}
- TENANTRY_MAIL__SMTP_URL
{{- end }}
{{- range $from, $node := include "tenantry.graph" . | fromYaml }}
{{- range $to := $node.calls }}
{{- if has $me (list $from $to) }}
- TENANTRY_LINKS__{{ upper $from }}_TO_{{ upper $to }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* A component's settings that are not secrets: the chart's, under all services', under its own. */}}
{{- define "tenantry.settings" -}}
{{- $root := first . }}
{{- $values := $root.Values }}
{{- $me := last . }}
{{- $graph := include "tenantry.graph" . | fromYaml }}
{{- $any := ternary "[::]" "0.0.0.0" $values.ipv6 }}
{{- $all := dict "master" (dict "base_url" (print "https://" $values.host) "base_domain" ($values.baseDomain | default $values.host)) }}
{{- $_ := set $all "database" (ternary (dict "role_prefix" "") dict $values.database.singleRole) }}
{{- with get $graph $me }}
{{- $_ := set $all $me (dict "listen" (printf "%s:%d" $any (int .port))) }}
{{- $_ = set $all "telemetry" (dict "listen" (print $any ":9464")) }}
{{- with .pool }}{{ $_ = set $all.database "max_connections" . }}{{ end }}
{{- /* A service is told its own URL too, so that it can check its certificate's names. */}}
{{- range $to := ternary .calls (append .calls $me) (eq $me "gateway") }}
{{- $url := printf "%s://%s:%d" (ternary "https" "http" $values.mutualTls.enabled) (include "tenantry.name" (list $root $to)) (int (get $graph $to).port) }}
{{- $_ = set $all $to (merge (dict "url" $url) (get $all $to | default dict)) }}
{{- end }}
{{- if $values.mutualTls.enabled }}
{{- $_ = set $all "tls" (dict "certificate_file" "/run/tenantry/tls/tls.crt" "key_file" "/run/tenantry/tls/tls.key" "ca_file" "/run/tenantry/tls/ca.crt") }}
{{- end }}
{{- end }}
{{- if eq $me "gateway" }}
{{- $_ := set $all.gateway "trusted_proxies" $values.trustedProxies }}
{{- else if eq $me "session" }}
{{- $_ := set $all.session "api_listen" (print $any ":7104") }}
{{- end }}
{{- mergeOverwrite $all (deepCopy ($values.settings | default dict)) (deepCopy ((get $values $me).settings | default dict)) | toYaml }}
{{- end }}

{{/*
Settings are variables of the pod, not a ConfigMap. So an old pod that restarts during an upgrade
does not meet a key that only the new release knows.
*/}}
{{- define "tenantry.env" -}}
{{- range $section, $keys := include "tenantry.settings" . | fromYaml }}
{{- range $key, $value := $keys }}
- name: TENANTRY_{{ upper $section }}__{{ upper $key }}
  {{- $text := $value }}
  {{- if kindIs "slice" $value }}{{ $text = join "," $value }}{{ else if not (kindIs "string" $value) }}{{ $text = toJson $value }}{{ end }}
  value: {{ $text | replace "$" "$$" | quote }}
{{- end }}
{{- end }}
{{- range include "tenantry.secretKeys" . | fromYamlArray }}
- name: {{ . }}_FILE
  value: /run/tenantry/secrets/{{ . }}
{{- end }}
{{- if and (first .).Values.database.caSecretName (ne (last .) "gateway") }}
- name: PGSSLROOTCERT
  value: /run/tenantry/database/ca.crt
{{- end }}
{{- range (first .).Values.extraEnv }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/*
The database connections that the pods may open. Each pod has a pool and one more connection, which
watches the database. A rolling update adds a quarter to the pods, and the migration Job takes three.
*/}}
{{- define "tenantry.connectionBudget" -}}
{{- $least := 0 }}
{{- $most := 0 }}
{{- $update := 3 }}
{{- range $name := list "authorize" "token" "session" }}
{{- $own := get $.Values $name }}
{{- $each := add1 (include "tenantry.settings" (list $ $name) | fromYaml).database.max_connections }}
{{- $pods := ternary (max $own.replicas $own.autoscaling.maxReplicas) $own.replicas $own.autoscaling.enabled }}
{{- $least = add $least (mul $each $own.replicas) }}
{{- $most = add $most (mul $each $pods) }}
{{- $update = add $update (mul $each (add $pods (div (add $pods 3) 4))) }}
{{- end }}
{{- dict "least" $least "most" $most "update" $update | toYaml }}
{{- end }}
