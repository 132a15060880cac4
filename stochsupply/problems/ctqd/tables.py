"""Tables 2 to 10, the races on smaller instances, the tuning, and the stability test of §6.1."""

from collections.abc import Iterator
from dataclasses import replace

from stochsupply.analysis.stability import in_sample_stability
from stochsupply.problems.ctqd.columns import (
    CONSENSUS,
    DEFAULTS,
    DISTRIBUTIONS,
    ERROR,
    ERROR_BEFORE_FINISH,
    FINAL_GAP,
    INSTANCES,
    ITERATIONS,
    KEYS,
    NODES,
    PUBLISHED,
    ROWS,
    SIZES,
    TIME,
    TIME_TO_BEST,
)
from stochsupply.problems.ctqd.generator import CtqdKeys
from stochsupply.problems.ctqd.value_tables import READINGS, VSS_SPREAD, table_11
from stochsupply.study import EXCESS, PROVED, Comparison, Measure, Published
from stochsupply.study.comparison import headed
from stochsupply.study.frames import Frame, Select, column, records, varied_keys
from stochsupply.study.measures import mean
from stochsupply.study.output import Table

TITLES = {
    "extensive": "Extensive (printed)",
    "mmp": "MMP stand-in",
    "benders": "Benders (printed)",
    "benders_strong": "Benders (strong)",
    "sph": "sPH",
    "pph": "pPH",
}
PAPERS_TITLES = {"extensive": "Cplex-B&C", "mmp": "MMP", "benders": "Cplex-Benders"}
TIMES = [TIME, TIME_TO_BEST]
ERRORS = [ERROR_BEFORE_FINISH, ERROR]
DETAILS = [
    Measure("tI", "metric_start_seconds", "{}_t_i", ".1f", mean),
    Measure("tH", "metric_rounding_seconds", "{}_t_h", ".1f", mean),
    Measure("tF", "metric_finish_seconds", "{}_t_f", ".1f", mean),
    CONSENSUS,
    ITERATIONS,
    Measure("itb", "metric_iteration_to_best", "{}_itb", ".1f", mean),
]
STABILITY = {"draws": "d", "mean": ".1f", "deviation": ".1f", "percent": ".2f"}
LARGEST_TUNING_ERROR = 0.2

ON_TIMES = (
    "t is the wall time in seconds, and ttb the time to the best solution. A run whose gap is "
    "above the gap limit was stopped by its time limit, so its t is only a lower bound."
)
ON_BENDERS = (
    "Our Benders runs in a single tree and adds one cut per round. CPLEX also adds cutting planes "
    "of its own, so we run Benders both on the model as printed and on the strong formulation."
)
ON_MMP = (
    "MMP is described only in another paper, so the extensive form of the strong formulation "
    "stands in for it."
)
ON_HEDGING = (
    "sPH and pPH run on the strong formulation, whose constraints stand in for the valid "
    "inequalities of the paper's subproblem solver. sPH uses one core, because the free solvers "
    "gain little from a second. The paper's two variants differ because its subproblems have a "
    "time limit. Ours have a node limit, so both find the same solution unless the run's own time "
    "limit stops them."
)
ON_FINISH = (
    "Hedging ends with an exact finish, which solves for the variables without consensus. "
    "'Δ% before finish' is the excess over the optimum of the best solution found until then."
)
TABLE_2 = Comparison(
    "Table 2: The exact methods",
    runs=Select(experiment="exact"),
    rows=ROWS[:3],
    other_keys=CtqdKeys,
    columns=dict.fromkeys(
        ["extensive", "mmp", "benders", "benders_strong", "auto"], (FINAL_GAP, *TIMES, NODES)
    ),
    titles=TITLES,
    published=Published(PUBLISHED / "exact.csv", titles=PAPERS_TITLES),
    footer=["mean", "shared mean"],
    notes=[f"{ON_BENDERS} {ON_MMP}", f"{ON_TIMES} BBn is the number of branch-and-bound nodes."],
)
TABLE_3 = replace(
    TABLE_2,
    rows=ROWS,
    columns={
        "benders": [FINAL_GAP, ERROR, *TIMES],
        "benders_strong": [FINAL_GAP, TIME],
        "sph": [*ERRORS, *TIMES],
        "pph": [ERROR, *TIMES],
        "auto": [FINAL_GAP, *TIMES],
    },
    published=Published(PUBLISHED / "main.csv", titles=PAPERS_TITLES),
    notes=[
        "Our Δ% is the excess over the proved optimum. The paper's is the excess over the best "
        f"solution of Cplex-Benders, so it can be negative. {ON_FINISH}",
        ON_TIMES,
        ON_BENDERS,
        ON_HEDGING,
    ],
)


def main_tables(runs: Frame) -> Iterator[Table]:
    """Tables 3 to 8, and one like them for any other number of suppliers that was run."""
    for first, distribution in zip((3, 6), DISTRIBUTIONS, strict=True):
        names = {size: f"table_{number:02}" for number, size in enumerate(SIZES, first)}
        main = Select(experiment="main", distribution=distribution)
        for size in sorted({*SIZES, *main(runs).suppliers}):
            name = names.get(size, f"suppliers_{size}_{distribution}")
            demand = distribution.replace("gumbel", "Gumbel")
            title = f"Benders, sPH and pPH with {size} suppliers and {demand} demand"
            yield replace(TABLE_3, name=name, title=title, runs=main.where(suppliers=size))(runs)


TABLE_9 = Comparison(
    "Table 9: sPH and pPH in detail, uniform demand",
    runs=Select(experiment="main", distribution="uniform"),
    shared=["sph", "pph"],
    rows=ROWS[:1],
    show="means",
    columns={"": [INSTANCES], "sph": [*DETAILS, *ERRORS], "pph": DETAILS, "auto": [TIME]},
    titles=TITLES,
    published=Published(PUBLISHED / "details.csv"),
    footer=["mean"],
    notes=[
        "tI, tH and tF are the seconds spent on the mean-value start, the rounding heuristic and "
        "the exact finish. cons% is the share of binaries on which the scenarios finally agree. "
        "'it' counts iterations, and itb is the one that found the best solution (0: the start). "
        "Each published figure is a mean over 24 instances.",
        ON_FINISH,
        ON_HEDGING,
    ],
)
GUMBEL = Select(experiment="main", distribution="gumbel")
TABLE_10 = replace(TABLE_9, title="Table 10: sPH and pPH in detail, Gumbel demand", runs=GUMBEL)

EXACT_LADDER = Comparison(
    "The exact methods on instances small enough for all to finish",
    name="exact_ladder",
    runs=Select(experiment="exact_ladder"),
    rows=[*ROWS[:2], "scenarios"],
    show="means",
    columns={"": [INSTANCES]}
    | dict.fromkeys(["extensive", "mmp", "benders", "benders_strong"], (PROVED, TIME)),
    titles=TITLES,
    notes=[f"t is the mean wall time in seconds. {ON_BENDERS} {ON_MMP}"],
)
HEDGING_LADDER = replace(
    EXACT_LADDER,
    title="Benders and hedging on instances small enough for Benders to finish",
    name="hedging_ladder",
    runs=Select(experiment="hedging_ladder"),
    columns={"": [INSTANCES]}
    | dict.fromkeys(["benders", "benders_strong"], (PROVED, TIME))
    | dict.fromkeys(["sph", "pph"], (ERROR, TIME)),
    notes=[f"t is the mean wall time in seconds. {ON_BENDERS}", ON_HEDGING],
)


def _sph_errors(runs: Frame, *experiments: str) -> Frame:
    """The runs of sPH in these experiments, with their errors before and after the finish."""
    own = Select(experiment=experiments)(runs)
    return Select(label="sph")(own.assign(before=ERROR_BEFORE_FINISH(own), after=EXCESS(own)))


def _tuning_choice(runs: Frame) -> str:
    rule = (
        "The rule for choosing a penalty was fixed before these runs. Of the penalties whose mean "
        f"error before the finish is at most {LARGEST_TUNING_ERROR} %, it takes the one with the "
        "highest mean consensus. If there is none, it takes the one with the smallest such error."
    )
    own = _sph_errors(runs, "tuning").dropna(subset="before")
    groups = own.assign(consensus=CONSENSUS(own).astype(float)).groupby(column(own, "penalty"))
    if groups.size().nunique() != 1:
        return rule
    means = groups[["before", "consensus"]].mean()
    accurate = means[means.before <= LARGEST_TUNING_ERROR]
    chosen = accurate.consensus.idxmax() if len(accurate) else means.before.idxmin()
    return f"{rule} On these runs it chooses {chosen:g}."


TUNING = Comparison(
    "The choice of hedging's penalty, on seeds outside the benchmark",
    name="tuning",
    runs=lambda runs: _sph_errors(runs, "tuning"),
    rows=["penalty"],
    show="means",
    columns=[
        INSTANCES,
        Measure("Δ% before finish", "before", "error_before_finish", ".3f"),
        Measure("Δ%", "after", "error", ".3f"),
        CONSENSUS.but(key="consensus", format=".1f"),
        ITERATIONS.but(key="it"),
    ],
    notes=[_tuning_choice, ON_FINISH],
)
PENALTIES = replace(
    TUNING,
    title="The error and the consensus of sPH, with a larger penalty and on further seeds",
    name="penalties",
    runs=lambda runs: _sph_errors(runs, "main", "more_seeds", "larger_penalty"),
    rows=[ROWS[0], ROWS[-1], "seed", "penalty"],
    notes=[
        "Seed 1 is the benchmark. The claims use only the penalty of Tables 3 to 10.",
        ON_FINISH,
    ],
)


def stabilities(runs: Frame) -> Frame:
    """One row for each instance with proved optima on two or more draws of its scenarios."""
    own = Select(experiment="stability", proved=True)(runs).drop_duplicates("instance")
    draws = own.groupby([key for key in (*DEFAULTS, "seed") if key != "draw"]).result
    tests = {found.index[0]: test for _, found in draws if (test := in_sample_stability(found))}
    figures = {name: [getattr(t, name) for t in tests.values()] for name in STABILITY}
    return own.loc[list(tests)].assign(**figures)


def stability(runs: Frame) -> Table:
    """How much the optimum moves when an instance's scenarios are drawn again."""
    order = [*KEYS, "distribution", "scenarios"]
    tests = stabilities(runs).sort_values(order)
    others = varied_keys(CtqdKeys, tests, [*order, "draw"])
    columns = headed(*ROWS, "distribution", "scenarios", *others, **STABILITY)
    footer = [
        {"suppliers": name, "scenarios": size, "percent": value}
        for size, shares in tests.groupby("scenarios").percent
        for name, value in (("avg", shares.mean()), ("max", shares.max()))
    ]
    note = (
        "A row gives the mean and standard deviation of one instance's proved optima over "
        "independent draws of its scenarios, and the deviation in per cent of the mean. The paper "
        "reports under 1 %, over ten draws of 100 scenarios (§6.1)."
    )
    return Table("stability", "In-sample stability", columns, records(tests), footer, [note])


TABLES = (
    *(TABLE_2, main_tables, TABLE_9, TABLE_10, table_11, READINGS, VSS_SPREAD, stability),
    *(EXACT_LADDER, HEDGING_LADDER, TUNING, PENALTIES),
)
