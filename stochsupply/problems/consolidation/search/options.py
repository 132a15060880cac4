"""The options of this problem's `auto`."""

from pydantic import Field

from stochsupply.methods.options import Options, tuning


class SearchOptions(Options):
    """Temperatures are shares of an option's typical cost, and steps of the price of capacity."""

    seed: int = Field(1, ge=0, description="of the annealing")

    start_temperature: float | None = tuning(
        None, "of an annealing run; 0.19 for Model 3.1, otherwise 0.45", gt=0
    )
    restart_temperature: float = tuning(0.18, "of a run that starts from the best plan", gt=0)
    end_temperature: float | None = tuning(
        None, "before the final quench; 0.07 for Model 3.1, otherwise 0.03", gt=0
    )
    proposals: int | None = tuning(
        None, "moves tried on each visit to a site (40); for Model 3.1, rounds of moves (3)", ge=1
    )
    long_run: float = tuning(
        50.0, "seconds of Model 3.1's long turn for 100 orders; grows with their square", ge=0
    )
    pricing_margin: float = tuning(
        0.004, "a plan within this share of the best is priced exactly", ge=0
    )

    root_iterations: int = tuning(1000, "subgradient steps at the root", ge=1, le=10**7)
    node_iterations: int | None = tuning(
        None, "subgradient steps at a node; 120 for Model 3.1, otherwise 70", ge=1, le=10**7
    )
    node_step: float | None = tuning(
        None, "length of a node's first step; 0.3 for Model 3.1, otherwise 1", gt=0, le=100
    )
    momentum: float = tuning(0.8, "weight of the previous direction in a step", ge=0, lt=1)
    step_growth: float = tuning(
        1.4, "factor on a further step while its subgradient keeps its sign", ge=1, le=10
    )
    smoothing: float = tuning(
        0.05, "temperature at which a site's subsets are mixed in the subgradient", gt=0
    )
    forced_weight: float = tuning(
        0.85, "weight in the subgradient of an order that travels at a loss", ge=0, le=1
    )
    table_options: int = tuning(
        16, "most options of a site that gets a table of all its subsets", ge=0, le=20
    )
    cover_options: float = tuning(
        4.0, "subsets of other sites are enumerated if this many options hold their volume", ge=0
    )
    site_orders: int = tuning(
        32, "most orders of a site whose whole problem is solved for Model 3.1's bound", ge=0
    )
    extensive_turn: float = tuning(
        10.0, "most seconds for the extensive form, on a small instance that stays open", ge=0
    )
    node_memory: float = tuning(300.0, "megabytes for the multipliers of open nodes", ge=0)
