"""The commands that write a file: generate, export and init."""

import json

import highspy
import pytest

from stochsupply.experiments.shipped import shipped_configs
from stochsupply.problems.loading import generated, load_file
from stochsupply.problems.registry import get_problem, problem_names
from tests.cli.invoking import TWO_DEPOTS, invoke


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def objective(*arguments):
    return json.loads(invoke("solve", *arguments, "--json").stdout)["objective"]


@pytest.mark.parametrize("file", ["f.yaml", "f.json"])
@pytest.mark.parametrize("name", problem_names())
def test_a_generated_file_holds_the_generators_instance(name, file):
    invoke("generate", name, "--seed", 3, "-o", file)
    assert load_file(file).instance == generated(get_problem(name), {}, 3).instance


def test_keys_and_seed_reach_the_generator():
    invoke("generate", "ctqd", "--set", "Suppliers=3", "--set", "seed=2", "-o", "f.json")
    ctqd, instance = get_problem("ctqd"), load_file("f.json").instance
    assert len(instance.suppliers) == 3
    assert instance == generated(ctqd, {"suppliers": 3}, 2).instance
    assert instance != generated(ctqd, {"suppliers": 3}, 1).instance


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("generate", "ctqd", "--set", "lamda=0.1", "-o", "f.json"), "did you mean 'lambda'?"),
        (("generate", "ctqd", "--set", "seed=x", "-o", "f.json"), "expected a whole number"),
        (("generate", "ctqd", "-o", "f.csv"), "end the name in .yaml or .json"),
        (("export", *TWO_DEPOTS, "-o", "f.lp"), "end the name in .mps"),
        (("export", *TWO_DEPOTS, "--set", "gap=1", "-o", "f.mps"), "gap: unknown key"),
        (("init", "fod"), "did you mean 'food'?"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, arguments, cause):
    assert cause in invoke(*arguments, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_another_reader_gets_our_optimum_from_the_extensive_form():
    invoke("export", *TWO_DEPOTS, "-o", "f.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)  # the first solve fixes it for the whole process
    highs.readModel("f.mps")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(450)


def test_exported_smps_is_solved_with_its_parts_named(tmp_path):
    invoke("export", *TWO_DEPOTS, "-o", "f.cor")
    assert objective("f.cor") == pytest.approx(450)
    (tmp_path / "f.tim").rename("periods")
    (tmp_path / "f.sto").rename("g.sto")
    parts = ("f.cor", "--time-file", "periods", "--stoch-file", "g.sto")
    assert objective(*parts) == pytest.approx(450)
    assert (
        "g.sto is one of the input files"
        in invoke("export", *parts, "-o", "g.cor", status=2).stderr
    )


def test_an_exported_sample_is_the_one_that_solve_draws():
    sample = ("--set", "sample=4", "--set", "seed=5")
    assert "a sample of 4" in invoke("export", *TWO_DEPOTS, *sample, "-o", "f.cor").stderr
    assert objective("f.cor") == pytest.approx(objective(*TWO_DEPOTS, *sample))
    assert objective("f.cor") != pytest.approx(450)


@pytest.mark.parametrize("name", shipped_configs())
def test_init_copies_the_config_and_never_overwrites(tmp_path, name):
    invoke("init", name)
    copy = tmp_path / f"{name}.yaml"
    assert copy.read_bytes() == shipped_configs()[name].read_bytes()
    copy.write_text("edited")
    assert "exists already" in invoke("init", name, status=2).stderr
    assert copy.read_text() == "edited"
