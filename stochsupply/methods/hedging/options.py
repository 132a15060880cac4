"""The options of progressive hedging."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stochsupply.methods.options import Options, Schema, tuning

# Beyond these, a MIP solver's presolve and cuts gain more than a warm-started search does.
SEARCH_NODES, SEARCH_INTEGERS = 60, 40


class BlockPenalty(Schema):
    penalty: float | None = Field(None, gt=0, description="`penalty` for these variables")
    growth: float | None = Field(None, ge=1, le=10, description="`growth` for these variables")


class HedgingOptions(Options):
    start: Literal["expected_value", "independent"] = Field(
        "expected_value",
        description="start from the mean-value solution, or with an iteration that has no penalty",
    )
    continuous: Literal["penalised", "multipliers", "free"] = Field(
        "penalised",
        description="whether continuous variables get a penalty, only multipliers, or neither",
    )

    bundles: int | None = Field(
        None, ge=1, description="the number of subproblems; null for one per scenario"
    )
    bundling: Literal["order", "kmeans"] = Field(
        "order", description="whether a bundle holds consecutive scenarios or similar ones"
    )
    bundle_by: int | None = Field(
        None, ge=0, description="bundle the scenarios that agree in this random parameter (from 0)"
    )

    penalty: float = Field(0.1, gt=0, le=1e9, description="the penalty ρ in the first iteration")
    scaled: bool = Field(True, description="scale ρ by the costs and by each variable's size")
    growth: float | None = Field(
        None,
        ge=1,
        le=10,
        description="the factor on ρ per iteration; null for 1.2 on integers and 1 on the rest",
    )
    blocks: dict[str, BlockPenalty] = Field(
        {}, description="`penalty` and `growth` for the first-stage variables of a given name"
    )
    shrink: float | None = Field(
        None, gt=0, le=1, description="the factor on ρ while the dispersion is below `threshold`"
    )
    threshold: float = Field(
        1e-3,
        ge=0,
        description="`shrink` applies below this expected squared distance from the average",
    )

    subproblem_gap: float = Field(
        0.01, ge=0, lt=1, description="the relative gap at which a subproblem stops"
    )
    subproblem_time: float | None = Field(
        None, gt=0, description="seconds of branching for one subproblem"
    )
    subproblem_nodes: int | None = Field(
        None, ge=1, description="nodes after which a subproblem stops, if it has a solution"
    )

    iterations: int | None = Field(
        None,
        ge=1,
        description="the most iterations; null for 100, or 15 if only binaries are penalised",
    )
    patience: int | None = Field(
        None,
        ge=1,
        description="the most in a row without progress; null for 20, or 3 for only binaries",
    )
    tolerance: float = Field(
        1e-3, gt=0, lt=1, description="continuous values agree within this share of their size"
    )
    loop_share: float = Field(
        0.5, gt=0, le=1, description="the share of the time limit after which the iterations stop"
    )

    rounding: bool = Field(True, description="evaluate the rounded average in every iteration")
    finish: bool = Field(True, description="end by solving for the variables without consensus")
    finish_time: float | None = Field(
        60.0, gt=0, description="seconds for that final problem, if a decision is already known"
    )
    bound: bool = Field(True, description="compute the Lagrangian bound of the last multipliers")

    search_nodes: int = tuning(
        SEARCH_NODES, "nodes of warm-started search before the MIP solver takes a subproblem", ge=1
    )
    search_integers: int = tuning(
        SEARCH_INTEGERS, "a subproblem with more integer recourse variables skips that search", ge=0
    )
    repair_weight: float = tuning(
        100.0, "in repairing a rounded decision, the cost of moving an integer variable", gt=0
    )
    # On a larger extensive form, a MIP solver overruns its time limit.
    finish_columns: int = tuning(
        200_000, "most second-stage columns if the final problem needs the extensive form", ge=0
    )

    @model_validator(mode="after")
    def _one_bundling(self) -> Self:
        if self.bundles is not None and self.bundle_by is not None:
            raise ValueError("set 'bundles' or 'bundle_by', not both")
        return self
