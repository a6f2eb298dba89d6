"""Programs that pip cannot install."""

import os
import shutil

import pytest


def program(*names):
    """The first that is installed. With none, the test is skipped, or fails under `CI`."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed.")
