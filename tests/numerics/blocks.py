"""Programs whose integer recourse falls into small blocks behind a fixed technology matrix."""

import numpy as np

from tests.numerics.case import INF


def blocks(draft, dice, kinds, most=2):
    """Up to `most` blocks, which see sums of the first-stage variables."""
    first = _first_stage(draft, dice, kinds)
    complete = "incomplete" not in kinds
    penalty = dice.power(6, 10) if "penalty" in kinds else dice.whole(10, 40)

    def tender():
        chosen = [j for j in first if dice.chance(0.6)] or [dice.pick(*first)]
        return {j: dice.pick(1, 1, 1, 2, 3, 0.75, -1) for j in chosen}

    for _ in range(dice.whole(1, most)):
        dice.pick(_assignment, _knapsack, _covering, _any_rows)(
            draft, dice, tender, penalty, complete
        )
    if dice.chance(0.15):
        # A block without integers may see the first stage through random entries.
        yields = {j: dice.whole(0, 4, random=True) / 4 for j in first}
        draft.row({**yields, draft.second(dice.whole(1, 9)): 1}, dice.quarters(0, 8, True))


def _first_stage(draft, dice, kinds):
    """The columns that the blocks may see. At least one is not binary."""
    columns = []
    for place in range(dice.whole(1, 3)):
        style = dice.pick("plain", "plain", "charged", "integer", *["binary"] * bool(place))
        if style == "charged" or "first_stage_big_m" in kinds:
            limit = dice.power(5, 10) if "first_stage_big_m" in kinds else dice.whole(2, 9)
            columns.append(draft.first(dice.quarters(1, 4)))
            opened = draft.first(dice.whole(1, 12), upper=1, integer=True)
            draft.row({columns[-1]: 1, opened: -limit}, upper=0)
        else:
            lower = 0 if style == "binary" else dice.pick(0, 0, -2)
            upper = 1 if style == "binary" else dice.whole(3, 9)
            columns.append(draft.first(dice.quarters(-1, 5), lower, upper, style != "plain"))
    if dice.chance(0.3):
        total = dice.quarters(3, 10)
        draft.row(dict.fromkeys(columns, 1), dice.pick(-INF, -INF, 1, total), total)
    return columns


def _minus(terms):
    return {j: -a for j, a in terms.items()}


def _assignment(draft, dice, tender, penalty, complete):
    """Each task goes to one resource, or is paid for. Only the rows bound the integers."""
    loads = [_minus(tender()) for _ in range(dice.whole(1, 2))]
    for _ in range(dice.whole(1, 2)):
        size = dice.quarters(1, 4, random=True)
        choices = [draft.second(dice.quarters(0, 5, True), integer=True) for _ in loads]
        for load, choice in zip(loads, choices, strict=True):
            load[choice] = size
        if complete:
            choices.append(draft.second(penalty, integer=dice.chance(0.5)))
        draft.row(dict.fromkeys(choices, 1), 1, 1)
    for load in loads:
        draft.row(load, upper=dice.pick(0, 2))


def _knapsack(draft, dice, tender, penalty, complete):
    """The first stage uses up the room, as in Schultz, Stougie and van der Vlerk (1998)."""
    items = [
        draft.second(
            -dice.quarters(1, 12, dice.chance(0.3)), 0, dice.whole(1, 3, dice.chance(0.3)), True
        )
        for _ in range(dice.whole(2, 3))
    ]
    shared = tender()
    for _ in range(dice.whole(1, 2)):
        link = {j: 2 * a for j, a in shared.items()} if dice.chance(0.3) else tender()
        draft.row({j: dice.whole(1, 6) for j in items} | link, upper=dice.quarters(4, 15, True))


def _covering(draft, dice, tender, penalty, complete):
    """Whole trucks make up a shortfall. They have no upper bound if the recourse is complete."""
    trucks = {
        draft.second(dice.whole(3, 20), 0, INF if complete else 2, True): dice.quarters(2, 5)
        for _ in range(dice.whole(1, 2))
    }
    draft.row(trucks | tender(), dice.quarters(0, 12, random=True))


def _any_rows(draft, dice, tender, penalty, complete):
    """Rows of every sense and sign, with and without a tender or slacks."""
    point = {}
    for _ in range(dice.whole(1, 3)):
        lower = dice.whole(-2, 1)
        bounds = lower - dice.pick(0, 0.25), lower + dice.whole(1, 3, dice.chance(0.3))
        column = draft.second(dice.quarters(-6, 9, dice.chance(0.5)), *bounds, integer=True)
        point[column] = lower + dice.whole(0, 1, random=True)
    for place in range(dice.whole(1, 3)):
        terms = {j: dice.quarters(-4, 4, dice.chance(0.3)) for j in point}
        centre = sum(a * point[j] for j, a in terms.items())
        if place == 0 or dice.chance(0.3):
            terms |= tender()
        elif dice.chance(0.6):
            centre = centre + dice.quarters(-2, 2, random=True)
            terms[draft.second(penalty)] = dice.pick(1, 2)
            terms[draft.second(dice.quarters(-1, 5, True), -1, dice.whole(1, 6))] = -1
        below, above = centre - dice.quarters(0, 4), centre + dice.quarters(0, 4)
        # With a random upper side, a ranged row would be built as two rows.
        ranged = below, float(np.max(above))
        draft.row(terms, *dice.pick((below, INF), (-INF, above), ranged, (above, above)))
