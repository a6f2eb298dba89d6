"""What an install gets."""

import subprocess
import sys
import zipfile

import cocopricing
from cocopricing.calculations import CALCULATIONS
from tests.service.test_published import ROOT


def test_the_wheel_carries_every_file_that_is_read_at_run_time(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = set(wheel.namelist())
    needed = {
        str(path.relative_to(ROOT)).replace("examples/", "cocopricing/example_requests/")
        for pattern in (
            "workers/**/lua/*",
            "service/workbench/**/*.*",
            "examples/*/*",
            "*/py.typed",
            "*/*.pyi",
        )
        for path in ROOT.glob(pattern)
    }
    assert len(needed) > 80
    assert needed <= packed


def test_the_library_loads_nothing_of_the_service():
    code = "from cocopricing import *; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "cocopricing" in loaded
    assert not {"fastapi", "starlette", "celery", "redis", "service", "workers"} & set(loaded)


def test_every_calculation_is_exported():
    parts = {
        p.__name__ for row in CALCULATIONS.values() for p in (row.request, row.result, row.run)
    }
    assert parts <= set(cocopricing.__all__)
