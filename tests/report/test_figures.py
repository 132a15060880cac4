from dataclasses import replace
from xml.etree import ElementTree

from stochsupply.problems import Figure, Panel, Runs, Series
from stochsupply.report.general_figures import figures
from stochsupply.report.plots import parity_svg, svg
from tests.report.outcomes import AWKWARD, outcome, run


def test_the_performance_profile_counts_only_proofs_on_common_instances():
    _, profiles = figures(outcome())
    auto, slow = profiles.panels[0].series
    assert profiles.panels[0].title == "main: 3 instances"
    assert (auto.x, auto.y[-1]) == ([1, 1, 1, 1, 8], 100)
    assert (slow.x, slow.y) == ([1, 4, 8], [0, 100 / 3, 100 / 3])


def test_a_method_that_seeks_no_proof_is_no_contestant_even_when_its_time_runs_out():
    stopped = replace(outcome(), runs=Runs([*outcome().runs, run("ws", 5, 1, 60.0, None, 90.0)]))
    _, profiles = figures(stopped)
    assert [series.label for series in profiles.panels[0].series] == ["auto", "slow", "ws"]
    _, profiles = figures(replace(stopped, without_proof=frozenset({("main", "ws")})))
    assert [series.label for series in profiles.panels[0].series] == ["auto", "slow"]


def test_bounds_over_time_end_at_the_result_and_leave_out_wild_starts():
    bounds, _ = figures(outcome())
    assert bounds.panels[0].title == "main: size=5 seed=2"
    objective, bound = bounds.panels[0].series[2:]
    assert (objective.label, objective.x) == ("slow", [1, 2, 5, 10])
    assert (objective.y, bound.y) == ([None, 120, 120, 120], [None, 80, 90, 90])


def test_figures_are_svg_with_names_as_text(folder):
    names = {path.name for path in (folder / "figures").iterdir()}
    assert names == {
        "figure_03.svg",
        "ours_against_published.svg",
        "bounds_over_time.svg",
        "performance_profiles.svg",
    }
    texts = set(ElementTree.parse(folder / "figures/figure_03.svg").getroot().itertext())
    assert {"$ours_", "$ours_ (published)", AWKWARD[1], "Not run"} <= texts


def test_the_opening_picture_spells_long_names_out():
    names = [f"Accelerated Benders with a trust region and knapsack cuts: gap {n}" for n in "AB"]
    panel = Panel("Published", "Ours", [Series(name, [1, 2], [1, 3]) for name in names], "scatter")
    drawing = parity_svg(Figure("parity", "Parity", [panel]))
    words = " ".join(" ".join(ElementTree.fromstring(drawing).itertext()).split())
    assert all(name in words for name in names)


def test_a_legend_of_long_names_does_not_squeeze_the_panels():
    def panel_width(name):
        series = [Series(f"{name}{n}", [1, 2], [n, 3]) for n in range(5)]
        root = ElementTree.fromstring(svg(Figure("f", "F", [Panel("x", "y", series, "step")] * 2)))
        return float(root.find(".//{*}clipPath/{*}rect").get("width"))

    assert panel_width("eev_reading demand=planned quantities=fixed ") > 0.95 * panel_width("m")
