"""Scenarios from DataFrames and files."""

import io

import pandas as pd
import pytest

from stochsupply import Builder, Scenarios, read_scenarios
from stochsupply.errors import InputError

WIDE = "scenario,probability,demand[bread],demand[cake],price\nlow,.25,1,2,3\nhigh,.75,4,5,6\n"
LONG = """\
scenario,good,demand,price,probability
low,cake,2,3,.25
high,bread,4,6,.75
low,bread,1,3,.25
high,cake,5,6,.75
"""
NAMED = """\
Scenario,Prob,Parameter,Good,Value
low,.25,price,,3
low,.25,demand,cake,2
low,.25,demand[bread],,1
high,.75,Demand,Bread,4
high,.75,demand,cake,5
high,.75,price,,6
"""
TABLES = [
    WIDE,
    LONG,
    NAMED,
    "Price,CAKE,note,Demand (bread),PROBABILITY,Scenario\n3,2,x,1,.25,low\n6,5,y,4,.75,high\n",
]


def built(scenarios):
    model = Builder()
    model.random("demand", ["bread", "cake"])
    model.random("price")
    return model.build(scenarios)


def frame(text):
    return pd.read_csv(io.StringIO(text))


def contents(scenarios):
    return scenarios.names, scenarios.probabilities.tolist(), scenarios.values().tolist()


EXPECTED = (["low", "high"], [0.25, 0.75], [[1, 2, 3], [4, 5, 6]])


@pytest.mark.parametrize("text", TABLES)
def test_every_layout_in_every_form(text, tmp_path):
    table = frame(text)
    table.to_csv(tmp_path / "t.csv", sep=";", decimal=",")
    table.to_excel(tmp_path / "t.xlsx", startrow=2, startcol=1, index=False)
    files = [read_scenarios(tmp_path / name) for name in ("t.csv", "t.xlsx")]
    indexed = table.set_index(list(table.columns[:2]))
    for scenarios in (table, Scenarios.table(indexed), *files):
        assert contents(built(scenarios).scenarios) == EXPECTED


def test_new_scenarios_of_a_program_are_matched_too():
    later = Scenarios.table(frame(TABLES[3])).subset([1])
    program = built(frame(WIDE)).with_scenarios(later)
    assert contents(program.scenarios) == (["high"], [0.75], [[4, 5, 6]])


def test_parameters_without_names_go_by_position_but_not_the_probability():
    model = Builder()
    model.random(3)
    assert contents(model.build(Scenarios.table(frame(WIDE))).scenarios) == EXPECTED
    plain = frame(WIDE).iloc[:, 2:].rename_axis("year")
    assert (
        model.build(Scenarios.table(plain, [0.25, 0.75])).scenarios.values().tolist() == EXPECTED[2]
    )
    with pytest.raises(InputError, match="must name its random parameters"):
        model.build(frame(LONG))


def test_probabilities_under_another_name():
    table = frame(WIDE.replace("probability", "weight"))
    assert contents(built(Scenarios.table(table, "weight")).scenarios) == EXPECTED
    with pytest.raises(InputError, match="'weight' sums to 1"):
        built(table)


def test_a_row_that_looks_like_totals_gets_a_warning(caplog):
    built(frame("bread,cake,price\n1,2,3\n4,5,6\n1,1,1\n6,8,10\n"))
    assert "the last row is the sum of the others" in caplog.text


def test_only_a_limit_may_be_infinite():
    model = Builder()
    sold = model.second.variables("sold", upper=model.random("demand"))
    model.maximise(model.random("price") * sold)
    assert len(model.build(frame("demand,price\ninf,1\n")).scenarios) == 1
    with pytest.raises(InputError, match="'price' is infinite in scenario 2"):
        model.build(frame("demand,price\n1,1\n1,inf\n"))


def test_two_axes_with_the_same_labels_need_their_names():
    table = frame("scenario,to,from,trips\n1,a,a,1\n1,a,b,2\n1,b,a,3\n1,b,b,4\n")
    model = Builder()
    model.random("trips", pd.Index(["a", "b"], name="from"), pd.Index(["a", "b"], name="to"))
    assert model.build(table).scenarios.values().tolist() == [[1, 3, 2, 4]]
    with pytest.raises(InputError, match="both fit one axis"):
        model.build(table.rename(columns={"from": "origin"}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace(",5,", ",many,"), r"cell D3 .*'demand\[cake\]'.*found 'many'"),
        (WIDE.replace("[cake]", "[pie]"), r"no column or row gives 'demand\[cake\]'"),
        (WIDE.replace(".75", ".5"), r"t.csv: the probabilities sum to 0.75"),
        (WIDE.replace(".75", "75"), "cell B3 .*not between 0 and 1"),
        (WIDE + "Total,1,5,7,9\n", "cell A4 .*totals"),
        (LONG.replace("low,bread", "low,bred"), "cell B4 .*did you mean 'bread'"),
        (LONG.replace("1,3,.25", "1,3,.5"), "cell E4 .*an earlier row"),
        (LONG.replace("1,3,", "1,9,"), "'price' is 3 here, and 9 elsewhere"),
        (LONG.replace("high,cake,5,6,.75\n", ""), r"scenario high has no value for 'demand\[cake"),
        (NAMED.replace("price,,6", "prize,,6"), "cell C7 .*did you mean 'price'"),
        ("1,2,3\n4,5,6\n", "needs a header"),
    ],
)
def test_errors_name_the_place(text, message, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        built(read_scenarios(tmp_path / "t.csv"))
