"""`report.html`: one file that needs no network."""

from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from stochsupply import __version__
from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Verdict
from stochsupply.report import cells, layout, verdicts
from stochsupply.report.conditions import PUBLISHED_NOTE, facts
from stochsupply.report.contents import Contents

_MOST_ROWS = 500


def page(outcome: Outcome, contents: Contents, drawings: Mapping[str, str]) -> str:
    """`drawings` holds the SVG of each figure that has been drawn, by name."""
    stated = facts(outcome, outcome.runs)
    return render("report.html", drawings, outcome=outcome, contents=contents, facts=stated)


def render(template: str, drawings: Mapping[str, str], **values: Any) -> str:
    # As images, so that the ids inside one drawing cannot clash with another's.
    images = {name: b64encode(svg.encode()).decode() for name, svg in drawings.items()}
    return _environment().get_template(template).render(images=images, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("stochsupply.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    environment.globals.update(
        cells=cells,
        layout=layout,
        verdicts=verdicts,
        Verdict=Verdict,
        most_rows=_MOST_ROWS,
        published_note=PUBLISHED_NOTE,
        version=__version__,
    )
    return environment


def _prose(text: str) -> Markup:
    return Markup().join(
        Markup("<code>{}</code>").format(piece) if is_code else piece
        for piece, is_code in cells.code_spans(text)
    )
