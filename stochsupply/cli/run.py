"""`stochsupply run`."""

import gc
import re
from pathlib import Path

import click


def _shard(
    context: click.Context, option: click.Parameter, text: str | None
) -> tuple[int, int] | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise click.BadParameter("write it as I/N, with I from 1 to N, such as 2/8")
    return int(found[1]), int(found[2])


@click.command("run")
@click.argument("config")
@click.option(
    "--profile", metavar="NAME", help="One of the config's profiles, such as quick or paper."
)
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Set a generator key or an option in every experiment, as in time_limit=30, or one entry "
    "of the config, as in limits.memory=4GB. Repeatable.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for results.  [default: out/NAME or out/NAME-PROFILE]",
)
@click.option(
    "--jobs", type=click.IntRange(min=1), help="CPUs to use on this machine.  [default: all]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option(
    "--shard",
    metavar="I/N",
    callback=_shard,
    help="Split the tasks into N parts and run part I, counted from 1.",
)
@click.option(
    "--rerun",
    metavar="METHOD",
    multiple=True,
    help="Solve this method's tasks again, and replace their stored results. Repeatable.",
)
@click.option(
    "--dry-run", is_flag=True, help="Solve nothing; list the tasks and their total time limit."
)
def command(
    config: str,
    profile: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    shard: tuple[int, int] | None,
    rerun: tuple[str, ...],
    dry_run: bool,
) -> None:
    """Run a config's experiments and write their tables.

    CONFIG is a file, or the name of a paper. Running it again solves only the tasks that have no
    result yet, and those whose model has changed.
    """
    from stochsupply.cli import running
    from stochsupply.experiments.config_file import find_config, read_config
    from stochsupply.experiments.environment import usable_cpus
    from stochsupply.experiments.plan import make_plan
    from stochsupply.experiments.store import Store

    # A large plan is many long-lived objects, which the default would scan again and again.
    gc.set_threshold(20_000)
    with running.signals_as_interrupts():
        file = read_config(find_config(config), profile, settings)
        plan = make_plan(file)
        tasks = plan.shard(*shard) if shard else plan.tasks
        parts = [file.path.stem, file.profile, shard and f"shard-{shard[0]}-of-{shard[1]}"]
        name = re.sub(r"[^\w.-]", "_", "-".join(filter(None, parts)))
        store = Store(out or Path("out", name))
        cpus = jobs or usable_cpus()
        again = set().union(*map(plan.keys_of_method, rerun)) & {p.task.key for p in tasks}
        if dry_run:
            running.review_results(plan, store, again)
            running.list_tasks(tasks, store, file.config, cpus, scheduler)
        elif not running.run_tasks(plan, tasks, store, file.config, cpus, scheduler, again):
            raise SystemExit(1)
