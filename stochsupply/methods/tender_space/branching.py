"""Split a node on a fractional integer variable, or at a step of a tender."""

from dataclasses import replace

import numpy as np

from stochsupply.methods.tender_space.master import Column, Node, Relaxed
from stochsupply.methods.tender_space.value_function import ValueFunction
from stochsupply.program import Indices, Mask, Vector
from stochsupply.program.linear import WHOLE

# A cost or price counts as at least this share of the largest, so that a free one is not ignored.
_LEAST_SHARE = 0.1


def children(
    function: ValueFunction, node: Node, relaxed: Relaxed, columns: list[Column], noise: float
) -> list[Node]:
    """Two parts of the node, the more promising one first; none if the LP's cost is true.

    The split is the one with the largest product of the estimated gains in its two parts.
    """
    core = function.core
    integers = np.clip(relaxed.values[core.integer], node.least, node.most)
    point = np.clip(function.ranks(relaxed.values), node.lower, node.upper)
    savings = _savings(function, point, point < node.upper, relaxed, columns, noise)
    distances = np.array([integers - np.floor(integers), np.ceil(integers) - integers])
    fractional = distances.min(axis=0) > WHOLE
    # A value within the tolerance may yet open a big-M link, if nothing else explains the gap.
    if savings.any() or fractional.any():
        distances *= fractional
    costs = np.abs(core.cost[core.integer])
    costs = np.maximum(costs, _LEAST_SHARE * costs.max(initial=0.0) or np.sum(savings) or 1.0)
    gains = np.hstack([distances * costs, [savings, savings]])
    if not gains.any():
        return []
    chosen = int(np.where(gains.any(axis=0), gains.prod(axis=0), -1.0).argmax())
    if chosen < len(integers):
        down = replace(node, most=_changed(node.most, chosen, np.floor(integers[chosen])))
        up = replace(node, least=_changed(node.least, chosen, np.ceil(integers[chosen])))
    else:
        tender = chosen - len(integers)
        down = replace(node, upper=_changed(node.upper, tender, point[tender]))
        up = replace(node, lower=_changed(node.lower, tender, point[tender] + 1))
    return [up, down] if gains[1, chosen] <= gains[0, chosen] else [down, up]


def _savings(
    function: ValueFunction,
    point: Indices,
    splittable: Mask,
    relaxed: Relaxed,
    columns: list[Column],
    noise: float,
) -> Vector:
    """What each block saves by mixing columns, put down to the tender that is most to blame.

    That is no more than its error at `point`, nor than the price of all that its columns need.
    """
    errors, reached = function.costs(point)[0], function.tenders(point)
    excess, savings = np.zeros((2, len(point)))
    for place in np.flatnonzero(relaxed.weights > 0):
        (block, ranks, cost), weight = columns[place], relaxed.weights[place]
        at = function.blocks[block][0]
        errors[block] -= weight * cost
        excess[at] += weight * np.maximum(function.tenders(ranks, at) - reached[at], 0.0)
    for error, (at, _) in zip(errors.tolist(), function.blocks, strict=True):
        if error > noise / len(errors) and splittable[at].any():
            prices = relaxed.prices[at]
            worth = excess[at] * (prices + (_LEAST_SHARE * prices.max() or 1.0))
            tender = at.start + np.where(splittable[at], worth, -1.0).argmax()
            savings[tender] = min(error, max(worth.sum(), noise))
    return savings


def _changed(array: np.ndarray, at: int, value: float) -> np.ndarray:
    copy = array.copy()
    copy[at] = value
    return copy
