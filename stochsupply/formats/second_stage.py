"""Second-stage values and duals as CSV, written one scenario at a time."""

import csv
from collections.abc import Mapping
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path

from stochsupply.analysis.evaluation import Evaluation, Part, evaluated, part_names, part_values
from stochsupply.formats.atomic import atomic_text
from stochsupply.methods import Options
from stochsupply.methods.decisions import scenario_names
from stochsupply.methods.recourse.solutions import ScenarioSolution
from stochsupply.program import TwoStageProgram, Vector
from stochsupply.program.labels import label_text


def write_second_stage(
    program: TwoStageProgram, decision: Vector, options: Options, paths: Mapping[Part, Path]
) -> Evaluation:
    """Evaluate a checked decision, and write these tables. Each file appears only when complete."""
    columns = {part: part_names(program, part) for part in paths}
    names = scenario_names(program)
    with ExitStack() as files:
        writers = {
            part: csv.writer(files.enter_context(atomic_text(path)), lineterminator="\n")
            for part, path in paths.items()
        }
        for part, writer in writers.items():
            writer.writerow(["scenario", "probability", columns[part][0], "value"])

        def take(scenario: int, found: ScenarioSolution) -> None:
            probability = repr(float(program.scenarios.probabilities[scenario]))
            for part, writer in writers.items():
                if (values := part_values(program, found, part)) is not None:
                    same = repeat(label_text(names[scenario])), repeat(probability)
                    writer.writerows(zip(*same, columns[part][1], values.tolist(), strict=False))

        return evaluated(program, decision, options, take if paths else None)
