"""Lints, renders and validates the chart, and prints its manifests as JSON.

The argument is the values, as JSON. With `compose`, it prints the Compose file.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import yaml

HERE = Path(__file__).parent
DEPLOY = HERE / "../../../../deploy"
CHART = DEPLOY / "helm/tenantry"
CUSTOM = ("cert-manager.io/", "gateway.networking.k8s.io/", "monitoring.coreos.com/")


def helm(arguments, values):
    command = [Path(os.environ["TEST_PROGRAMS"]) / "tools/bin/helm", *arguments, CHART, "--values", "-"]
    done = subprocess.run(command, input=json.dumps(values), text=True, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def render(values):
    text = helm(["template", "demo", "--namespace", "identity"], values)
    helm(["lint", "--strict"], values)
    assert "bootstrap" not in helm(["template", "demo", "--is-upgrade"], values).lower(), "an upgrade must appoint nobody"

    manifests = [found for found in yaml.safe_load_all(text) if found]
    custom = [found for found in manifests if found["apiVersion"].startswith(CUSTOM)]
    for manifest in manifests:
        if manifest not in custom:
            kubernetes_validate.validate(manifest, "1.37", strict=True)
    subprocess.run(["node", HERE / "custom-resources.js"], input=json.dumps(custom), text=True, check=True)
    return manifests


if sys.argv[1] == "compose":
    print(json.dumps(yaml.safe_load((DEPLOY / "compose.yaml").read_text())))
else:
    print(json.dumps(render(json.loads(sys.argv[1]))))
