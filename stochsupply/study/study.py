"""A problem's declared tables and claims, brought together."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from stochsupply.study.claims import Criterion
from stochsupply.study.frames import Frame, each, to_frame, unstored_defaults
from stochsupply.study.output import Claim, Figure, Table
from stochsupply.study.runs import Run


@dataclass(frozen=True)
class Study:
    """What a problem reports. Runs on files have no generator keys, and are left out.

    Attributes:
        keys: The generator's keys.
        tables: Each is a `Comparison`, or a function from the runs to tables or figures.
        claims: What the paper says and where, each with a `Race`, `Level`, `Every` or `Check`.
        columns: Further columns of the runs, each computed from one `Run`.
    """

    keys: type[BaseModel]
    tables: Sequence[Callable[[Frame], Table | Figure | Iterable[Table | Figure]]] = ()
    claims: Mapping[str, Criterion] = field(default_factory=dict)
    columns: Mapping[str, Callable[[Run], Any]] = field(default_factory=dict)

    def frame(self, runs: Iterable[Run]) -> Frame:
        """Return the DataFrame that the declarations are given."""
        keys = [key.alias or name for name, key in self.keys.model_fields.items()]
        frame = to_frame((run for run in runs if run.parameters), [*keys, "seed"])
        for key, default in unstored_defaults(self.keys).items():
            frame[key] = frame[key].where(frame[key].notna(), default)
        return frame.assign(**{name: each(of, frame.run) for name, of in self.columns.items()})

    def tables_and_figures(self, runs: Iterable[Run]) -> Iterator[Table | Figure]:
        """Make every table and figure from the runs so far, which may be few or none."""
        frame = self.frame(runs)
        for declared in self.tables:
            made = declared(frame)
            yield from [made] if isinstance(made, Table | Figure) else made

    def verdicts(self, runs: Iterable[Run]) -> list[Claim]:
        """Judge every claim on the runs so far."""
        frame = self.frame(runs)
        return [criterion.verdict(claim, frame) for claim, criterion in self.claims.items()]
