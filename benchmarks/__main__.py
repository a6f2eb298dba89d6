"""Runs every benchmark, or those named. Fails only if an answer is wrong."""

import importlib
import os
import sys

NAMES = (
    "closed_form",
    "monte_carlo",
    "direct_price",
    "batch",
    "dated",
    "pennacchi",
    "li",
    "at1",
    "at1_credit",
    "book",
    "release",
    "calibration",
    "files",
    "service",
    "waiting",
    "history",
    "flood",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    # One core for both sides. NumPy reads this when the first benchmark imports it.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    accurate = True
    for name in names or NAMES:
        for row in importlib.import_module(f"benchmarks.{name}").run():
            print(row, flush=True)
            accurate &= row.accurate
    return 0 if accurate else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
