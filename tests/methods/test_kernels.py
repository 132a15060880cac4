"""The cache of compiled kernels, in real processes. The kernels here are tiny, to compile fast."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

from stochsupply import clock
from stochsupply.methods.kernels import cache, entry, kernel
from stochsupply.methods.kernels.fingerprint import fingerprint

ROOT = Path(__file__).resolve().parents[2]
INNER = """
from typing import NamedTuple
from stochsupply.methods.kernels import kernel

OFFSET = 100

class Pair(NamedTuple):
    low: int
    high: int

def test_the_fingerprint_covers_the_processor(monkeypatch):
    before = digest(monkeypatch, INNER)
    monkeypatch.setattr(JITCPUCodegen, "magic_tuple", lambda self: ("x86_64", "other", ""))
    assert digest(monkeypatch, INNER) != before


@kernel
def doubled(x):
    return 2 * x
"""
OUTER = """
import json, time
import inner
from inner import Pair, doubled
from stochsupply import clock
from stochsupply.methods.kernels import entry

@entry
def outer(pair):
    return doubled(pair.high) + inner.OFFSET

if __name__ == "__main__":
    timed, wall = clock.now(), time.perf_counter()
    value = outer(Pair(low=1, high=5))
    share = (clock.now() - timed) / (time.perf_counter() - wall)
    print(json.dumps({"value": value, "timed_share": share}))
"""


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    folder.mkdir()
    (folder / "inner.py").write_text(INNER)
    (folder / "outer.py").write_text(OUTER)
    return folder


def run(source):
    """What a new process prints, and its lines on standard error."""
    variables = {cache.FOLDER_VARIABLE: str(source.parent / "cache"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", source / "outer.py"]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr.splitlines()


def test_of_processes_that_start_at_once_one_compiles_and_says_so_and_none_is_timed(source):
    with ThreadPoolExecutor(3) as threads:
        answers, errors = zip(*threads.map(run, [source] * 3), strict=True)
    assert [answer["value"] for answer in answers] == [110] * 3
    assert all(answer["timed_share"] < 0.5 for answer in answers)
    assert sorted(map(len, errors)) == [0, 0, 1]
    assert max(errors)[0].startswith("Compiling")
    assert sorted(path.name for path in source.iterdir()) == ["inner.py", "outer.py"]


def test_threads_may_want_a_kernel_at_once(source):
    at_once = """
    import sys
    from concurrent.futures import ThreadPoolExecutor
    sys.setswitchinterval(1e-6)
    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(outer, [Pair(1, 5)] * 8)) == {110}
"""
    main = 'if __name__ == "__main__":'
    (source / "outer.py").write_text(OUTER.replace(main, main + at_once))
    for _ in ("compiling", "loading"):
        assert run(source)[0]["value"] == 110


def test_an_edit_to_a_kernel_in_another_file_is_compiled(source):
    assert run(source)[0]["value"] == 110
    (source / "inner.py").write_text(INNER.replace("2 * x", "3 * x"))
    assert run(source)[0]["value"] == 115


def digest(monkeypatch, source_of_inner):
    inner, outer = type(sys)("inner"), {"__name__": "outer"}
    monkeypatch.setitem(sys.modules, "inner", inner)
    exec(source_of_inner, vars(inner))
    exec(OUTER, outer)
    return fingerprint(outer["outer"], [numba.typeof(inner.Pair(1, 5))])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("OFFSET = 100", "OFFSET = 101"),
        ("2 * x", "2 + x"),
        ("low: int\n    high: int", "high: int\n    low: int"),
        ("import kernel", "import summing as kernel"),
    ],
)
def test_the_fingerprint_covers_constants_fields_and_flags(monkeypatch, old, new):
    before = digest(monkeypatch, INNER)
    assert digest(monkeypatch, "# A comment.\n" + INNER) == before
    assert digest(monkeypatch, INNER.replace(old, new)) != before


def test_the_fingerprint_covers_the_compiler(monkeypatch):
    before = digest(monkeypatch, INNER)
    monkeypatch.setattr(numba, "__version__", "99.0")
    assert digest(monkeypatch, INNER) != before


@kernel
def _squared(x):
    return x * x


def _plus_one(x):
    return _squared(x) + 1


def called_afresh():
    """Whether a new dispatcher, which must give the right value, found its code in a cache."""
    function = entry(_plus_one)
    assert function(3) == 10
    return bool(function.stats.cache_hits)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    chosen, temporary = tmp_path / "chosen", tmp_path / "temporary"
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(chosen))
    monkeypatch.setattr(cache.tempfile, "tempdir", str(temporary))
    temporary.mkdir()
    return chosen, temporary


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(folders, suffix):
    assert not called_afresh()
    (file,) = folders[0].rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert [called_afresh(), called_afresh()] == [False, True]


def test_the_temporary_folder_serves_where_the_cache_folder_cannot_be_made(folders):
    folders[0].touch()
    assert [called_afresh(), called_afresh()] == [False, True]
    assert list(folders[1].rglob("*.nbc"))


def test_a_temporary_folder_that_others_can_write_is_not_used(folders):
    folders[0].touch()
    shared = cache._private_temporary_folder()
    shared.chmod(0o777)
    assert [called_afresh(), called_afresh()] == [False, False]
    assert not list(shared.iterdir())


def test_each_new_type_of_argument_is_compiled_with_the_clock_stopped(folders, monkeypatch):
    monkeypatch.setattr(clock, "observers", [(changes := []).append])
    function = entry(_plus_one)
    assert [function(2), function(3), function(0.5)] == [5, 10, 1.25]
    assert changes == [True, False, True, False]


def test_a_tiny_solve_does_not_import_the_compiler():
    code = (
        "import sys; from stochsupply.cli import main\n"
        "main(['solve', 'instances/ctqd_small.yaml', '--jobs', '1'], standalone_mode=False)\n"
        "print('numba' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert "optimal" in done.stdout.lower()
    assert done.stdout.endswith("False\n")
