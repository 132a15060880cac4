"""The command line. A command's module imports nothing heavy until the command is called."""

import logging
import os
import sys
from importlib import import_module
from io import TextIOWrapper
from typing import Any

import click

from stochsupply import __version__
from stochsupply.cli.console import INTERRUPTED
from stochsupply.errors import InputError, StochSupplyError, suggest
from stochsupply.experiments.warning_printer import WarningPrinter

# Each command's module, in the order that --help shows them.
_COMMANDS = {
    "run": "run",
    "status": "status",
    "solve": "solve",
    "evaluate": "evaluate",
    "value": "value",
    "generate": "generate",
    "export": "export",
    "init": "init",
    "list": "listing",
    "report": "report",
    "verify": "verify",
    "compare": "compare",
    "merge": "merge",
    "publish": "publish",
}
_BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _COMMANDS.get(cmd_name)
        return import_module(f"{__name__}.{module}").command if module else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _COMMANDS and not ctx.resilient_parsing:
            ctx.fail(f"unknown command '{args[0]}'; {suggest(args[0], _COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        """The one place where errors become exit statuses."""
        _prepare(ctx)
        try:
            return super().invoke(ctx)
        except InputError as error:
            status, message = 2, f"Error: {error}"
        except BrokenPipeError:
            raise  # click ends quietly on it
        except (StochSupplyError, OSError) as error:
            status, message = 1, f"Error: {error}"
        except MemoryError:
            status, message = 1, "Error: out of memory"
        except KeyboardInterrupt:
            status, message = INTERRUPTED, "Interrupted."
        click.echo(message, err=True)
        ctx.exit(status)


def _prepare(ctx: click.Context) -> None:
    # Our arrays are small and our parallelism is our own. numpy reads these when it loads.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log, printer = logging.getLogger("stochsupply"), WarningPrinter()
    log.addHandler(printer)
    ctx.call_on_close(lambda: log.removeHandler(printer))


@click.group(
    "stochsupply",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 a task failed or a check disagreed, 2 bad input, "
    "130 interrupted.",
)
@click.version_option(__version__, message="stochsupply %(version)s")
def main() -> None:
    """Solve two-stage stochastic programs, and rerun supply-chain papers' experiments."""
