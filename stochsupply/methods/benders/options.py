"""The options of Benders decomposition."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stochsupply.methods.options import Options


class BendersOptions(Options):
    groups: int | None = Field(
        1, ge=1, description="cuts a round, each over a group of scenarios; null for one each"
    )
    tree: bool = Field(
        True, description="branch in one tree with lazy cuts, not a new master MIP each round"
    )
    root: bool = Field(True, description="first solve the LP relaxation by cuts")
    stabilise: bool = Field(
        True, description="separate between the master's solution and an interior point"
    )
    fractional: bool = Field(True, description="in a tree, separate fractional points too")
    lift: bool = Field(True, description="strengthen cuts where the model's structure allows it")
    trust_region: int = Field(
        0, ge=0, description="in the loop, most binaries that may flip in a round; 0 for any"
    )
    knapsack: bool = Field(
        False, description="in the loop, add knapsack cuts from the best objective"
    )
    convex: int = Field(
        0, ge=0, description="also cut at the best mix of every so many master solutions; 0: never"
    )
    alternate: bool = Field(
        True, description="solve integer recourse only where its relaxation gives no cut"
    )
    retain: int = Field(0, ge=0, description="scenarios kept whole in the master")
    retain_by: Literal["random", "kmeans"] = Field(
        "random", description="draw them, or take one from each cluster"
    )
    retain_seed: int = Field(1, ge=0, description="of that choice")

    @model_validator(mode="after")
    def _loop_only(self) -> Self:
        if self.tree and (self.trust_region or self.knapsack):
            raise ValueError(
                "'trust_region' and 'knapsack' belong to the loop: set 'tree' to false"
            )
        return self


class MulticutOptions(BendersOptions):
    groups: int | None = Field(
        None, ge=1, description=BendersOptions.model_fields["groups"].description
    )
