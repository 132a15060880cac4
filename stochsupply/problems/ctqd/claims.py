"""The paper's claims. They are judged on its sizes, with 100 scenarios and the default readings."""

from functools import partial

from stochsupply.problems.ctqd import tables
from stochsupply.problems.ctqd.tables import DISTRIBUTIONS, SIZES
from stochsupply.study import EXCESS, Cause, Check, Finding, Frame, Measure, Race, Select
from stochsupply.study.levels import Every, Level, Range, above, at_least, at_most, below

LIKE_THE_PAPER = Select(
    suppliers=SIZES, products=(10, 20, 30), scenarios=100, generator="", **{"lambda": (0.1, 0.8)}
)
EXACT, MAIN = LIKE_THE_PAPER.where(experiment="exact"), LIKE_THE_PAPER.where(experiment="main")
SMALLER, LARGER = MAIN.where(suppliers=(5, 10)), MAIN.where(suppliers=(10, 20))
VALUE = LIKE_THE_PAPER.where(experiment="value", suppliers=20, distribution=DISTRIBUTIONS)
Worth = partial(Level, runs=VALUE.where(label="auto"), by=["distribution"])
VSS, EVPI = tables.VSS_LOW.but(title="VSS in %"), tables.EVPI_LOW.but(title="EVPI in %")
CONSENSUS = tables.CONSENSUS.but(title="The consensus of sPH in %")
FOUR_HOURS = 14_400
LEAST = 8
STAND_IN = "The extensive form of the strong formulation stands in for MMP."


def _four_hours(runs: Frame, least: int, proofs: Range) -> Finding:
    """Test the share that is proved in four hours. A shorter run that stopped may go either way."""
    proved, left_open = runs.proved.sum(), (~runs.proved & ~(runs.time_limit < FOUR_HOURS)).sum()
    evidence = f"Benders proved {proved} of {len(runs)}. Of the rest, {left_open} had four hours."
    holds = proofs.holds(proved / len(runs), 1 - left_open / len(runs)) if len(runs) else None
    if len(runs) < (LEAST if holds is False else least):
        return Finding(f"{evidence} A verdict needs {least} instances.")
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
        lambda runs: _four_hours(runs, 96, at_least(1)),
        runs=SMALLER.where(label="benders"),
        rule="All 96 must be proved optimal. An open one refutes this only if it had four hours.",
    ),
    "In four hours, Benders leaves most instances with 20 suppliers open (§6.3).": Check(
        lambda runs: _four_hours(runs, LEAST, below(0.5)),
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
        winner="pph", loser="sph", heuristics=["pph", "sph"], runs=SMALLER
    ),
    "From 10 suppliers on, sPH is about four times as fast as Benders (§6.3).": Race(
        winner="sph", loser="benders", factor=3, heuristics=["sph"], runs=LARGER
    ),
    "Hedging ends with consensus on over 90 % of the binaries (Tables 9 and 10).": Level(
        CONSENSUS, above(90), runs=MAIN.where(label="sph"), by=["suppliers"]
    ),
    "The stochastic solution saves 11.8 % (uniform) and 8.5 % (Gumbel) (Table 11).": Worth(
        VSS, upper=tables.VSS_HIGH, published={"uniform": 11.8, "gumbel": 8.5}
    ),
    "Perfect information is worth 2.3 % (uniform) and 2.4 % (Gumbel) (Table 11).": Worth(
        EVPI, upper=tables.EVPI_HIGH, published={"uniform": 2.3, "gumbel": 2.4}
    ),
    "100 scenarios keep the optimum's deviation under 1 % of its mean (§6.1).": Every(
        Measure("The standard deviation over ten or more draws, in % of the mean,", "percent"),
        below(1),
        runs=lambda runs: tables.stabilities(LIKE_THE_PAPER(runs)).query("draws >= 10"),
        least=LEAST,
    ),
}
