import csv
import re
import runpy

import pytest

from stochsupply.errors import InputError
from stochsupply.problems.loading import load_file
from stochsupply.problems.registry import get_problem
from tests.cli.invoking import CHECKOUT, TWO_DEPOTS, invoke

EXAMPLES = CHECKOUT / "examples"


def test_the_script_solves_its_program(capsys):
    runpy.run_path(str(EXAMPLES / "depots.py"), run_name="__main__")
    assert capsys.readouterr().out.startswith("optimal: expected cost")


def test_the_config_runs_the_problem_by_its_import_path(tmp_path, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    invoke("run", EXAMPLES / "depots.yaml", "--out", tmp_path, "--jobs", 1)
    rows = list(csv.DictReader((tmp_path / "tables/experiment_sizes.csv").read_text().splitlines()))
    assert len(rows) == 4
    for row in rows:
        assert row["auto_status"] == row["extensive_status"] == "optimal"
        assert float(row["auto_objective"]) == pytest.approx(
            float(row["extensive_objective"]), 2e-4
        )
    means = list(csv.DictReader((tmp_path / "tables/table_01.csv").read_text().splitlines()))
    assert [row["depots"] for row in means] == ["3", "6"]
    expected = (
        sum(float(row["auto_objective"]) for row in rows if "depots=3" in row["instance"]) / 2
    )
    assert float(means[0]["auto_objective"]) == pytest.approx(expected)
    (claim,) = csv.DictReader((tmp_path / "tables/claims.csv").read_text().splitlines())
    assert (claim["verdict"], claim["scope"], claim["cause"]) == ("reproduced", "paper's size", "")


def test_the_manual_quotes_its_study():
    page = (CHECKOUT / "docs" / "studies.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    assert code in (EXAMPLES / "depots.py").read_text(encoding="utf-8")


def test_its_validator_names_the_line(tmp_path):
    (tmp_path / "f.yaml").write_text(TWO_DEPOTS[0].read_text().replace("[5, 1]", "[5]"))
    with pytest.raises(InputError, match=r"line 7: depots\.inland\.freight: expected 2 figures"):
        load_file(tmp_path / "f.yaml", problem=get_problem(TWO_DEPOTS[2]))
