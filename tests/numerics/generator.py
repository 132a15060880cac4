"""Seeded small programs of the kinds that trouble floating-point solvers, and plain ones."""

import numpy as np

from tests.numerics import blocks, huge_limits, mixed_orders, models
from tests.numerics.case import Draft

KINDS = (
    "facility",
    "unstructured",
    "random_data",
    "integer_recourse",
    "incomplete",
    "cvar",
    "peaks",
    "penalty",
    "forbidden_pairs",
    "rare_cost",
    "rare_demand",
    "first_stage_big_m",
    "linking_big_m",
    "recourse_big_m",
    "units",
    "tiny_costs",
    "huge_costs",
    "constant",
    "infeasible",
    "unbounded",
    "mixed_orders",
)
FIRST_SEEDS = {"blocks": 1_000_000, "huge_limits": 2_000_000}
"""Further kinds, each with a million seeds of its own, so that other seeds keep their programs."""
_WITH_BLOCKS = (
    *("incomplete", "incomplete", "penalty", "rare_cost", "first_stage_big_m", "units"),
    *("tiny_costs", "huge_costs", "constant", "infeasible", "unbounded"),
)
# Solvers take 1e20 for infinity, so two kinds together must not multiply up to it.
_LARGEST_COST = 1e13


def kind_of(seed):
    own = (kind for kind, first in FIRST_SEEDS.items() if first <= seed < first + 1_000_000)
    return next(own, KINDS[seed % len(KINDS)])


def draw(seed):
    """The `Case` of this seed. Kinds take turns, and three in ten are joined by a second one."""
    dice = models.Dice(seed)
    names = [kind_of(seed)]
    if names == ["mixed_orders"]:
        return mixed_orders.draw(seed)
    if names == ["blocks"]:
        names += [dice.pick(*_WITH_BLOCKS)] * dice.chance(0.5)
    elif names == ["huge_limits"]:
        names.append(dice.pick(*KINDS[:-1]))
    elif dice.chance(0.3):
        names.append(dice.pick(*(kind for kind in KINDS[2:-1] if kind not in names)))
    kinds = set(names)
    outcomes, weights = _scenarios(dice, kinds)
    draft = Draft(dice.count)
    if "blocks" in kinds:
        blocks.blocks(draft, dice, kinds)
    elif kinds & models.FACILITY_KINDS or ("unstructured" not in kinds and dice.chance(0.5)):
        models.facility(draft, dice, kinds)
    else:
        models.unstructured(draft, dice, kinds)
    if "infeasible" in kinds:
        models.add_contradiction(draft, dice)
    if "unbounded" in kinds:
        models.add_ray(draft, dice)

    case = draft.case("+".join(names), outcomes, weights)
    case.maximise = dice.chance(0.25)
    if "rare_cost" in kinds:
        case.cost[0, case.recourse] *= min(dice.power(5, 10), _room(case))
    if "tiny_costs" in kinds:
        case.cost_factor = dice.power(-10, -4)
    elif "huge_costs" in kinds:
        case.cost_factor = min(dice.power(5, 11), _room(case))
    if "constant" in kinds:
        case.constant = dice.whole(-9, 9) * dice.power(3, 12)
    elif dice.chance(0.1):
        case.constant = dice.quarters(-50, 50)
    if "cvar" in kinds:
        case.cvar = dice.pick(0.5, 0.75, 0.9, 0.95, 0.99), dice.pick(0.25, 0.5, 0.75, 1.0)
    if "units" in kinds:
        _change_units(case, dice, alone=len(kinds) == 1)
    if "huge_limits" in kinds:
        huge_limits.close_open_sides(case, dice)
    return case


def _scenarios(dice, kinds):
    """Each scenario's outcome and weight. Outcome 0 is the rare one, if there is one."""
    rare = bool(kinds & {"rare_cost", "rare_demand"})
    count = dice.whole(2, 5) if rare or dice.chance(0.95) else 1
    if dice.chance(0.35):
        count = dice.whole(100, 300) if dice.chance(0.06) else dice.whole(8, 40)
    # The oracle merges equal scenarios, and its effort grows fast with integer recourse.
    whole = kinds & {"integer_recourse", "recourse_big_m", "blocks"}
    most = 3 if whole else dice.pick(8, 10, 12, 20)
    dice.count = min(count, most)
    repeats = dice.rng.integers(int(rare), dice.count, count - dice.count)
    outcomes = np.concatenate([np.arange(dice.count), repeats])
    weights = np.ones(count) if dice.chance(0.5) else dice.rng.integers(1, 10, count) * 1.0
    if count > 2 and dice.chance(0.12):
        weights[outcomes == dice.whole(int(rare), dice.count - 1)] = 0
    if rare:
        weights[0] = dice.whole(1, 9) * dice.power(-10, -6) * weights[1:].sum()
    order = np.arange(count) if rare and dice.chance(0.5) else dice.rng.permutation(count)
    return outcomes[order], weights[order]


def _room(case):
    """The largest power of ten by which the costs may still grow."""
    return 10.0 ** max(0, np.floor(np.log10(_LARGEST_COST / max(np.abs(case.cost).max(), 1))))


def _change_units(case, dice, alone):
    # Beside a penalty of 1e10, the rounding of a power of ten would move the optimum.
    base, reach = (10.0, dice.pick(3, 6, 6)) if alone else (2.0, 10)
    rows, columns = dice.pick((True, False), (False, True), (True, True))
    for factors, chosen in ((case.row_factors, rows), (case.column_units, columns & ~case.integer)):
        factors *= base ** (dice.rng.integers(-reach, reach + 1, len(factors)) * chosen)
