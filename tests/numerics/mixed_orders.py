"""A second generator, with no model in mind: single numbers of any order, in any place."""

import numpy as np

from tests.numerics.case import INF, Draft


def draw(seed):
    """The `Case` of this seed. Its numbers are whole or dyadic, so none is rounded."""
    rng = np.random.default_rng([seed, 2])
    count = int(rng.choice([1, 2, 3, 3, 4, 9]))
    # How many orders of magnitude the outliers among the costs, entries and sides may reach.
    costs, entries, sides = (int(rng.choice([0, 3, 4, 5, top])) for top in (11, 8, 8))
    integer_recourse = count < 4 and rng.random() < 0.35

    def number(orders, low=1, high=9, random=0.0):
        value = rng.integers(low, high + 1, count if rng.random() < random else None) * 1.0
        power = int(rng.integers(orders // 2, orders + 1)) * (rng.random() < 0.2)
        return value * (10.0**power if rng.random() < 0.75 else 2.0 ** -(2 * min(power, 7)))

    draft, first, second = Draft(count), [], []
    for _ in range(rng.integers(1, 5)):
        whole = rng.random() < 0.65
        upper = rng.choice([1, 1, 3]) if whole else number(sides)
        first.append(draft.first(number(costs, -2), upper=upper, integer=whole))
    for _ in range(rng.integers(2, 6)):
        whole = integer_recourse and rng.random() < 0.4
        upper = rng.choice([1, 2]) if whole else number(sides) if rng.random() < 0.6 else INF
        cost = number(costs, -3 if upper < INF else 0, random=0.15)
        second.append(draft.second(cost, upper=upper, integer=whole))
    if rng.random() < 0.4:
        draft.row({column: number(entries) for column in first}, upper=2 * number(sides))
    for _ in range(rng.integers(2, 5)):
        used = [column for column in first + second if rng.random() < 0.5] or second[:1]
        terms = {column: number(entries, -5, 6, random=0.05) for column in used}
        side, sense = number(sides, -4, 20, random=0.7), rng.choice(["<", ">", ">", "="])
        for sign in {"<": [-1], ">": [1], "=": [1, -1]}[sense] * (rng.random() < 0.85):
            terms[draft.second(10 * number(costs))] = sign
        draft.row(terms, -INF if sense == "<" else side, INF if sense == ">" else side)
    weights = rng.integers(1, 9, count) * np.where(rng.random(count) < 0.1, 1e-7, 1.0)
    case = draft.case("mixed_orders", np.arange(count), weights)
    case.maximise = rng.random() < 0.2
    return case
