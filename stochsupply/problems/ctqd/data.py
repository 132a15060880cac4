"""An instance as arrays, indexed by supplier i, product k and interval r as in the paper."""

import numpy as np

from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.problems.validation import normalised
from stochsupply.program import Scenarios


class Data:
    def __init__(self, instance: CtqdInstance) -> None:
        self.suppliers = [supplier.name for supplier in instance.suppliers]
        self.products = [product.name for product in instance.products]
        self.intervals = max(len(supplier.discounts) for supplier in instance.suppliers)
        self.planned = np.array([product.demand for product in instance.products])
        self.spot_price = np.array([product.spot_price for product in instance.products])
        self.activation = np.array([supplier.activation_cost for supplier in instance.suppliers])

        price, self.available = np.zeros((2, len(self.suppliers), len(self.products)))
        rate, self.least, self.most = np.zeros((3, len(self.suppliers), self.intervals))
        self.has_interval = np.zeros(rate.shape, dtype=bool)
        for i, supplier in enumerate(instance.suppliers):
            for name, offer in supplier.offers.items():
                k = self.products.index(name)
                price[i, k], self.available[i, k] = offer.price, offer.available
            own = slice(len(supplier.discounts))
            rate[i, own] = [discount.rate for discount in supplier.discounts]
            self.least[i, own], self.most[i, own] = np.transpose(supplier.intervals())
            self.has_interval[i, own] = True
        self.sells = self.available > 0
        self.offered = self.sells[:, :, None] & self.has_interval[:, None, :]
        self.net_price = price[:, :, None] * (1 - rate[:, None, :])

        self.scenarios = Scenarios.table(
            [[scenario.demand[name] for name in self.products] for scenario in instance.scenarios],
            normalised([scenario.probability for scenario in instance.scenarios]),
        )
