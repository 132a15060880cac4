"""Write "no limit" as a huge number, as modellers and modelling languages do."""

import numpy as np


def close_open_sides(case, dice):
    """Give some bounds and row sides that are infinite a size from 1e9 to 1e15.

    The size is in the units that stochsupply sees. In an unbounded program, such a limit binds.
    """
    size, share = dice.power(9, 15), dice.pick(0.3, 0.7, 1.0)
    sides = (
        (case.lower, -case.column_units),
        (case.upper, case.column_units),
        (case.row_lower, -1 / case.row_factors),
        (case.row_upper, 1 / case.row_factors),
    )
    columns, rows = dice.pick((True, False), (True, False), (False, True), (True, True))
    for (limits, units), wanted in zip(sides, (columns, columns, rows, rows), strict=True):
        chosen = np.isinf(limits).all(axis=0) & (dice.rng.random(len(units)) < share) & wanted
        limits[:, chosen] = size * units[chosen]
