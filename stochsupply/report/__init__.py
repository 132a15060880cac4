"""Tables, plots and the HTML page of a run."""

from pathlib import Path

from stochsupply.experiments.outcome import Outcome
from stochsupply.formats.atomic import write_atomically
from stochsupply.report.contents import Contents
from stochsupply.report.latex import latex_document, latex_table
from stochsupply.report.page import page
from stochsupply.report.runs_csv import runs_csv
from stochsupply.report.text_tables import csv_table, markdown_claims, markdown_table

__all__ = ["write_report"]

# Files that depend on the config or on failures, and would mislead if left from an earlier run.
_PASSING = (
    "tables/failures.*",
    "tables/experiment_*.*",
    "tables/seeds_*.*",
    "figures/bounds_over_time.svg",
    "figures/ours_against_published.svg",
    "figures/performance_profiles.svg",
)


def write_report(
    outcome: Outcome, folder: Path, figures: bool = True, published: bool = False
) -> None:
    """Write `runs.csv`, `tables/`, `tables.tex`, `figures/` and `report.html`.

    Args:
        outcome: The runs to report.
        folder: Where to write.
        figures: Whether to draw them. They take most of the time, so a run in progress does not.
        published: Whether the folder is a published one. That has no long tables by instance, and
            keeps no table or figure from an earlier report.
    """
    written, had_report = set(), (folder / "runs.csv").exists()

    def write(name: str, text: str) -> None:
        # All of it can be made again from the store, so it need not wait for the disk.
        write_atomically(folder / name, text, durable=False)
        written.add(folder / name)

    write("runs.csv", runs_csv(outcome))
    contents = Contents.of(outcome, brief=published)
    for table in contents.tables:
        write(f"tables/{table.name}.csv", csv_table(table))
        if table is contents.claims_table:
            write("tables/claims.md", markdown_claims(table, contents.claims))
        else:
            write(f"tables/{table.name}.md", markdown_table(table))
        write(f"tables/{table.name}.tex", latex_table(table))
    write("tables.tex", latex_document([f"tables/{table.name}" for table in contents.tables]))
    drawings = {}
    if figures:
        from stochsupply.report.plots import parity_svg, svg

        drawings = {figure.name: svg(figure) for figure in contents.figures}
        if contents.picture:
            drawings[contents.picture.name] = parity_svg(contents.picture)
    for name, drawing in drawings.items():
        write(f"figures/{name}.svg", drawing)
    write("report.html", page(outcome, contents, drawings))
    patterns = ("tables/*", "figures/*") if published and had_report else _PASSING
    for stale in {path for pattern in patterns for path in folder.glob(pattern)} - written:
        if stale.suffix in (".csv", ".md", ".tex", ".svg"):
            stale.unlink(missing_ok=True)
