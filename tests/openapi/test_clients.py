"""The generated clients, against the live service."""

import json
import subprocess
import sys

import pytest

from tests.bonds import price, price_of, request
from tests.cluster import ENVIRONMENT
from tests.service.test_published import ROOT
from tests.tools import program

PYTHON = ROOT / "build/generator/bin/python"

# Reads every direct example and its answer into the generated classes, and uploads a file.
EVERY_ROUTE = """
import importlib, json, pathlib, sys, typing
from coco_pricer_client import Client, models, types
from coco_pricer_client.api.files import upload_job
from coco_pricer_client.api.jobs import get_job

client, examples = Client(sys.argv[1], raise_on_unexpected_status=True), pathlib.Path(sys.argv[2])
for name, bodies in json.load(sys.stdin).items():
    operation = importlib.import_module(f"coco_pricer_client.api.calculations.{name}")
    for body in bodies:
        request = typing.get_type_hints(operation.sync)["body"].from_dict(body)
        print(type(operation.sync(client=client, body=request)).__name__)
upload = models.UploadJobJobUpload(
    job=(examples / "closes.json").read_text(),
    file=types.File((examples / "closes.csv").open("rb"), "closes.csv"),
)
job = upload_job.sync(client=client, body=upload).job
print(type(get_job.sync(job.id, client=client, wait=60).result).__name__)
"""


def run(*command, **options):
    done = subprocess.run(
        command, env=ENVIRONMENT, capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def generate(language, folder):
    output = run(
        "make", f"{language}-client", f"CLIENTS={folder}", f"PYTHON={sys.executable}", cwd=ROOT
    )
    assert "warn" not in output.replace("--fail-on-warning", "").lower()
    return folder / language


def check_example(output):
    priced, simulated, problem, book, past = (line.split() for line in output.splitlines())
    assert float(priced[1]) == price().dirty_price
    expected = price("monte_carlo", paths=100_000)
    assert [*map(float, simulated[1:])] == [expected.dirty_price, expected.standard_error]
    assert problem == ["problem", "invalid_request", "/market/volatility"]
    marked = request("at1_credit") | {"quote": {"type": "clean_price", "value": 101}}
    wider = price("at1_credit", rate=0.04, **price_of(marked).fitted.settings).dirty_price
    assert [*map(float, book[1:])] == pytest.approx([1_010_000, 1e4 * (wider - 101)])
    assert (past[1], float(past[2])) == ("2025-03-03", pytest.approx(990_000))


@pytest.fixture(scope="module")
def python_client(tmp_path_factory):
    return generate("python", tmp_path_factory.mktemp("clients"))


def test_the_python_client_runs_its_example(service, python_client):
    check_example(run(PYTHON, "example.py", service.url, cwd=python_client))


def test_the_python_client_reads_the_answer_of_every_direct_route(service, python_client):
    bodies, expected = {}, []
    for operations in service.client.get("/openapi.json").json()["paths"].values():
        if (post := operations.get("post", {})).get("tags") == ["calculations"]:
            examples = post["requestBody"]["content"]["application/json"]["examples"].values()
            bodies[post["operationId"]] = [each["value"] for each in examples]
            answer = post["responses"]["200"]["content"]["application/json"]["schema"]["$ref"]
            expected += [answer.rpartition("/")[2]] * len(examples)
    command = (PYTHON, "-c", EVERY_ROUTE, service.url, ROOT / "examples/files")
    output = run(*command, cwd=python_client, input=json.dumps(bodies))
    assert output.split() == [*expected, "VolatilityResult"]


def test_the_typescript_client_runs_its_example(service, tmp_path):
    program("npm")
    check_example(run("node", "example.js", service.url, cwd=generate("typescript", tmp_path)))
