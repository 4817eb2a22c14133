apiVersion: v2
name: tenantry
description: A multi-tenant OAuth 2 and OpenID Connect server
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
