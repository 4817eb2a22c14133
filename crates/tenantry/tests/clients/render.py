"""Lints, renders and validates the chart, and prints its manifests as JSON.

The argument is the values, as JSON. With `compose`, it prints the Compose file.
"""

import json
import subprocess
import sys
from pathlib import Path

import helm_python as helm
import kubernetes_validate
import yaml

HERE = Path(__file__).parent
DEPLOY = HERE / "../../../../deploy"
CHART = DEPLOY / "helm/tenantry"
WARNING = 2
CUSTOM = ("cert-manager.io/", "gateway.networking.k8s.io/", "monitoring.coreos.com/")


def render(values):
    chart = helm.Chart.load(CHART)
    chart.validate_schema(values)
    report = helm.lint(CHART, values, strict=True)
    findings = [found for found in report["messages"] if found["severity"] >= WARNING]
    assert not findings and not report["errors"], report

    upgrade = chart.render(values, name="demo", is_install=False, is_upgrade=True)
    assert "bootstrap" not in str(upgrade).lower(), "an upgrade must appoint nobody"

    files = chart.render(values, name="demo", namespace="identity", is_install=True)
    texts = [text for name, text in files.items() if name.endswith(".yaml")]
    manifests = [found for text in texts for found in yaml.safe_load_all(text) if found]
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
