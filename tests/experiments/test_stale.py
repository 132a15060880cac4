"""Results whose model, or whose method's code, has changed since they were stored."""

import json
import shutil
import sys
from importlib import invalidate_caches
from pathlib import Path

import pytest

from stochsupply.cli import running
from stochsupply.experiments import code_digest, revalidation, sources
from tests.experiments.running import InlineBackend, invoke, results, rows, started

pytestmark = pytest.mark.usefixtures("inline")

# Order at 1 and sell at 3, to a demand of 10 times the seed: the profit is 20 times the seed.
SHOP = '''
import os
from pathlib import Path

from shop_costs import COST
from stochsupply import Builder, Scenarios, solve
from stochsupply.methods import Options, Schema
from stochsupply.problems import Instance, Problem, Procedure

HERE = Path(__file__).parent
RENT = float((HERE / "rent.txt").read_text())


class Day(Instance):
    problem: str = "shop"
    demand: float
    weather: str


def program(day):
    """The model."""
    price = float((HERE / "price.txt").read_text()) + float(os.environ.get("SHOP_EXTRA", 0))
    model = Builder()
    order = model.first.variables("order", upper=100)
    sold = model.second.variables("sold", upper=model.random())
    model.second.require("stock", sold <= order)
    model.maximise(price * sold - COST * order - RENT)
    return model.build(Scenarios.table([day.demand]))


def own(day, formulation, options):
    """A method."""
    from shop_method import GAP

    return solve(program(day), "extensive", gap=GAP)


class Shop(Problem):
    name, summary, instance_type, keys_type = "shop", "", Day, Schema
    methods = (Procedure("own", "", Options, own),)

    def generate(self, keys, seed):
        return Day(demand=10 * seed, weather="fine")

    def build(self, instance, formulation):
        return program(instance)

    def claims(self, runs):
        return []
'''
FILES = {
    "shop.py": SHOP,
    "shop_costs.py": "COST = 1\n",
    "shop_method.py": "GAP = 0.0001\n",
    "price.txt": "3",
    "rent.txt": "0",
    "study.yaml": "problem: shop:Shop\n"
    "experiments: {main: {instances: {seed: [1, 2]}, methods: [extensive, own]}}",
}
RUN = ("run", "study.yaml", "--out", "out", "--jobs", 1)
OWN = ("--problem", "shop:Shop")
OUT = Path("out")


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sources, "_MOST_FILES", 10_000)
    monkeypatch.setattr(revalidation, "_SPOT_CHECK_SECONDS", -1)
    yield
    forget()


def forget():
    """What a new process would not know."""
    for name in ("shop", "shop_costs", "shop_method"):
        sys.modules.pop(name, None)
    sources._loaded.clear()
    for cached in (sources._note_modules, code_digest._statements, code_digest.code_digest):
        cached.cache_clear()
    invalidate_caches()


def afresh(*arguments, status=0):
    forget()
    result = invoke(*arguments)
    assert result.exit_code == status, result.output
    return result.output


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def column(name, folder=OUT):
    return [json.loads(row[name]) for row in rows(folder)]


def interrupted(monkeypatch, *arguments):
    """Run until Ctrl-C comes, after one task."""

    class Stalling(InlineBackend):
        def submit(self, task, files, finished):
            if not hasattr(self, "used"):
                self.used = super().submit(task, files, finished)

    def watch(execution, log, write_tables):
        while not execution.solved:
            execution.wait(0.01)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(running, "LocalBackend", Stalling)
        patch.setattr(running, "_watch", watch)
        return afresh(*arguments, status=130)


@pytest.mark.parametrize(
    ("change", "count", "profits"),
    [
        (("shop.py", "price * sold", "2 * price * sold"), 4, [50, 50, 100, 100]),
        (("shop.py", "10 * seed", "10 * seed**2"), 2, [20, 20, 80, 80]),
        (("shop.py", "model.maximise", "model.minimise"), 4, [-100] * 4),
        (("shop.py", '"fine"', '"wet"'), 2, [20, 20, 40, 40]),
        (("shop_costs.py", "1", "2"), 4, [10, 10, 20, 20]),
        (("price.txt", "3", "3.000001"), 4, [20.00001, 20.00001, 40.00002, 40.00002]),
        (("rent.txt", "0", "5"), 4, [15, 15, 35, 35]),
    ],
)
def test_what_a_change_invalidates_is_solved_again(change, count, profits):
    afresh(*RUN)
    edit(*change)
    said = afresh(*RUN)
    assert f"has changed for {count} stored results" in said
    assert f"{count} solved, {4 - count} already done" in said
    assert column("objective") == pytest.approx(profits, rel=1e-9)
    assert "0 solved" in afresh(*RUN)


@pytest.mark.parametrize(
    "change",
    [
        ('"""The model."""', "# Reworded."),
        ('"""A method."""', '"""Ours."""\n\n'),
        ("return []", "return ()"),
    ],
)
def test_other_edits_cost_one_build_of_each_instance_and_no_solve(monkeypatch, change):
    afresh(*RUN)
    before, builds, real = results(OUT), [], revalidation.Model
    monkeypatch.setattr(revalidation, "Model", lambda *given: builds.append(1) or real(*given))
    afresh(*RUN)
    assert not builds
    edit("shop.py", *change)
    for _ in range(2):
        assert "older" not in afresh(*RUN)
        assert (len(builds), results(OUT)) == (2, before)


def test_an_input_that_is_no_file_is_found_by_the_spot_check(monkeypatch):
    afresh(*RUN)
    monkeypatch.setattr(revalidation, "_SPOT_CHECK_SECONDS", 0)
    monkeypatch.setenv("SHOP_EXTRA", "1")
    assert "although none of its files has" in afresh(*RUN)
    assert column("objective") == pytest.approx([30, 30, 60, 60])


@pytest.mark.parametrize(
    "change", [("shop.py", '"extensive"', '"multicut"'), ("shop_method.py", "0.0001", "0.00001")]
)
def test_results_of_older_code_are_kept_and_marked_until_rerun(change):
    afresh(*RUN)
    before = results(OUT)
    edit(*change)
    assert "Kept 2 stored results from older method code" in afresh(*RUN)
    afresh("report", OUT, *OWN)
    assert (column("older_code"), results(OUT)) == ([False, True] * 2, before)
    assert "2 runs were solved by an older version of own" in (OUT / "report.html").read_text()
    said = afresh(*RUN, "--rerun", "OWN")
    assert "2 solved, 2 already done" in said
    assert "older" not in said
    assert column("older_code") == [False] * 4
    assert len(before.items() & results(OUT).items()) == 2
    assert "did you mean 'own'" in afresh(*RUN, "--rerun", "onw", status=2)


def test_only_the_code_of_the_general_methods_counts(monkeypatch):
    def digest(added):
        source = {"methods/a.py": b"x = 1\n", "report/b.py": b""}
        source |= {path: source[path] + text for path, text in added.items()}
        monkeypatch.setattr(code_digest, "package_source", lambda: source)
        return code_digest._general_digest.__wrapped__()

    assert digest({"methods/a.py": b'"""Why."""\n# How.', "report/b.py": b"y = 2"}) == digest({})
    assert digest({"methods/a.py": b"y = 2"}) != digest({})


def test_an_interrupted_rerun_keeps_every_result_and_goes_on(monkeypatch):
    afresh(*RUN)
    interrupted(monkeypatch, *RUN, "--rerun", "own", "--rerun", "extensive")
    assert len(rows(OUT)) == 4
    assert "3 solved, 1 already done" in afresh(*RUN)
    assert "0 solved" in afresh(*RUN)


def test_an_interrupted_run_never_mixes_two_models_and_an_edit_can_be_undone(monkeypatch):
    afresh(*RUN)
    edit("price.txt", "3", "4")
    interrupted(monkeypatch, *RUN)
    afresh("report", OUT, *OWN)
    assert column("objective") == pytest.approx([30])
    edit("price.txt", "4", "3")
    assert "1 solved, 3 already done" in afresh(*RUN)
    assert column("objective") == pytest.approx([20, 20, 40, 40])


def test_a_broken_model_fails_its_tasks_and_destroys_nothing():
    afresh(*RUN)
    edit("price.txt", "3", "three")
    assert "4 failed" in afresh(*RUN, status=1)
    assert not rows(OUT)
    edit("price.txt", "three", "3")
    assert "0 solved, 4 already done" in afresh(*RUN)


def test_dry_run_and_verify_see_a_change_and_write_nothing():
    afresh(*RUN)
    edit("shop.py", "10 * seed", "10 * seed**2")
    before = {path: path.read_bytes() for path in OUT.rglob("*.*")}
    listed = afresh(*RUN, "--dry-run", "--rerun", "own").splitlines()
    assert [line.split()[0] for line in listed[:4]] == ["done", "rerun", "changed", "changed"]
    assert "2 verified; 2 of a model that has changed" in afresh("verify", OUT, *OWN, status=1)
    assert {path: path.read_bytes() for path in OUT.rglob("*.*")} == before


def test_shards_of_two_models_are_not_mixed():
    shards = [("run", "study.yaml", "--shard", f"{n}/2", "--out", n, "--jobs", 1) for n in (1, 2)]
    merge = ("merge", 1, 2, "-o", OUT, *OWN)
    afresh(*shards[0])
    edit("price.txt", "3", "4")
    afresh(*shards[1])
    assert "2 results in 1 are left out" in afresh(*merge, status=1)
    assert column("objective") == pytest.approx([60, 60])
    afresh(*shards[0])
    afresh(*merge)
    assert column("objective") == pytest.approx([30, 30, 60, 60])

    edit("shop_method.py", "0.0001", "0.00001")
    afresh(*shards[1], "--rerun", "own")
    assert "1 results copied" in afresh(*merge)
    assert column("older_code") == [False, True, False, False]


def test_results_without_digests_resume_and_are_watched_from_then_on():
    afresh(*RUN)
    for path in OUT.glob("store/results/*"):
        stored = json.loads(path.read_text())
        del stored["provenance"]
        path.write_text(json.dumps(stored))
    before = results(OUT)
    shutil.copytree(OUT, "other")
    assert "0 solved, 4 already done" in afresh(*RUN)
    assert (column("older_code"), results(OUT)) == ([True] * 4, before)
    edit("shop.py", "10 * seed", "10 * seed**2")
    assert "2 solved" in afresh(*RUN)
    edit("shop.py", "model.maximise", "model.minimise")
    assert "4 solved" in afresh(*RUN, "--out", "other")


def test_damaged_reviews_are_made_again():
    afresh(*RUN)
    (OUT / "store/reviews.json").write_text("{")
    edit("price.txt", "3", "4")
    assert "reviews.json is damaged" in afresh(*RUN)
    assert column("objective") == pytest.approx([30, 30, 60, 60])
    assert "damaged" not in afresh(*RUN)


def test_a_worker_process_notes_the_files_of_its_problem_and_warns_once():
    edit("shop.py", "[day.demand]", "[day.demand], [0.995]")
    with started("-m", "stochsupply", *RUN) as process:
        said = process.communicate()[0]
    assert said.count("sum to 0.995") == said.count("Warning: the probabilities") == 1
    assert "4 solved" in said
    noted = [json.loads(text)["provenance"]["files"] for text in results(OUT).values()]
    assert {Path(path).name for files in noted for path in files} == FILES.keys() - {"study.yaml"}
    edit("shop.py", '"""The model."""', "# Reworded.")
    said = afresh(*RUN)
    assert "older" not in said
    assert "0 solved" in said
