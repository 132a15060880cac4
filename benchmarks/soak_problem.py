"""The soak's tasks: tiny solves that, on the cluster, also wait and note when they ran."""

import json
import os
import random
import time
from pathlib import Path

from stochsupply import Result, TwoStageProgram
from stochsupply.methods import Method, Options, solve
from tests.experiments.newsvendor import Newsvendor

TRACE = "SOAK_TRACE"
"""The variable that names the file for those notes. Without it, a task does not wait."""


def paced(program: TwoStageProgram, options: Options) -> Result:
    start = time.time()
    result = solve(program, "extensive")
    if trace := os.environ.get(TRACE):
        time.sleep(random.uniform(0.3, 1.5))
        note = {
            "job": os.environ["SLURM_JOB_ID"],
            "cpus": options.jobs,
            "start": start,
            "end": time.time(),
        }
        with Path(trace).open("a") as file:
            file.write(json.dumps(note) + "\n")
    return result


class Paced(Newsvendor):
    methods = (
        Method("paced", "", Options, paced),
        Method("paced_wide", "", Options, paced, parallel=True),
    )


PROBLEM = Paced()
