import pytest

from stochsupply.cli import running
from stochsupply.report import plots
from tests.experiments.running import InlineBackend


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """Figures would take most of these tests' time, and have tests of their own."""
    monkeypatch.setattr(plots, "svg", lambda figure: "<svg></svg>")


@pytest.fixture
def inline(monkeypatch):
    monkeypatch.setattr(running, "LocalBackend", InlineBackend)
