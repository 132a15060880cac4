"""Kernels that solve each scenario's purchases as a minimum-cost circulation.

Node 0 is the outside world, the products come next, and then the contracts. A scenario starts from
the node potentials that it last ended with. A sweep of coordinate ascent improves them, and
successive shortest paths then balance the nodes that still have an excess or a deficit.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel, summing
from stochsupply.program import Indices, Vector


class Network(NamedTuple):
    """Each arc is listed at both ends. Its twin has the opposite cost, bounds and flow.

    A contract's first arc, and a product's first two, lead to node 0. The product's are its demand
    and its spot purchases.
    """

    starts: Indices
    heads: Indices
    twins: Indices
    cost: Vector
    lower: Vector
    upper: Vector


class Work(NamedTuple):
    flow: Vector
    ties: Vector
    """For each arc, the potential of its tail at which its reduced cost is zero."""
    excess: Vector
    distance: Vector
    reached_by: Indices
    reached: Indices


@summing
def _balance(net: Network, ties: Vector, potential: Vector, node: int, tiny: float) -> float:
    """Move one potential until the node can be balanced. Returns the least outflow there."""
    first, last = net.starts[node], net.starts[node + 1]
    for arc in range(first, last):
        ties[arc] = potential[net.heads[arc]] - net.cost[arc]
    own, moved = potential[node], 0
    while True:
        least, most, above, below = 0.0, 0.0, np.inf, -np.inf
        for arc in range(first, last):
            tie, low, high = ties[arc], net.lower[arc], net.upper[arc]
            least += high if tie > own else low
            most += low if tie < own else high
            higher, lesser = tie if tie > own else np.inf, tie if tie < own else -np.inf
            above = higher if higher < above else above
            below = lesser if lesser > below else below
        if least > tiny and above < np.inf and moved >= 0:
            own, moved = above, 1
        elif most < -tiny and below > -np.inf and moved <= 0:
            own, moved = below, -1
        else:
            potential[node] = own
            return least


@kernel
def _start(net: Network, work: Work, potential: Vector, products: int, tiny: float) -> None:
    """Find a flow that suits the potentials and balances the products."""
    flow, excess = work.flow, work.excess
    for node in range(len(excess)):
        excess[node] = 0.0
    for node in range(1, products + 1):
        left = -_balance(net, work.ties, potential, node, tiny)
        own = potential[node]
        for arc in range(net.starts[node], net.starts[node + 1]):
            low, high = net.lower[arc], net.upper[arc]
            amount = high if work.ties[arc] > own else low
            if work.ties[arc] == own:
                amount = min(low + max(left, 0.0), high)
                left -= amount - low
            flow[arc], flow[net.twins[arc]] = amount, -amount
            excess[net.heads[arc]] += amount
        excess[node] = left
    for node in range(products + 1, len(excess)):
        arc, own = net.starts[node], potential[node]
        if arc < net.starts[node + 1]:
            low, high = net.lower[arc], net.upper[arc]
            flow[arc] = low if own > 0 else high if own < 0 else min(max(excess[node], low), high)
            excess[node] -= flow[arc]


@kernel
def _augment(net: Network, work: Work, potential: Vector, source: int, tiny: float) -> bool:
    """Send an excess along a shortest path, or fetch a deficit. False if there is no path."""
    flow, excess, distance, reached = work.flow, work.excess, work.distance, work.reached
    sign = 1.0 if excess[source] > 0 else -1.0
    bound = net.upper if sign > 0 else net.lower
    # The first `settled` of the nodes reached have their final distance.
    reached[0], distance[source], settled, count = source, 0.0, 0, 1
    sink, length = np.intp(-1), np.inf
    while settled < count:
        nearest, far = settled, length
        for at in range(settled, count):
            if distance[reached[at]] < far:
                nearest, far = at, distance[reached[at]]
        if far >= length:
            break
        node = reached[nearest]
        reached[nearest], reached[settled] = reached[settled], node
        settled += 1
        own = potential[node]
        for arc in range(net.starts[node], net.starts[node + 1]):
            head = net.heads[arc]
            through = far + max(sign * (net.cost[arc] + own - potential[head]), 0.0)
            room = sign * (bound[arc] - flow[arc]) > tiny
            if room & (through < length) & (through < distance[head]):
                if distance[head] == np.inf:
                    reached[count] = head
                    count += 1
                distance[head], work.reached_by[head] = through, arc
                if head == 0 or sign * excess[head] < -tiny:
                    sink, length = np.intp(head), through
    for at in range(count):
        node = reached[at]
        if at < settled and sink >= 0:
            potential[node] += sign * (distance[node] - length)
        distance[node] = np.inf
    if sink < 0:
        return False
    amount, end = min(abs(excess[source]), abs(excess[sink]) if sink else np.inf), sink
    while end != source:
        arc = work.reached_by[end]
        amount = min(amount, sign * (bound[arc] - flow[arc]))
        end = np.intp(net.heads[net.twins[arc]])
    excess[source] -= sign * amount
    excess[sink] += sign * amount
    while sink != source:
        arc = work.reached_by[sink]
        flow[arc] += sign * amount
        flow[net.twins[arc]] = -flow[arc]
        sink = np.intp(net.heads[net.twins[arc]])
    return True


@summing
def _flow_cost(net: Network, flow: Vector, products: int) -> float:
    """Every arc with a cost ends at a product."""
    total = 0.0
    for arc in range(net.starts[1], net.starts[products + 1]):
        total += net.cost[arc] * flow[arc]
    return total


@summing
def _knapsack(net: Network, ties: Vector, potential: Vector, node: int, tiny: float) -> float:
    """The least cost of a whole contract, if each unit is worth its product's potential."""
    _balance(net, ties, potential, node, tiny)
    total, own = 0.0, potential[node]
    for arc in range(net.starts[node], net.starts[node + 1]):
        reduced, low, high = own - ties[arc], net.lower[arc], net.upper[arc]
        total += reduced * (low if reduced > 0 else high)
    return total


@entry
def solve_scenarios(
    signed: Network,
    whole: Network,
    work: Work,
    demands: Vector,
    potentials: Vector,
    costs: Vector,
    constants: Vector,
    slopes: Vector,
    tiny: float,
) -> None:
    """Fill in each scenario's cost, or NaN, and its lifted cut.

    `signed` has the arcs that the first stage opens, and `whole` those of all contracts. Flows up
    to `tiny` count as none. A cut is a Lagrangian bound, which holds whatever the potentials are.
    """
    products = demands.shape[1]
    for s in range(len(demands)):
        potential = potentials[s]
        for k in range(products):
            arc, demand = signed.starts[k + 1], demands[s, k]
            signed.lower[arc] = demand
            signed.upper[arc] = whole.upper[whole.starts[k + 1]] + 2 * demand
            signed.lower[arc + 1] = -signed.upper[arc]
        for node in range(1, len(potential)):
            _balance(signed, work.ties, potential, node, tiny)
        _start(signed, work, potential, products, tiny)
        solved, paths = True, 20 * len(signed.heads)
        for node in range(1, len(potential)):
            while paths and abs(work.excess[node]) > tiny:
                paths -= 1
                if not _augment(signed, work, potential, node, tiny):
                    break
            # Many arcs together may have room for a flow that is too small for each to count.
            solved &= abs(work.excess[node]) <= 1e3 * tiny
        costs[s] = _flow_cost(signed, work.flow, products) if solved else np.nan
        constants[s] = 0.0
        for k in range(products):
            spot_price = -whole.cost[whole.starts[k + 1] + 1]
            potential[k + 1] = min(max(potential[k + 1], 0.0), spot_price)
            constants[s] += potential[k + 1] * demands[s, k]
        for j in range(slopes.shape[1]):
            slopes[s, j] = _knapsack(whole, work.ties, potential, products + 1 + j, tiny)
