"""Mixed-integer programs solved in rational arithmetic: a dual simplex method, and branching."""

import copy
import math

from gmpy2 import mpq

# Stands in for an infinite bound. It lies far beyond every vertex of a small program, so an
# objective of about this size means that the program is unbounded.
_BOX = mpq(2) ** 1000
_UNBOUNDED = -(mpq(2) ** 500)
_ZERO = mpq(0)


def minimum(columns, rows):
    """The least cost: a rational, `inf` if infeasible, or `-inf` if unbounded.

    Args:
        columns: `(cost, lower, upper, integer)` for each. Integer columns must be bounded below,
            and above by a bound, a row or their cost. Earlier ones are branched on first.
        rows: `({column: coefficient}, lower, upper)` for each.
    """
    integers = [j for j, column in enumerate(columns) if column[3]]
    root = _Tableau(columns, rows)
    if any(lower > upper for lower, upper in zip(root.lower, root.upper, strict=True)):
        return math.inf
    best, nodes = math.inf, [root]
    while nodes:
        node = nodes.pop()
        if not node.solve(cutoff=best):
            continue
        j = next((j for j in integers if node.value[j].denominator != 1), None)
        if j is None:
            best = node.objective
            if best < _UNBOUNDED:
                return -math.inf
            continue
        other, floor = node.copy(), mpq(math.floor(node.value[j]))
        node.upper[j], other.lower[j] = floor, floor + 1
        nodes += [node, other]
    return best


def _bound(value):
    return mpq(max(-_BOX, min(_BOX, value)))


class _Tableau:
    """Each basic variable as a sum of the nonbasic ones. A row's activity is a variable too."""

    def __init__(self, columns, rows):
        self.lower, self.upper, self.value, self.reduced, self.rows = [], [], [], {}, {}
        for j, (cost, lower, upper, integer) in enumerate(columns):
            if integer:
                lower, upper = math.ceil(lower), math.floor(min(upper, int(_BOX)))
            lower, upper = _bound(lower), _bound(upper)
            self.lower.append(lower)
            self.upper.append(upper)
            # Each column starts where its cost is least, which is dual feasible.
            idle = max(lower, min(upper, _ZERO))
            self.value.append(lower if cost > 0 else upper if cost < 0 else idle)
            self.reduced[j] = mpq(cost)
        for terms, lower, upper in rows:
            row = self.rows[len(self.value)] = {j: mpq(a) for j, a in terms.items() if a}
            self.lower.append(_bound(lower))
            self.upper.append(_bound(upper))
            self.value.append(sum((a * self.value[j] for j, a in row.items()), _ZERO))
        self.objective = sum((cost * self.value[j] for j, cost in self.reduced.items()), _ZERO)

    def copy(self):
        twin = copy.copy(self)
        twin.lower, twin.upper, twin.value = self.lower[:], self.upper[:], self.value[:]
        twin.reduced = self.reduced.copy()
        twin.rows = {i: row.copy() for i, row in self.rows.items()}
        return twin

    def solve(self, cutoff):
        """Pivot to an optimum. False if there is no solution that costs less than `cutoff`."""
        value, lower, upper, stalled = self.value, self.lower, self.upper, 0
        while self.objective < cutoff:
            violated = [i for i in self.rows if not lower[i] <= value[i] <= upper[i]]
            if not violated:
                return True
            # Short rows keep the tableau sparse. Bland's rule, the least index, ends any cycle.
            i = min(violated) if stalled > 30 else min(violated, key=lambda i: len(self.rows[i]))
            rise = value[i] < lower[i]
            ratios = [
                (abs(self.reduced[j] / a), j)
                for j, a in self.rows[i].items()
                if (value[j] < upper[j] if (a > 0) == rise else value[j] > lower[j])
            ]
            if not ratios:
                return False
            ratio, j = min(ratios)
            stalled = 0 if ratio else stalled + 1
            self._pivot(i, j, lower[i] if rise else upper[i])
        return False

    def _pivot(self, leaving, entering, target):
        row = self.rows.pop(leaving)
        inverse = 1 / row.pop(entering)
        step = (target - self.value[leaving]) * inverse
        solved = {j: -a * inverse for j, a in row.items()} | {leaving: inverse}
        self.value[leaving] = target
        self.value[entering] += step
        for i, other in self.rows.items():
            if entering in other:
                factor = other.pop(entering)
                self.value[i] += factor * step
                for j, a in solved.items():
                    if total := other.get(j, _ZERO) + factor * a:
                        other[j] = total
                    else:
                        del other[j]
        self.rows[entering] = solved
        factor = self.reduced.pop(entering)
        self.objective += factor * step
        for j, a in solved.items():
            self.reduced[j] = self.reduced.get(j, _ZERO) + factor * a
