"""Shows the package's warnings, in the command's own process and in each worker."""

import logging

import click


class WarningPrinter(logging.Handler):
    """Prints each warning once, however often a file is read or a model is built."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._seen:
            self._seen.add(message)
            click.echo(f"Warning: {message}", err=True)
