"""Table 11, and VSS and EVPI under other readings of the paper."""

from dataclasses import replace
from statistics import stdev

from stochsupply.problems.ctqd.columns import (
    DISTRIBUTIONS,
    INSTANCES,
    KEYS,
    NO_OPTIMUM,
    PUBLISHED,
    ROWS,
)
from stochsupply.problems.ctqd.generator import CtqdKeys
from stochsupply.study import Comparison, Measure, Published
from stochsupply.study.frames import Frame, Select, Values, column, rival
from stochsupply.study.measures import mean, numbers, optimum, percent_above, worth
from stochsupply.study.output import Cell, Table

UNPLANNED = "wait_and_see_unplanned"


def _worth(title: str, key: str, name: str, end: str, label: str) -> Measure:
    """VSS or EVPI in per cent of the optimum, from the runs that have `label`."""
    usual = {"vss": "expected_value", "evpi": "wait_and_see"}[name]

    def percent(runs: Frame) -> Values:
        renamed = runs.assign(label=runs.label.map({label: usual}))
        return 100 * worth(renamed, name, end, optimum(runs, "result")) / optimum(runs)

    return Measure(title, percent, key, summary=mean)


def _explained(measure: Measure, label: str) -> Measure:
    """Where the runs that have `label` give no figure, make the cell say why."""

    def cells(runs: Frame) -> Values:
        found = measure(runs).astype(object)
        reason = optimum(runs).isna().map({True: NO_OPTIMUM, False: "out of time"})
        return found.where(found.notna() | rival(runs, label).isna(), reason)

    return measure.but(value=cells)


VSS_LOW = _worth("VSS%", "{}_vss", "vss", "low", "expected_value")
VSS_HIGH = _worth("VSS% at most", "{}_vss_high", "vss", "high", "expected_value")
EVPI_HIGH = _worth("EVPI%", "{}_evpi", "evpi", "high", "wait_and_see")
EVPI_LOW = _worth("EVPI% at least", "{}_evpi_low", "evpi", "low", "wait_and_see")
UNPLANNED_HIGH = _worth("EVPI% without (2)", "{}_evpi_unplanned", "evpi", "high", UNPLANNED)
UNPLANNED_LOW = _worth(
    "EVPI% without (2), at least", "{}_evpi_unplanned_low", "evpi", "low", UNPLANNED
)


def _by_distribution(rows: Frame) -> Frame:
    wide = rows.pivot(index=KEYS, columns="distribution", values=["vss", "evpi"])
    return wide.set_axis([f"{name}_{figure}" for figure, name in wide], axis=1).reset_index()


_TABLE_11 = Comparison(
    "Table 11: VSS and EVPI",
    runs=Select(experiment="value"),
    rows=ROWS,
    other_keys=CtqdKeys,
    across="distribution",
    unit=[],
    columns={
        name: [
            _explained(VSS_LOW, "expected_value"),
            *(_explained(end, "wait_and_see") for end in (EVPI_HIGH, EVPI_LOW)),
            *(_explained(end, UNPLANNED) for end in (UNPLANNED_HIGH, UNPLANNED_LOW)),
        ]
        for name in DISTRIBUTIONS
    },
    titles={name: name.title() for name in DISTRIBUTIONS},
    published=Published(PUBLISHED / "value.csv", _by_distribution),
    footer=["mean", "max"],
    notes=[
        "VSS and EVPI are in per cent of the proved optimum. EVPI% comes from each scenario's "
        "proved bound, so it is an upper limit. The true EVPI lies between it and the column "
        "marked 'at least'.",
        "By the textbook definition, a buyer who foresees demand must still sign contracts that "
        "cover the planned demand, which is constraint (2). The columns 'without (2)' drop that "
        "constraint from the wait-and-see problems only.",
    ],
)


def table_11(runs: Frame) -> Table:
    """Table 11. If only some rows have our EVPI, a last row averages all columns over those."""
    table = _TABLE_11(runs)
    rows = [row for row in table.rows if numbers(row[f"{name}_evpi"] for name in DISTRIBUTIONS)]
    if not 0 < len(rows) < len(table.rows):
        return table
    means = {key: mean(row[key] for row in rows) for key in table.footer[0]}
    label = {"suppliers": f"avg of the {len(rows)} with EVPI"}
    return replace(table, footer=[*table.footer, means | label])


# Each reading of EEV, with the options of `eev_reading` that give it. `spot` is stored only if off.
_EEV = Select(method="eev_reading", demand="mean", quantities="free", spot=[None])
_READINGS = {
    "mean_free": ("as defined", _EEV),
    "planned_free": ("with planned demand", _EEV.where(demand="planned")),
    "no_spot": ("without a spot market", _EEV.where(spot=False)),
    "mean_fixed": ("with fixed quantities", _EEV.where(quantities="fixed")),
    "planned_fixed": (
        "with planned demand and fixed quantities",
        _EEV.where(demand="planned", quantities="fixed"),
    ),
}
_ALL_SPOT = "all bought on the spot market"


def _readings(runs: Frame) -> Frame:
    """One row for each solved instance, with VSS under each reading and the published figures."""
    own = Select(experiment="readings")(runs)

    def excess(selection: Select, metric: str) -> Values:
        costs = column(selection(own), metric).groupby(own.instance).first()
        return percent_above(own.instance.map(costs), optimum(own))

    figures = {key: excess(selection, "metric_eev") for key, (_, selection) in _READINGS.items()}
    own = own.assign(
        **figures,
        all_spot=excess(_EEV, "metric_all_spot"),
        evpi_high=EVPI_HIGH(own),
        evpi_low=EVPI_LOW(own),
        generator=own.generator.replace("", "defaults"),
    )
    solved = own[optimum(own).notna()].drop_duplicates("instance")
    rows = solved.merge(Published(PUBLISHED / "value.csv").read(), "left", ["distribution", *KEYS])
    # A published mean must be over the same rows as ours.
    return rows.assign(evpi=rows.evpi.where(rows.evpi_high.notna()))


def _defaults_first(rows: Frame) -> Frame:
    return rows.sort_values("generator", key=lambda names: names != "defaults", kind="stable")


ON_READINGS = (
    "Figures are in per cent of the proved optimum. VSS rests on the decision of a deterministic "
    "problem, which as defined has the mean demand. 'With planned demand', it has that demand "
    "instead. 'Without a spot market', its contracts alone must meet the mean demand, as far as "
    "the suppliers can. 'With fixed quantities', its purchases are kept in every scenario.",
    "The published figures are over the rows of Table 11 that have the same keys as our "
    "instances. spot_factor and discount_factor depart from the paper's text, and only test what "
    "could explain its figures. No default was chosen because it comes close to them.",
)
READINGS = Comparison(
    "VSS and EVPI under other readings of the paper",
    name="readings",
    runs=_readings,
    rows=["generator"],
    show="means",
    columns=[
        INSTANCES,
        Measure("VSS% as defined", "mean_free", "vss", summary=mean),
        Measure("VSS%", "vss", "published_vss", ".1f", mean),
        *(
            Measure(f"VSS% {words}", key, f"vss_{key}", summary=mean)
            for key, (words, _) in _READINGS.items()
            if key != "mean_free"
        ),
        Measure(
            "Instances with EVPI", "evpi_high", "evpi_instances", "d", lambda x: len(numbers(x))
        ),
        Measure("EVPI% at least", "evpi_low", "evpi_low", summary=mean),
        Measure("EVPI% at most", "evpi_high", "evpi", summary=mean),
        Measure("EVPI%", "evpi", "published_evpi", ".1f", mean),
    ],
    arrange=_defaults_first,
    notes=ON_READINGS,
)


def _by_reading(runs: Frame) -> Frame:
    """One row for each instance and reading of EEV. Other generators show EEV as defined."""
    words = {key: words for key, (words, _) in _READINGS.items()} | {"all_spot": _ALL_SPOT}
    kept = ["instance", "seed", "seconds", "generator", "vss"]
    rows = _readings(runs).melt(kept, list(words), "reading", "ours").dropna(subset="ours")
    rows = rows[(rows.generator == "defaults") | (rows.reading == "mean_free")]
    return rows.assign(reading=rows.reading.map(words))


def _deviation(cells: Values) -> Cell:
    found = numbers(cells)
    return stdev(found) if len(found) > 1 else "one instance" if found else None


_SUMMARIES = {
    "mean": mean,
    "deviation": _deviation,
    "least": lambda cells: min(numbers(cells), default=None),
    "largest": lambda cells: max(numbers(cells), default=None),
}
VSS_SPREAD = Comparison(
    "The spread of VSS under each reading, against the published spread",
    name="vss_spread",
    runs=_by_reading,
    rows=["generator", "reading"],
    show="means",
    columns=[
        INSTANCES,
        *(
            Measure(f"{name.capitalize()} VSS%", value, prefix + name, ".1f", summary)
            for name, summary in _SUMMARIES.items()
            for value, prefix in (("ours", ""), ("vss", "published_"))
        ),
    ],
    arrange=_defaults_first,
    notes=[
        "A reading would explain the published VSS if it gave both its mean and its standard "
        f"deviation. The row '{_ALL_SPOT}' is no reading but a yardstick: it is the extra cost of "
        "signing no contract at all.",
        *ON_READINGS,
    ],
)
