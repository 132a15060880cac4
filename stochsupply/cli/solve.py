"""`stochsupply solve`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stochsupply.cli.arguments import (
    FILE,
    LEVEL,
    ProgramFile,
    check_outputs,
    formulation_option,
    gap_option,
    jobs_option,
    json_option,
    program_file,
    recourse_option,
    set_option,
    solver_option,
    values_of,
)
from stochsupply.cli.console import exit_on_interrupt, output_to_stderr
from stochsupply.errors import InputError, StochSupplyError

if TYPE_CHECKING:
    from stochsupply.cli.solving import Job
    from stochsupply.program import Result

_OTHER_SENSE = "The objective was minimised; if it is to be maximised, add --sense max."
_NOTHING_YET: dict[str, object] = {
    "status": "no_solution",
    **dict.fromkeys(("objective", "bound", "gap")),
    "seconds": 0.0,
    "first_stage": {},
    "interrupted": True,
    "priced": False,
}


@click.command("solve")
@click.option(
    "--method", default="auto", show_default=True, metavar="NAME", help="One that `list` shows."
)
@formulation_option
@solver_option
@click.option("--time-limit", type=float, metavar="S", help="Seconds, including model building.")
@gap_option
@jobs_option
@set_option("Set an option of the method. sample=N solves on N drawn scenarios. Repeatable.")
@click.option(
    "--start", type=FILE, metavar="DECISION", help="A known decision. The answer is never worse."
)
@click.option("--cvar", type=LEVEL, metavar="ALPHA", help="Optimise the CVaR at this level.")
@click.option(
    "--cvar-weight",
    type=click.FloatRange(0, 1),
    metavar="W",
    help="Optimise (1 - W) × mean + W × CVaR.  [default: 1]",
)
@recourse_option
@click.option("--log", is_flag=True, help="Write the progress to standard error, line by line.")
@json_option
@click.option("--details", is_flag=True, help="Add the method's own figures to the JSON object.")
@program_file
def command(
    source: ProgramFile,
    method: str,
    settings: tuple[str, ...],
    start: Path | None,
    cvar: float | None,
    cvar_weight: float | None,
    recourse: Path | None,
    log: bool,
    as_json: bool,
    details: bool,
    **flags: Any,
) -> None:
    """Solve one instance or SMPS program.

    FILE is an instance, in YAML or JSON, or an SMPS core file. Ctrl-C prints the best decision and
    bound so far.
    """
    if cvar is None and cvar_weight is not None:
        raise InputError("--cvar-weight needs --cvar, which gives the level")
    job = display = failure = None

    def summary(result: "Result", interrupted: bool = False) -> str:
        assert job is not None
        if not as_json:
            return readable_summary(job.subject, job.choice, result, job.aversion)
        if result.message:
            click.echo(result.message, err=True)
        return json_summary(result, details, interrupted)

    def last_words() -> str:
        if job is None or display is None:
            return json.dumps(_NOTHING_YET) if as_json else ""
        display.stop()
        return summary(job.interrupted(), interrupted=True)

    with exit_on_interrupt(last_words), output_to_stderr():
        from joblib import cpu_count

        from stochsupply.analysis.aversion import Aversion
        from stochsupply.cli.live import Display
        from stochsupply.cli.solving import Job, problem_for_cvar
        from stochsupply.cli.summary import json_summary, readable_summary
        from stochsupply.problems.solving import choose_method

        values = values_of(settings, flags)
        subject = source.load()
        if recourse:
            check_outputs([recourse], [*source.files(subject), start])
        problem, aversion = subject.problem, None
        if cvar is not None:
            problem = problem_for_cvar(problem, method)
            aversion = Aversion(cvar, 1.0 if cvar_weight is None else cvar_weight)
        job = Job(subject, choose_method(problem, method, values, {"jobs": cpu_count()}), aversion)
        display = Display(job.watch, log)
        with display.running():
            result = job.solve(start)
        result = job.explained(result)
        presumed = subject.problem is None and source.sense is None and not result.maximise
        if result.status == "unbounded" and presumed:
            result = replace(result, message=f"{result.message} {_OTHER_SENSE}".strip())
        if recourse:
            failure = _write_recourse(job, result, recourse)
        text = summary(result)
    click.echo(text)
    if failure:
        raise failure


def _write_recourse(job: "Job", result: "Result", path: Path) -> StochSupplyError | None:
    """An error is returned, so that the result of the solve is printed before it."""
    from stochsupply.formats.second_stage import write_second_stage

    if result.objective is None or (job.program.names and not result.first_stage):
        click.echo(f"Warning: {path} was not written, because there is no decision.", err=True)
        return None
    try:
        decision = job.program.decision(result.first_stage)
        write_second_stage(job.program, decision, job.choice.options, {"recourse": path})
    except StochSupplyError as error:
        return error
    return None
