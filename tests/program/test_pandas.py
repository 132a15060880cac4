"""The builder with pandas data. An expression is checked by its value at known variables."""

import operator

import numpy as np
import pandas as pd
import pytest

from stochsupply import Builder, Scenarios, evaluate, solve
from stochsupply.errors import InputError

SITES = pd.Index(["a", "b", "c"], name="site")
YEARS = pd.Index([2031, 2030], name="year")
COST = pd.Series({"c": 100.0, "a": 1.0, "b": 10.0})
RATE = pd.DataFrame({"c": [5, 6], "b": [3, 4], "a": [1, 2]}, index=[2030, 2031])


def value(expression):
    """Its value where the variables are 1, 2, 3, ... in the order declared."""
    columns = np.where(expression.variables < 0, 1, expression.variables // 2 + 1)
    return (expression.factors * columns).sum(axis=-1).tolist()


@pytest.fixture(params=["index", "list"])
def x(request):
    return Builder().first.variables("x", SITES if request.param == "index" else list(SITES))


@pytest.fixture
def flow():
    return Builder().first.variables("flow", SITES, YEARS)


def test_a_series_is_aligned_on_either_side(x):
    assert value(COST * x) == value(x * COST) == value(x / (1 / COST)) == [1, 20, 300]
    assert value(COST - x) == value(operator.ge(COST, x).body * -1) == [0, 8, 97]
    assert value(COST @ x) == value(x @ COST) == value(COST.dot(x)) == 321
    assert value(np.sum(COST * x)) == value(sum(COST * x)) == 321
    assert value(np.array([1, 10, 100]) @ x) == value(pd.Series([1, 10, 100]) @ x) == 321
    assert value(RATE @ x + pd.Series({2031: 100, 2030: 0})) == [22, 128]
    assert value(np.dot(COST, x)) == value(np.dot(x, [1, 10, 100])) == 321
    assert COST @ COST == 10101


def test_axes_are_found_by_their_labels(flow):
    assert value(COST * flow) == [[1, 2], [30, 40], [500, 600]]
    product = [[2, 2], [12, 12], [30, 30]]
    assert value(RATE * flow) == value(flow * RATE.T) == value(RATE.stack() * flow) == product
    assert value(flow.sum("year") * COST) == value(np.sum(flow, axis=1) * COST) == [3, 70, 1100]
    assert value(flow - flow.sum("year")) == [[-2, -1], [-4, -3], [-6, -5]]
    assert value(COST @ flow) == value(flow.T @ COST) == [531, 642]
    assert value(flow[:, None, 2031] * COST) == [[1], [30], [500]]


def test_equal_axes_are_told_apart_by_name():
    trip = Builder().first.variables("trip", SITES.rename("from"), SITES.rename("to"))
    assert value((trip * COST.rename_axis("from"))[:, 0]) == [1, 40, 700]
    assert value((trip * COST.rename_axis("to"))[:, 0]) == [1, 4, 7]


def test_selection_by_label(x, flow):
    assert value(x["b"]) == value(x.loc["b"]) == 2
    assert value(x[["c", "a"]] * COST[["a", "c"]]) == [300, 1]
    assert value(x[COST > 5] * COST[COST > 5]) == [20, 300]
    assert value(flow.loc[:, 2030] * COST) == [2, 40, 600]
    assert value(flow.loc["b", 2031]) == value(flow["b", 2031]) == 3
    assert value(flow[RATE > 4]) == value(list(flow)[2]) == [5, 6]
    assert value(x[[[0], [2]]]) == [[1], [3]]
    arcs = pd.DataFrame({"origin": ["c", "c", "a"], "toll": [1, 2, 3]}, index=["p", "q", "r"])
    assert value(x[arcs.origin] * arcs.toll[::-1]) == [3, 6, 3]
    assert value(x[1:] - x[:-1]) == [1, 1]
    assert value(x.sum_by(pd.Series({"c": 0, "b": 1, "a": 1}), 2)) == [3, 3]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (COST.rename({"c": "d"}), "only one side has 'c', 'd'"),
        (COST[["a"]], "only one side has 'b', 'c'"),
        (COST.rename({"c": "a"}), "'a' is there twice"),
        (COST.astype(str) + " kg", "only numbers"),
    ],
)
def test_a_mismatch_is_an_error(x, data, message):
    for use in (lambda: data * x, lambda: x <= data):
        with pytest.raises(InputError, match=message):
            use()
    with pytest.raises(InputError):
        data @ x


def test_only_variables_over_an_index_are_aligned_with_each_other():
    stage = Builder().first
    x, y = stage.variables("x", SITES), stage.variables("y", SITES[::-1])
    assert value(x + y) == [7, 7, 7]
    u, v = stage.variables("u", ["a", "b"]), stage.variables("v", ["b", "c"])
    assert value(u + v) == [16, 18]


def test_a_number_is_a_label_only_on_an_index_of_numbers():
    stage = Builder().first
    x, y = stage.variables("x", pd.Index([1, 2])), stage.variables("y", range(1, 3))
    assert [value(part) for part in (x[1], x[1:], sum(x), y[1], y.loc[1])] == [1, [2], 3, 4, 3]


def test_bounds_masks_and_results_have_labels():
    model = Builder()
    flow = model.first.variables("flow", SITES, YEARS, upper=RATE, where=COST > 5)
    arcs = pd.MultiIndex.from_tuples([("b", 1), ("a", 2)], names=["site", "lane"])
    load = model.first.variables("load", arcs)
    model.first.require("cap", load <= pd.Series({("a", 2): 7, ("b", 1): 8}))
    late = model.second.variables("late", YEARS, upper=model.random(2))
    model.maximise(flow.sum() + load.sum() + late.sum())
    program = model.build(Scenarios.table([[1, 2]]))
    result = solve(program, "extensive")
    expected = pd.DataFrame([[4.0, 3.0], [6.0, 5.0]], SITES[1:], YEARS)
    pd.testing.assert_frame_equal(program.labelled("flow", result), expected)
    expected = pd.Series([8.0, 7.0], arcs, name="load")
    pd.testing.assert_series_equal(program.labelled("load", result.first_stage), expected)
    assert result.first_stage["load[a,2]"] == 7
    assert program.labels.first_row(0) == "cap[b,1]"
    expected = pd.DataFrame([[1.0, 2.0]], pd.Index([1], name="scenario"), YEARS)
    pd.testing.assert_frame_equal(program.labelled("late", evaluate(program, result)), expected)
    with pytest.raises(InputError, match="'late' is in the second stage"):
        program.labelled("late", result)
    with pytest.raises(InputError, match="did you mean 'flow'"):
        program.labelled("flows", result)
