"""The true optimum of a `Case`, and the true cost of a decision, in rational arithmetic.

It shares no code with stochsupply and calls no floating-point solver. Costs are those of the
minimisation in the case's natural units: `inf` means infeasible, and `-inf` unbounded.
"""

import math

import numpy as np
from gmpy2 import mpq

from tests.numerics.rational import minimum

THRESHOLD = "value_at_risk"


def optimum(case):
    """The least expected cost, from the extensive form with equal scenarios merged."""
    first = np.flatnonzero(~case.recourse).tolist()
    places = {j: place for place, j in enumerate(first)}
    columns = [_column(case, 0, j, 1) for j in first]
    rows = [_row(case, 0, i, places) for i in np.flatnonzero(~case.recourse_rows)]
    alpha, weight = map(mpq, case.cvar or (0, 0))
    if case.cvar:
        columns.append((weight, -math.inf, math.inf, False))
    second = np.flatnonzero(case.recourse).tolist()
    for s, probability in enumerate(_probabilities(case)):
        places |= {j: len(columns) + place for place, j in enumerate(second)}
        columns += [_column(case, s, j, probability * (1 - weight)) for j in second]
        rows += [_row(case, s, i, places) for i in np.flatnonzero(case.recourse_rows)]
        if case.cvar:
            # Rockafellar and Uryasev: the excess is at least the recourse cost less the threshold.
            terms = {places[j]: float(case.cost[s, j]) for j in second}
            rows.append((terms | {len(first): -1, len(columns): -1}, -math.inf, 0))
            columns.append((probability * weight / (1 - alpha), 0, math.inf, False))
    return float(minimum(columns, rows) + mpq(case.constant))


def expected_cost(case, decision, slack=0.0):
    """The expected cost of a result's `first_stage`, whose integers are taken as rounded.

    Floats cannot hold a vertex such as 7/3. So each row and bound is widened by as much as it
    would move if every continuous first-stage value moved by `slack` times its size, or times one
    natural unit if that is more. Integers and recourse columns get no such allowance.
    """
    values, play = {}, {}
    for j in np.flatnonzero(~case.recourse).tolist():
        value = mpq(decision[case.name(j)]) * mpq(case.column_units[j])
        values[j] = mpq(round(value)) if case.integer[j] else value
        play[j] = 0 if case.integer[j] else mpq(slack) * max(abs(value), 1)
        _, lower, upper, _ = _column(case, 0, j, 1)
        if values[j] + play[j] < lower or values[j] - play[j] > upper:
            return math.inf
    places = {j: place for place, j in enumerate(np.flatnonzero(case.recourse).tolist())}

    def remaining(s, chosen):
        for i in np.flatnonzero(chosen):
            terms, lower, upper = _row(case, s, i, range(len(case.recourse)))
            used = sum(mpq(a) * values[j] for j, a in terms.items() if j in values)
            room = sum(abs(mpq(a)) * play[j] for j, a in terms.items() if j in values)
            own = {places[j]: a for j, a in terms.items() if j in places}
            yield own, _shifted(lower, -used - room), _shifted(upper, room - used)

    if minimum([], list(remaining(0, ~case.recourse_rows))) == math.inf:
        return math.inf
    costs = [
        minimum([_column(case, s, j, 1) for j in places], list(remaining(s, case.recourse_rows)))
        for s in range(len(case.cost))
    ]
    if math.inf in costs:
        return math.inf
    total = mpq(case.constant) + sum(mpq(case.cost[0, j]) * value for j, value in values.items())
    likely = [(p, cost) for p, cost in zip(_probabilities(case), costs, strict=True) if p]
    alpha, weight = map(mpq, case.cvar or (0, 0))
    if case.cvar:
        threshold = mpq(decision[THRESHOLD]) * case.sign / mpq(case.cost_factor)
        excess = sum(p * (cost - threshold) for p, cost in likely if cost > threshold)
        total += weight * (threshold + excess / (1 - alpha))
    if weight < 1:
        total += (1 - weight) * sum(p * cost for p, cost in likely)
    return float(total)


def _probabilities(case):
    merged = [mpq(0)] * len(case.cost)
    for s, weight in zip(case.outcomes, case.weights.tolist(), strict=True):
        merged[s] += mpq(weight)
    return [weight / sum(merged) for weight in merged]


def _column(case, s, j, weight):
    lower, upper = float(case.lower[s, j]), float(case.upper[s, j])
    return mpq(case.cost[s, j]) * weight, lower, upper, bool(case.integer[j])


def _row(case, s, i, places):
    terms = {places[j]: a for j, a in enumerate(case.matrix[s, i].tolist()) if a}
    return terms, float(case.row_lower[s, i]), float(case.row_upper[s, i])


def _shifted(side, amount):
    return side if math.isinf(side) else mpq(side) + amount
