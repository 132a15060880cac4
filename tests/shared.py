"""Where tests find input files: our own in `tests/inputs`, and public SMPS files outside."""

import os
from pathlib import Path

import pytest

from benchmarks.published import VARIABLE, public_folder

INPUTS = Path(__file__).parent / "inputs"


def public_file(name):
    """The path of a public SMPS file. Without it the test skips, unless a folder was named."""
    path = public_folder() / name
    if not path.exists():
        if os.environ.get(VARIABLE):
            pytest.fail(f"{path} is missing, although {VARIABLE} names its folder")
        pytest.skip(f"the public SMPS files are absent: set {VARIABLE} to their folder")
    return path
