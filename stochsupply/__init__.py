"""Two-stage stochastic programs: build one, solve it, or rerun a paper's experiments."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stochsupply.analysis.evaluation import evaluate
    from stochsupply.analysis.measures import value
    from stochsupply.errors import StochSupplyError
    from stochsupply.formats.models import from_models
    from stochsupply.formats.scenario_file import read_scenarios
    from stochsupply.methods import solve
    from stochsupply.problems.loading import read
    from stochsupply.program import Builder, Result, Scenarios, Status, TwoStageProgram

__version__ = "0.2.0"
__all__ = [
    "Builder",
    "Result",
    "Scenarios",
    "Status",
    "StochSupplyError",
    "TwoStageProgram",
    "evaluate",
    "from_models",
    "read",
    "read_scenarios",
    "solve",
    "value",
]

_HOMES = {
    "StochSupplyError": "errors",
    "from_models": "formats.models",
    "read_scenarios": "formats.scenario_file",
    "solve": "methods",
    "evaluate": "analysis.evaluation",
    "value": "analysis.measures",
    "read": "problems.loading",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `stochsupply --help` does not wait for scipy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"stochsupply.{_HOMES.get(name, 'program')}"), name)
