"""The command gets the published optima of public SMPS files. `benchmarks.smps` runs them all."""

import csv
import json

import pytest
from click.testing import CliRunner

from stochsupply.cli import main
from tests.shared import public_file

QUICK = [
    "sslp/sslp_5_25_50",
    "sslp/sslp_15_45_5",
    "dcap/dcap233_200",
    "dcap/dcap342_500",
    "lands/lands",
    "farmer/farmer",
    "airlift/airl_first",
    "storm/stormG2_8",
    "storm/stormG2_125",
    "cargo/4node_16",
    "quirks/pltexpA2_16",
    "quirks/env_15",
    "quirks/farmer_pysp",
]


def solve(instance, *flags):
    return CliRunner().invoke(main, ["solve", str(public_file(f"{instance}.cor")), *flags])


def solved(instance, *flags):
    ended = solve(instance, "--json", *flags)
    assert ended.exit_code == 0, ended.output
    return json.loads(ended.stdout)


def published(instance):
    with public_file("index.csv").open(encoding="utf-8") as stream:
        return next(
            float(r["optimum"]) for r in csv.DictReader(stream) if r["instance"] == instance
        )


@pytest.mark.parametrize("instance", QUICK)
def test_the_published_optimum(instance):
    result = solved(instance)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(published(instance), rel=1e-4)


@pytest.mark.parametrize("method", ["benders", "multicut"])
@pytest.mark.parametrize("instance", ["lands/lands", "cargo/4node_16", "quirks/env_15"])
def test_the_published_optimum_by_decomposition(instance, method):
    result = solved(instance, "--method", method)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(published(instance), rel=1e-4)


def test_the_figure_of_pltexp_needs_its_probabilities_as_written():
    result = solved("quirks/pltexpA2_16", "--gap", "1e-8")
    assert result["objective"] == pytest.approx(published("quirks/pltexpA2_16"), abs=1e-6)


def test_at_its_limit_a_hard_instance_claims_nothing_false():
    result = solved("dcap/dcap233_200", "--method", "extensive", "--time-limit", "2")
    optimum = published("dcap/dcap233_200")
    assert result["status"] in ("no_solution", "feasible", "optimal")
    assert result["bound"] is None or result["bound"] <= optimum + 0.005
    assert result["objective"] is None or result["objective"] >= optimum - 0.005


def test_saa_comes_near_the_published_estimate_of_20term():
    sizes = ("sample_size=3", "replications=2", "evaluation_size=200")
    result = solved("20term/20term", "--method", "saa", *(f"--set={size}" for size in sizes))
    # Linderoth, Shapiro and Wright (2006) put the optimum near 254,300.
    assert result["objective"] == pytest.approx(254_300, rel=0.05)
