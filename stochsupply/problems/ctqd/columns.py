"""The keys and measures that the tables and the claims share."""

from pathlib import Path

from stochsupply.problems.ctqd.generator import CtqdKeys
from stochsupply.study import EXCESS, GAP, RUNS, SECONDS, Measure
from stochsupply.study.frames import Frame, Values, changed_keys, column, default_keys
from stochsupply.study.measures import mean, optimum, percent_above
from stochsupply.study.output import Column

PUBLISHED = Path(__file__).parent / "published"
DEFAULTS = default_keys(CtqdKeys)
SIZES = (5, 10, 20)
DISTRIBUTIONS = ("uniform", "gumbel")
_READINGS = ("subset", "gumbel_scale", "mean_price_over", "ac2", "spot_factor", "discount_factor")
# The column `generator` lists the readings of the generator that are not the default.
COLUMNS = {"generator": changed_keys(CtqdKeys, DEFAULTS.keys() - _READINGS, "{}: {}".format)}
ROWS = [
    Column("suppliers", "|M|"),
    Column("products", "|K|"),
    Column("lambda", "λ", format="g"),
    Column("discount_policy", "DP"),
    Column("activation", "AC"),
]
KEYS = [key.key for key in ROWS]
NO_SOLUTION, NO_OPTIMUM = "no solution", "optimum not proved"


def _if_solved(measure: Measure, otherwise: str) -> Measure:
    """Make an empty cell say that the run found no solution, or else give the other reason."""

    def cells(runs: Frame) -> Values:
        return measure(runs).astype(object).where(runs.objective.notna(), NO_SOLUTION)

    return measure.but(value=cells, if_missing=otherwise)


def _error_before_finish(runs: Frame) -> Values:
    return percent_above(column(runs, "metric_objective_before_finish"), optimum(runs))


INSTANCES = RUNS.but(key="instances", title="Instances", if_not_run=0)
FINAL_GAP = _if_solved(GAP, "no bound")
TIME = SECONDS.but(title="t")
TIME_TO_BEST = Measure("ttb", "time_to_best", "{}_ttb", ",.1f", if_missing=NO_SOLUTION)
NODES = Measure("BBn", "nodes", "{}_nodes", ",.0f", if_missing="no tree yet")
ERROR = _if_solved(EXCESS.but(key="{}_error", title="Δ%"), NO_OPTIMUM)
ERROR_BEFORE_FINISH = Measure("Δ% before finish", _error_before_finish, "{}_error_before_finish")
CONSENSUS = Measure("cons%", "metric_consensus", "{}_consensus", ".0f", mean)
ITERATIONS = Measure("it", "iterations", "{}_it", ".1f", mean)
