"""Installs from a wheel and from a git URL, outside the checkout: `make install-check`."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.bonds import price, request
from tests.cluster import serving, simulation

ROOT = Path(__file__).parents[1]


def check(source, folder):
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    subprocess.run([folder / "env/bin/pip", "install", "--quiet", source], check=True)
    with serving(folder / "data", command=[folder / "env/bin/coco"]) as (_, client):
        priced = client.post("/v1/prices", json=request()).json()
        assert abs(priced["dirty_price"] - price().dirty_price) < 1e-9
        job = client.post("/v1/jobs", json=simulation(1000)).json()
        assert client.get(job["status_url"], params={"wait": 80}).json()["status"] == "succeeded"
        for asset in re.findall('="(workbench/[^"]+)"', client.get("/").text) or ["none"]:
            assert client.get(asset).is_success, asset
        assert "at1-barclays-2023" in json.dumps(client.get("/openapi.json").json())
    print(f"{source} prices, runs a job and serves the page.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.chdir(name)
        build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT]
        subprocess.run(build, check=True)
        for number, source in enumerate((*Path(name).glob("*.whl"), f"git+{ROOT.as_uri()}")):
            check(source, Path(name, str(number)))
