"""Calling the command line as a user does."""

import sys
from pathlib import Path

from click.testing import CliRunner

from stochsupply.cli import main

CHECKOUT = Path(__file__).resolve().parents[2]
TWO_DEPOTS = (CHECKOUT / "examples" / "two_depots.yaml", "--problem", "examples.depots:PROBLEM")
PROCESS = (sys.executable, "-m", "stochsupply")


def invoke(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
