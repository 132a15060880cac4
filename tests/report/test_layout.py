import warnings
from dataclasses import replace

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Column, Runs, Table
from stochsupply.report import write_report
from stochsupply.report.layout import Layout
from stochsupply.report.pairs import Coverage, published_pairs, side_by_side
from stochsupply.report.parity import parity
from stochsupply.report.text_tables import markdown_table
from tests.report.outcomes import run, wide_table


def keys(table):
    return [column.key for column in table.columns]


def test_a_published_column_moves_beside_ours_and_keeps_the_papers_name():
    columns = [
        Column("size", "Size"),
        *(Column(f"{name}_t", "t", name.title()) for name in ("benders", "printed", "auto")),
        Column("published_auto_t", "t", "CPLEX", published=True),
        Column("published_benders_t", "t", "Printed", published=True, beside="printed_t"),
        Column("published_memory", "GB", published=True),
    ]
    table = side_by_side(Table("table_01", "Times", columns, []))
    assert keys(table) == [
        *("size", "benders_t", "printed_t", "published_benders_t"),
        *("auto_t", "published_auto_t", "published_memory"),
    ]
    assert table.columns[5].group == "Auto"
    assert table.notes == [
        "The paper's names differ from ours, and we show its “CPLEX” beside our “Auto”."
    ]


def test_a_cell_is_filled_only_by_a_figure():
    columns = [Column("t", "Seconds"), Column("published_t", "Seconds", published=True)]
    columns.append(Column("published_alone", "GB", published=True))
    ours = [0.0, "> 60", "no solution", "not run", None, float("nan")]
    rows = [{"t": cell, "published_t": 5} for cell in ours] + [{"t": 3, "published_alone": 1}]
    table = side_by_side(Table("table_01", "Times", columns, rows, [{"t": 1, "published_t": 1}]))
    pairs = list(published_pairs([table, replace(table, name="table_01_calibrated")]))
    found = Coverage.of(pairs)
    assert (found.published, found.filled, found.explained, found.empty) == (7, 2, 1, 4)
    ((series,),) = (panel.series for panel in parity(pairs).panels)
    assert (series.x, series.y) == ([5], [0.0])


def test_a_run_on_the_strong_model_gives_a_second_point_but_fills_no_cell():
    columns = [Column(key, "Gap %") for key in ("benders_gap", "benders_strong_gap", "auto_gap")]
    columns.append(Column("published_benders_gap", "Gap %", published=True))
    rows = [
        {"benders_gap": 80, "benders_strong_gap": 8, "auto_gap": 1, "published_benders_gap": 4},
        {"benders_strong_gap": 9, "published_benders_gap": 5},
    ]
    pairs = list(published_pairs([side_by_side(Table("table_01", "Gaps", columns, rows))]))
    assert Coverage.of(pairs) == Coverage(published=2, filled=1, explained=0)
    ((printed, strong),) = (panel.series for panel in parity(pairs).panels)
    assert (printed.x, printed.y, strong.x, strong.y) == ([4], [80], [4, 5], [8, 9])


def test_a_row_on_strong_shares_the_published_figures_of_its_method():
    columns = [Column("size", "Size"), Column("method", "Method"), Column("gap", "Gap %")]
    columns.append(Column("published_gap", "Gap %", published=True))
    rows = [
        {"size": 6, "method": "MB", "gap": 14, "published_gap": 4},
        {"size": 6, "method": "MB on strong", "gap": 1, "published_gap": 4},
        {"size": 12, "method": "MB", "gap": 19, "published_gap": 9},
        {"size": 24, "method": "MB on strong", "gap": 2, "published_gap": 20},
    ]
    table = Table("table_07", "Gaps", columns, rows, keys=["size", "method"])
    pairs = list(published_pairs([side_by_side(table)]))
    assert Coverage.of(pairs) == Coverage(published=3, filled=2, explained=0)
    ((printed, strong),) = (panel.series for panel in parity(pairs).panels)
    assert (printed.x, printed.y, strong.x, strong.y) == ([4, 9], [14, 19], [4, 20], [1, 2])


def test_a_wide_table_is_split_between_methods_and_repeats_its_keys():
    table = side_by_side(wide_table())
    parts = Layout.of(replace(table, footer=())).parts
    assert len(parts) > 1
    assert all(keys(part)[:2] == ["size", "share"] for part in parts)
    assert [key for part in parts for key in keys(part)[2:]] == keys(table)[2:]
    groups = [{column.group for column in part.columns[2:]} for part in parts]
    assert sum(map(len, groups)) == len(set().union(*groups))


def test_a_method_that_is_too_wide_itself_is_split_between_pairs():
    table = wide_table()
    table = side_by_side(replace(table, columns=[replace(c, group="") for c in table.columns]))
    parts = Layout.of(table).singles
    assert len(parts) > 1
    for part in parts:
        assert keys(part)[3::2] == [f"published_{key}" for key in keys(part)[2::2]]


def test_averages_come_first_and_single_seeds_fold_away():
    columns = [Column("size", "Size"), Column("instance", "Instance"), Column("t", "t", "", ".1f")]
    cells = {"seed 1": 11, "seed 2": 33, "Average": 22}
    rows = [{"size": 5, "instance": name, "t": t} for name, t in cells.items()]
    shown, folded = markdown_table(Table("times", "Times", columns, rows)).split("<details>")
    assert "22.0" in shown
    assert "11.0" not in shown
    assert all(part in folded for part in ("2 rows", "seed 1", "11.0", "33.0"))


def test_runs_with_many_metrics_raise_no_warning(tmp_path):
    runs = [run("auto", 5, seed, 1.0) for seed in (1, 2)]
    metrics = {f"figure_{number}": 1.0 for number in range(150)}
    runs = Runs(replace(one, result=replace(one.result, metrics=metrics)) for one in runs)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write_report(Outcome("files", None, runs), tmp_path, figures=False)
    assert [str(warning.message) for warning in caught] == []
