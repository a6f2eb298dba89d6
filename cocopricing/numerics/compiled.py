"""The one way that hot loops are compiled.

Kernels are serial and release the GIL: parallelism comes from worker processes, and a worker's
lease thread must keep running while a kernel does.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, sigutils

Function = TypeVar("Function", bound=Callable[..., Any])

# "contract" allows fused multiply-adds and nothing that reorders sums or assumes finite numbers.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


def kernel_sources() -> list[Path]:
    """Every file whose text can end up in machine code: `numerics`, and any with a kernel."""
    numerics = Path(__file__).parent
    return [
        path
        for path in sorted(numerics.parent.rglob("*.py"))
        if numerics in path.parents or __name__.encode() in path.read_bytes()
    ]


def _cache_folder() -> str:
    """The folder named after the kernels' sources, or "" if it is not there and cannot be made.

    Numba's own cache misses an edit to a callee in another file and keeps the stale caller.
    """
    sources = b"".join(path.read_bytes() for path in kernel_sources())
    try:
        root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(root or Path.home() / ".cache", "cocopricing")
        folder /= hashlib.sha256(sources).hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return ""
    return str(folder)


CACHE_FOLDER = _cache_folder()
CACHE_IS_WRITABLE = os.access(CACHE_FOLDER, os.W_OK)


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    """Tells someone at a terminal or in a notebook, once, why a first call is slow.

    Numba sends the event only when it compiles, and not when it loads from its cache.
    """

    _told = False

    def on_start(self, happening: Any) -> None:
        ours = happening.data["dispatcher"].py_func.__module__.startswith("cocopricing.")
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if ours and watched and not self._told:
            self._told = True
            again = "once on this machine" if CACHE_IS_WRITABLE else "in each process"
            notice = f"cocopricing: compiling a model's numerical code, which is done {again}..."
            print(notice, file=sys.stderr, flush=True)

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Finds a kernel's files in `CACHE_FOLDER`. Numba's own passes over a read-only folder."""

    @classmethod
    def from_function(cls, function: Any, source: str) -> Any:
        return cls(function, source) if Path(source).exists() else None

    def get_cache_path(self) -> str:
        return str(Path(CACHE_FOLDER, self.get_suitable_cache_subpath(self._py_file)))


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's own raises if a power cut has left a file empty, or if the disk is full."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            code = super().load_overload(signature, context)
        except Exception:  # noqa: BLE001 - a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save two signatures at once can give both the same file.
        asked, _ = sigutils.normalize_signature(signature)
        return code if code and tuple(code.signature.args) == tuple(asked) else None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, code)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk if possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if CACHE_FOLDER:
        with suppress(RuntimeError):  # the function has no source file
            dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile `function` into each kernel that calls it, so that the caller can vectorise.

    It cannot allocate arrays: reference counting is off, which halves the cost of a simulated path.
    """
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))
