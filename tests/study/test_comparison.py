import subprocess
import sys
from dataclasses import replace

import pytest

from stochsupply.study import GAP, RUNS, SECONDS, Comparison, Published, Select
from tests.study.runs import Keys, frame, run

RUNS_SO_FAR = [run("a", 1, 2), run("a", 2, 4), run("b", 1, 10), run("a", 1, 7, size=5)]


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text(
        "# Table 5\nexperiment,size,a_t\nmain,10,20\nmain,10,40\nmain,20,90\nother,30,1\n"
    )
    return Comparison(
        "Table 5: Times",
        runs=Select(experiment="main"),
        rows=["size"],
        columns={"a": [SECONDS], "b": [SECONDS]},
        published=Published(tmp_path / "t.csv"),
        show="means",
    )


def cells(table, runs=RUNS_SO_FAR):
    made = table(frame(runs))
    return [[row.get(column.key) for column in made.columns] for row in (*made.rows, *made.footer)]


def test_published_rows_are_selected_averaged_and_kept_without_a_run(table):
    assert table(frame([])).name == "table_05"
    assert cells(table) == [[5, 7, None, None], [10, 3, 10, 30], [20, None, None, 90]]
    assert cells(table, []) == [[10, None, None, 30], [20, None, None, 90]]
    assert [type(row[0]) for row in cells(table)] == [int] * 3


def test_means_over_shared_instances(table):
    assert cells(replace(table, shared=["a", "b"]))[0] == [10, 2, 10, 30]


def test_a_published_column_can_stand_next_to_ours(table):
    columns = replace(table, side_by_side=True)(frame([])).columns
    assert [column.key for column in columns] == ["size", "a_t", "published_a_t", "b_t"]


def test_single_instances_get_no_published_figure_when_means_do(table):
    assert cells(replace(table, show="both"))[2:5] == [
        [10, "seed 1", 2, 10, None],
        [10, "seed 2", 4, None, None],
        [10, "Average", 3, 10, 30],
    ]


def test_a_changed_key_gets_a_column_and_the_footer_tells_shared_rows_apart(table):
    table = replace(table, show="instances", other_keys=Keys, published=None)
    assert cells(replace(table, footer=["mean", "shared mean", "max"])) == [
        [5, 1, 7, None],
        [10, 1, 2, 10],
        [10, 2, 4, None],
        ["avg", None, pytest.approx(13 / 3), 10],
        ["avg of the 1 with all methods", None, 2, 10],
        ["max", None, 7, 10],
    ]


@pytest.mark.parametrize("show", ["instances", "means"])
def test_an_empty_cell_can_say_why(table, show):
    gap = GAP.but(if_missing="no bound", if_not_run="not run")
    table = replace(table, columns={"a": [gap, RUNS], "b": [gap]}, published=None, show=show)
    assert cells(table, [run("a", gap=None)]) == [[10, "no bound", 1, "not run"]]


def test_a_mean_that_lacks_a_run_is_empty(table):
    table = replace(table, columns={"a": [GAP]}, published=None)
    assert cells(table, [run("a", gap=0.1), run("a", 2, gap=None)]) == [[10, None]]


def test_a_select_takes_values_lists_tests_and_none():
    runs = frame([run("a", options={"groups": 2}), run("b", size=5), run("c", size=7)])
    for conditions, labels in (
        ({"size": 5}, "b"),
        ({"size": [5, 10], "groups": None}, "b"),
        ({"groups": lambda count: count > 1}, "a"),
        ({"unknown": 1}, ""),
    ):
        assert "".join(Select(**conditions)(runs).label) == labels


def test_loading_the_problems_does_not_import_pandas():
    code = (
        "import sys, stochsupply.cli, stochsupply.report\n"
        "from stochsupply.problems.registry import get_problem\n"
        "for name in 'ctqd food contracts disruption consolidation'.split(): get_problem(name)\n"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
