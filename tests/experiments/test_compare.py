import shutil

import pytest

from stochsupply.experiments.agreement import Figures, disagreement
from tests.experiments.running import config, invoke

PROVED = {"status": "optimal", "objective": 100.0, "bound": 100.0, "sense": "min"}
STOPPED = {"status": "feasible", "objective": 105.0, "bound": 95.0, "time_limit": 10, "seconds": 10}
NOTHING = {"status": "no_solution", "time_limit": 10, "seconds": 10}
ESTIMATE = {"status": "feasible", "objective": 100.0, "objective_half_width": 1.0}


@pytest.mark.parametrize(
    ("a", "b", "told"),
    [
        (PROVED, PROVED | {"seconds": 99}, ""),
        (PROVED, PROVED | {"objective": 100.009}, ""),
        (PROVED, PROVED | {"objective": 100.02}, "the proved optimum is"),
        (PROVED, PROVED | {"objective": 100.5, "gap_limit": 0.01}, ""),
        (PROVED, PROVED | {"objective": None}, "the objective is"),
        (PROVED, PROVED | {"bound": 101.0}, "the bound 101 crosses"),
        (PROVED, STOPPED, ""),
        (PROVED, STOPPED | {"seconds": 1}, "the status is"),
        (PROVED, STOPPED | {"time_limit": None}, "the status is"),
        (PROVED, STOPPED | {"bound": 101.0}, "the bound 101 crosses"),
        (PROVED, STOPPED | {"objective": 99.0}, "the bound 100 crosses"),
        (PROVED | {"sense": "max"}, STOPPED | {"objective": 95.0, "bound": 105.0}, ""),
        (PROVED | {"sense": "max"}, STOPPED, "crosses"),
        (PROVED | {"sense": None}, STOPPED, ""),
        (PROVED | {"sense": None}, STOPPED | {"bound": 101.0}, "crosses"),
        (STOPPED, STOPPED | {"objective": 102.0, "bound": 97.0}, ""),
        (PROVED, NOTHING, ""),
        (PROVED, NOTHING | {"bound": 101.0}, "the bound 101 crosses"),
        (STOPPED, NOTHING, ""),
        ({"status": "infeasible"}, NOTHING, ""),
        ({"status": "infeasible"}, STOPPED, "the status is"),
        ({"status": "infeasible"}, PROVED, "the status is"),
        (ESTIMATE, ESTIMATE | {"objective": 101.5}, ""),
        (ESTIMATE, ESTIMATE | {"objective": 103.0}, "intervals do not meet"),
    ],
)
def test_when_two_results_disagree(a, b, told):
    for pair in ((a, b), (b, a)):
        cause = disagreement(*(Figures(**figures) for figures in pair))
        assert told in cause
        assert bool(cause) == bool(told)


@pytest.fixture
def folders(tmp_path, inline):
    """A run, and its tables without the store."""
    path = config(tmp_path, {"seed": [1, 2]}, {"extensive": {"gap": [1e-4, 1e-5]}})
    invoke("run", path, "--out", tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b", ignore=shutil.ignore_patterns("store"))
    return tmp_path / "a", tmp_path / "b"


def test_equal_tables_agree(folders):
    result = invoke("compare", *folders)
    assert (result.exit_code, result.output) == (0, "4 runs compared; disagreements: none.\n")


@pytest.mark.parametrize(
    ("name", "edit", "status", "told"),
    [
        (
            "runs.csv",
            lambda text: text.replace("optimal", "feasible", 1),
            1,
            "gap=0.0001: the status",
        ),
        ("runs.csv", lambda text: text[: text.rindex("main,")], 1, "gap=1e-05: missing from"),
        ("runs.csv", lambda text: text[:-20], 2, "line 5: not as many cells"),
        ("runs.csv", lambda text: text.replace("optimal", "best"), 2, "line 2: status"),
        ("runs.csv", lambda text: "a,b\n", 2, "the column 'instance' is missing"),
        (
            "tables/claims.csv",
            lambda text: text.replace(",repro", ",not repro"),
            1,
            "the verdict is",
        ),
        ("tables/claims.csv", lambda text: text.splitlines()[0], 1, "'Selling pays': missing"),
    ],
)
def test_a_change_is_reported(folders, name, edit, status, told):
    path = folders[1] / name
    path.write_text(edit(path.read_text()))
    result = invoke("compare", *folders)
    assert result.exit_code == status
    assert told in result.output


def test_a_missing_table_is_reported(folders):
    (folders[1] / "tables/table_02.csv").touch()
    assert "table_02.csv: missing from" in invoke("compare", *folders).output
