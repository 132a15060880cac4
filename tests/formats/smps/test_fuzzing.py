"""A damaged file is either read or refused with its name and line."""

import random
import re

import numpy as np
import pytest

from stochsupply.errors import InputError
from stochsupply.formats.smps import read_smps
from tests.formats.smps.test_core import EXPLICIT, with_marker
from tests.formats.smps.test_stoch import INDEPENDENT
from tests.formats.smps.toy import CORE, STOCH, TIME, stoch, written

CORES = [CORE, with_marker(CORE).replace("BOUNDS", "RANGES\n R CAP 3\nBOUNDS\n MI BND Y")]
STOCHS = [
    STOCH,
    stoch(INDEPENDENT),
    stoch("INDEP NORMAL ADD\n B DEMAND 1 TWO 2\nINDEP UNIFORM\n UP BND Z 1 TWO 2\n X COST 1 2"),
    stoch("SCENARIOS MULTIPLY\n SC A ROOT .5 ONE\n FX BND Z 2\n SC C A .5 TWO\n RANGE CAP 1"),
]
WORDS = sorted(set(" ".join([*CORES, *STOCHS, EXPLICIT]).split()))
ODD = ["", "0", "-1", "1e30", "-1e30", "1e19", "1e999", "nan", "$", "*", "'", "é", "\n", "\n "]
ODD += ["E", "FR", "BV", "LO", "OBJSENSE", "OBJNAME", "9" * 400]


def damaged(text, rng):
    lines, words = text.splitlines(keepends=True), re.split(r"(\s+)", text)
    one, other = rng.randrange(len(lines)), rng.randrange(len(lines))
    match rng.randrange(8):
        case 0:
            del lines[one]
        case 1:
            lines.insert(one, lines[other])
        case 2:
            lines[one], lines[other] = lines[other], lines[one]
        case 3:
            at = rng.randrange(len(text))
            return text[:at] + rng.choice(["", chr(rng.randrange(256)) + text[at + 1 :]])
        case _:
            words[rng.randrange(0, len(words), 2)] = rng.choice(rng.choice([WORDS, ODD]))
            return "".join(words)
    return "".join(lines)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_the_reader_reads_or_refuses(tmp_path, seed):
    rng, read, refused = random.Random(seed), 0, 0
    for _ in range(600):
        texts = [rng.choice(CORES), rng.choice([TIME, EXPLICIT]), rng.choice(STOCHS)]
        for file in rng.choices([0, 0, 1, 2, 2], k=rng.randint(1, 2)):
            texts[file] = damaged(texts[file] or " ", rng)
        try:
            program = read_smps(written(tmp_path, *texts))
        except InputError as error:
            refused += 1
            assert re.search(r"toy\.\w+(, line [1-9]\d*: |: this is not a text file)", str(error))
            continue
        read += 1
        sample = program.sampled(1, np.random.SeedSequence(0))
        second, technology = sample.realise(sample.scenarios.outcome(0))
        assert np.isfinite(technology.data).all()
        for stage in (program.first, second):
            assert np.isfinite([*stage.cost, *stage.matrix.data, stage.offset]).all()
            assert np.all(np.r_[stage.lower, stage.row_lower] < np.inf)
            assert np.all(np.r_[stage.upper, stage.row_upper] > -np.inf)
    assert min(read, refused) > 50
