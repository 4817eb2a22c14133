// Validates the manifests on standard input against their projects' published schemas.

import { readFileSync } from "node:fs";

const PACKAGES = {
  "cert-manager.io/v1": "cert-manager",
  "gateway.networking.k8s.io/v1": "gateway-api",
  "monitoring.coreos.com/v1": "prometheus-operator",
};

for (const manifest of JSON.parse(readFileSync(0, "utf8"))) {
  const { apiVersion, kind } = manifest;
  const models = await import(`@kubernetes-models/${PACKAGES[apiVersion]}/${apiVersion}/${kind}`);
  new models[kind](manifest).validate();
}
