"""A small SMPS program to vary: capacity is bought first, then used or made up for."""

import numpy as np

from stochsupply.formats.smps import read_smps
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import MipSettings, get_solver

CORE = """\
NAME          TOY
ROWS
 N  COST
 L  BUDGET
 L  CAP
 G  DEMAND
COLUMNS
    X         COST      1.0            BUDGET    1.0
    X         CAP       -1.0
    Y         COST      2.0            CAP       1.0
    Y         DEMAND    1.0
    Z         COST      6.0            DEMAND    1.0
RHS
    B         BUDGET    10.0           DEMAND    4.0
BOUNDS
 UP BND       Z         20.0
ENDATA
"""
TIME = """\
TIME          TOY
PERIODS       IMPLICIT
    X         BUDGET                   ONE
    Y         CAP                      TWO
ENDATA
"""
STOCH = """\
STOCH         TOY
SCENARIOS     DISCRETE
 SC LOW       ROOT      0.5            TWO
    B         DEMAND    3.0
 SC HIGH      ROOT      0.5            TWO
    B         DEMAND    7.0
ENDATA
"""
# A unit of capacity costs 1, and saves 4 in at least half of the cases: buy 7.
OPTIMUM = 7 + 2 * 5


def stoch(body):
    return f"STOCH TOY\n{body.strip()}\nENDATA\n"


def written(folder, core=CORE, time=TIME, stoch=STOCH):
    for suffix, text in ((".cor", core), (".tim", time), (".sto", stoch)):
        (folder / f"toy{suffix}").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / "toy.cor"


def read(folder, **texts):
    return read_smps(written(folder, **texts))


def optimum(program):
    found = get_solver("highs").solve_mip(extensive_form(program), MipSettings(gap=0.0))
    return program.sign * found.objective


def stages(program):
    """The second stage and the technology matrix of each scenario."""
    return [program.realise(outcome) for outcome in program.scenarios.values()]


def each(program, attribute):
    return np.array([getattr(second, attribute) for second, _ in stages(program)]).tolist()
