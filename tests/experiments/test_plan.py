import pytest

from stochsupply.errors import InputError
from stochsupply.experiments.shipped import shipped_configs
from tests.experiments.running import NEWSVENDOR, ROOT, config, invoke, planned, written

STUDY = f"""\
problem: {NEWSVENDOR}
options: {{time_limit: 60}}
experiments:
  main:
    instances:
      scenarios: [2, 4]
    methods:
      extensive:
      loose: {{method: extensive, gap: 0.1}}
  other:
    instances: [{{scenarios: 2}}, {{scenarios: 5, seed: 7}}]
    methods: [extensive]
profiles:
  quick:
    experiments:
      main: {{instances: {{scenarios: 9}}, methods: {{loose: null}}}}
      other: null
  cheap:
    experiments:
      other: {{instances: {{selling_price: 2}}, methods: {{extensive: {{gap: 0.5}}}}}}
  wrong:
    options: {{time_limit: -1}}
"""


def keys(plan):
    return {each.task.key for each in plan.tasks}


def test_two_experiments_share_a_solve(tmp_path):
    plan = planned(written(tmp_path, STUDY))
    assert (len(plan.manifest.entries), len(plan.tasks)) == (6, 5)


def test_a_key_ignores_labels_and_spelling_and_fills_in_defaults(tmp_path):
    plain = keys(planned(config(tmp_path)))
    instances = {"Scenarios": "3", "selling_price": 3, "seed": 1}
    methods = {"mine": {"method": "Extensive", "GAP": "1e-4", "formulation": "strong"}}
    assert keys(planned(config(tmp_path, instances, methods))) == plain


@pytest.mark.parametrize(
    "setting", ["seed=2", "scenarios=4", "gap=0.01", "formulation=paper", "jobs=2", "sample=5"]
)
def test_a_key_changes_with_what_determines_the_result(tmp_path, setting):
    path = config(tmp_path)
    assert keys(planned(path)).isdisjoint(keys(planned(path, settings=[setting])))


def test_a_file_is_keyed_by_its_content(tmp_path):
    for name, price in {"a": 3, "b": 3, "c": 4}.items():
        (tmp_path / f"{name}.yml").write_text(f"price: {price}\ndemands: [1, 2]")
    plan = planned(config(tmp_path, experiments={"own": {"files": "*.yml"}}))
    a, b, c = plan.manifest.entries
    assert (a.instance, b.instance, c.instance) == ("a", "b", "c")
    assert a.key == b.key != c.key


def test_two_files_cannot_share_a_name(tmp_path):
    for name, price in {"a.yml": 3, "a.yaml": 4}.items():
        (tmp_path / name).write_text(f"price: {price}\ndemands: [1, 2]")
    with pytest.raises(InputError, match="second instance called 'a'"):
        planned(config(tmp_path, experiments={"own": {"files": ["a.yml", "a.yaml"]}}))


def test_a_profile_merges_replaces_and_removes(tmp_path):
    path = written(tmp_path, STUDY)
    (only,) = planned(path, "quick").tasks
    assert (only.task.keys["scenarios"], only.entry.label, only.task.time_limit) == (
        9,
        "extensive",
        60,
    )
    other = [each.task for each in planned(path, "cheap").tasks if each.entry.experiment == "other"]
    assert [(t.keys["selling_price"], t.seed, t.options["gap"]) for t in other] == [
        (2, 1, 0.5),
        (2, 7, 0.5),
    ]


def test_set_reaches_everywhere_or_one_place(tmp_path):
    path = written(tmp_path, STUDY)
    plan = planned(path, settings=["gap=0.2", "seed=[3, 4]"])
    assert {(each.task.options["gap"], each.task.seed) for each in plan.tasks} == {
        (0.2, 3),
        (0.2, 4),
    }
    plan = planned(
        path, settings=["experiments.main.methods.loose.gap=0.2", "experiments.other=null"]
    )
    assert [each.task.options["gap"] for each in plan.tasks] == [1e-4, 0.2] * 2


def test_ranges_lists_and_exclusions(tmp_path):
    main = {
        "instances": {
            "selling_price": {"from": 0.1, "to": 0.3, "step": 0.1},
            "labels": [["a", "b"]],
        },
        "methods": {"extensive": {"gap": [0.1, 0.2]}},
        "exclude": [{"selling_price": [0.1, "0.2"], "gap": 0.2}, {"method": "other"}],
    }
    plan = planned(config(tmp_path, experiments={"main": main}))
    assert [(each.task.keys["selling_price"], each.entry.method) for each in plan.tasks] == [
        (0.1, "extensive gap=0.1"),
        (0.2, "extensive gap=0.1"),
        (0.3, "extensive gap=0.1"),
        (0.3, "extensive gap=0.2"),
    ]
    assert plan.tasks[0].task.keys["labels"] == ["a", "b"]


def test_a_parallel_method_takes_all_cpus_unless_told(tmp_path):
    methods = {"wide": {}, "two": {"method": "wide", "jobs": 2}, "extensive": {}}
    assert [each.task.cpus(8) for each in planned(config(tmp_path, {}, methods)).tasks] == [8, 2, 1]


def test_shards_divide_the_tasks_evenly(tmp_path):
    plan = planned(config(tmp_path, {"seed": {"from": 1, "to": 5}}, ["extensive", "estimate"]))
    shards = [[each.task.key for each in plan.shard(number, 3)] for number in (1, 2, 3)]
    assert sorted(map(len, shards)) == [3, 3, 4]
    assert set().union(*shards) == keys(plan)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("scenarios: [2, 4]", "senarios: [2, 4]", "line 6: .*did you mean 'scenarios'"),
        (
            "scenarios: [2, 4]",
            "scenarios: [2, 0]",
            "line 6: .*instances.scenarios: must be greater",
        ),
        ("scenarios: [2, 4]", "scenarios: []", "line 6: .*the list is empty"),
        ("scenarios: [2, 4]", "scenarios: {from: 4, to: 2}", "line 6: .*ends before it starts"),
        ("scenarios: [2, 4]", "scenarios: {from: 1, to: 2, step: 0}", "line 6: .*step"),
        ("scenarios: [2, 4]", "seed: {from: 1, to: 1e300}", "line 6: .*limit of 200,000"),
        ("scenarios: [2, 4]", "seed: {from: 1, to: 150000}", "line 4: .*limit of 200,000"),
        (
            "scenarios: [2, 4]",
            "{seed: {from: 1, to: 9999}, scenarios: {from: 1, to: 9999}}",
            "line 6: .*limit of 200,000",
        ),
        ("seed: 7", "seed: -7", "line 11: .*instances.1.seed"),
        ("gap: 0.1", "gapp: 0.1", "line 9: .*did you mean 'gap'"),
        ("method: extensive", "method: extensiv", "line 9: .*did you mean 'extensive'"),
        ("time_limit: 60", "time_limit: soon", "line 2: options.time_limit: expected a number"),
        (
            "    methods: [extensive]",
            "    method: [extensive]",
            "line 12: .*did you mean 'methods'",
        ),
        ("methods: [extensive]", "exclude: {senarios: 2}", "line 12: .*did you mean 'scenarios'"),
        ("methods: [extensive]", "files: [absent.yaml]", "line 12: .*absent.yaml: cannot read"),
        ("methods: [extensive]", "files: ['*.cor']", "line 12: .*no file matches"),
        ("options: {time_limit: 60}", "limits: {memory: 4}", "line 2: .*with its unit"),
        (NEWSVENDOR, "ctdq", "line 1: .*did you mean 'ctqd'"),
        (f"problem: {NEWSVENDOR}", "", "line 4: .*name a 'problem'"),
    ],
)
def test_a_fault_is_told_with_its_line(tmp_path, old, new, told):
    with pytest.raises(InputError, match=f"study.yaml, {told}"):
        planned(written(tmp_path, STUDY.replace(old, new)))


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--profile", "wrong"], "line 22: profiles.wrong.options.time_limit"),
        (["--profile", "quik"], "did you mean 'quick'"),
        (["--set", "senarios=2"], "--set senarios: no generator key or option"),
        (["--set", "gap=2"], "--set gap: must be less than 1"),
        (["--set", "options.gap=2"], "--set options.gap: must be less than 1"),
        (["--set", "limit.memory=2GB"], "--set limit.memory: unknown key; did you mean 'limits'"),
        (["--shard", "0/2"], "with I from 1 to N"),
    ],
)
def test_a_wrong_argument_stops_the_run_before_it_writes(tmp_path, arguments, told):
    result = invoke("run", written(tmp_path, STUDY), "--out", tmp_path / "out", *arguments)
    assert result.exit_code == 2
    assert told in result.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", shipped_configs())
def test_a_shipped_config_is_found_from_any_folder_in_all_three_sizes(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    sizes = []
    for profile in (["--profile", "quick"], [], ["--profile", "paper"]):
        result = invoke("run", name, "--dry-run", *profile)
        assert result.exit_code == 0, result.output
        sizes.append(result.stdout.count("\nto do"))
    assert 0 < sizes[0] <= sizes[1] <= sizes[2]


def test_the_manual_prints_its_example_as_it_is():
    assert (ROOT / "docs/sweep.yaml").read_text() in (ROOT / "docs/configs.md").read_text()
