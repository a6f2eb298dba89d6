"""Loads the kernels into a long-lived process."""

import fcntl
import hashlib
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import llvmlite.binding
import numba

from cocopricing.numerics import compiled
from cocopricing.warm_up import ALL_KERNELS, DIRECT_KERNELS, warm_up

_COMPILE = "import sys; from cocopricing.warm_up import warm_up; warm_up(sys.argv[1:])"
_COMPILERS = 2

_log = logging.getLogger(__name__)


def load_kernels(*, direct_only: bool) -> None:
    """Load the kernels, or only those of the direct routes. Compile any that are not cached."""
    groups = DIRECT_KERNELS if direct_only else ALL_KERNELS
    if compiled.CACHE_IS_WRITABLE:
        try:
            with ThreadPoolExecutor(_COMPILERS) as pool:
                list(pool.map(_compile_once, groups))
        except (OSError, subprocess.CalledProcessError) as error:
            _log.warning("The kernels could not be cached, so each process compiles: %s", error)
    warm_up(groups)


def _compile_once(group: str) -> None:
    """Compile a group in a process of its own, because compiling never frees some 150 MB."""
    with Path(compiled.CACHE_FOLDER, f"{_installation()}-{group}").open("a+b") as marker:
        fcntl.flock(marker, fcntl.LOCK_EX)
        marker.seek(0)
        if not marker.read():
            subprocess.run([sys.executable, "-P", "-c", _COMPILE, group], check=True)
            marker.write(b"compiled")


def _installation() -> str:
    """A name for what Numba's cache depends on, beside the sources."""
    processor = llvmlite.binding.get_host_cpu_name()
    facts = (sys.version, numba.__version__, compiled.__file__, processor)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


if __name__ == "__main__":
    load_kernels(direct_only=False)
