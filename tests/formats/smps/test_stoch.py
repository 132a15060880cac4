"""What each kind of stoch file means."""

import pickle
from collections import Counter
from math import inf

import numpy as np
import pytest

from stochsupply.errors import InputError, UnsupportedError
from tests.formats.smps.toy import CORE, OPTIMUM, STOCH, each, optimum, read, stages, stoch


def demands(program):
    return [sides[1] for sides in each(program, "row_lower")]


def test_a_scenario_inherits_from_its_parent_and_root_is_the_core(tmp_path):
    text = """SCENARIOS
 SC A 'ROOT' 0.25 ONE
  B DEMAND 5
  Y COST 3
 SC B A 0.25 TWO
  Z COST 9
 SC C B 0.25 TWO
  B DEMAND 6
 SC D ROOT 0.25"""
    program = read(tmp_path, stoch=stoch(text))
    assert demands(program) == [5, 5, 6, 4]
    assert each(program, "cost") == [[3, 6], [3, 9], [3, 9], [2, 6]]


def test_later_outcomes_of_a_block_differ_from_its_first(tmp_path):
    text = """BLOCKS DISCRETE
 BL K TWO 0.5
  B DEMAND 5
  Y COST 3
 BL K TWO 0.25
  B DEMAND 6
  Z COST 0
 BL K TWO 0.25
  Y COST 0"""
    program = read(tmp_path, stoch=stoch(text))
    assert demands(program) == [5, 6, 5]
    assert each(program, "cost") == [[3, 6], [3, 0], [0, 6]]


INDEPENDENT = """INDEP DISCRETE
 B DEMAND 1 TWO 0.25
 B DEMAND 2 0.75
BLOCKS DISCRETE
 BL K TWO 0.5
  Y COST 1
  Z COST 10
 BL K TWO 0.3
  Y COST 2
  Z COST 20
 BL K TWO 0.2
  Y COST 3
  Z COST 30"""
JOINT = {
    (demand, y, 10 * y): p * q
    for demand, p in ((1, 0.25), (2, 0.75))
    for y, q in ((1, 0.5), (2, 0.3), (3, 0.2))
}


def test_independent_parts_are_combined(tmp_path):
    program = pickle.loads(pickle.dumps(read(tmp_path, stoch=stoch(INDEPENDENT))))
    outcomes = [(second.row_lower[1], *second.cost) for second, _ in stages(program)]
    assert dict(zip(outcomes, program.scenarios.probabilities, strict=True)) == pytest.approx(JOINT)


def drawn(program, count=4000):
    rng = np.random.default_rng(0)
    return [program.realise(program.distribution(rng))[0] for _ in range(count)]


def test_too_many_combinations_are_sampled(tmp_path):
    places = ["X CAP", "X DEMAND", "B CAP", "B COST", "UP BND Y", "UP BND Z"]
    lines = "".join(f"\n {place} {value} 0.1" for place in places for value in range(10))
    program = read(tmp_path, stoch=stoch(f"{INDEPENDENT}\nINDEP DISCRETE{lines}"))
    with pytest.raises(UnsupportedError, match="saa"):
        len(program.scenarios)
    seconds = drawn(program)
    counts = Counter((second.row_lower[1], *second.cost) for second in seconds)
    assert {key: count / 4000 for key, count in counts.items()} == pytest.approx(JOINT, abs=0.025)
    assert len({tuple(second.upper) for second in seconds}) == 100


@pytest.mark.parametrize(
    ("header", "numbers", "mean", "deviation"),
    [
        ("NORMAL", "10 TWO 9", 10, 3),
        ("NORMAL ADD", "1 4", 5, 2),
        ("NORMAL MULTIPLY", "2 TWO 0.25", 8, 2),
        ("UNIFORM", "2 TWO 8", 5, 3**0.5),
        ("UNIFORM MULTIPLY", "0.5 TWO 2", 5, 3**0.5),
    ],
)
def test_continuous_distributions(tmp_path, header, numbers, mean, deviation):
    program = read(tmp_path, stoch=stoch(f"INDEP {header}\n B DEMAND {numbers}"))
    sample = np.array([second.row_lower[1] for second in drawn(program)])
    assert program.listed is None
    assert [sample.mean(), sample.std()] == pytest.approx([mean, deviation], rel=0.04)


def test_a_continuous_fixed_bound_is_one_draw(tmp_path):
    text = "INDEP UNIFORM\n FX BND Y 1 TWO 2\n UP BND Z 1 TWO 2"
    for second in drawn(read(tmp_path, stoch=stoch(text)), 5):
        assert second.lower[0] == second.upper[0] != second.upper[1]


@pytest.mark.parametrize(
    ("mode", "expected"), [("REPLACE", [3, 7]), ("ADD", [7, 11]), ("MULTIPLY", [12, 28])]
)
@pytest.mark.parametrize(
    "body",
    [
        "INDEP DISCRETE {}\n B DEMAND 3 TWO 0.5\n B DEMAND 7 TWO 0.5",
        "BLOCKS DISCRETE {}\n BL K TWO 0.5\n B DEMAND 3\n BL K TWO 0.5\n B DEMAND 7",
        "SCENARIOS {}\n SC A ROOT 0.5 TWO\n B DEMAND 3\n SC C A 0.5 TWO\n B DEMAND 7",
    ],
)
def test_modes_act_on_the_core(tmp_path, body, mode, expected):
    assert demands(read(tmp_path, stoch=stoch(body.format(mode)))) == expected


def test_every_place_can_be_random(tmp_path):
    text = """SCENARIOS
 SC A ROOT 0.5 TWO
  X CAP -2 DEMAND 0.5
  Z CAP 3
  RHS COST -8
  UP BND Y 5
  FX Z 1
 SC C ROOT 0.5 TWO
  LO BND Z -1e30"""
    program = read(tmp_path, stoch=stoch(text))
    assert [t.toarray().tolist() for _, t in stages(program)] == [[[-2], [0.5]], [[-1], [0]]]
    assert [second.matrix[0, 1] for second, _ in stages(program)] == [3, 0]
    assert each(program, "offset") == [8, 0]
    assert each(program, "lower") == [[0, 1], [0, -inf]]
    assert each(program, "upper") == [[5, 1], [inf, 20]]


def test_a_maximisation_negates_random_costs(tmp_path):
    text = stoch("BLOCKS\n BL K TWO 1\n Y COST 3\n B COST 8")
    program = read(tmp_path, core=CORE.replace("ROWS", "OBJSENSE MAX\nROWS"), stoch=text)
    assert (each(program, "cost"), each(program, "offset")) == ([[-3, -6]], [8])


@pytest.mark.parametrize(
    ("sense", "sign", "sides"),
    [
        ("E", "", [(3, 5), (7, 12)]),
        ("E", "-", [(1, 3), (2, 7)]),
        ("L", "", [(1, 3), (2, 7)]),
        ("G", "-", [(3, 5), (7, 12)]),
    ],
)
def test_a_range_moves_with_its_right_hand_side(tmp_path, sense, sign, sides):
    core = CORE.replace("G  DEMAND", f"{sense}  DEMAND")
    core = core.replace("BOUNDS", f"RANGES\n R DEMAND {sign}2\nBOUNDS")
    program = read(tmp_path, core=core, stoch=STOCH.replace("ENDATA", f" R DEMAND {sign}5\nENDATA"))
    assert [(s.row_lower[1], s.row_upper[1]) for s, _ in stages(program)] == sides


@pytest.mark.parametrize("name", ["SC", "UP", "BV"])
def test_a_column_may_be_named_like_a_keyword(tmp_path, name):
    text = STOCH.replace("ENDATA", f" {name} COST 9\n {name} CAP 1 DEMAND 2\nENDATA")
    program = read(tmp_path, core=CORE.replace("Z ", name), stoch=text)
    assert each(program, "cost") == [[2, 6], [2, 9]]


def test_first_stage_data_that_all_scenarios_share_replace_the_core(tmp_path):
    text = STOCH.replace("3.0", "3.0 BUDGET 6").replace("HIGH      ROOT", "HIGH LOW")
    assert read(tmp_path, stoch=text).first.row_upper == [6]


def test_a_random_first_stage_cost_is_its_mean(tmp_path, caplog):
    program = read(tmp_path, stoch=STOCH.replace("ENDATA", " X COST 2\nENDATA"))
    assert optimum(program) == pytest.approx(OPTIMUM + 0.5 * 7)
    assert "its mean is used" in caplog.text


def test_probabilities_near_one_are_used_as_written(tmp_path, caplog):
    program = read(tmp_path, stoch=STOCH.replace("0.5", "0.495"))
    assert optimum(program) == pytest.approx(7 + 0.99 * 10)
    assert caplog.messages == [
        f"{tmp_path / 'toy.sto'}, line 3: the probabilities of the scenarios sum to 0.99; "
        "they are used as written"
    ]


def test_without_anything_random_the_core_is_solved(tmp_path, caplog):
    assert optimum(read(tmp_path, stoch="STOCH\nENDATA")) == pytest.approx(12)
    assert "nothing is random" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("INDEP\n B DEMAND 1 0.5\n B DEMAND 2 0.48", 3, "sum to 0.98, more than 1 %"),
        ("INDEP\n B DEMAND 1 0.993\n B CAP 2 0.993", 5, "all combinations sum to 0.986"),
        ("INDEP\n B DEMAND 1 -0.5", 3, "not between 0 and 1"),
        ("INDEP\n B DEMAND 1", 3, "expected a name"),
        ("INDEP\n YY DEMAND 1 1", 3, "unknown column 'YY'; did you mean 'Y'"),
        ("INDEP\n B DEMAND 1e30 1", 3, "cannot be inf"),
        ("INDEP\n BND Z 1 1", 3, "needs its type"),
        ("INDEP NORMAL\n B DEMAND 1 -1", 3, "variance -1 is negative"),
        ("INDEP NORMAL\n B DEMAND 1 1\n B DEMAND 2 1", 4, "has a distribution already"),
        ("INDEP UNIFORM\n B DEMAND 2 1", 3, "below its start"),
        ("INDEP DISCRETE SUBTRACT", 2, "expected REPLACE, ADD or MULTIPLY"),
        ("BLOCKS\n B DEMAND 1", 3, "before the first BL line"),
        ("BLOCKS\n BL K TWO 1\n B DEMAND 1\n B DEMAND 2", 5, "given twice"),
        ("SCENARIOS\n SC A LATER 1 TWO", 3, "unknown parent scenario 'LATER'"),
    ],
)
def test_a_damaged_stoch_file(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=f"toy.sto, line {line}: .*{cause}"):
        read(tmp_path, stoch=stoch(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CHANCE\n G C1 DEMAND 0.9", "chance constraints"),
        ("INDEP\n B DEMAND 1 1\n ICC\n L C1 DEMAND 1", "integrated chance constraints"),
        ("SIMPLE\n S DEMAND 1 2", "simple recourse"),
        ("NODES", "node by node"),
        ("INDEP GAMMA", "INDEP GAMMA"),
        ("BLOCKS MVNORMAL", "BLOCKS MVNORMAL"),
        ("BLOCKS LINTR", "BLOCKS LINTR"),
        ("INDEP\n B DEMAND 1 TWO 1\n B CAP 1 THREE 1", "more than two stages"),
        ("INDEP\n B BUDGET 1 0.5\n B BUDGET 2 0.5", "random first-stage data"),
        ("INDEP\n X COST 1 ONE 0.5\n X COST 2 ONE 0.5", "random first-stage data"),
        ("INDEP\n Y BUDGET 1 1", "second-stage column in the first stage"),
        ("INDEP\n B DEMAND 1 1\nBLOCKS ADD\n BL K TWO 1\n B DEMAND 1", "two distributions"),
        ("BLOCKS\n BL K TWO 1\n BV BND Z", "type BV"),
        ("INDEP NORMAL\n RANGE DEMAND 1 1", "both signs"),
    ],
)
def test_other_kinds_of_program_are_refused_by_name(tmp_path, text, cause):
    with pytest.raises(UnsupportedError, match=f"toy.sto, line .*{cause}"):
        read(tmp_path, stoch=stoch(text))
