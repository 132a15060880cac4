"""The models that random programs start from. All numbers are integers or dyadic fractions."""

import numpy as np

from tests.numerics.case import INF

FACILITY_KINDS = {
    "facility",
    "peaks",
    "forbidden_pairs",
    "first_stage_big_m",
    "linking_big_m",
    "recourse_big_m",
}


class Dice:
    """Draws plain Python numbers; `count` is the number of distinct outcomes."""

    def __init__(self, seed):
        self.rng, self.count = np.random.default_rng(seed), 1

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def whole(self, low, high, random=False):
        """An integer from `low` to `high`, or one for each outcome."""
        if random:
            return self.rng.integers(low, high + 1, self.count)
        return int(self.rng.integers(low, high + 1))

    def quarters(self, low, high, random=False):
        return self.whole(4 * low, 4 * high, random) / 4

    def power(self, low, high):
        return 10.0 ** self.whole(low, high)


def facility(draft, dice, kinds):
    """Sites get capacity first. Then they serve random demands, or a shortage is paid for."""
    size = dice.power(4, 7) if "peaks" in kinds else 1.0
    random = {part: _is_random(dice, kinds) for part in ("cost", "matrix", "yield", "bound")}
    sites, customers = range(dice.whole(1, 4)), range(dice.whole(1, 3))
    if "forbidden_pairs" in kinds:
        sites, customers = range(dice.whole(2, 4)), range(dice.whole(2, 4))
    equality, limited = dice.chance(0.5), dice.chance(0.25) or random["bound"]
    net = "peaks" in kinds and dice.chance(0.6)
    equality = equality and not (net and dice.chance(0.6))
    price = dice.whole(5, 25) if equality and dice.chance(0.3) else 0
    forbidden = dice.power(9, 12) if "forbidden_pairs" in kinds else 0
    flows = {}
    for pair in ((i, j) for i in sites for j in customers):
        cost = dice.quarters(0, 10, random["cost"]) - price
        upper = size * dice.whole(4, 30, random["bound"]) if limited else INF
        flows[pair] = draft.second(forbidden if forbidden and dice.chance(0.4) else cost, 0, upper)

    style, opened = dice.pick("binary", "binary", "integer", "continuous", "mixed"), []
    for i in sites:
        own = dice.pick("binary", "integer", "continuous") if style == "mixed" else style
        column, capacity = _site(draft, dice, kinds, own, size, opened)
        if random["yield"]:
            capacity = capacity * dice.whole(0, 4, random=True) / 4
        use = {flows[i, j]: 1 for j in customers}
        if random["matrix"]:
            use = {flow: dice.whole(2, 6, random=True) / 4 for flow in use}
        draft.row({**use, column: -capacity}, upper=0)
    if len(opened) > 1 and dice.chance(0.3):
        draft.row(dict.fromkeys(opened, 1), dice.pick(-INF, 1), len(opened) - 1)

    penalty = dice.power(6, 10) if "penalty" in kinds else forbidden or dice.whole(15, 60)
    if forbidden and dice.chance(0.5):
        penalty = dice.whole(15, 60)
    complete = "incomplete" not in kinds and (dice.chance(0.9) or "rare_demand" in kinds)
    for j in customers:
        demand = _demand(dice, kinds, net) * size
        terms = {flows[i, j]: 1 for i in sites}
        if complete:
            terms[draft.second(penalty)] = 1
        if equality and demand.min() < 0:
            terms[draft.second(price + dice.whole(0, 3))] = -1
        if j < 2 and kinds & {"recourse_big_m", "integer_recourse"}:
            terms[_spot_market(draft, dice, kinds, size)] = 1
        draft.row(terms, demand, demand if equality else INF)


def _is_random(dice, kinds):
    return dice.chance(0.5 if "random_data" in kinds else 0.05)


def _site(draft, dice, kinds, style, size, opened):
    """A first-stage column, and the capacity that one unit of it gives."""
    fixed, capacity = dice.whole(5, 90) * size, dice.whole(8, 40) * size
    if "linking_big_m" in kinds and (not opened or dice.chance(0.7)):
        style, capacity = "binary", dice.power(5, 10)
    elif "first_stage_big_m" in kinds:
        opened.append(draft.first(fixed, upper=1, integer=True))
        built = draft.first(dice.quarters(0, 3), upper=dice.pick(INF, INF, 2 * capacity))
        draft.row({built: 1, opened[-1]: -dice.power(5, 10)}, upper=0)
        return built, 1
    if style == "binary":
        opened.append(draft.first(fixed, upper=1, integer=True))
        return opened[-1], capacity
    if style == "integer":
        return draft.first(fixed / 2, upper=dice.whole(2, 5), integer=True), capacity / 2
    if dice.chance(0.5):
        return draft.first(fixed, upper=dice.pick(1, INF)), capacity
    return draft.first(dice.quarters(1, 6), upper=dice.pick(capacity, INF)), 1


def _demand(dice, kinds, net):
    demand = dice.whole(0, 20, random=True) / dice.pick(1, 1, 4, 16)
    if net:
        # Demands net of returns: the mean scenario costs little or nothing, and the peaks much.
        demand = dice.whole(-25, 25, random=True) * 1.0
        demand -= np.ceil(demand.mean()) + dice.pick(0, 1, 3)
    elif "peaks" in kinds and dice.chance(0.8):
        demand /= dice.pick(1, 1024)
        demand[dice.whole(0, dice.count - 1)] = dice.whole(20, 60)
    if "rare_demand" in kinds:
        demand[0] = dice.whole(1, 9) * dice.power(*((2, 3) if "peaks" in kinds else (5, 9)))
    return demand


def _spot_market(draft, dice, kinds, size):
    """A purchase that needs a fixed charge or whole trucks."""
    bought = draft.second(dice.quarters(0, 6), upper=dice.pick(INF, INF, 32 * size))
    if "recourse_big_m" in kinds:
        most, load = 1, dice.power(5, 10)
    else:
        most, load = dice.whole(1, 3), dice.whole(3, 12) * size
    trucks = draft.second(dice.whole(5, 100) * size, upper=most, integer=True)
    draft.row({bought: 1, trucks: -load}, upper=0)
    return bought


def unstructured(draft, dice, kinds):
    """Random matrices and costs, with rows of every sense laid around a point that meets them."""
    random = {part: _is_random(dice, kinds) for part in ("cost", "matrix", "technology", "bound")}
    share = dice.pick(0, 0.5, 1, 1)
    first, second = {}, {}
    for _ in range(dice.whole(1, 4)):
        integer = dice.chance(share)
        lower, upper, value = _range(dice, integer, 0.1)
        first[draft.first(dice.quarters(-5, 9), lower, upper, integer)] = value
    for k in range(dice.whole(2, 5)):
        integer = "integer_recourse" in kinds and (k == 0 or (k < 3 and dice.chance(0.5)))
        lower, upper, value = _range(dice, integer, 0.3)
        if random["bound"]:
            lower, upper = lower - dice.whole(0, 1, True), upper + dice.whole(0, 2, True)
        cost = dice.quarters(0 if upper is INF else -5, 9, random["cost"])
        second[draft.second(cost, lower, upper, integer)] = value

    def some(columns, random):
        chosen = [j for j in columns if dice.chance(0.6)] or [dice.pick(*columns)]
        return {j: dice.quarters(-5, 5, random and dice.chance(0.5)) for j in chosen}

    def sides(centre):
        below, above = centre - dice.quarters(0, 4), centre + dice.quarters(0, 4)
        return dice.pick((below, INF), (-INF, above), (below, above), (centre, centre))

    for _ in range(dice.whole(0, 2)):
        terms = some(first, False)
        draft.row(terms, *sides(sum(a * first[j] for j, a in terms.items())))
    elastic = "incomplete" not in kinds and (dice.chance(0.6) or kinds & {"penalty", "rare_demand"})
    penalty = dice.power(6, 10) if "penalty" in kinds else dice.whole(10, 40)
    point = first | {j: _moved(dice, draft.columns[j], value) for j, value in second.items()}
    for i in range(dice.whole(1, 4)):
        terms = some(first, random["technology"]) | some(second, random["matrix"])
        centre = sum(a * point[j] for j, a in terms.items())
        if dice.chance(0.5 if elastic else 0.1):
            centre = centre + dice.quarters(-6, 6, random=True)
        if "rare_demand" in kinds and i == 0:
            centre = centre + (np.arange(dice.count) == 0) * dice.power(5, 9)
        if np.ptp(centre) == 0:
            centre = float(np.max(centre))
        lower, upper = sides(centre)
        for side, sign in ((lower, 1), (upper, -1)):
            if elastic and np.isfinite(side).all():
                terms[draft.second(penalty)] = sign
        draft.row(terms, lower, upper)


def _range(dice, integer, open_share):
    """Bounds and a value between them. Integers are bounded, so that branching on them ends."""
    if integer and dice.chance(0.5):
        return 0, 1, dice.whole(0, 1)
    lower = dice.pick(0, 0, dice.whole(-4, 2))
    upper = lower + dice.whole(1, 6)
    value = dice.whole(lower, upper) if integer else dice.quarters(lower, upper)
    if integer:
        return lower - dice.pick(0, 0, 0.25), upper + dice.pick(0, 0, 0.5), value
    if dice.chance(open_share):
        lower, upper = dice.pick((lower, INF), (lower, INF), (-INF, upper), (-INF, INF))
    return lower, upper, value


def _moved(dice, column, value):
    """A value for each outcome, near `value` and within the column's bounds."""
    _, lower, upper, _, _ = column
    moved = value + dice.whole(-2, 2, random=True)
    return np.where((lower <= moved) & (moved <= upper), moved, value)


def add_contradiction(draft, dice):
    """Rows that nothing satisfies, though the mean scenario or the relaxation may."""
    style = dice.pick("scenarios", "parity", "rows") if dice.count > 1 else "rows"
    if style == "scenarios":
        column = dice.pick(*(j for j, column in enumerate(draft.columns) if not column[4]))
        side = np.zeros(dice.count)
        side[dice.whole(0, dice.count - 1)] = dice.pick(1.0625, 2, 5)
        draft.row({column: 1, draft.second(1, -1, 0): 1}, side, side)
    elif style == "parity":
        one, other = (draft.first(1, upper=3, integer=True) for _ in range(2))
        draft.row({one: 2, other: -2, draft.second(1, upper=0.5): 1}, 1, 1)
    else:
        terms = {j: dice.whole(1, 4) for j in range(len(draft.columns)) if dice.chance(0.5)}
        terms, side = terms or {0: 1}, dice.whole(0, 20)
        draft.row(terms, lower=side + dice.pick(0.25, 1, 10))
        draft.row(terms, upper=side)


def add_ray(draft, dice):
    """A direction without end, in either stage or both. It may or may not pay."""
    style = dice.pick("both", "second", "first", "master")
    if style == "both":
        bought = draft.first(dice.quarters(1, 3))
        draft.row({draft.second(-dice.quarters(2, 6)): 1, bought: -1}, upper=dice.whole(0, 5, True))
    elif style == "second":
        sold = draft.second(-dice.quarters(2, 6, dice.chance(0.5)))
        draft.row({sold: 1, draft.second(2, -INF): -1}, upper=dice.whole(0, 5, True))
    elif style == "first":
        draft.row({draft.first(-1): 1, draft.first(dice.quarters(0, 1)): -1}, upper=3)
    else:
        # The first stage alone is unbounded, and only the recourse can make it dear.
        sold = draft.first(-dice.quarters(1, 3))
        draft.row({sold: 1, draft.second(dice.quarters(2, 6)): -1}, upper=dice.whole(0, 9, True))
