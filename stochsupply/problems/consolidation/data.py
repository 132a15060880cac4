"""An instance as a hub's arrays. Its sites are the suppliers, then the customers."""

from collections.abc import Mapping

import numpy as np

from stochsupply.methods.reservation import Hub, Relief
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.validation import normalised
from stochsupply.program import Mask, Sampler

_RELIEF = {"3.1": Relief.NONE, "4.1": Relief.OVERFLOW, "4.2": Relief.SPOT}


class Data(Hub):
    def __init__(self, instance: ConsolidationInstance) -> None:
        self.model = instance.model
        self.suppliers = [site.name for site in instance.suppliers]
        self.customers = [site.name for site in instance.customers]
        self.orders = [f"{order.customer},{order.product}" for order in instance.orders]

        sites = [*instance.suppliers, *instance.customers]
        time, capacity, cost = np.zeros((3, len(sites), max(len(site.options) for site in sites)))
        for n, site in enumerate(sites):
            for q, option in enumerate(site.options):
                time[n, q], capacity[n, q], cost[n, q] = option.time, option.capacity, option.cost

        catalogue = {product.name: product for product in instance.products}
        products = [catalogue[order.product] for order in instance.orders]
        origins = [self.suppliers.index(product.supplier) for product in products]
        destinations = [self.customers.index(order.customer) for order in instance.orders]
        unit_volume = np.array([product.volume for product in products])
        per = unit_volume if instance.penalty_per == "unit" else np.ones(len(products))
        demand = np.array([order.demand for order in instance.orders]).T
        super().__init__(
            *(time, capacity, cost),
            origins=len(self.suppliers),
            site=np.column_stack([origins, np.add(destinations, len(self.suppliers))]),
            unit_volume=unit_volume,
            holding=np.array([product.holding_cost for product in products]),
            spot_price=instance.penalty / per,
            relief=_RELIEF[self.model],
            demand=demand,
            probability=normalised(instance.probabilities or [None] * len(demand)),
        )
        self._ranges = [product.demand_range for product in products if product.demand_range]

    @property
    def distribution(self) -> Sampler | None:
        if not self._ranges:
            return None
        low, high = np.transpose(self._ranges)
        return lambda rng: rng.integers(low, high + 1).astype(float)

    def plan(self, first_stage: Mapping[str, float]) -> Mask:
        """The reserved options of a decision given by name."""
        sites = [f"x[{name}" for name in self.suppliers] + [f"y[{name}" for name in self.customers]
        names = [f"{sites[n]},{q + 1}]" for n, q in np.argwhere(self.offered)]
        return self.reserved(np.array([first_stage[name] for name in names]))
