"""The paper's claims. They are judged on its sizes, with 100 scenarios and the default readings."""

from dataclasses import dataclass, replace
from functools import partial

from stochsupply.problems.ctqd import value_tables
from stochsupply.problems.ctqd.columns import CONSENSUS, DISTRIBUTIONS, SIZES
from stochsupply.problems.ctqd.tables import ON_MMP, stabilities
from stochsupply.study import EXCESS, Cause, Check, Finding, Frame, Measure, Race, Select
from stochsupply.study.claims import NOT_RUN
from stochsupply.study.frames import Values
from stochsupply.study.levels import Every, Level, above, at_most, below
from stochsupply.study.output import Quantity
from stochsupply.study.race import TIME_RATIO, share_interval

LIKE_THE_PAPER = Select(
    suppliers=SIZES, products=(10, 20, 30), scenarios=100, generator="", **{"lambda": (0.1, 0.8)}
)
EXACT, MAIN = LIKE_THE_PAPER.where(experiment="exact"), LIKE_THE_PAPER.where(experiment="main")
ALL_SEEDS = LIKE_THE_PAPER.where(experiment=("main", "more_seeds"), label="sph")
VALUE = LIKE_THE_PAPER.where(experiment="value", suppliers=20, distribution=DISTRIBUTIONS)
BENDERS = MAIN.where(label=("benders", "benders_strong"))
# The number of scenarios decides between an extensive form and a decomposition, so it stays.
EXACT_LADDER = Select(experiment="exact_ladder", scenarios=100)
HEDGING_LADDER = Select(experiment="hedging_ladder", suppliers=10, scenarios=100)
Worth = partial(Level, runs=VALUE.where(label="auto"), by=["distribution"], least=24)
FOUR_HOURS = 14_400
LEAST = 8
OPTIMA_FOUND, UNIFORM_INSTANCES = {"sph": 42, "pph": 34}, 72
PRINTS_AS_ZERO = 0.005


def _proofs(runs: Frame) -> tuple[str, list[Quantity]]:
    """Say how many instances Benders proved on each formulation."""
    sentences, shares = [], []
    for label, model in (("benders", "printed model"), ("benders_strong", "strong formulation")):
        if len(own := runs[runs.label == label]):
            proved, limit = int(own.proved.sum()), own.time_limit.max()
            within = f" within {limit:g} s" * bool(own.time_limit.notna().all())
            low, high = share_interval(proved, len(own) - proved)
            sentences.append(
                f"On the {model}, Benders proved {proved} of {len(own)}{within} (95 % interval of "
                f"that share: {low:.2f} to {high:.2f})."
            )
            shares.append(Quantity(f"share proved on the {model}", proved / len(own), low, high))
    return " ".join(sentences) or NOT_RUN, shares


def _closes_all(runs: Frame) -> Finding:
    evidence, shares = _proofs(runs)
    found = partial(Finding, quantities=[replace(share, published=1.0) for share in shares])
    four_hours = runs.assign(waited=~(runs.time_limit < FOUR_HOURS)).groupby("instance")
    closed = four_hours.proved.any()
    if len(closed) >= LEAST and (four_hours.waited.all() & ~closed).any():
        return found(evidence, False)
    if len(closed) < 96:
        return found(f"{evidence} A verdict needs 96 instances." if len(runs) else evidence)
    return found(evidence, True if closed.all() else None, Cause.HARDWARE)


def _leaves_most_open(runs: Frame) -> Finding:
    evidence, shares = _proofs(runs[runs.suppliers == 20])
    found = partial(Finding, quantities=[replace(share, published=14 / 48) for share in shares])
    printed = runs[runs.label == "benders"]
    large, small = printed[printed.suppliers == 20], printed[printed.suppliers < 20]
    if len(large) < LEAST:
        return found(f"{evidence} A verdict needs {LEAST} instances." if shares else evidence)
    if large.proved.mean() >= 0.5:
        return found(evidence, False)
    budget = large.time_limit.fillna(FOUR_HOURS).min()
    in_time = int((small.proved & (small.seconds <= budget)).sum())
    evidence += (
        f" With 5 or 10 suppliers and the same time, it proved {in_time} of {len(small)} on the "
        "printed model."
    )
    ranked = budget >= FOUR_HOURS or in_time > len(small) / 2
    return found(evidence, True if ranked else None, Cause.HARDWARE)


def _optima_found(runs: Frame) -> Finding:
    excess, sentences, shares, counts = EXCESS(runs), [], [], []
    for label, published in OPTIMA_FOUND.items():
        if len(own := excess[runs.label == label].dropna()):
            hits = int((own < PRINTS_AS_ZERO).sum())
            low, high = share_interval(hits, len(own) - hits)
            sentences.append(
                f"{label} found the optimum on {hits} of {len(own)} instances (95 % interval of "
                f"that share: {low:.2f} to {high:.2f}; published {published} of 72)."
            )
            name = f"share of optima found by {label}"
            shares.append(Quantity(name, hits / len(own), low, high, published / UNIFORM_INSTANCES))
        counts.append(len(own))
    if not shares:
        return Finding()
    if min(counts) < UNIFORM_INSTANCES:
        return Finding(" ".join([*sentences, "A verdict needs all 72."]), quantities=shares)
    holds = all(share.high >= (share.published or 0) for share in shares)
    return Finding(" ".join(sentences), holds, quantities=shares)


def _worse_variant(runs: Frame) -> Values:
    hedged = EXCESS(runs).where(runs.label.isin(["sph", "pph"]))
    return hedged.groupby(runs.instance).transform("max")


def _every_size(runs: Frame) -> Finding | None:
    sizes = runs.suppliers[(runs.label == "sph") & EXCESS(runs).notna()].tolist()
    lack = Finding(f"A verdict needs {LEAST} instances for each number of suppliers.")
    return lack if min(map(sizes.count, SIZES)) < LEAST else None


@dataclass(frozen=True)
class _RaceWithBenders(Race):
    """A race against Benders on the printed model, which also reports the one on `strong`."""

    def find(self, runs: Frame) -> Finding:
        found, strong = super().find(runs), Race.find(replace(self, loser="benders_strong"), runs)
        ratio = next((each for each in strong.quantities if each.name == TIME_RATIO), None)
        if found.evidence == NOT_RUN or ratio is None:
            return found
        also = (
            "Benders on the strong formulation does not count for the verdict. Where both "
            f"finished, it took {ratio.ours:.2f} times as long as {self.winner} (95 % interval "
            f"{ratio.low:.2f} to {ratio.high:.2f})."
        )
        return replace(found, evidence=f"{found.evidence} {also}")


Outruns = partial(
    _RaceWithBenders,
    loser="benders",
    heuristics=["sph", "pph"],
    runs=MAIN.where(suppliers=(10, 20)),
    reduced=HEDGING_LADDER,
    rule="Benders runs on the printed model, as in the paper. We ask for three quarters of the "
    "published factor.",
)
RATIO_OF_MEANS = (
    "The paper's factor is a ratio of mean times, which its slowest Benders runs dominate, "
    "whereas the race counts each instance once. Small instances also favour Benders, whose time "
    "grows far faster than that of hedging."
)
AFTER_FINISH = (
    "As in the paper, the error is taken after the exact finish. Where few binaries reach "
    "consensus, that finish does much of the work; Tables 3 to 10 also give the error before it."
)
ON_PENALTY = (
    "The paper does not give its penalties. In our tuning, a larger penalty brought more consensus "
    "but also a larger error. The table 'penalties' shows a larger one on the benchmark."
)

CLAIMS = {
    "MMP is faster than branch and cut on the printed model (Table 2).": Race(
        winner="mmp",
        loser="extensive",
        published=39.2,
        runs=EXACT,
        reduced=EXACT_LADDER,
        rule=ON_MMP,
        explanation="Our stand-in lacks MMP's preprocessing and its heuristic upper bound.",
    ),
    "Benders takes less than half the time of MMP (Table 2).": Race(
        winner="benders",
        loser="mmp",
        factor=2,
        published=2.5,
        runs=EXACT,
        reduced=EXACT_LADDER,
        rule=ON_MMP,
        explanation="Our Benders on the printed model lacks the cutting planes that CPLEX adds. "
        "Table 2 also shows it on the strong formulation.",
    ),
    "In four hours, Benders closes every instance with 5 or 10 suppliers (§6.3).": Check(
        _closes_all,
        runs=BENDERS.where(suppliers=(5, 10)),
        reported="Cplex-Benders proved all 96 instances, the slowest in 5,800 s.",
        rule="Each of the 96 instances must be proved optimal, on the printed model or on the "
        "strong formulation, which stands in for the cutting planes of CPLEX. An open instance "
        "refutes the claim only if it had four hours.",
        explanation="We use free solvers, where the paper used CPLEX on 12 threads.",
    ),
    "In four hours, Benders leaves most instances with 20 suppliers open (§6.3).": Check(
        _leaves_most_open,
        runs=BENDERS,
        reported="Cplex-Benders proved 14 of the 48 instances.",
        rule="We cannot repeat four hours of CPLEX, so we judge the ranking that the claim "
        "implies. On the printed model, a time limit that lets Benders prove most instances with "
        "5 or 10 suppliers must leave more than half of those with 20 open.",
        explanation="Our Benders is another implementation than that of CPLEX.",
    ),
    "Both hedging variants are within 0.15 % of the optimum on average (Tables 3 to 8).": Level(
        Measure("The error of the worse variant in %", _worse_variant, format=".3f"),
        at_most(0.15),
        published={"suppliers = 5": 0.045, "suppliers = 10": 0.065, "suppliers = 20": 0.075},
        runs=ALL_SEEDS,
        by=["suppliers"],
        rule="We measure from the optimum, which is stricter than from Benders' best solution. "
        f"Further seeds, on which only sPH runs, narrow the interval. {AFTER_FINISH}",
        explanation=ON_PENALTY,
    ),
    "sPH is never more than 1 % above the best solution (§6.3).": Every(
        EXCESS,
        at_most(1),
        runs=MAIN.where(label="sph"),
        requires=_every_size,
        reported="The largest error of sPH is 0.91 %.",
        rule=AFTER_FINISH,
        explanation=ON_PENALTY,
    ),
    "sPH finds the optimum on 42, and pPH on 34, of the 72 uniform instances (§6.3).": Check(
        _optima_found,
        runs=MAIN.where(distribution="uniform"),
        reported="sPH found 42 optima and pPH 34, on 72 instances.",
        rule="As in the paper, a run finds the optimum if its error prints as 0.00 %. The claim is "
        "not reproduced if, on all 72 instances, the 95 % interval of a variant's share lies below "
        "the published share. Otherwise it is reproduced. The paper could count only the 54 "
        "instances whose optimum it knew, so the comparison favours us.",
        explanation=ON_PENALTY,
    ),
    "pPH is faster than sPH (§6.3).": Race(
        winner="pph",
        loser="sph",
        heuristics=["pph", "sph"],
        runs=MAIN,
        reduced=HEDGING_LADDER,
        explanation="pPH gains only from several CPUs, and the paper's machine had 12.",
    ),
    "From 10 suppliers on, sPH is about four times as fast as Benders (§6.3).": Outruns(
        winner="sph", factor=3, published=4, explanation=RATIO_OF_MEANS
    ),
    "From 10 suppliers on, pPH is about ten times as fast as Benders (§6.3).": Outruns(
        winner="pph",
        factor=7.5,
        published=10,
        explanation=f"{RATIO_OF_MEANS} The paper's pPH also had 12 logical CPUs.",
    ),
    "Hedging ends with consensus on over 90 % of the binaries (Tables 9 and 10).": Level(
        CONSENSUS.but(title="The consensus of sPH in %", format=".1f"),
        above(90),
        published={"suppliers = 5": 94, "suppliers = 10": 95, "suppliers = 20": 94.5},
        runs=ALL_SEEDS,
        by=["suppliers"],
        explanation=ON_PENALTY,
    ),
    "The stochastic solution saves 11.8 % (uniform) and 8.5 % (Gumbel) (Table 11).": Worth(
        value_tables.VSS_LOW.but(title="VSS in %"),
        upper=value_tables.VSS_HIGH,
        published={"uniform": 11.8, "gumbel": 8.5},
        explanation="We have not found the cause. The table on the spread of VSS tests other "
        "definitions of EEV, other activation costs, larger discounts and a dearer spot market. "
        "It also gives the extra cost of buying everything on the spot market, as a yardstick.",
    ),
    "Perfect information is worth 2.3 % (uniform) and 2.4 % (Gumbel) (Table 11).": Worth(
        value_tables.EVPI_LOW.but(title="EVPI in %"),
        upper=value_tables.EVPI_HIGH,
        published={"uniform": 2.3, "gumbel": 2.4},
        explanation="The likely cause is that the paper's wait-and-see problems leave out the "
        "planned-demand constraint (2). Table 11 gives EVPI with and without it.",
    ),
    "100 scenarios keep the optimum's standard deviation under 1 % of its mean (§6.1).": Every(
        Measure("The standard deviation over ten or more draws, in % of the mean,", "percent"),
        below(1),
        runs=lambda runs: stabilities(LIKE_THE_PAPER(runs)).query("draws >= 10"),
        least=LEAST,
        explanation="A uniform demand of Table 1 has a standard deviation of 35 % of its mean. "
        "Over 100 scenarios and 10 independent products of equal cost, that alone gives 1.1 %.",
    ),
}
