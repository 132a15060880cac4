"""From a file, or from a generator's keys, to something that can be solved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stochsupply import clock
from stochsupply.errors import InputError
from stochsupply.formats.document import Document, read_document
from stochsupply.formats.syntax import folded
from stochsupply.formats.validation import validated
from stochsupply.methods import Schema
from stochsupply.problems.problem import Formulation, Problem
from stochsupply.problems.registry import installed_problem
from stochsupply.program import TwoStageProgram


@dataclass(frozen=True)
class Subject:
    """An instance of a problem, or a program that was read ready-made."""

    name: str
    problem: Problem[Any, Any] | None = None
    instance: Any = None
    ready: TwoStageProgram | None = None
    seconds: float = 0.0
    """Spent on making `ready`, which counts as building."""
    built: dict[Formulation, TwoStageProgram] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )
    """The last program built in each formulation."""

    def program(self, formulation: Formulation = "strong") -> TwoStageProgram:
        """Build the instance's program. An SMPS program is the same in either formulation.

        Args:
            formulation: `paper` for the model as printed, or `strong` for the tighter one.

        Returns:
            The program, for `solve`.
        """
        if self.problem is not None:
            from stochsupply.problems.value_methods import with_value_methods

            program = self.problem.build(self.instance, formulation)
            program = with_value_methods(program, self.problem, self.instance, formulation)
            self.built[formulation] = program
            return program
        assert self.ready is not None
        return self.ready


def load_file(
    path: str | Path,
    time_file: str | Path | None = None,
    stoch_file: str | Path | None = None,
    problem: Problem[Any, Any] | None = None,
    *,
    maximise: bool | None = None,
) -> Subject:
    """Read an instance file or an SMPS program.

    Args:
        path: An instance in YAML or JSON, or an SMPS core.
        time_file: The SMPS time file, if it is not named like the core.
        stoch_file: The SMPS stoch file, likewise.
        problem: A problem of your own, which the instance file may then name.
        maximise: Whether to maximise an SMPS program, whatever its core says. An instance has
            the sense of its problem's model, which this may only confirm.

    Returns:
        What was read. Its `program()` is ready to solve.

    Raises:
        InputError: A file is missing or wrong, or `maximise` contradicts the problem's model.
    """
    from stochsupply.formats import smps

    path = Path(path)
    if time_file or stoch_file or smps.is_smps(path):
        start = clock.now()
        time_path, stoch_path = (Path(name) if name else None for name in (time_file, stoch_file))
        program = smps.read_smps(path, time_path, stoch_path, maximise=maximise)
        return Subject(str(path), ready=program, seconds=clock.now() - start)
    document = read_document(path)
    problem = _problem_of(document, problem)
    subject = Subject(str(path), problem, document.parsed(problem.instance_type))
    if maximise is not None:
        own = subject.program().maximise if problem.maximise is None else problem.maximise
        if own != maximise:
            raise InputError(
                f"{path}: the model of '{problem.name}' {'maximises' if own else 'minimises'}. "
                "Only an SMPS program can be given another sense, so leave out --sense"
            )
    return subject


def read(
    path: str | Path, *, formulation: Formulation = "strong", maximise: bool | None = None
) -> TwoStageProgram:
    """Read a program from a file. `load_file` has further options.

    Args:
        path: An SMPS core, or an instance of one of the papers in YAML or JSON.
        formulation: For an instance, `paper` is the model as printed and `strong` a tighter one.
        maximise: Whether to maximise an SMPS program, whatever its core says.

    Returns:
        The program, for `solve`, `evaluate` and `value`.

    Raises:
        InputError: A file is missing or wrong, or the formulation is unknown.
    """
    if formulation not in ("paper", "strong"):
        raise InputError(f"the formulation is 'paper' or 'strong', not {formulation!r}")
    return load_file(path, maximise=maximise).program(formulation)


def generated(problem: Problem[Any, Any], keys: Mapping[str, Any] | Schema, seed: int) -> Subject:
    """Draw an instance from a problem's generator.

    Args:
        problem: The problem.
        keys: Values of its generator keys. Those left out take their defaults.
        seed: The same keys and seed always give the same instance.

    Returns:
        The instance. Its `program()` is ready to solve.

    Raises:
        InputError: A key is unknown or has a wrong value.
    """
    instance = problem.generate(validated(problem.keys_type, keys), seed)
    return Subject(problem.name, problem, instance)


def _problem_of(document: Document, own: Problem[Any, Any] | None) -> Problem[Any, Any]:
    entries = {folded(key): value for key, value in document.data.items()}
    if "experiments" in entries:
        raise document.error((), "this is a config, not an instance: give it to `stochsupply run`")
    version = entries.get("format")
    if isinstance(version, int) and version > 1:
        cause = f"format {version} is from a newer stochsupply; this one reads format 1"
        raise document.error(("format",), cause)
    name = entries.get("problem")
    if own is not None and (name is None or folded(name) == folded(own.name)):
        return own
    if name is None:
        raise document.error((), "the key 'problem' is missing; `stochsupply list` names them")
    try:
        return installed_problem(str(name))
    except InputError as error:
        hint = "name a problem of your own with --problem MODULE:ATTRIBUTE"
        raise document.error(("problem",), f"{error} ({hint})") from None
