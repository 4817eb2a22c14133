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

{{/* What every pod has. It meets the "restricted" Pod Security Standard. */}}
{{- define "tenantry.pod" -}}
{{- $values := (first .).Values -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: { type: RuntimeDefault }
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
{{- end }}

{{- define "tenantry.container" -}}
{{- $root := first . -}}
image: "{{ $root.Values.image.repository }}:{{ $root.Values.image.tag | default $root.Chart.AppVersion }}"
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
{{- end }}
