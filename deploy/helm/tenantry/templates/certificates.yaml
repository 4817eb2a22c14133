{{- if .Values.mutualTls.enabled }}
{{- $issuer := .Values.mutualTls.issuerRef }}
{{- if not $issuer }}
{{- $ca := include "tenantry.name" (list $ "ca") }}
{{- $issuer = dict "name" $ca "kind" "Issuer" }}
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  {{- include "tenantry.metadata" (list $ "self-signed") | nindent 2 }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "tenantry.metadata" (list $ "ca") | nindent 2 }}
spec:
  isCA: true
  commonName: {{ $ca }}
  secretName: {{ $ca }}
  duration: 87600h
  # With a new key, pods that had been renewed would not trust those that had not.
  privateKey: { algorithm: ECDSA, size: 256, rotationPolicy: Never }
  issuerRef: { name: {{ include "tenantry.name" (list $ "self-signed") }}, kind: Issuer }
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  {{- include "tenantry.metadata" (list $ "ca") | nindent 2 }}
spec:
  ca: { secretName: {{ $ca }} }
{{- end }}
{{- range $name, $_ := include "tenantry.graph" . | fromYaml }}
{{- $me := list $ $name }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  {{- include "tenantry.metadata" $me | nindent 2 }}
spec:
  secretName: {{ include "tenantry.name" $me }}-tls
  dnsNames:
    {{- range ternary (list $name "session-api") (list $name) (eq $name "session") }}
    {{- $service := include "tenantry.name" (list $ .) }}
    - {{ $service }}
    - {{ $service }}.{{ $.Release.Namespace }}.svc
    - {{ $service }}.{{ $.Release.Namespace }}.svc.{{ $.Values.clusterDomain | default "cluster.local" }}
    {{- end }}
  usages: [digital signature, server auth, client auth]
  privateKey: { algorithm: ECDSA, size: 256, encoding: PKCS8, rotationPolicy: Always }
  issuerRef: {{ toJson $issuer }}
{{- end }}
{{- end }}
