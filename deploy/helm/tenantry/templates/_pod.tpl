{{/* A component's volumes, by name. */}}
{{- define "tenantry.volumes" -}}
{{- $values := (first .).Values -}}
secrets:
  secretName: {{ $values.secretName | quote }}
  items:
    {{- range include "tenantry.secretKeys" . | fromYamlArray }}
    - { key: {{ . }}, path: {{ . }} }
    {{- end }}
{{- if and $values.mutualTls.enabled (ne (last .) "migration") }}
tls:
  secretName: {{ include "tenantry.name" . }}-tls
{{- end }}
{{- if and $values.database.caSecretName (ne (last .) "gateway") }}
database:
  secretName: {{ $values.database.caSecretName | quote }}
  items: [{ key: ca.crt, path: ca.crt }]
{{- end }}
{{- end }}

{{- define "tenantry.podMetadata" -}}
{{- $values := (first .).Values -}}
{{- $annotations := dict }}
{{- if eq (last .) "migration" }}
{{- /* A Job whose mesh proxy is an ordinary container would never end. */}}
{{- $annotations = dict "sidecar.istio.io/nativeSidecar" "true" "config.alpha.linkerd.io/proxy-enable-native-sidecar" "true" }}
{{- end }}
{{- $annotations = mergeOverwrite $annotations ($values.podAnnotations | default dict) ((get $values (last .)).podAnnotations | default dict) -}}
labels: {{ merge (include "tenantry.selector" . | fromYaml) ($values.podLabels | default dict) | toJson }}
{{- with $annotations }}
annotations: {{ toJson . }}
{{- end }}
{{- end }}

{{- define "tenantry.podSecurityContext" -}}
{{- $context := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
{{- /* `--reuse-values` brings the last release's values, which lack newer keys such as clusterDomain. They keep the fixed ids. */}}
{{- $given := ternary .podSecurityContext (.podSecurityContext | default (dict "runAsUser" 65532 "runAsGroup" 65532 "fsGroup" 65532)) (hasKey . "clusterDomain") }}
{{- range $key, $value := $given }}
{{- if not (has (toJson $value) (list "null" `""`)) }}{{ $_ := set $context $key $value }}{{ end }}
{{- end }}
{{- toJson $context }}
{{- end }}

{{/* What every pod has. It meets the "restricted" Pod Security Standard. */}}
{{- define "tenantry.pod" -}}
{{- $values := (first .).Values -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext: {{ include "tenantry.podSecurityContext" $values }}
{{- with include "tenantry.serviceAccount" . }}
serviceAccountName: {{ quote . }}
# Kubernetes would fill in this older field itself, and then keep the account after a rollback.
serviceAccount: {{ quote . }}
{{- end }}
{{- with $values.priorityClassName }}
priorityClassName: {{ quote . }}
{{- end }}
{{- with $values.image.pullSecrets }}
imagePullSecrets: {{ toJson . }}
{{- end }}
{{- with pick (get $values (last .)) "nodeSelector" "tolerations" "affinity" }}
{{ toYaml . }}
{{- end }}
volumes:
  {{- range $name, $secret := include "tenantry.volumes" . | fromYaml }}
  - name: {{ $name }}
    secret: {{ set $secret "defaultMode" 288 | toJson }} # 0440
  {{- end }}
  {{- range $values.extraVolumes }}
  - {{ toJson . }}
  {{- end }}
{{- end }}

{{/* The image's digest if there is one, and else its tag. */}}
{{- define "tenantry.imageVersion" -}}
{{- .Values.image.digest | default .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "tenantry.container" -}}
{{- $root := first . -}}
image: "{{ $root.Values.image.repository }}{{ if $root.Values.image.digest }}@{{ else }}:{{ end }}{{ include "tenantry.imageVersion" $root }}"
imagePullPolicy: {{ $root.Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
resources: {{ toJson (get $root.Values (last .)).resources }}
env:
  {{- include "tenantry.env" . | trim | nindent 2 }}
volumeMounts:
  {{- range $name, $_ := include "tenantry.volumes" . | fromYaml }}
  - { name: {{ $name }}, mountPath: /run/tenantry/{{ $name }}, readOnly: true }
  {{- end }}
  {{- range $root.Values.extraVolumeMounts }}
  - {{ toJson . }}
  {{- end }}
{{- end }}
