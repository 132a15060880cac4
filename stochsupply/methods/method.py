"""The one declaration of a method: general or a problem's own, a solver or an analysis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

from stochsupply.methods.options import Options
from stochsupply.program import Result

Formulation = Literal["paper", "strong"]
"""`paper` is a model as printed, and `strong` an equivalent one with a tighter relaxation."""
O = TypeVar("O", bound=Options)  # noqa: E741


@dataclass(frozen=True)
class Method(Generic[O]):
    """Something that `solve` and configs can run by name.

    Attributes:
        name: What `--method` and configs call it.
        summary: One line for `stochsupply list`.
        options: The class of its options, derived from `Options`.
        run: `run(program, options)` returns its `Result`.
        parallel: Whether a run gives it all CPUs, unless `jobs` is set.
        takes_instance: If true, it is called as `run(instance, formulation, options)` and builds
            whatever programs it needs.
        seeks_proof: Whether it tries to prove a decision optimal. Estimates and analyses do not,
            and performance profiles leave them out. With None, its results decide that.
        defaults: Values that replace the defaults of its options. Users may override them.
        formulation: The formulation that it solves, unless the user chooses the other.
        variant_of: The name of the method that `variant` derived it from.
    """

    name: str
    summary: str
    options: type[O]
    run: Callable[..., Result]
    parallel: bool = False
    _: KW_ONLY
    takes_instance: bool = False
    seeks_proof: bool | None = True
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)
    formulation: Formulation = "strong"
    variant_of: str | None = None

    def variant(
        self,
        name: str,
        summary: str,
        defaults: Mapping[str, Any] | None = None,
        formulation: Formulation | None = None,
    ) -> Method[O]:
        """Declare this method again, under another name and with other defaults.

        Args:
            name: The name of the variant.
            summary: One line for `stochsupply list`.
            defaults: Values of options, which are added to this method's own `defaults`.
            formulation: The formulation that the variant solves; by default, this method's.

        Returns:
            The variant, for a problem's `methods`.
        """
        return replace(
            self,
            name=name,
            summary=summary,
            defaults={**self.defaults, **(defaults or {})},
            formulation=formulation or self.formulation,
            variant_of=self.name,
        )
