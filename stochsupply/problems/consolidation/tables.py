"""The thesis's tables: a row for each of our instances, and its figures beside our averages."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from stochsupply.problems.consolidation import measures as m
from stochsupply.problems.consolidation.measures import COST, GAP, ORDERS, TIME, difference
from stochsupply.study import Comparison, Frame, Measure, Published, Select, at_least
from stochsupply.study.comparison import file_stem
from stochsupply.study.frames import column
from stochsupply.study.measures import PROVED, RUNS, SECONDS

PUBLISHED = Path(__file__).parent / "published"
SIZE = ("suppliers", "customers", "pairs", "scenarios")
COLUMNS = {"plan": lambda run: "every" if run["share"] == 1 else "random"}
_METHODS = {
    "monolithic": "Solver alone",
    "l_cut": "L-cut",
    "cut_1": "Cut 1",
    "cut_2": "Cut 2",
    "cut_3a": "Cut 3A",
    "cut_3ab": "Cuts 3A and 3B",
}
TITLES = {
    **{label: f"{title}, printed model" for label, title in _METHODS.items()},
    **{f"{label}_strong": f"{title}, strong model" for label, title in _METHODS.items()},
    "relaxed": "Relaxation",
    "relaxed_benders": "Relaxation by Benders",
    "random": "Options reserved at random",
    "every": "Every option reserved",
}
_THEIR_TITLES = _METHODS | {"monolithic": "CPLEX", "random": "Arbitrary plan"}
_THEIR_TITLES |= {"early": "Gap % at 1 h", "later": "Gap % at 2 h"}

_GAPS = "A gap is a share of the objective. It is 100 % if a run has no plan or no positive bound."
_STRONG = (
    "The thesis solved the printed model with CPLEX, whose own cuts and heuristics the free "
    "solvers do not match. The strong model has the same optimum, and stands in for those cuts."
)
_STRONG_CUTS = (
    "On the strong model, the L-shaped methods also cut at fractional plans and start from a plan "
    "found by simulated annealing. Except in Table 6.4, their master retains no scenario."
)
_STABILITY = (
    "The thesis does not say which options its arbitrary plan reserves, so two plans are shown. "
    "Its entries below 0.001 % may be fractions, and so a hundred times too small.",
    "The routing error is zero where every scenario is solved exactly. Elsewhere a local search "
    "routes the orders, and the error is the mean distance of its cost from the LP bound on five "
    "scenarios, as a share of the plan's whole cost.",
)
_APPENDIX = (
    "The thesis's costs are lower than those of instances drawn by its stated rules, which we "
    "follow. Compare gaps and differences, not costs.",
    "A difference between two costs that are not proved optimal says little about the optima.",
)


def experiments(start: str) -> Select:
    """The runs of the experiments whose names start so."""
    return Select(experiment=lambda name: name.startswith(start))


def _table(
    title: str,
    runs: str | Callable,
    columns: Any,
    rows: Sequence = SIZE,
    notes: Sequence[str] = (_GAPS, _STRONG, _STRONG_CUTS),
) -> Comparison:
    runs = experiments(runs) if isinstance(runs, str) else runs
    published = Published(PUBLISHED / f"{file_stem(title)}.csv", titles=_THEIR_TITLES)
    table = Comparison(title, runs=runs, rows=rows, columns=columns, show="both", notes=notes)
    return replace(table, titles=TITLES, published=published, side_by_side=True)


def _stability(title: str, runs: str, *figures: Measure) -> Comparison:
    own = [*figures, m.ROUTING_ERROR]
    columns = {"random": own, "every": [each.but(key=f"every_{each.key}") for each in own]}
    return replace(_table(title, runs, columns, notes=_STABILITY), across="plan")


def _appendix(title: str, *facts: Measure, **columns: list[Measure]) -> Comparison:
    return _table(title, "appendix", {"": [ORDERS, *facts]} | columns, notes=(_GAPS, *_APPENDIX))


def _ladder(name: str, title: str, columns: Any, rows: Sequence = SIZE) -> Comparison:
    table = Comparison(title, runs=experiments(name), rows=rows, columns=columns, show="means")
    return replace(table, name=f"table_{name}", titles=TITLES, notes=_GAPS)


def _gaps(*labels: str) -> dict[str, list[Measure]]:
    """Each method on both formulations, and then `auto`."""
    return {label + end: [GAP] for label in labels for end in ("", "_strong")} | {"auto": [GAP]}


def _by_penalty(runs: Frame) -> Frame:
    own = experiments("penalty")(runs)
    most = (column(own, "retain") == column(own, "retain").max()) & (own.formulation == "paper")
    return own[most | ~own.index.isin(_RETAINING(own).index)]


_RETAINING = experiments("penalty").where(retain=at_least(1))
_GAP_IF_RUN = GAP.but(if_not_run="not run")
_RACE = [PROVED, SECONDS.but(format=",.2f"), GAP]

TABLES = [
    _table(
        "Table 3.1: The deterministic model",
        "deterministic",
        {
            "": [ORDERS],
            "monolithic": [m.EARLY_GAP, m.LATER_GAP, GAP, m.BOUND_SHARE],
            "monolithic_strong": [GAP, m.BOUND_SHARE],
            "auto": [GAP],
        },
        rows=SIZE[:3],
        notes=(_GAPS, _STRONG),
    ),
    _stability("Table 6.1: In-sample stability", "in_sample", m.IN_SAMPLE),
    _stability("Table 6.2: Out-of-sample stability", "out_of_sample", m.PRICED, m.OUT_OF_SAMPLE),
    _table(
        "Table 6.3: Cut 1 and the L-cut by penalty",
        _by_penalty,
        _gaps("monolithic", "cut_1", "l_cut"),
        rows=[*SIZE, "penalty"],
        notes=(
            *(_GAPS, _STRONG, _STRONG_CUTS),
            "On the printed model, the master retains the most scenarios that Table 6.4 shows.",
        ),
    ),
    _table(
        "Table 6.4: Cut 1 and the L-cut by penalty and by scenarios retained in the master",
        _RETAINING,
        {
            "cut_1": [GAP, m.CUT_1_USED],
            "cut_1_strong": [
                _GAP_IF_RUN,
                m.CUT_1_USED.but(key="strong_used", if_not_run="not run"),
            ],
            "l_cut": [GAP],
            "l_cut_strong": [_GAP_IF_RUN],
        },
        rows=[*SIZE, "penalty", "retain"],
        notes=(
            *(_GAPS, _STRONG, _STRONG_CUTS),
            "With ten suppliers, the strong model is not run with retained scenarios, because "
            "its master's LP is too large for the time limit. Table 6.3 has it without them.",
        ),
    ),
    _table(
        "Table 6.5: Cuts 1, 2 and 3A and the L-cut",
        "cuts",
        _gaps("monolithic", "cut_1", "cut_2", "cut_3a", "l_cut"),
    ),
    _table(
        "Table 6.6: Cuts 3A and 3B and the L-cut",
        "main",
        _gaps("monolithic", "cut_3a", "cut_3ab", "l_cut"),
    ),
    _appendix(
        "Table A.1: Model 4.1 and its relaxation",
        *m.ONE_OPTION,
        relaxed=[COST, GAP, TIME],
        monolithic=[COST, GAP, TIME, difference("relaxed")],
        auto=[COST, m.BOUND, GAP],
    ),
    _appendix(
        "Table A.2: Model 4.1, and its relaxation with and without Benders decomposition",
        **{label: [GAP, TIME] for label in ("monolithic", "relaxed_benders", "relaxed")},
    ),
    _appendix(
        "Table A.3: The relaxation by Benders decomposition against Model 4.1",
        relaxed_benders=[COST, GAP, m.WHOLE],
        monolithic=[COST, GAP, difference("relaxed_benders")],
    ),
    _ladder(
        "ladder_cuts",
        "The cuts at sizes where they finish",
        {"monolithic_strong": [RUNS, *_RACE]}
        | {f"{label}_strong": [*_RACE, m.ROUNDS] for label in list(_METHODS)[1:]},
    ),
    _ladder(
        "ladder_use",
        "The use of cut 1 at a size where it finishes",
        {"cut_1_strong": [RUNS, PROVED, m.ROUNDS, m.CUT_1_USED]},
        rows=[*SIZE, "penalty", "retain"],
    ),
    _ladder(
        "ladder_relaxation",
        "Model 4.1 and its relaxation at sizes where they finish",
        {
            "monolithic": [RUNS, *_RACE],
            "relaxed": [*_RACE, difference("relaxed")],
            "relaxed_benders": _RACE,
        },
    ),
]
