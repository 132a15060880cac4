import sys

import pytest

from stochsupply.errors import InputError
from stochsupply.problems.loading import load_file
from stochsupply.problems.registry import get_problem, installed_problem, problem_names


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    """A user's module in the working folder."""
    (tmp_path / "my_model.py").write_text("from examples.depots import PROBLEM, Depots")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield "my_model"
    sys.modules.pop("my_model", None)


def test_each_folder_is_the_problem_of_its_name():
    assert "ctqd" in problem_names()
    assert [get_problem(name.upper()).name for name in problem_names()] == problem_names()


@pytest.mark.parametrize("attribute", ["PROBLEM", "Depots"])
def test_an_import_path_is_looked_for_in_the_working_folder(own_module, attribute):
    assert get_problem(f"{own_module}:{attribute}").name == "depots"


def test_an_entry_point_adds_a_problem(own_module, tmp_path, monkeypatch):
    metadata = tmp_path / "my_model-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: my-model\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[stochsupply.problems]\ndepots = my_model:PROBLEM")
    monkeypatch.syspath_prepend(tmp_path)
    assert "depots" in problem_names()
    assert installed_problem("depots").name == "depots"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ctdq", "did you mean 'ctqd'"),
        ("registry", "unknown problem"),
        ("no_such_module:PROBLEM", "cannot be imported"),
        ("examples.depots:Keys", "has no Problem called 'Keys'"),
        ("examples/depots.py:PROBLEM", "write an import path as"),
    ],
)
def test_a_wrong_name_is_explained(name, cause):
    with pytest.raises(InputError, match=cause):
        get_problem(name)


@pytest.mark.parametrize("name", ["my_model:PROBLEM", "my_model"])
def test_an_instance_file_cannot_import_a_module(own_module, tmp_path, monkeypatch, name):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "f.yaml").write_text(f"problem: {name}")
    with pytest.raises(InputError, match="line 1: problem: unknown problem"):
        load_file("f.yaml")
    assert own_module not in sys.modules
