"""`stochsupply evaluate`."""

import json
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochsupply.cli.arguments import (
    FILE,
    LEVEL,
    ProgramFile,
    check_outputs,
    formulation_option,
    jobs_option,
    json_option,
    program_file,
    recourse_option,
    set_option,
    solver_option,
    values_of,
)
from stochsupply.cli.console import exit_on_interrupt, output_to_stderr

if TYPE_CHECKING:
    from stochsupply.analysis.evaluation import Evaluation, Part

_MOST_LISTED = 20


@click.command("evaluate")
@click.option(
    "--decision",
    type=FILE,
    required=True,
    metavar="DECISION",
    help="What `solve --json` printed, or a CSV or xlsx file of names and values.",
)
@recourse_option
@click.option("--duals", type=FILE, metavar="OUT.csv", help="Write the second-stage duals here.")
@click.option(
    "--level", type=LEVEL, default=0.95, show_default=True, metavar="ALPHA", help="Of VaR and CVaR."
)
@formulation_option
@solver_option
@jobs_option
@set_option("sample=N evaluates on N drawn scenarios instead of all; seed=S picks the draws.")
@json_option
@program_file
def command(
    source: ProgramFile,
    decision: Path,
    recourse: Path | None,
    duals: Path | None,
    level: float,
    formulation: str | None,
    settings: tuple[str, ...],
    as_json: bool,
    **flags: Any,
) -> None:
    """Price a given decision in every scenario.

    FILE is an instance, in YAML or JSON, or an SMPS core file.
    """
    with exit_on_interrupt(), output_to_stderr():
        from joblib import cpu_count

        from stochsupply.formats.second_stage import write_second_stage
        from stochsupply.formats.validation import validated
        from stochsupply.methods import Options
        from stochsupply.methods.decisions import scenario_names
        from stochsupply.problems.decisions import load_decision
        from stochsupply.problems.solving import Setup
        from stochsupply.program.magnitudes import warn_of_range

        setup = validated(Setup, values_of(settings, {"formulation": formulation}))
        options = validated(Options, {"jobs": cpu_count()} | values_of((), flags))
        subject = source.load()
        check_outputs([recourse, duals], [*source.files(subject), decision])
        program = setup.program(subject)
        warn_of_range(program)
        checked = load_decision(decision, subject, setup, program, options)
        wanted: dict[Part, Path | None] = {"recourse": recourse, "duals": duals}
        paths = {part: path for part, path in wanted.items() if path}
        found = write_second_stage(program, checked, options, paths)
        message = f"{found.message} {setup.caveat}".strip()
        names = scenario_names(program)
        text = _as_json(found, names, level) if as_json else _readable(found, names, level, message)
    if as_json and message:
        click.echo(message, err=True)
    click.echo(text)


def _as_json(found: "Evaluation", names: Sequence[Hashable], level: float) -> str:
    from dataclasses import asdict

    from stochsupply.cli.summary import finite_or_none

    spread = found.distribution
    rows = zip(names, spread.probabilities.tolist(), spread.values.tolist(), strict=True)
    fields = {
        "status": found.status.value,
        "objective": found.objective,
        "risk": None if found.objective is None else asdict(found.risk(level)),
        "infeasible": found.infeasible,
        "scenarios": [
            {"scenario": name, "probability": probability, "objective": finite_or_none(value)}
            for name, probability, value in rows
        ],
    }
    return json.dumps(fields, default=str)


def _readable(found: "Evaluation", names: Sequence[Hashable], level: float, message: str) -> str:
    from stochsupply.cli.summary import aligned, columns, figure

    spread, facts = found.distribution, {"Status": found.status.value}
    if found.objective is not None:
        risk, percent = found.risk(level), f"{100 * level:g} %"
        figures = {
            "Objective (maximised)" if spread.maximise else "Expected cost": found.objective,
            "Standard deviation": risk.deviation,
            "Lowest": risk.minimum,
            "Highest": risk.maximum,
            f"VaR at {percent}": risk.var,
            f"CVaR at {percent}": risk.cvar,
        }
        facts |= {name: figure(value) for name, value in figures.items()}
    facts["Scenarios"] = f"{len(spread.values):,}"
    table = ""
    if len(spread.values) <= _MOST_LISTED:
        rows = [("Scenario", "Probability", "Objective" if spread.maximise else "Cost")]
        for name, probability, value in zip(
            names, spread.probabilities, spread.values, strict=True
        ):
            shown = "infeasible" if name in found.infeasible else figure(value)
            rows.append((str(name), f"{probability:.6g}", shown))
        table = columns(rows)
    return "\n\n".join(filter(None, [aligned(facts), table, message]))
