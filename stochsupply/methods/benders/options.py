"""The options of Benders decomposition."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stochsupply.methods.options import Options, tuning


class BendersOptions(Options):
    groups: int | None = Field(
        1,
        ge=1,
        description="groups of scenarios, each with its own cuts; null for one per scenario",
    )
    tree: bool = Field(
        True, description="use one tree with lazy cuts; false solves a master MIP in each round"
    )
    root: bool = Field(True, description="solve the LP relaxation by cuts before branching")
    stabilise: bool = Field(
        True, description="separate between the master's solution and an interior point (in-out)"
    )
    fractional: bool = Field(True, description="in the tree, also separate fractional points")
    lift: bool = Field(True, description="strengthen cuts where the model's structure allows it")
    trust_region: int = Field(
        0, ge=0, description="the most binaries that may flip between master MIPs; 0 for no limit"
    )
    knapsack: bool = Field(
        False, description="add knapsack cuts from the best objective to each master MIP"
    )
    convex: int = Field(
        0, ge=0, description="also cut at the best convex combination of this many master solutions"
    )
    alternate: bool = Field(
        True, description="solve integer recourse only where its relaxation gives no cut"
    )
    retain: int = Field(0, ge=0, description="the number of scenarios kept whole in the master")
    retain_by: Literal["random", "kmeans"] = Field(
        "random", description="draw the retained scenarios, or take one from each cluster"
    )
    retain_seed: int = Field(1, ge=0, description="the random seed for choosing them")

    in_out_step: float = tuning(0.5, "the first step towards the master's solution", gt=0, le=1)
    min_in_out_step: float = tuning(0.1, "that step shrinks no further than this", gt=0, le=1)
    perturbation: float = tuning(
        1e-5, "points move this share of the way to the core point before separation", ge=0, le=0.1
    )
    box_steps: bool = tuning(
        False, "keep a continuous first stage within a trust region around the best point"
    )
    sample_share: float = tuning(
        0.125, "box steps start from the optimum of this share of the scenarios", ge=0, le=0.5
    )
    root_gap: float = tuning(2e-4, "the relaxation's gap at which branching starts", gt=0, lt=1)
    cut_age: int = tuning(10, "rounds for which a root cut is slack before it is dropped", ge=2)
    heuristic_time: float = tuning(60.0, "the most seconds for the model's own heuristic", gt=0)
    first_mip_time: float = tuning(10.0, "the most seconds for a MIP that starts the tree", gt=0)
    node_subproblems: int = tuning(6, "subproblems per node for fractional separation", ge=0)
    exact_rounds: int = tuning(60, "rounds after which the tree also prunes within the gap", ge=0)
    master_gap: float = tuning(0.01, "the loosest gap to which a master MIP is solved", ge=0, lt=1)
    master_gap_share: float = tuning(
        0.25, "a master MIP is solved to this share of the gap that is still open", gt=0, le=0.5
    )
    lean_master: bool = tuning(
        False, "write a master MIP's cuts in tender variables, and skip presolve and node cuts"
    )
    compiled: bool = tuning(
        False, "search a small master by the compiled tree, and use the hint `subproblems`"
    )
    trust_region_patience: int = tuning(
        3, "rounds without a better solution after which the trust region is dropped", ge=1
    )

    @model_validator(mode="after")
    def _loop_only(self) -> Self:
        if self.tree and (self.trust_region or self.knapsack):
            raise ValueError(
                "'trust_region' and 'knapsack' need a master MIP in each round: set 'tree' to false"
            )
        if self.tree and self.lean_master:
            raise ValueError("'lean_master' needs a master MIP in each round: set 'tree' to false")
        return self


class MulticutOptions(BendersOptions):
    groups: int | None = Field(
        None, ge=1, description=BendersOptions.model_fields["groups"].description
    )
