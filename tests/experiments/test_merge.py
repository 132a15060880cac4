import shutil

import pytest

from stochsupply.experiments.code_version import this_code
from tests.experiments.running import OWN, altered, config, invoke, results, rows, written

pytestmark = pytest.mark.usefixtures("inline")


def optima(folder):
    return {(row["instance"], row["method"]): row["objective"] for row in rows(folder)}


def test_merged_shards_equal_one_run_in_any_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = config(tmp_path, {"seed": [1, 2], "scenarios": [3, 5]}, ["extensive", "wide"])
    for number in (3, 1, 2):
        assert invoke("run", path, "--shard", f"{number}/3", "--jobs", 1).exit_code == 0
    shards = sorted(tmp_path.glob("out/study-shard-*-of-3"))
    assert [len(rows(shard)) for shard in shards] == [3, 3, 2]
    assert "has 3 of 8 runs" in invoke("merge", shards[0], "-o", "all", *OWN).output
    assert invoke("merge", *shards, "-o", "all", *OWN).exit_code == 0
    assert "0 solved, 8 already done" in invoke("run", path, "--out", "all").output

    invoke("run", path, "--out", "one", "--jobs", 4, "--set", "seed=[2, 1]")
    assert optima(tmp_path / "all") == optima(tmp_path / "one")
    assert invoke("compare", "all", "one").exit_code == 0


def test_merging_carries_files_and_failures(tmp_path):
    (tmp_path / "stand.yml").write_text("price: 3\ndemands: [4, 8]")
    methods = {"extensive": {}, "faulty": {"fault": "raise", "folder": str(tmp_path)}}
    path = config(tmp_path, experiments={"own": {"files": "stand.yml", "methods": methods}})
    invoke("run", path, "--out", tmp_path / "a")
    merged = invoke("merge", tmp_path / "a", "-o", tmp_path / "all", *OWN)
    assert merged.exit_code == 1
    assert "has 1 of 2 runs; 1 failed" in merged.output
    assert "1 verified" in invoke("verify", tmp_path / "all", *OWN).output


def test_of_two_results_that_disagree_the_first_stays(tmp_path):
    a, b, out = tmp_path / "a", tmp_path / "b", tmp_path / "all"
    invoke("run", config(tmp_path), "--out", a)
    altered(shutil.copytree(a, b), "extensive", lambda result: {"objective": 1.0})
    merged = invoke("merge", a, b, "-o", out, *OWN)
    assert merged.exit_code == 1
    assert "Conflict: main: newsvendor seed=1: extensive: the proved optimum" in merged.output
    assert results(out) == results(a)


def test_one_label_with_other_options_is_a_conflict(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    invoke("run", config(tmp_path), "--out", a)
    invoke("run", config(tmp_path), "--out", b, "--set", "gap=0.1")
    merged = invoke("merge", a, b, "-o", tmp_path / "all", *OWN)
    assert merged.exit_code == 1
    assert "other options or data" in merged.output


def test_runs_of_two_problems_are_not_merged(tmp_path):
    invoke("run", config(tmp_path), "--out", tmp_path / "a")
    text = "{problem: ctqd, experiments: {main: {instances: {products: 1, scenarios: 1}}}}"
    invoke("run", written(tmp_path, text), "--out", tmp_path / "b")
    merged = invoke("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "all")
    assert merged.exit_code == 2
    assert not (tmp_path / "all").exists()


def test_results_from_different_code_are_named(tmp_path):
    path, a, b = config(tmp_path, {"seed": [1, 2]}), tmp_path / "a", tmp_path / "b"
    invoke("run", path, "--out", a, "--shard", "1/2")
    invoke("run", path, "--out", b, "--shard", "2/2")
    same = invoke("merge", a, b, "-o", tmp_path / "same", "--same-code", *OWN)
    assert (same.exit_code, same.stderr) == (0, "")

    stored = next(b.glob("store/results/*"))
    stored.write_text(stored.read_text().replace(this_code(), "0.2.0+other"))
    refused = invoke("merge", a, b, "-o", tmp_path / "all", "--same-code", *OWN)
    assert (refused.exit_code, results(tmp_path / "all")) == (1, {})
    merged = invoke("merge", a, b, "-o", tmp_path / "all", *OWN)
    assert (merged.exit_code, len(results(tmp_path / "all"))) == (0, 2)
    for output in (refused.stderr, merged.stderr):
        assert f"1 from stochsupply {this_code()}, in {a}" in output
        assert f"1 from stochsupply 0.2.0+other, in {b}" in output
