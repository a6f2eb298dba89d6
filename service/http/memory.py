"""Gives back to the system the memory that a huge body took."""

import ctypes
import gc

import jiter

_HUGE_BYTES = 2_000_000


def release_memory_after(size: int) -> None:
    """Free what a body of this size has left. The next one could reuse only a part of it."""
    if size > _HUGE_BYTES:
        # Each string in jiter's cache would keep a megabyte of Python's heap in place.
        jiter.cache_clear()
        gc.collect()
        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)
