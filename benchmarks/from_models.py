"""`from_models` beside the modelling libraries' own work, and beside Pyomo's extensive form.

All times are CPU seconds, child processes included. gurobipy is left out, because the terms of its
free licence forbid publishing benchmarks.
"""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Benchmark

SCENARIOS, DEPOTS, TOWNS, GAP, LIMIT = 1000, range(4), range(6), 1e-4, 600
_RNG = np.random.default_rng(1)
RENT, ROOM = _RNG.uniform(150, 300, 4).tolist(), _RNG.uniform(80, 140, 4).tolist()
FREIGHT = _RNG.uniform(1, 9, (4, 6)).tolist()
DEMAND = _RNG.uniform(10, 60, (SCENARIOS, 6)).tolist()
SHARE = _RNG.uniform(0.6, 1, (SCENARIOS, 4)).tolist()
PENALTY = 25


def cpu() -> float:
    return sum(os.times()[:4])


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = cpu()
    result = work()
    return cpu() - start, result


def add_recourse(block: Any, opened: Any, s: int) -> Any:
    """Add one scenario's shipments to a Pyomo block, and return their cost."""
    import pyomo.environ as pyo

    block.ship = ship = pyo.Var(DEPOTS, TOWNS, within=pyo.NonNegativeReals)
    block.short = short = pyo.Var(TOWNS, within=pyo.NonNegativeReals)
    block.room = pyo.Constraint(
        DEPOTS,
        rule=lambda _, i: sum(ship[i, j] for j in TOWNS) <= SHARE[s][i] * ROOM[i] * opened[i],
    )
    block.demand = pyo.Constraint(
        TOWNS, rule=lambda _, j: sum(ship[i, j] for i in DEPOTS) + short[j] >= DEMAND[s][j]
    )
    freight = sum(FREIGHT[i][j] * ship[i, j] for i in DEPOTS for j in TOWNS)
    return freight + PENALTY * sum(short.values())


def pyomo_model(s: int | None) -> Any:
    """One scenario's model or, for None, the extensive form."""
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.open = pyo.Var(DEPOTS, within=pyo.Binary)
    if s is None:
        model.scenario = pyo.Block(range(SCENARIOS))
        costs = (add_recourse(model.scenario[k], model.open, k) for k in range(SCENARIOS))
        recourse = pyo.quicksum(costs) / SCENARIOS
    else:
        recourse = add_recourse(model, model.open, s)
    model.cost = pyo.Objective(expr=sum(RENT[i] * model.open[i] for i in DEPOTS) + recourse)
    return model


def pulp_model(s: int) -> Any:
    from pulp import LpProblem, lpSum

    model = LpProblem("depots")
    opened = [model.add_variable(f"open_{i}", cat="Binary") for i in DEPOTS]
    ship = [[model.add_variable(f"ship_{i}_{j}", 0) for j in TOWNS] for i in DEPOTS]
    short = [model.add_variable(f"short_{j}", 0) for j in TOWNS]
    freight = lpSum(FREIGHT[i][j] * ship[i][j] for i in DEPOTS for j in TOWNS)
    model += lpSum(RENT[i] * opened[i] for i in DEPOTS) + freight + PENALTY * lpSum(short)
    for i in DEPOTS:
        model += lpSum(ship[i]) <= SHARE[s][i] * ROOM[i] * opened[i], f"room_{i}"
    for j in TOWNS:
        model += lpSum(ship[i][j] for i in DEPOTS) + short[j] >= DEMAND[s][j], f"demand_{j}"
    return model


def write_pyomo(model: Any, path: Path) -> None:
    model.write(str(path), io_options={"symbolic_solver_labels": True})


LIBRARIES = {
    "Pyomo": (pyomo_model, write_pyomo),
    "PuLP": (pulp_model, lambda model, path: model.writeLP(str(path))),
}


def reading(library: str) -> dict[str, Any]:
    from stochsupply import from_models

    build, write = LIBRARIES[library]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{s}.lp") for s in range(SCENARIOS)]
        write(build(0), paths[0])  # imports are no part of any time
        from_models([build(0)], "open*"), from_models(paths[:1], "open*")
        own, _ = timed(lambda: [write(build(s), path) for s, path in enumerate(paths)])
        objects, program = timed(lambda: from_models(map(build, range(SCENARIOS)), "open*"))
        files, _ = timed(lambda: from_models(paths, "open*"))
    stored = program.scenarios.outcome(0).size
    return {"own": own, "objects": objects, "files": files, "stored": stored}


def ours() -> dict[str, Any]:
    from stochsupply import from_models, solve

    pyomo_model(0)
    building, program = timed(lambda: from_models(map(pyomo_model, range(SCENARIOS)), "open"))
    solving, result = timed(lambda: solve(program, gap=GAP, time_limit=LIMIT, jobs=1))
    proved = result.status == "optimal"
    return {"build": building, "solve": solving, "objective": result.objective, "proved": proved}


def extensive() -> dict[str, Any]:
    import pyomo.environ as pyo

    solver = pyo.SolverFactory("highs")
    # Pyomo's capture of HiGHS's output can deadlock, so HiGHS is told to print nothing.
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": GAP, "time_limit": LIMIT}
    building, model = timed(lambda: pyomo_model(None))
    solving, result = timed(lambda: solver.solve(model, options=options))
    proved = pyo.check_optimal_termination(result)
    return {"build": building, "solve": solving, "objective": model.cost(), "proved": proved}


def main() -> None:
    bench = Benchmark("from_models", "Models from Pyomo and PuLP")
    rows = []
    for library in LIBRARIES:
        run = bench.measure(reading, library)
        ratios = run["objects"] / run["own"], run["files"] / run["own"]
        bench.bar(
            "Speed",
            f"`from_models` on {SCENARIOS:,} scenarios takes at most twice the time that {library} "
            "needs to build and write them",
            f"{ratios[0]:.2f} times its CPU time, building included; {ratios[1]:.2f} times from "
            "its LP files",
            max(ratios) <= 2,
        )
        rows.append(
            {
                "Library": library,
                "Build and write LP files": run["own"],
                "Build and `from_models`": run["objects"],
                "`from_models` on the files": run["files"],
                "Numbers stored for a scenario": run["stored"],
            }
        )
    bench.table(
        "Reading the models",
        rows,
        f"A location model with {len(DEPOTS)} depots, {len(TOWNS)} towns and {SCENARIOS:,} "
        "scenarios of demand and capacity. All times on this page are CPU seconds of one run, "
        "which depend less than wall time on what else the machine is doing. gurobipy is left out, "
        "because the terms of its free licence forbid publishing benchmarks.",
    )
    runs = {
        "`from_models`, then `auto`": bench.measure(ours),
        "Pyomo's extensive form on HiGHS": bench.measure(extensive),
    }
    one, other = runs.values()
    both = one["proved"] and other["proved"]
    if both and abs(one["objective"] / other["objective"] - 1) > 2 * GAP:
        raise SystemExit(f"the optima differ: {one['objective']} and {other['objective']}")
    ratio = (other["build"] + other["solve"]) / (one["build"] + one["solve"])
    bench.bar(
        "Whole way",
        "from Pyomo models to the same proved optimum as Pyomo's extensive form on HiGHS",
        f"the extensive form takes {ratio:.1f} times our CPU time",
        both,
    )
    bench.table(
        "From Pyomo to the optimum",
        [
            {
                "Way": way,
                "Build": run["build"],
                "Solve": run["solve"],
                "Objective": run["objective"],
                "Proved": "yes" if run["proved"] else "no",
                "Peak MB": round(run["peak_mb"]),
            }
            for way, run in runs.items()
        ],
        "The extensive form is one Pyomo model with a block for each scenario, and its solve "
        "includes passing it to HiGHS. Both ways have one core and a gap of 0.01 %.",
    )
    bench.write()


if __name__ == "__main__":
    main()
