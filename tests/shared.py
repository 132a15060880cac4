"""Outside files, which stand beside the checkout and are not part of it."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(name):
    """The path of an outside file. Skips the calling test if it is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the outside file shared/{name} is not beside this checkout")
    return path
