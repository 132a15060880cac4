import shutil

import pytest

from stochsupply.experiments.comparison import compare
from tests.experiments.running import ROOT, invoke

RUNS = """instance,size,method,time_limit,gap_limit,status,objective,bound,seconds,sense
a,1,exact,10,0.0001,optimal,10000.0,10000.0,1.0,min
a,1,rough,10,0.0001,feasible,10100.0,,1.0,min
b,2,exact,10,0.0001,optimal,20000.0,20000.0,1.0,min
b,2,rough,10,0.0001,feasible,21000.0,,10.0,min
"""
TABLE = """size,exact_objective,exact_gap,exact_t,exact_nodes,rough_error,vss,n,note,published_t
1,10000.0,0.0,1.25,17,1.5,50.0,20001,3.5 ± 0.2,77
2,20000.0,0.0,2.25,18,5.5,60.0,20002,fine,78
"""
MOVED = ("10000.0,10000.0", "10000.5,9999.9")
STOPPED = ("21000.0", "22000.0")


def compared(folder, in_table, in_runs=("", "")):
    texts = {"a": (RUNS, TABLE), "b": (RUNS.replace(*in_runs), TABLE.replace(*in_table))}
    for name, (runs, table) in texts.items():
        (folder / name / "tables").mkdir(parents=True)
        (folder / name / "runs.csv").write_text(runs)
        (folder / name / "tables/table_01.csv").write_text(table, encoding="utf-8")
    found = compare(folder / "a", folder / "b")
    assert bool(compare(folder / "b", folder / "a").disagreements) == bool(found.disagreements)
    return found


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (("1.25,17", "99.0,1700"), ""),
        (("10000.0", "10000.9"), ""),
        (("3.5 ±", "3.5000001 ±"), ""),
        (("\n1,", "\n1.0,"), ""),
        ((TABLE.partition("\n")[2], "".join(TABLE.splitlines(True)[:0:-1])), ""),
        (("10000.0", "10002.0"), "line 2 (size 1): exact_objective is '10000.0' against '10002.0'"),
        (("10000.0", "-10000.0"), "exact_objective"),
        (("10000.0", ""), "exact_objective"),
        (("10000.0", "nan"), "exact_objective"),
        (("0.0,1.25", "0.01,1.25"), "exact_gap"),
        (("50.0", "50.5"), "vss"),
        (("5.5", "9.5"), "rough_error"),
        (("20001", "20002"), "n is"),
        (("3.5 ±", "3.6 ±"), "note"),
        (("fine", "poor"), "note"),
        ((",77", ",76"), "published_t"),
        (("vss", "evpi"), "the column 'vss' is missing"),
        (("\n2,", "\n3,"), "line 3 (size 2) is missing"),
        ((TABLE.partition("\n")[2], ""), "it has 2 rows in"),
        ((TABLE, ""), "the column 'size' is missing"),
    ],
)
def test_cells_of_the_same_runs(tmp_path, edit, told):
    found = compared(tmp_path, edit).disagreements
    assert told in found[0] if told else not found


@pytest.mark.parametrize(
    ("in_runs", "in_table", "disagreements", "excused"),
    [
        (MOVED, ("50.0", "49.5"), 0, 0),
        (MOVED, ("50.0", "45.0"), 1, 0),
        (MOVED, ("60.0", "59.5"), 1, 0),
        (MOVED, ("0.0,1.25", "0.006,1.25"), 0, 0),
        (MOVED, ("0.0,1.25", "0.5,1.25"), 1, 0),
        (STOPPED, ("5.5", "10.5"), 0, 1),
        (STOPPED, ("1.5,", "2.5,"), 1, 0),
        (STOPPED, ("20000.0", "20500.0"), 1, 0),
        (("10100.0", "10200.0"), ("1.5,", "2.5,"), 1, 0),
    ],
)
def test_cells_move_as_far_as_their_own_runs_may(
    tmp_path, in_runs, in_table, disagreements, excused
):
    found = compared(tmp_path, in_table, in_runs)
    assert (len(found.disagreements), found.excused) == (disagreements, excused)


@pytest.mark.parametrize("paper", ["consolidation", "contracts", "ctqd", "disruption", "food"])
def test_a_papers_tables_without_their_rows_disagree(tmp_path, paper):
    reference = ROOT / "tests/tables" / paper
    copy = shutil.copytree(reference, tmp_path / paper)
    assert invoke("compare", reference, copy).exit_code == 0
    table = min(copy.glob("tables/table_*.csv"))
    table.write_bytes(table.read_bytes().splitlines(True)[0])
    result = invoke("compare", reference, copy)
    assert result.exit_code == 1
    assert f"{table.name}: it has" in result.output
