"""From a method's name and options to a result, for `solve` and for the runner alike."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from stochsupply import clock
from stochsupply.clock import Deadline
from stochsupply.errors import InputError, StochSupplyError, UnsupportedError, suggest
from stochsupply.formats.conforming import keys_of
from stochsupply.formats.syntax import Fault, folded
from stochsupply.formats.validation import validated
from stochsupply.methods import METHODS, Method, Options, Schema, get_method
from stochsupply.methods.watch import follow
from stochsupply.problems.loading import Subject
from stochsupply.problems.problem import Formulation, Preset, Problem
from stochsupply.program import Result, Status, TwoStageProgram, keyed_seed
from stochsupply.program.magnitudes import warn_of_range
from stochsupply.solvers.sessions import session

MAX_SAMPLE = 1_000_000


class Setup(Schema):
    """Which program a method is given. These keys stand among the method's options."""

    formulation: Formulation = Field("strong", description="the model as printed, or a tighter one")
    sample: int | None = Field(
        None, ge=1, le=MAX_SAMPLE, description="replace the scenarios by this many random draws"
    )
    seed: int = Field(1, ge=0, description="of that sample")

    def program(self, subject: Subject) -> TwoStageProgram:
        program = subject.program(self.formulation)
        if self.sample is None:
            return program
        return program.sampled(self.sample, keyed_seed("sample", self.seed))

    @property
    def caveat(self) -> str:
        """What a reader of the figures must know."""
        if self.sample is None:
            return ""
        return (
            f"The status and all figures are those of a sample of {self.sample} scenarios "
            f"(seed {self.seed}), not of the full distribution."
        )


@dataclass(frozen=True)
class Choice:
    """A method with checked options, ready to solve."""

    method: Method[Any]
    options: Options
    setup: Setup

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def formulation(self) -> Formulation:
        return self.setup.formulation

    @property
    def parallel(self) -> bool:
        return self.method.parallel

    @property
    def settings(self) -> dict[str, Any]:
        """Every option in force, as JSON values that `choose_method` takes back."""
        sampling = self.setup.model_dump(exclude={"formulation"}) if self.setup.sample else {}
        return self.options.model_dump(mode="json", by_alias=True) | sampling

    @session()
    def solve(self, subject: Subject) -> Result:
        """Build and solve. The time limit and the times reported include the building."""
        deadline = Deadline(self.options.time_limit, clock.now() - subject.seconds)
        if self.method.takes_instance:
            result = self.method.run(subject.instance, self.formulation, self.options)
        else:
            program = self.setup.program(subject)
            warn_of_range(program)
            result = replace(self._run(follow(program), deadline), maximise=program.maximise)
        result = _delayed(result, max(deadline.elapsed - result.seconds, 0.0))
        if result.maximise is None:
            result = replace(result, maximise=self._sense(subject, result))
        message = result.message
        if result.status == Status.INFEASIBLE and subject.problem is not None:
            message = subject.problem.why_infeasible(subject.instance) or message
        return replace(result, message=f"{message} {self.setup.caveat}".strip())

    def _run(self, program: TwoStageProgram, deadline: Deadline) -> Result:
        if deadline.remaining <= 0:
            return Result(Status.NO_SOLUTION, message="Building the program took all the time.")
        return self.method.run(program, self.options.within(deadline.remaining))

    def _sense(self, subject: Subject, result: Result) -> bool | None:
        """Whether the problem maximises. A program is built only if a figure depends on that."""
        declared = subject.problem.maximise if subject.problem else None
        if declared is None and (result.objective, result.bound) != (None, None):
            with suppress(StochSupplyError):
                return subject.program(self.formulation).maximise
        return declared


def _delayed(result: Result, delay: float) -> Result:
    return replace(
        result,
        seconds=result.seconds + delay,
        time_to_best=None if result.time_to_best is None else result.time_to_best + delay,
        trace=[(seconds + delay, bound, cost) for seconds, bound, cost in result.trace],
    )


def own_methods(problem: Problem[Any, Any] | None) -> list[Method[Any]]:
    """The methods that a problem adds, with each `Preset` turned into a `Method`."""
    return [
        m.method.variant(m.name, m.summary, m.options, m.formulation)
        if isinstance(m, Preset)
        else m
        for m in (problem.methods if problem else ())
    ]


def find_method(problem: Problem[Any, Any] | None, name: str) -> Method[Any]:
    """The problem's own method of this name, or else the general one."""
    own = {folded(method.name): method for method in own_methods(problem)}
    if folded(name) in own:
        return own[folded(name)]
    if folded(name) in METHODS:
        return get_method(folded(name))
    raise InputError(f"unknown method '{name}'; {suggest(name, {*METHODS, *own})}")


def choose_method(
    problem: Problem[Any, Any] | None,
    name: str,
    values: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
) -> Choice:
    """`values` override the method's own defaults, which override `defaults`.

    They are the method's options and the keys of `Setup`. A wrong one raises a `Fault`.
    """
    method = find_method(problem, name)
    own, shared = keys_of(method.options), keys_of(Setup)
    given = dict(defaults or {})
    given |= _spelled({"formulation": method.formulation, **method.defaults}, own, method.name)
    given |= _spelled(values, own, method.name)
    options = validated(method.options, {key: given[key] for key in given if key in own})
    # A method's own `sample` is not ours to draw; its own `seed` serves our sample too.
    drawn = "sample" not in own and given.get("sample") is not None
    taken = shared if drawn else ["formulation"]
    setup = validated(Setup, {key: given[key] for key in given if key in taken})
    if "seed" in given and "seed" not in own and not drawn:
        raise Fault(("seed",), f"method '{method.name}' draws nothing unless 'sample' is set")
    if drawn and method.takes_instance:
        raise UnsupportedError(
            f"method '{method.name}' works on the instance and takes no 'sample'"
        )
    if drawn and "seed" in own:
        setup = setup.model_copy(update={"seed": options.model_dump()["seed"]})
    return Choice(method, options, setup)


def _spelled(values: Mapping[str, Any], own: Iterable[str], method: str) -> dict[str, Any]:
    """The values under the keys' own spelling."""
    keys = [*own, *keys_of(Setup)]
    known, spelled = {folded(key): key for key in keys}, {}
    for given, value in values.items():
        key = given if given in keys else known.get(folded(given))
        if key is None:
            raise Fault((given,), f"method '{method}' has no such option; {suggest(given, keys)}")
        spelled[key] = value
    return spelled
