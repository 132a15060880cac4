"""`stochsupply value`."""

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from stochsupply.cli.arguments import (
    ProgramFile,
    formulation_option,
    gap_option,
    jobs_option,
    json_option,
    program_file,
    set_option,
    solver_option,
    values_of,
)
from stochsupply.cli.console import exit_on_interrupt, output_to_stderr

if TYPE_CHECKING:
    from stochsupply.analysis.measures import Value

_MEANINGS = {
    "rp": "the optimum of the stochastic program",
    "ev": "the optimum if the data were at their means",
    "eev": "the expected objective of that decision",
    "ws": "the expected optimum with foresight",
    "vss": "the value of the stochastic solution",
    "evpi": "the expected value of perfect information",
}


@click.command("value")
@formulation_option
@solver_option
@click.option("--time-limit", type=float, metavar="S", help="Seconds, for all solves together.")
@gap_option
@jobs_option
@set_option("Set an option of the method `auto`. sample=N uses N drawn scenarios. Repeatable.")
@json_option
@program_file
def command(source: ProgramFile, settings: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Compute RP, EV, EEV, WS, VSS and EVPI.

    FILE is an instance, in YAML or JSON, or an SMPS core file.
    """
    with exit_on_interrupt(), output_to_stderr():
        from joblib import cpu_count

        from stochsupply.analysis.measures import measured
        from stochsupply.methods import Options
        from stochsupply.problems.solving import choose_method
        from stochsupply.program import Result

        values = values_of(settings, flags)
        subject = source.load()
        choice = choose_method(subject.problem, "auto", values, {"jobs": cpu_count()})

        def solve(options: Options) -> Result:
            timed = choice.options.within(options.time_limit or math.inf)
            return replace(choice, options=timed).solve(subject)

        # A problem's own `expected_value` keeps its own defaults for what the user leaves open.
        given = choice.options.model_dump(include=set(Options.model_fields), exclude_unset=True)
        found = measured(choice.setup.program(subject), given, solve)
        caveat = "" if choice.setup.caveat in found.message else choice.setup.caveat
        message = f"{found.message} {caveat}".strip()
        text = _as_json(found) if as_json else f"{_readable(found)}\n\n{message}".rstrip()
    if as_json and message:
        click.echo(message, err=True)
    click.echo(text)


def _as_json(found: "Value") -> str:
    """JSON has no infinity, so an infinite figure is null, and is named under `infinite`."""
    from stochsupply.cli.summary import finite_or_none

    figures = {name: getattr(found, name) for name in _MEANINGS}
    fields = {
        "status": found.solution.status.value,
        **{name: finite_or_none(figure) for name, figure in figures.items()},
        "intervals": {name: [*map(finite_or_none, ends)] for name, ends in found.intervals.items()},
        "infinite": [name for name, figure in figures.items() if math.isinf(figure or 0.0)],
    }
    return json.dumps(fields)


def _readable(found: "Value") -> str:
    from stochsupply.cli.summary import columns, figure

    rows: list[tuple[str, ...]] = [("", "Value", "At least", "At most")]
    rows += [
        (name.upper(), figure(getattr(found, name)), *map(figure, found.intervals[name]))
        for name in _MEANINGS
    ]
    lines = zip(columns(rows).splitlines(), ["", *_MEANINGS.values()], strict=True)
    return "\n".join(f"{line}  {meaning}".rstrip() for line, meaning in lines)
