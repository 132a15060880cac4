"""`report.html`: one file that needs no network."""

from base64 import b64encode
from collections import Counter
from collections.abc import Mapping
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from stochsupply import __version__
from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Verdict
from stochsupply.program import Status
from stochsupply.report import cells
from stochsupply.report.conditions import facts
from stochsupply.report.contents import Contents

_MOST_ROWS = 500


def page(outcome: Outcome, contents: Contents, drawings: Mapping[str, str]) -> str:
    """`drawings` holds the SVG of each figure that has been drawn, by name."""
    verdicts = Counter(claim.verdict for claim in contents.claims)
    return _template().render(
        outcome=outcome,
        contents=contents,
        verdicts={verdict: verdicts[verdict] for verdict in Verdict},
        optimal=sum(run.result.status == Status.OPTIMAL for run in outcome.runs),
        facts=facts(outcome, outcome.runs),
        # As images, so that the ids inside one drawing cannot clash with another's.
        images={name: b64encode(svg.encode()).decode() for name, svg in drawings.items()},
        cells=cells,
        most_rows=_MOST_ROWS,
        version=__version__,
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("stochsupply.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
