"""Tables 2 to 10: the exact methods, and progressive hedging against them."""

from collections.abc import Iterator, Sequence

from stochsupply.problems.ctqd.cases import (
    DISTRIBUTIONS,
    IDENTITY,
    KEYS,
    SIZES,
    Case,
    Row,
    cases,
    having,
    other_columns,
    published,
)
from stochsupply.problems.ctqd.layout import beside, footer, printed
from stochsupply.problems.exhibits import Column, Table
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import averages, mean

# Ours, and the paper's name for it.
EXACT = {
    "extensive": ("Extensive", "Cplex-B&C"),
    "mmp": ("MMP stand-in", "MMP"),
    "benders": ("Benders", "Cplex-Benders"),
}
HEDGING = {"sph": "sPH", "pph": "pPH"}
_FIGURES = {
    "gap": ("gap%", ".2f"),
    "error": ("Δ%", ".2f"),
    "t": ("t", ".1f"),
    "ttb": ("ttb", ".1f"),
    "nodes": ("BBn", ".0f"),
    "t_i": ("tI", ".1f"),
    "t_h": ("tH", ".1f"),
    "t_f": ("tF", ".1f"),
    "consensus": ("cons%", ".0f"),
    "it": ("it", ".1f"),
    "itb": ("itb", ".1f"),
}
_DETAILS = {
    "t_i": "start_seconds",
    "t_h": "rounding_seconds",
    "t_f": "finish_seconds",
    "consensus": "consensus",
    "itb": "iteration_to_best",
}
_TIMES = (
    "t is wall seconds, and ttb those to the best solution. A run with a gap above the gap limit "
    "was stopped by its time limit, so its t is only a lower bound."
)
_NEW_DRAWS = "A row holds our instance and the paper's with the same keys: compare averages only."
_ON_HEDGING = (
    "sPH and pPH run on the strong formulation, whose rows stand in for the valid inequalities of "
    "the paper's subproblem solver. sPH uses one core, since the free solvers gain little from "
    "a second; unless a time limit stops them, the two find the same solutions."
)


def tables(runs: Runs) -> Iterator[Table]:
    yield _exact_table(cases(runs, "exact"))
    main = cases(runs, "main")
    for at, distribution in enumerate(DISTRIBUTIONS):
        own = having(main, distribution=distribution)
        for suppliers in sorted({*SIZES, *(case.keys["suppliers"] for case in own)}):
            name = f"suppliers_{suppliers}_{distribution}"
            if suppliers in SIZES:
                name = f"table_{3 + 3 * at + SIZES.index(suppliers):02}"
            yield _main_table(name, suppliers, distribution, having(own, suppliers=suppliers))
    for at, distribution in enumerate(DISTRIBUTIONS):
        own = having(main, distribution=distribution)
        yield _details_table(f"table_{9 + at:02}", distribution, own)


def _columns(label: str, group: str, figures: Sequence[str]) -> list[Column]:
    return [
        Column(f"{label}_{name}", _FIGURES[name][0], group, _FIGURES[name][1]) for name in figures
    ]


def _figures(case: Case) -> Row:
    row: Row = {}
    for label, result in case.results.items():
        row |= {
            f"{label}_gap": None if result.gap is None else 100 * result.gap,
            f"{label}_error": case.error(label),
            f"{label}_t": result.seconds,
            f"{label}_ttb": result.time_to_best,
            f"{label}_nodes": result.nodes,
            f"{label}_it": result.iterations,
        }
        row |= {f"{label}_{name}": result.metrics.get(key) for name, key in _DETAILS.items()}
    return row


def _exact_table(own: list[Case]) -> Table:
    figures = ("t", "ttb", "nodes")
    ours, theirs = [], []
    for label, (name, papers_name) in EXACT.items():
        ours += _columns(label, name, ("gap", *figures))
        theirs += printed(_columns(label, papers_name, figures))
    ours += _columns("auto", "auto", ("gap", *figures))
    keys = [*IDENTITY[:3], *other_columns(own, KEYS[:3])]
    rows = beside(own, _figures, published("exact"), KEYS[:3], [*keys, *ours])
    notes = [
        "Extensive and Benders (in one tree) run on the model as printed. MMP is described only in "
        "another paper: the extensive form of the strong formulation stands in for it.",
        f"{_TIMES} BBn counts nodes.",
        _NEW_DRAWS,
    ]
    columns = [*keys, *ours, *theirs]
    title = "The exact methods"
    return Table("table_02", title, columns, rows, footer(rows, [*ours, *theirs]), notes)


def _main_table(name: str, suppliers: int, distribution: str, own: list[Case]) -> Table:
    ours = _columns("benders", "Benders", ("gap", "error", "t", "ttb"))
    theirs = printed(_columns("benders", "Cplex-Benders", ("gap", "t", "ttb")))
    for label, group in HEDGING.items():
        columns = _columns(label, group, ("error", "t", "ttb"))
        ours, theirs = ours + columns, theirs + printed(columns)
    ours += _columns("auto", "auto", ("gap", "t", "ttb"))
    papers = [
        row
        for row in published("main")
        if (row["suppliers"], row["distribution"]) == (suppliers, distribution)
    ]
    keys = [*IDENTITY, *other_columns(own, (*KEYS, "distribution"))]
    rows = beside(own, _figures, papers, KEYS, [*keys, *ours])
    notes = [
        "Our Δ% is the excess over the proved optimum; the paper's is over the best solution of "
        "Cplex-Benders, and can be negative. Benders runs in one tree on the model as printed.",
        _TIMES,
        _ON_HEDGING,
        _NEW_DRAWS,
    ]
    title = f"Benders, sPH and pPH with {suppliers} suppliers and {distribution} demand"
    figures = [*ours, *theirs] if papers else ours
    return Table(name, title, [*keys, *figures], rows, footer(rows, figures), notes)


def _details_table(name: str, distribution: str, own: list[Case]) -> Table:
    figures = ("t_i", "t_h", "t_f", "consensus", "it", "itb")
    hedging = [c for label, group in HEDGING.items() for c in _columns(label, group, figures)]
    ours = [*hedging, *_columns("auto", "auto", ("t",))]
    # Means are over the instances that every variant which was run at all has solved.
    labels = {label for case in own for label in HEDGING if label in case.results}
    hedged = [case for case in own if labels and labels <= set(case.results)]
    papers = {r["suppliers"]: r for r in published("details") if r["distribution"] == distribution}
    rows = []
    for suppliers in sorted({*SIZES, *(case.keys["suppliers"] for case in hedged)}):
        each = [_figures(case) for case in having(hedged, suppliers=suppliers)]
        row: Row = {"suppliers": suppliers, "instances": len(each)}
        row |= averages(each, [column.key for column in ours])
        row |= {f"published_{c.key}": papers.get(suppliers, {}).get(c.key) for c in hedging}
        rows.append(row)
    columns = [*ours, *printed(hedging)]
    average: Row = {"suppliers": "avg"}
    average |= {column.key: mean(row[column.key] for row in rows) for column in columns}
    notes = [
        "Means over the instances. tI, tH and tF are the seconds for the mean-value start, the "
        "rounding heuristic and the last problem; cons% is the share of binaries with consensus at "
        "the end; it counts iterations, and itb those to the best solution (0 for the start).",
        _ON_HEDGING,
    ]
    keys = [IDENTITY[0], Column("instances", "Instances")]
    title = f"sPH and pPH in detail, with {distribution} demand"
    return Table(name, title, [*keys, *columns], rows, [average], notes)
