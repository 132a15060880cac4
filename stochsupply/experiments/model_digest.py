"""A digest of an instance or a program, made from its numbers and not from the code behind them."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel
from scipy import sparse

from stochsupply.experiments.task import digest
from stochsupply.program import Scenarios, TwoStageProgram

# These lists and constants define the digest. Changing one outdates every stored result.
_VECTORS = ("cost", "lower", "upper", "row_lower", "row_upper", "offset")
_MOST_COMPUTED_SCENARIOS = 2_000
_DRAWS = 16
# Of 52. Processors differ in the last bits of functions such as exp.
_DROPPED_BITS = 20
_BATCH = 64


def program_digest(program: TwoStageProgram) -> str:
    """Equal for programs with the same numbers, sense and first-stage names. Hints do not count."""
    total = hashlib.sha256(json.dumps([list(program.names), bool(program.maximise)]).encode())
    for values in _arrays(program):
        # Adding zero turns -0.0 into 0.0.
        bits = (np.asarray(values, dtype=float).ravel() + 0.0).view(np.uint64)
        rounded = (bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
        total.update(b"%d:" % bits.size + rounded.astype("<u8", copy=False).tobytes())
    return digest(total.digest())


def instance_digest(instance: BaseModel) -> str:
    """Keys left at their defaults do not count, so a problem can gain a key."""
    return digest(json.dumps(instance.model_dump(exclude_unset=True), default=_plain).encode())


def _plain(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _arrays(program: TwoStageProgram) -> Iterator[ArrayLike]:
    for stage in (program.first, program.second):
        yield from (getattr(stage, name) for name in (*_VECTORS, "integer"))
        yield from _matrix(stage.matrix)
    yield from _matrix(program.technology)
    for name in (*_VECTORS, "matrix", "technology"):
        entries = getattr(program.randomness, name)
        yield entries.positions
        yield from _matrix(entries.effect) if len(entries) else ()
    if program.listed is not None:
        yield from _scenarios(program.listed)
    if program.distribution is not None:
        rng = np.random.default_rng(0)
        yield from (program.distribution(rng) for _ in range(_DRAWS))


def _matrix(matrix: sparse.csr_array) -> tuple[ArrayLike, ...]:
    return matrix.indptr, matrix.indices, matrix.data


def _scenarios(scenarios: Scenarios) -> Iterator[ArrayLike]:
    """A table counts whole. Of many scenarios that are computed on demand, some stand for all."""
    yield scenarios.probabilities
    count = len(scenarios)
    in_table = isinstance(getattr(scenarios.outcome, "__self__", None), np.ndarray)
    taken = count if in_table else min(count, _MOST_COMPUTED_SCENARIOS)
    chosen = np.linspace(0, count - 1, taken).round().astype(int).tolist()
    yield from (scenarios.values(chosen[at : at + _BATCH]) for at in range(0, taken, _BATCH))
