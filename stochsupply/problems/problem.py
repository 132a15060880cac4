"""What a problem supplies. A paper, or a user's own model, is one subclass of `Problem`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, Literal, TypeVar

from stochsupply.methods import Method, Schema
from stochsupply.methods.method import Formulation as Formulation
from stochsupply.program import Result, TwoStageProgram
from stochsupply.study import Study
from stochsupply.study.output import Claim, Figure, Table
from stochsupply.study.runs import Runs


class Instance(Schema):
    """Base of what an instance file holds."""

    format: Literal[1] = 1
    problem: str


I = TypeVar("I", bound=Instance)  # noqa: E741
K = TypeVar("K", bound=Schema)


@dataclass(frozen=True)
class Procedure(Method[Any], Generic[I]):
    """A short form of `Method(..., takes_instance=True, seeks_proof=None)`."""

    _: KW_ONLY
    takes_instance: bool = True
    seeks_proof: bool | None = None


@dataclass(frozen=True)
class Preset:
    """Another way to write `method.variant(name, summary, options, formulation)`."""

    name: str
    summary: str
    method: Method[Any]
    options: Mapping[str, Any] = field(default_factory=dict)
    formulation: Formulation = "strong"


class Problem(ABC, Generic[I, K]):
    """A family of instances with its model. Derive a class from it to add your own."""

    name: str
    summary: str
    citation: str = ""
    instance_type: type[I]
    keys_type: type[K]
    """The generator's keys, each with a default and a description."""
    methods: tuple[Method[Any] | Preset, ...] = ()
    """Its own methods. One that has a general method's name, such as `auto`, replaces it."""
    maximise: bool | None = None
    """The sense of its programs. If this is None, a program is built to find out."""
    study: Study | None = None
    """The declared tables and claims, from which `exhibits` and `claims` follow."""

    @abstractmethod
    def generate(self, keys: K, seed: int) -> I:
        """Draw an instance.

        Args:
            keys: The generator's keys, as a `keys_type`.
            seed: The user's seed.

        Returns:
            An instance that depends on `keys` and `seed` alone.
        """

    @abstractmethod
    def build(self, instance: I, formulation: Formulation) -> TwoStageProgram:
        """Write an instance's model.

        Args:
            instance: The instance.
            formulation: `paper` for the model as printed, or `strong` for an equivalent, tighter
                one. Every first-stage variable of `paper` must have the same name and meaning in
                `strong`, so that any decision can be evaluated on the model as printed.

        Returns:
            The program.
        """

    def describe(self, instance: I, result: Result) -> str:
        """Put a decision in the user's terms, for `stochsupply solve`.

        Args:
            instance: The instance that was solved.
            result: Its result.

        Returns:
            The text to print. By default, it lists the variables that are not zero.
        """
        chosen = {name: value for name, value in result.first_stage.items() if abs(value) > 1e-9}
        return "\n".join(f"{name} = {value:.10g}" for name, value in chosen.items())

    def why_infeasible(self, instance: I) -> str:
        """Explain why an instance is infeasible.

        Args:
            instance: An instance that was found infeasible.

        Returns:
            A sentence, or an empty text if the problem cannot tell.
        """
        return ""

    def exhibits(self, runs: Runs) -> Iterable[Table | Figure]:
        """Make the problem's tables and figures.

        Args:
            runs: The finished runs, which may be few or none.

        Returns:
            The tables and figures for the report; by default, those of `study`.
        """
        return self.study.tables_and_figures(runs) if isinstance(self.study, Study) else ()

    def claims(self, runs: Runs) -> Iterable[Claim]:
        """Judge the problem's claims.

        Args:
            runs: The finished runs, which may be few or none.

        Returns:
            Each claim with its verdict; by default, those of `study`.
        """
        return self.study.verdicts(runs) if isinstance(self.study, Study) else ()
