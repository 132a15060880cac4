"""The arrays of the Lagrangian relaxation."""

from typing import NamedTuple

from stochsupply.program import Indices, Mask, Vector

FREE, CLOSED, OPEN = -1, 0, 1


class Legs(NamedTuple):
    """By order, leg and then slot or wave, as in `Data`."""

    wave: Indices
    spot_slot: Indices
    holding: Vector
    """The slot's part of the holding cost: plus or minus its time, times the rate."""
    spot_price: Vector
    waves: Indices
    """How many each order has."""


class Multipliers(NamedTuple):
    """The multipliers, or a direction in their space."""

    leg: Vector
    """By scenario and order: what carrying it on either leg earns."""
    wave: Vector
    """By scenario, order and wave: what arriving earns and leaving pays. It never rises."""
    shortage: Vector
    """By site and scenario."""


class Subsets(NamedTuple):
    """What cannot be packed into subsets of a site's options, each a bit mask."""

    offset: Indices
    """Of each site in `row`; negative for a site without a table."""
    row: Indices
    """Of each subset in `shortage`, whose first row is zero."""
    shortage: Vector
    covers: Vector
    """Work space for the sites without a table."""


class Enumeration(NamedTuple):
    """Work space for one site's subsets. A trip is one of its orders in one scenario."""

    mask: Indices
    value: Vector
    last: Indices
    """The subset that each site chose last."""
    loss: Vector
    """By slot, the spot market's last, and trip: what taking that slot loses, if anything."""
    forced: Vector
    """Likewise: the weight of the subsets in which that loss is the least."""
    least: Vector
    """By depth of a search, and trip: the least loss on the options taken so far."""
    floor: Vector
    """By place in `order`, and trip: the least loss on the options from there on."""
    order: Indices
    path: Indices
    totals: Vector
    """By depth of a search: the net cost so far, and the peak volume that still lacks room."""
    wanted: Mask
    """By site: are its covers few enough to list?"""
    skipped: Mask
    """By site: is its subproblem solved elsewhere?"""


class Solution(NamedTuple):
    """The relaxation's solution."""

    net_cost: Vector
    """By site and slot: the option's cost, less what its knapsacks earn."""
    share: Vector
    """By site and slot: the weight of the subsets that hold the option."""
    reduced_cost: Vector
    """By site, slot and `CLOSED` or `OPEN`: how much that raises the bound, at least."""
    carried: Vector
    """By scenario, order, leg and slot, the spot market's last: the weight of that choice."""
    overflow: Vector
    """By scenario, site and slot."""
    spot_wave: Indices
    """By scenario, order and leg: its best wave on the spot market."""
    unmet: Vector
    """By site and scenario: its subsets' shortage, less its spot volume."""
