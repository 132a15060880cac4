"""The paper's claims. They are judged on its sizes, with 100 scenarios and the default readings."""

from stochsupply.problems.ctqd import tables
from stochsupply.problems.ctqd.tables import DISTRIBUTIONS, SIZES
from stochsupply.study import (
    Cause,
    Check,
    Every,
    Finding,
    Frame,
    Level,
    Measure,
    Race,
    Select,
    above,
    at_most,
    below,
)
from stochsupply.study.measures import EXCESS

LIKE_THE_PAPER = Select(
    suppliers=SIZES, products=(10, 20, 30), scenarios=100, generator="", **{"lambda": (0.1, 0.8)}
)
EXACT, MAIN = LIKE_THE_PAPER.where(experiment="exact"), LIKE_THE_PAPER.where(experiment="main")
VALUE = LIKE_THE_PAPER.where(experiment="value", suppliers=20, distribution=DISTRIBUTIONS)
FOUR_HOURS = 14_400
LEAST = 8
STAND_IN = "The extensive form of the strong formulation stands in for MMP."


def _count_proofs(runs: Frame) -> tuple[int, int, str]:
    """Return how many runs were proved, how many stayed open for four hours, and a sentence."""
    proved, left_open = runs.proved.sum(), (~runs.proved & ~(runs.time_limit < FOUR_HOURS)).sum()
    evidence = f"Benders proved {proved} of {len(runs)}. Of the rest, {left_open} had four hours."
    return int(proved), int(left_open), evidence


def _closes_all(runs: Frame) -> Finding:
    proved, left_open, evidence = _count_proofs(runs)
    holds = False if left_open else True if proved == len(runs) >= 96 else None
    return Finding(evidence, holds, Cause.HARDWARE if len(runs) >= 96 else Cause.TOO_FEW_RUNS)


def _leaves_most_open(runs: Frame) -> Finding:
    proved, left_open, evidence = _count_proofs(runs)
    if len(runs) < LEAST:
        return Finding(f"{evidence} A verdict needs {LEAST} instances.")
    holds = True if 2 * left_open > len(runs) else False if 2 * proved >= len(runs) else None
    return Finding(evidence, holds, Cause.HARDWARE)


def _every_size(runs: Frame) -> Finding | None:
    sizes = runs.suppliers[(runs.label == "sph") & EXCESS(runs).notna()].tolist()
    lack = Finding(f"A verdict needs {LEAST} instances for each number of suppliers.")
    return lack if min(map(sizes.count, SIZES)) < LEAST else None


CLAIMS = {
    "MMP is faster than branch and cut on the printed model (Table 2).": Race(
        winner="mmp", loser="extensive", runs=EXACT, rule=STAND_IN
    ),
    "Benders takes less than half the time of MMP (Table 2).": Race(
        winner="benders", loser="mmp", factor=2, runs=EXACT, rule=STAND_IN
    ),
    "In four hours, Benders closes every instance with 5 or 10 suppliers (§6.3).": Check(
        _closes_all,
        runs=MAIN.where(label="benders", suppliers=(5, 10)),
        rule="All 96 must be proved optimal. An open one refutes this only if it had four hours.",
    ),
    "In four hours, Benders leaves most instances with 20 suppliers open (§6.3).": Check(
        _leaves_most_open,
        runs=MAIN.where(label="benders", suppliers=20),
        rule="Over half must be open after four hours. Shorter runs can only refute the claim.",
    ),
    "Both hedging variants are within 0.15 % on average (Tables 3 to 8).": Level(
        EXCESS.but(format=".3f"),
        at_most(0.15),
        runs=MAIN.where(label=("sph", "pph")),
        by=["label", "suppliers"],
        rule="We measure from the optimum, which is stricter than from Benders' best solution.",
    ),
    "sPH is never more than 1 % off (§6.3).": Every(
        EXCESS, at_most(1), runs=MAIN.where(label="sph"), requires=_every_size
    ),
    "pPH is faster than sPH (§6.3).": Race(
        winner="pph", loser="sph", heuristics=["pph", "sph"], runs=MAIN.where(suppliers=(5, 10))
    ),
    "From 10 suppliers on, sPH is about four times as fast as Benders (§6.3).": Race(
        winner="sph",
        loser="benders",
        factor=3,
        heuristics=["sph"],
        runs=MAIN.where(suppliers=(10, 20)),
    ),
    "Hedging ends with consensus on over 90 % of the binaries (Tables 9 and 10).": Level(
        tables.CONSENSUS.but(title="The consensus of sPH in %"),
        above(90),
        runs=MAIN.where(label="sph"),
        by=["suppliers"],
    ),
    "The stochastic solution saves 11.8 % (uniform) and 8.5 % (Gumbel) (Table 11).": Level(
        tables.VSS_LOW.but(title="VSS in % of the optimum"),
        upper=tables.VSS_HIGH,
        published={"uniform": 11.8, "gumbel": 8.5},
        runs=VALUE.where(label="expected_value"),
        by=["distribution"],
    ),
    "Perfect information is worth 2.3 % (uniform) and 2.4 % (Gumbel) (Table 11).": Level(
        tables.EVPI_LOW.but(title="EVPI in % of the optimum"),
        upper=tables.EVPI_HIGH,
        published={"uniform": 2.3, "gumbel": 2.4},
        runs=VALUE.where(label="wait_and_see"),
        by=["distribution"],
    ),
    "100 scenarios keep the optimum's deviation under 1 % of its mean (§6.1).": Every(
        Measure("The standard deviation over ten or more draws, in % of the mean,", "percent"),
        below(1),
        runs=lambda runs: tables.stabilities(LIKE_THE_PAPER(runs)).query("draws >= 10"),
        least=LEAST,
    ),
}
