"""Loads the kernels into a long-lived process."""

import fcntl
import hashlib
import subprocess
import sys
from pathlib import Path

import numba

from cocopricing.numerics import compiled
from cocopricing.warm_up import warm_up

_COMPILE = "from cocopricing.warm_up import warm_up; warm_up(direct_only=False)"


def load_kernels(*, direct_only: bool) -> None:
    """A first compilation happens in a process of its own, because it never frees some 150 MB."""
    if compiled.CACHE_FOLDER:
        with Path(compiled.CACHE_FOLDER, _installation()).open("a+") as marker:
            fcntl.flock(marker, fcntl.LOCK_EX)
            marker.seek(0)
            if not marker.read():
                subprocess.run([sys.executable, "-P", "-c", _COMPILE], check=False)
                marker.write("compiled")
    warm_up(direct_only=direct_only)


def _installation() -> str:
    """A name for what Numba's cache depends on, beside the sources."""
    sources = compiled.kernel_sources()
    facts = (sys.version, numba.__version__, [(path, path.stat().st_mtime) for path in sources])
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


if __name__ == "__main__":
    load_kernels(direct_only=False)
