"""Loads the kernels into a long-lived process."""

import fcntl
import hashlib
import logging
import subprocess
import sys
from pathlib import Path

import llvmlite.binding
import numba

from cocopricing.numerics import compiled
from cocopricing.warm_up import warm_up

_COMPILE = "from cocopricing.warm_up import compile_all; compile_all()"

_log = logging.getLogger(__name__)


def load_kernels(*, direct_only: bool) -> None:
    if compiled.CACHE_FOLDER:
        try:
            _compile_once(Path(compiled.CACHE_FOLDER, _installation()))
        except (OSError, subprocess.CalledProcessError) as error:
            _log.warning("The kernels could not be cached, so each process compiles: %s", error)
    warm_up(direct_only=direct_only)


def _compile_once(marker_path: Path) -> None:
    """In a process of its own, because compiling never frees some 150 MB."""
    with marker_path.open("a+b") as marker:
        fcntl.flock(marker, fcntl.LOCK_EX)
        marker.seek(0)
        if not marker.read():
            subprocess.run([sys.executable, "-P", "-c", _COMPILE], check=True)
            marker.write(b"compiled")


def _installation() -> str:
    """A name for what Numba's cache depends on, beside the sources."""
    processor = llvmlite.binding.get_host_cpu_name()
    facts = (sys.version, numba.__version__, compiled.__file__, processor)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


if __name__ == "__main__":
    load_kernels(direct_only=False)
