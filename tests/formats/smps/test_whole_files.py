"""The command solves small SMPS files that are written as the public collections write theirs.

Each optimum is worked out here by enumeration, from the story in the core file's first line.
"""

import json
from itertools import product

import pytest

from tests.cli.invoking import invoke
from tests.formats.smps.toy import STOCH, TIME, written
from tests.shared import INPUTS

FILES = INPUTS / "smps"


def vans():
    """Binary recourse; tabs, CRLF, a Latin-1 comment, markers and BV, quoted ROOT and parents."""
    loads, prices = (4, 5, 6), {"A": (2, 3, 1), "B": (1, 2, 4), "courier": (15, 15, 15)}

    def served(cafes, room):
        return min(
            sum(prices[by][cafe] for cafe, by in zip(cafes, plan, strict=True))
            for plan in product(prices, repeat=len(cafes))
            if all(
                sum(loads[cafe] for cafe, by in zip(cafes, plan, strict=True) if by == van) <= most
                for van, most in room.items()
            )
        )

    days = {(0, 1, 2): 0.5, (1, 2): 0.3, (2,): 0.2}
    return min(
        11 * a + 8 * b + sum(p * served(day, {"A": 9 * a, "B": 7 * b}) for day, p in days.items())
        for a, b in product((0, 1), repeat=2)
    )


def kiln():
    """Binary recourse behind a continuous variable; inherited random matrix entries and costs."""

    def bought(size, first, second, price):
        return min(
            12 * (1 - a) + price * (1 - b)
            for a, b in product((0, 1), repeat=2)
            if first * a + second * b <= size
        )

    days = [(2.5, 1.5, 9), (2.5, 4.25, 9), (3.5, 4.25, 13)]
    sizes = [quarters / 4 for quarters in range(41)]
    return min(2 * size + 0.333333 * sum(bought(size, *day) for day in days) for size in sizes)


def fodder():
    """INDEP beside BLOCKS; a vector named RIGHT, three problem names, a sum of 1.0002."""
    winters = list(product([(0.9, 0.75), (0.6, 0.25)], [(10, 6, 5), (20, 4, 5), (26, 12, 7)]))

    def cost(hay):
        total = 3 * hay
        for (kept, chance), (cows, sheep, price) in winters:
            cows_short = max(cows - kept * hay, 0)
            sheep_short = max(cows + sheep - kept * hay, 0) - cows_short
            total += chance * 0.3334 * (8 * cows_short + price * sheep_short)
        return total

    kinks = [need / kept for (kept, _), (c, s, _) in winters for need in (c, c + s)]
    return min(cost(hay) for hay in [0, 60, *kinks] if hay <= 60)


def tank():
    """Feasibility cuts; no first-stage row, an empty RHS, random entries that the core lacks."""
    store = 9 / (1 - 0.1)  # the least that lasts the dry year, and more never pays
    return 4 * store + 0.6 * (8 - 0.25 * store) + 0.4 * (9 + 0.1 * store)


def orchard():
    """OBJSENSE; long names with brackets, UI bounds of 1e+30, periods named differently."""
    years = [(0.7, 9, 6), (0.3, 5, 4)]
    return max(
        sum(p * (6 * min(x * apples, 50) + 7 * min(y * pears, 27)) for p, x, y in years)
        - 20 * apples
        - 14 * pears
        for apples, pears in product(range(12), repeat=2)
        if 3 * apples + 2 * pears <= 23.5
    )


def solved(name, *flags):
    return json.loads(invoke("solve", FILES / f"{name}.cor", "--json", "--jobs", 1, *flags).stdout)


@pytest.mark.parametrize(
    ("optimum", "method"),
    [
        *product([vans, fodder, tank, orchard], ["auto", "extensive", "benders", "multicut"]),
        *product([kiln], ["auto", "extensive", "integer_master"]),
    ],
)
def test_the_optimum_is_that_of_enumeration(optimum, method):
    result = solved(optimum.__name__, "--method", method, "--gap", 1e-6)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(optimum(), rel=2e-6)


def test_a_million_combinations_are_refused_by_auto_and_estimated_by_saa():
    refused = invoke("solve", FILES / "kiosks.cor", "--json", status=2)
    assert refused.stdout == ""
    assert "saa" in refused.stderr

    def cost(kiosk, stock):
        return stock + 0.4 * sum(max(kiosk * step - stock, 0) for step in range(1, 11))

    optimum = sum(min(cost(kiosk, stock) for stock in range(61)) for kiosk in range(1, 7))
    sizes = ("sample_size=60", "replications=3", "evaluation_size=400")
    result = solved("kiosks", "--method", "saa", *(f"--set={size}" for size in sizes))
    exact = sum(cost(kiosk, result["first_stage"][f"STOCK{kiosk}"]) for kiosk in range(1, 7))
    assert result["status"] == "feasible"
    assert optimum <= exact + 1e-9 <= 1.02 * optimum
    assert result["objective"] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"time": TIME.replace("ENDATA", " Z DEMAND THREE\nENDATA")}, "3 stages"),
        ({"stoch": STOCH.replace("ENDATA", "CHANCE\n G C DEMAND 0.9\nENDATA")}, "chance constr"),
    ],
)
def test_another_kind_of_program_is_refused_with_nothing_on_standard_output(tmp_path, texts, cause):
    refused = invoke("solve", written(tmp_path, **texts), "--json", status=2)
    assert refused.stdout == ""
    assert cause in refused.stderr
