"""A sensitivity study: what a dearer spot market, and other terms of payment, would change.

Its runs depart from the paper's data, so no published figure stands beside them.
"""

from stochsupply.problems.food import tables
from stochsupply.problems.food.generator import FoodKeys
from stochsupply.study import Comparison, Select
from stochsupply.study.comparison import headed
from stochsupply.study.output import Column

_TERMS = headed("pay_on_order", "late_delivery", spot_surcharge=".0%", spot_variation="g")
_NOTE = (
    "This is a sensitivity study, and it reproduces nothing. The paper states a spot surcharge of "
    "10 % with a coefficient of variation of 1, and payment on delivery. The surcharge of 110 % "
    "with payment on order is calibrated: it was chosen because it comes near the published "
    "shares of local and spoiled material."
)

SPOT_SOURCING = Comparison(
    "Sensitivity study: sourcing and spoilage under other spot prices",
    name="spot_sourcing",
    runs=Select(experiment="spot_sourcing"),
    rows=[Column("method", "Approach"), *tables.SETTING_COLUMNS, *_TERMS, tables.SAMPLES],
    unit=["solve"],
    columns=tables.TABLE_5.columns,
    other_keys=FoodKeys,
    notes=[
        _NOTE,
        "With no premium and a target of 95 %, the paper's integrated approach has 2.9 % local and "
        "6.5 % spoiled at a shelf-life of 3, and 3.8 % and 0.1 % at a shelf-life of 9 (Table 5).",
    ],
)
SPOT_VALUE = Comparison(
    "Sensitivity study: the value of the stochastic solution under other spot prices",
    name="spot_value",
    runs=Select(experiment="spot_value"),
    rows=[tables.GAMMA, *_TERMS],
    columns=[tables.RP, tables.EEV, tables.EEV_BOUND, tables.VSS, tables.VSS_SHARE],
    other_keys=FoodKeys,
    notes=[
        _NOTE,
        "At a surcharge of 1000 %, raw material costs more than any product sells for, so the "
        "spot market is in effect closed. The paper's VSS is 43.6 % of RP for γ = 0 (Table 3).",
    ],
)
