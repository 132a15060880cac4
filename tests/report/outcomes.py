"""A made-up outcome with every kind of exhibit, and names that each format would trip over."""

import csv
from dataclasses import replace

from examples.depots import Depots
from stochsupply.experiments.outcome import Environment, Failure, Outcome
from stochsupply.problems import Claim, Column, Figure, Panel, Run, Runs, Series, Table, Verdict
from stochsupply.program import Result, Status

AWKWARD = [
    "=1+1",
    "<img src=x onerror=\"document.title='run'\">",
    r"[a]* \undefined{ 50% & #1 $x_2^ ~|`",
    "Łódź café λ≤1 供应商",
    "two\nlines",
]


class Paper(Depots):
    citation = "A made-up study, for tests."

    def exhibits(self, runs):
        columns = [
            Column("name", "Name"),
            Column("auto_t", "t", "auto", ".1f"),
            Column("nodes", "Nodes", "auto", "d"),
            Column("t", "t", "CPLEX", ".1f", published=True, beside="auto_t"),
        ]
        cells = [(9.04, 3, 100.0), (None, None, 2000.0), (10.0, 4, 30.0), (-0.01, 0, float("nan"))]
        rows = [
            {"name": name, "auto_t": ours, "nodes": nodes, "t": theirs}
            for name, (ours, nodes, theirs) in zip(AWKWARD, [*cells, (-2.0, 1, 5.0)], strict=True)
        ]
        footer = [{"name": "Average", "nodes": 2.5}]
        yield Table("table_05", "Times_and λ", columns, rows, footer, ["A note & more."])
        yield Table("table_06", "Not run", columns, [])
        yield wide_table()
        lines = [Series("$ours_", [1, 2, 3], [1, None, 4]), Series("$ours_", [1, 3], [2, 5], True)]
        bars = [Series("cost", AWKWARD[:2], [1, 2]), Series("cost", AWKWARD[:1], [3], True)]
        panels = [Panel("N", "s", lines, log_y=True), Panel("", "", bars, "bar"), Panel("", "", [])]
        yield Figure("figure_03", "Growth", panels)

    def claims(self, runs):
        for verdict in Verdict:
            rule = "The mean time over the instances that both methods proved is lower by half."
            yield Claim(f"Benders <b>wins</b> ({verdict.name})", rule, f"{len(runs)} runs", verdict)


def wide_table():
    """Twelve rows and 42 columns, with the published ones at the right."""
    titles = ("Objective", "Gap %", "Seconds", "WWW nodes")
    ours = [Column(f"m{m}_{t[0]}", t, f"Method {m}", ",.2f") for m in range(5) for t in titles]
    theirs = [replace(column, key=f"published_{column.key}", published=True) for column in ours]
    columns = [Column("size", "Size"), Column("share", "λ", format=".1f"), *ours, *theirs]
    rows = [{c.key: 10.0 ** (at % 7) * size for at, c in enumerate(columns)} for size in range(12)]
    footer = [rows[-1] | {"size": "avg", "share": None}]
    return Table("table_07", "Wide", columns, rows, footer, keys=["size", "share"])


def run(label, size, seed, seconds, objective=100.0, bound=100.0, experiment="main", **options):
    status = Status.OPTIMAL if bound == objective else Status.FEASIBLE
    trace = [(seconds / 10, -1e9, None), (seconds / 5, 80.0, 120.0), (seconds / 2, 90.0, objective)]
    result = Result(
        Status.NO_SOLUTION if objective is None else status,
        objective,
        bound,
        seconds=seconds,
        trace=trace,
        metrics={"cuts": 3.0, "gap": 7.0},
        maximise=False,
    )
    options = {"time_limit": 60.0, "gap": 1e-4, "solver": "highs"} | options
    instance, parameters = f"size={size} seed={seed}", {"size": size, "seed": seed}
    return Run(experiment, instance, parameters, label, "benders", "strong", options, result)


def outcome():
    runs = [
        run("auto", 5, 1, 1.0),
        run("auto", 5, 2, 3.0, 110.0, 110.0),
        run("auto", 9, 1, 50.0, 1e3 / 3, 1e3 / 3),
        run("auto", 9, 2, 9.0),
        run("slow", 5, 1, 4.0, time_limit=10.0),
        run("slow", 5, 2, 10.0, 120.0, 90.0, time_limit=10.0),
        run("slow", 9, 1, 10.0, None, 90.0, time_limit=10.0),
        run(AWKWARD[0], 5, 1, 1.0, experiment="../Sweep", groups=2, sample=30),
        run(AWKWARD[0], 5, 1, 2.0, experiment="../Sweep", groups=4, sample=30),
    ]
    return Outcome(
        name=AWKWARD[1],
        problem=Paper(),
        runs=Runs(runs),
        failures=[Failure("main", "size=9 seed=2", "slow", f"crashed: {AWKWARD[2]}")],
        planned=12,
        profile="quick",
        environments=[Environment("Test CPU, 2 CPUs", {"highspy": "1.16"})],
        swept={("../Sweep", AWKWARD[0]): ["groups"]},
    )


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))
