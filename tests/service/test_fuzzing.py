"""Schemathesis over the whole spec, against a live service on loopback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "10"))
"""For each operation."""
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


@pytest.mark.thorough
def test_no_500_and_no_response_outside_its_schema(cluster, tmp_path):
    cluster.start_worker()
    cluster.start_api()
    cluster.wait_for_worker()
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{cluster.url}/openapi.json",
        f"--checks={','.join(CHECKS)}",
        "--phases=examples,fuzzing",
        f"--max-examples={EXAMPLES}",
        "--seed=1",
        "--suppress-health-check=all",
        "--request-timeout=60",
        "--no-shrink",
    ]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=40 * EXAMPLES
    )
    assert run.returncode == 0, run.stdout[-6000:]
