"""The generator of the paper's §5 and Table 8."""

from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from stochsupply.methods.options import tuning
from stochsupply.problems.disruption.instance import DisruptionInstance, Readings
from stochsupply.program import keyed_seed


class Size(NamedTuple):
    suppliers: int
    lines: int
    disruption_levels: int
    capacity_levels: int
    demand_samples: int

    @property
    def scenarios(self) -> int:
        levels = self.disruption_levels**self.suppliers * self.capacity_levels**self.lines
        return len(_STARTS) * levels * self.demand_samples


SIZES = {
    1: Size(2, 2, 2, 2, 27),
    2: Size(3, 2, 2, 2, 17),
    3: Size(2, 2, 3, 2, 25),
    4: Size(2, 2, 2, 4, 18),
    5: Size(2, 2, 2, 5, 20),
    6: Size(3, 2, 3, 2, 12),
    7: Size(2, 2, 4, 2, 25),
    8: Size(3, 2, 2, 4, 18),
    9: Size(3, 2, 4, 2, 15),
    10: Size(3, 2, 4, 4, 15),  # Table 8 lacks this row, so it is ours
}
MOST_DEMANDS = 400

_STARTS = {1: 0.1, 2: 0.2, 3: 0.3, 4: 0.4}  # (35)
_RELIABLE_SUPPLIER, _RELIABLE_LINE = (0.9, 0.8, 0.7), (0.95, 0.85)
# (26)–(33): for each number of levels, the shares that a loss may leave, with their weights.
_LOSSES = {
    1: {},
    2: {0.0: 1.0},
    3: {0.5: 0.7, 0.0: 0.3},
    4: {0.7: 0.3, 0.35: 0.7, 0.0: 0.1},
    5: {0.75: 0.4, 0.5: 0.3, 0.25: 0.2, 0.0: 0.1},
}
# Table 4: share, recovery time, and recovery cost as a multiple of the fixed cost.
_RESUPPLY = ((0.0, 12, 100), (0.35, 10, 10), (0.5, 6, 10), (0.7, 8, 1), (1.0, 0, 0))
# Table 5: for each share, the recovery times of the two lines, and the cost.
_REPAIR = {
    0.0: (10, 6, 10_000),
    0.25: (8, 4, 5000),
    0.35: (8, 4, 1000),
    0.5: (6, 2, 1000),
    0.7: (4, 2, 100),
    0.75: (4, 1, 100),
    1.0: (0, 0, 0),
}
# Table 7.
_QUANTITIES = 130_000 * np.array([[0, 1, 4, 5, 8], [0, 1, 3, 5, 7], [0, 1, 2, 4, 8]])
_PRICES = ((12, 11, 10, 9, 8), (16, 15, 14, 13, 12), (14, 13, 12, 11, 10))


class DisruptionKeys(Readings):
    size: int = Field(
        1, ge=1, le=10, description="the problem of Table 8; the next five keys override it"
    )
    suppliers: int | None = Field(None, ge=1, le=3, description="their number")
    lines: int | None = Field(None, ge=1, le=2, description="the production lines")
    disruption_levels: int | None = Field(
        None, ge=1, le=5, description="how many shares of an order a supplier may deliver"
    )
    capacity_levels: int | None = Field(
        None, ge=1, le=5, description="how many shares of its capacity a line may keep"
    )
    demand_samples: int | None = Field(
        None, ge=1, le=MOST_DEMANDS, description="ND, the number of sampled demands"
    )
    sample_rule: bool = Field(
        False, description="find ND by rule (25), from a pilot of ten demands"
    )
    pilot_sd: float | None = tuning(
        None, "the pilot's standard deviation (40,000 in §5.1); null for `demand_sd`", ge=0, le=1e9
    )
    demand_mean: float = Field(
        130_000, ge=1, le=1e9, description="the mean of demand; the paper prints 13,000"
    )
    demand_sd: float = Field(
        20_000, ge=0, le=1e9, description="the standard deviation of demand, as in §7"
    )
    breakpoint_scale: float = Field(
        1.0,
        ge=1e-6,
        le=1e6,
        description="multiplies Table 7's quantities; 1 reaches no discount, and 0.1 is calibrated",
    )
    four_levels: Literal["normalised", "remainder"] = Field(
        "normalised",
        description="(28) and (32) sum to 1.1: scale all three weights, or read 0.7 as 0.6",
    )
    resupply_times: Literal["printed", "monotone"] = Field(
        "printed", description="Table 4 as it is, or with the times of 0.5 and 0.7 exchanged"
    )
    third_lead_time: tuple[int, int] = Field(
        (3, 5), description="the range of tl_3, which Table 6 prints as (5, 3)"
    )
    main_fixed_cost: float = Field(0.0, ge=0, description="fl_1, which Table 6 lacks")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 <= self.third_lead_time[0] <= self.third_lead_time[1] <= 1000:
            raise ValueError("third_lead_time: give the least and the most, from 0 to 1000")
        if self.sample_rule and self.demand_samples is not None:
            raise ValueError("demand_samples: cannot be given where 'sample_rule' finds it")
        if self.pilot_sd is not None and not self.sample_rule:
            raise ValueError("pilot_sd: has no effect unless 'sample_rule' is true")
        return self

    def dimensions(self) -> Size:
        given = {name: value for name in Size._fields if (value := getattr(self, name))}
        return SIZES[self.size]._replace(**given)


def generate(keys: DisruptionKeys, seed: int, demand_samples: int) -> DisruptionInstance:
    """As in §7, a seed is one draw of Table 6 and of the demands, which all sizes share."""
    size, rng = keys.dimensions(), np.random.default_rng(keyed_seed("disruption", seed))
    order_cost = rng.uniform([7000, 5000, 4000], [9000, 7000, 6000]).round()
    capacity = rng.uniform([900, 4000], [1100, 6000]).round()
    unit_cost = rng.uniform(0.5, 1.5, 2).round(2)
    setup_cost = (keys.main_fixed_cost, round(rng.uniform(900, 1100)))
    holding_cost = (0.0, round(rng.uniform(0.5, 1.5), 2))
    shortage_cost, horizon = round(rng.uniform(10, 20), 2), int(rng.integers(20, 41))
    lead_time = [
        rng.integers(low, high + 1) for low, high in ((1, 3), (3, 5), keys.third_lead_time)
    ]
    suppliers = [
        {
            "name": f"s{i + 1}",
            "lead_time": int(lead_time[i]),
            "fixed_cost": order_cost[i],
            "breakpoints": [
                {"quantity": keys.breakpoint_scale * quantity, "price": price}
                for quantity, price in zip(_QUANTITIES[i].tolist(), _PRICES[i], strict=True)
            ],
            "levels": [
                level | _resupply(keys, level["share"], order_cost[i])
                for level in _levels(keys, size.disruption_levels, _RELIABLE_SUPPLIER[i])
            ],
        }
        for i in range(size.suppliers)
    ]
    lines = [
        {
            "name": ("main", "recovery")[j],
            "capacity": capacity[j],
            "unit_cost": unit_cost[j],
            "fixed_cost": setup_cost[j],
            "holding_cost": holding_cost[j],
            "levels": [
                level | _repair(j, level["share"])
                for level in _levels(keys, size.capacity_levels, _RELIABLE_LINE[j])
            ],
        }
        for j in range(size.lines)
    ]
    return DisruptionInstance.model_validate(
        {
            "horizon": horizon,
            "shortage_cost": shortage_cost,
            "mean_demand": keys.demand_mean,
            "demands": _demands(keys, seed, demand_samples),
            "starts": [{"period": t, "probability": chance} for t, chance in _STARTS.items()],
            "suppliers": suppliers,
            "lines": lines,
            "readings": {name: getattr(keys, name) for name in Readings.model_fields},
        }
    )


def _levels(keys: DisruptionKeys, count: int, reliable: float) -> list[dict[str, float]]:
    weights = _LOSSES[count]
    if count == 4 and keys.four_levels == "remainder":
        weights = weights | {0.35: 0.6}
    losses = [
        {"share": share, "probability": round((1 - reliable) * weight / sum(weights.values()), 12)}
        for share, weight in weights.items()
    ]
    return [{"share": 1.0, "probability": reliable if losses else 1.0}, *losses]


def _resupply(keys: DisruptionKeys, share: float, order_cost: float) -> dict[str, Any]:
    """Table 4, with the shares that it lacks interpolated."""
    shares, times, multiples = np.transpose(_RESUPPLY)
    if keys.resupply_times == "monotone":
        times = np.sort(times)[::-1]
    return {
        "recovery_time": round(float(np.interp(share, shares, times))),
        "recovery_cost": round(float(np.interp(share, shares, multiples) * order_cost), 2),
    }


def _repair(line: int, share: float) -> dict[str, Any]:
    return {"recovery_time": _REPAIR[share][line], "recovery_cost": _REPAIR[share][-1]}


def _demands(keys: DisruptionKeys, seed: int, count: int) -> list[float]:
    """Whole, positive normal draws. A longer sample extends a shorter."""
    rng = np.random.default_rng(keyed_seed("disruption demand", seed))
    demands: list[float] = []
    while len(demands) < count:
        if (demand := round(keys.demand_mean + keys.demand_sd * rng.standard_normal())) > 0:
            demands.append(demand)
    return demands
