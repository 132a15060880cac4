"""The Python code of these pages runs in order, and prints what the pages say."""

import re
import shutil
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)


def run(page, capsys):
    examples, names = EXAMPLE.findall((ROOT / "docs" / page).read_text(encoding="utf-8")), {}
    assert any(output for _, output in examples)
    for code, output in examples:
        exec(code, names)
        assert capsys.readouterr().out.split() == output.split()


@pytest.mark.parametrize("page", ["tutorial-pyomo.md", "own-model.md"])
def test_a_page_prints_what_it_says(page, capsys):
    run(page, capsys)


def test_the_tutorial_prints_what_it_says_and_draws_its_chart(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    run("tutorial.md", capsys)
    assert "flood and high" in (tmp_path / "costs.svg").read_text(encoding="utf-8")
