import numpy as np
import pytest

from stochsupply import Builder, Scenarios
from stochsupply.errors import InputError, UnsupportedError
from stochsupply.program import keyed_seed
from tests.programs import newsvendor


def test_every_kind_of_random_entry_lands_in_its_place():
    model = Builder()
    x = model.first.variables("x", ["a", "b"], upper=[4, 5])
    cost, cap, yield_, reach, need, fee = (model.random() for _ in range(6))
    y = model.second.variables("y", 2, lower=-cap, upper=[1, 2] * cap + 1)
    model.first.require("sum", x.sum() == 3)
    model.second.require("need", (yield_ + 1) * y[0] + 2 * y[1] + reach * x[1] - 1 >= 2 * need)
    model.maximise(cost * y[1] - x[0] + fee + 10)
    program = model.build(Scenarios.table([[2, 3, 4, 5, 6, 7]]))

    second, technology = program.realise(program.scenarios.outcome(0))
    assert program.names == ("x[a]", "x[b]")
    assert (program.first.cost.tolist(), program.first.offset) == ([1, 0], -10)
    assert (program.first.row_lower.tolist(), program.first.row_upper.tolist()) == ([3], [3])
    assert (second.cost.tolist(), second.offset) == ([0, -2], -7)
    assert (second.lower.tolist(), second.upper.tolist()) == ([-3, -3], [4, 7])
    assert second.matrix.toarray().tolist() == [[5, 2]]
    assert technology.toarray().tolist() == [[0, 5]]
    assert (second.row_lower.tolist(), second.row_upper.tolist()) == ([13], [np.inf])
    assert program.linking.tolist() == [False, True]


@pytest.mark.parametrize(
    "formula",
    [
        lambda v: v.sum(0) - 2 * v[1],
        lambda v: (np.arange(3)[:, None] * v).sum((0, 2)),
        lambda v: v[:, [2, 0], 1:].sum(-1) / 4,
        lambda v: 1 - v[..., None, 0] + v,
        lambda v: v.sum(),
    ],
)
def test_expressions_compute_as_numpy_does(formula):
    rng = np.random.default_rng(0)
    present = rng.random((2, 3, 4)) < 0.8
    values = rng.random(present.shape) * present
    model = Builder()
    model.first.require("row", formula(model.first.variables("v", 2, 3, 4, where=present)) <= 0)
    first = model.build(Scenarios.table([[]])).first
    assert first.matrix @ values[present] - first.row_upper == pytest.approx(
        np.ravel(formula(values))
    )


def test_sums_by_group_allow_empty_groups():
    model = Builder()
    model.first.require("row", model.first.variables("v", 4).sum_by([2, 0, 2, 2], 3) <= 1)
    matrix = model.build(Scenarios.table([[]])).first.matrix
    assert matrix.toarray().tolist() == [[0, 1, 0, 0], [0, 0, 0, 0], [1, 0, 1, 1]]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, x, y: x * y, "two variables"),
        (lambda m, x, y: m.random() * m.random(), "two random parameters"),
        (lambda m, x, y: m.first.require("row", x <= y), "first stage"),
        (lambda m, x, y: m.first.require("row", x <= m.random()), "first stage"),
        (lambda m, x, y: m.second.require("row", 0 <= y <= 1), "two-sided"),
        (lambda m, x, y: m.second.require("row", y <= np.nan), "NaN"),
        (lambda m, x, y: m.second.variables("x"), "used twice"),
        (lambda m, x, y: m.second.variables("z", upper=x), "holds a variable"),
        (lambda m, x, y: m.build(Scenarios.table([[1, 2]])), "declares 0 random"),
        (lambda m, x, y: Scenarios.table([1, 2], [0.5, 0.4]), "sum to 0.9"),
        (lambda m, x, y: Scenarios.table([1, 2], [1.5, -0.5]), "negative"),
    ],
)
def test_mistakes_are_named(mistake, message):
    model = Builder()
    with pytest.raises(InputError, match=message):
        mistake(model, model.first.variables("x"), model.second.variables("y"))


def test_samples_repeat_extend_and_follow_the_probabilities():
    program = newsvendor((10, 20, 30), (0.8, 0, 0.2))
    short, long = (program.sampled(n, keyed_seed("a")).scenarios.values() for n in (5, 1000))
    assert short.tolist() == long[:5].tolist()
    assert set(long.ravel()) == {10, 30}
    assert (long == 10).mean() == pytest.approx(0.8, abs=0.04)


def test_a_distribution_alone_must_be_sampled():
    model = Builder()
    model.second.variables("y", upper=model.random())
    program = model.build(distribution=lambda rng: rng.random(1))
    with pytest.raises(UnsupportedError, match="saa"):
        len(program.scenarios)
    assert len(program.sampled(7, keyed_seed(1)).scenarios) == 7
