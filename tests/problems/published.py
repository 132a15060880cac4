from pathlib import Path

import stochsupply.problems
from stochsupply.study import Published
from stochsupply.study.frames import records


def read_published(paper, name):
    folder = Path(stochsupply.problems.__file__).parent / paper / "published"
    return records(Published(folder / f"{name}.csv").read())
