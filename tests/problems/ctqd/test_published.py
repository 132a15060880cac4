"""The shipped figures against the averages that the paper prints."""

import pytest

from stochsupply.problems.ctqd.claims import OPTIMA_FOUND
from stochsupply.problems.ctqd.columns import KEYS
from stochsupply.study.measures import mean
from tests.problems.published import read_published

MAIN = {
    ("uniform", 5): (0.00, 31, 28, 0.00, 71, 31, 0.05, 21, 12),
    ("uniform", 10): (0.00, 1067, 564, 0.05, 251, 149, 0.08, 86, 52),
    ("uniform", 20): (3.13, 11467, 8072, 0.05, 2445, 2278, 0.15, 1687, 1258),
    ("gumbel", 5): (0.00, 28, 25, 0.00, 57, 28, 0.04, 18, 10),
    ("gumbel", 10): (0.00, 625, 306, 0.01, 197, 89, 0.05, 75, 33),
    ("gumbel", 20): (1.89, 10280, 7567, 0.04, 2119, 1599, 0.00, 1091, 879),
}


def identity(row):
    return tuple(row[key] for key in KEYS)


def rows(name, **keys):
    return [
        row for row in read_published("ctqd", name) if all(row[key] == keys[key] for key in keys)
    ]


def means(table):
    figures = [key for key in table[0] if key not in (*KEYS, "distribution")]
    return [mean(row[key] for row in table) for key in figures]


def test_table_2():
    printed = (55437.5, 40111.0, 5170.8, 1415.1, 1311.7, 208.4, 560.3, 231.6, 8545.6)
    assert means(rows("exact")) == pytest.approx(printed, abs=0.11)


@pytest.mark.parametrize(("distribution", "suppliers"), MAIN)
def test_tables_3_to_8(distribution, suppliers):
    table = rows("main", distribution=distribution, suppliers=suppliers)
    assert len(table) == len(set(map(identity, table))) == 24
    for found, printed in zip(means(table), MAIN[distribution, suppliers], strict=True):
        assert found == pytest.approx(printed, abs=0.006 if isinstance(printed, float) else 0.6)


@pytest.mark.parametrize(
    ("distribution", "printed", "tolerance"),
    [
        # The printed times of Table 9 are up to 3 % below the means of its rows.
        ("uniform", (1.1, 8.5, 172.0, 94, 9, 5, 1.1, 8.7, 184.6, 93, 9, 6), 0.03),
        ("gumbel", (1.1, 6.9, 1.7, 95, 8, 5, 1.1, 7.8, 1.8, 94, 9, 5), 0.02),
    ],
)
def test_tables_9_and_10(distribution, printed, tolerance):
    for found, figure in zip(
        means(rows("details", distribution=distribution)), printed, strict=True
    ):
        rounding = 0.05 if isinstance(figure, float) else 0.7
        assert found == pytest.approx(figure, rel=tolerance, abs=rounding)


@pytest.mark.parametrize(
    ("distribution", "average", "largest"),
    [("uniform", (11.8, 2.3), (25.2, 5.5)), ("gumbel", (8.5, 2.4), (15.2, 7.0))],
)
def test_table_11(distribution, average, largest):
    table = rows("value", distribution=distribution)
    assert len(set(map(identity, table))) == 24
    assert means(table) == pytest.approx(average, abs=0.051)
    assert (max(row["vss"] for row in table), max(row["evpi"] for row in table)) == largest


def test_the_counts_in_the_text_follow_from_the_rows():
    closed = [row for row in rows("main") if row["benders_t"] < 14400]
    assert sum(row["suppliers"] == 20 for row in closed) == 14
    uniform = [row for row in closed if row["distribution"] == "uniform"]
    found = {name: sum(row[f"{name}_error"] == 0 for row in uniform) for name in ("sph", "pph")}
    assert (len(uniform), found) == (54, OPTIMA_FOUND)
