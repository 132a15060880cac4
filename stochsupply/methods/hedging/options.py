"""The options of progressive hedging."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stochsupply.methods.options import Options, Schema


class BlockPenalty(Schema):
    penalty: float | None = Field(None, gt=0, description="as the option of that name")
    growth: float | None = Field(None, ge=1, le=10, description="as the option of that name")


class HedgingOptions(Options):
    start: Literal["expected_value", "independent"] = Field(
        "expected_value",
        description="the first target: the mean-value solution, or none, so no first penalty",
    )
    continuous: Literal["penalised", "multipliers", "free"] = Field(
        "penalised",
        description="continuous variables get a penalty, multipliers alone, or are left to the end",
    )

    bundles: int | None = Field(
        None, ge=1, description="this many subproblems; null for one for each scenario"
    )
    bundling: Literal["order", "kmeans"] = Field(
        "order", description="a bundle holds consecutive scenarios, or similar ones"
    )
    bundle_by: int | None = Field(
        None, ge=0, description="instead, bundle the scenarios equal in this parameter (from 0)"
    )

    penalty: float = Field(0.1, gt=0, le=1e9, description="ρ in the first iteration")
    scaled: bool = Field(True, description="ρ is relative to the costs and the variable's size")
    growth: float | None = Field(
        None,
        ge=1,
        le=10,
        description="factor on ρ each iteration; null for 1.2 on integers, else 1",
    )
    blocks: dict[str, BlockPenalty] = Field(
        {}, description="`penalty` and `growth` for the first-stage variables of a given name"
    )
    shrink: float | None = Field(
        None, gt=0, le=1, description="adaptive ρ: its factor while dispersion is below `threshold`"
    )
    threshold: float = Field(
        1e-3, ge=0, description="of the expected squared distance from the average first stage"
    )

    subproblem_gap: float = Field(0.01, ge=0, lt=1, description="at which a subproblem stops")
    subproblem_time: float | None = Field(
        None, gt=0, description="seconds of branching for one subproblem"
    )
    subproblem_nodes: int | None = Field(
        None, ge=1, description="nodes after which a subproblem with a solution stops"
    )

    iterations: int | None = Field(
        None, ge=1, description="at most; null for 15 if only binaries are penalised, else 100"
    )
    patience: int | None = Field(
        None, ge=1, description="iterations without more consensus; null for 3, or likewise 20"
    )
    tolerance: float = Field(
        1e-3, gt=0, lt=1, description="continuous values agree within this share of their size"
    )
    loop_share: float = Field(
        0.5, gt=0, le=1, description="of the time limit, after which the iterations stop"
    )

    rounding: bool = Field(True, description="price the rounded average in every iteration")
    finish: bool = Field(True, description="last, solve for the variables without consensus")
    finish_time: float | None = Field(
        60.0, gt=0, description="seconds for that, if some decision is already known"
    )
    bound: bool = Field(True, description="compute the Lagrangian bound of the last multipliers")

    @model_validator(mode="after")
    def _one_bundling(self) -> Self:
        if self.bundles is not None and self.bundle_by is not None:
            raise ValueError("set 'bundles' or 'bundle_by', not both")
        return self
