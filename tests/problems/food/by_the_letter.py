"""(1)–(17) written out index by index, with no code of the package, for listed scenarios."""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def optimum(instance):
    """The best of all brandings, each solved as an LP."""
    names = [each.name for each in instance.products]
    brandings = product((0, 1), repeat=len(names))
    return max(_Letter(instance, dict(zip(names, chi, strict=True))).solve() for chi in brandings)


class _Letter:
    def __init__(self, instance, chi):
        self.instance, self.chi = instance, chi
        self.profit, self.equal, self.at_most = defaultdict(float), [], []
        self.profit["eta"] = instance.gamma
        for v, scenario in enumerate(instance.scenarios):
            for factory in instance.factories:
                self.procure(v, scenario, factory.name)
                self.produce(v, scenario, factory)
            self.sell(v, scenario)

    def raw(self, u):
        return self.instance.raw_materials.local if u else self.instance.raw_materials.mainstream

    def raw_ages(self, u, t):
        return range(min(self.raw(u).shelf_life, t + 1))

    def procure(self, v, scenario, f):
        instance, late = self.instance, self.instance.readings.late_delivery
        arrivals = defaultdict(list)
        for s, t in product(instance.suppliers, range(instance.periods)):
            delay, sent = scenario.delay[s.name][t], scenario.availability[s.name][t]
            order, spot = ("s", t, s.name, f), ("spot", v, t, s.name, f)
            in_time = t + delay < instance.periods and delay < self.raw(s.local).shelf_life
            if in_time:
                arrivals[s.local, t + delay, delay].append((order, -sent))
            elif late == "forbidden":
                self.at_most.append(([(order, 1)], 0))
            too_old = late == "spoiled" and t + delay < instance.periods
            if instance.readings.pay_on_order:
                self.profit[order] -= scenario.probability * (s.price + s.transport_cost[f])
            elif in_time or too_old or late == "paid":
                self.profit[order] -= scenario.probability * sent * (s.price + s.transport_cost[f])
            arrivals[s.local, t, 0].append((spot, -1))
            cost = scenario.spot_price[s.name] + s.transport_cost[f]
            self.profit[spot] -= scenario.probability * cost
        for u, t in product((0, 1), range(instance.periods + 1)):
            for a in range(min(self.raw(u).shelf_life, t) + 1):
                row = [(("raw", v, u, t, f, a), 1), *arrivals[u, t, a]]
                if a:
                    row.append((("raw", v, u, t - 1, f, a - 1), -1))
                    for k, mode in product(self.chi, ("regular", "overtime")):
                        row.append(((mode, v, k, u, t - 1, f, a - 1), 1))
                self.equal.append((row, 0))
                if a and not instance.readings.early_use:
                    self.at_most.append((row[1 + len(arrivals[u, t, a]) :], 0))
                if a < self.raw(u).shelf_life and t < instance.periods:
                    self.profit[row[0][0]] -= scenario.probability * self.raw(u).holding_cost

    def produce(self, v, scenario, factory):
        instance, f = self.instance, factory.name
        for t in range(instance.periods):
            loads = defaultdict(list)
            for k in instance.products:
                flow = [(("x", v, k.name, t, f, r.name), -1) for r in instance.retailers]
                for mode, cost in (("regular", k.production_cost), ("overtime", k.overtime_cost)):
                    for u in (0, 1):
                        for a in self.raw_ages(u, t):
                            made = (mode, v, k.name, u, t, f, a)
                            self.profit[made] -= scenario.probability * cost[f]
                            loads[mode].append((made, k.capacity_use[f]))
                            if mode == "regular" or instance.readings.overtime_ships:
                                flow.append((made, 1))
                            if self.chi[k.name] and not u:
                                self.at_most.append(([(made, 1)], 0))
                self.equal.append((flow, 0))
            self.at_most.append((loads["regular"], factory.capacity[t]))
            self.at_most.append((loads["overtime"], factory.overtime_capacity))

    def sell(self, v, scenario):
        instance, weight, service = self.instance, scenario.probability, []
        cells = list(product(instance.products, range(instance.periods), instance.retailers))
        for k, t, r in cells:
            fresh, fractions = scenario.demand[k.name][r.name][t], []
            receipts = [(("w", v, k.name, t, r.name, 0), -1)]
            for f in instance.factories:
                receipts.append((("x", v, k.name, t, f.name, r.name), 1))
                self.profit[receipts[-1][0]] -= weight * r.transport_cost[f.name]
            self.equal.append((receipts, 0))
            for a in range(min(k.shelf_life, t + 1)):
                psi, stock = ("psi", v, k.name, t, r.name, a), ("w", v, k.name, t, r.name, a)
                aged = ("w", v, k.name, t + 1, r.name, a + 1)
                self.profit[psi] += (
                    weight * fresh * (k.local_price if self.chi[k.name] else k.price)
                )
                self.profit[stock] -= weight * k.holding_cost
                self.equal.append(([(aged, 1), (stock, -1), (psi, fresh)], 0))
                decay = (1 - instance.readings.final_demand) * a / k.shelf_life
                self.at_most.append(([(psi, fresh)], fresh * (1 - decay)))
                fractions.append((psi, 1))
            self.at_most.append((fractions, 1))
            service += fractions
        scale = 1 / len(cells) if instance.readings.service == "mean" else 1
        shortfall = [("eta", 1), (("delta", v), -1), *((psi, -scale) for psi, _ in service)]
        self.at_most.append((shortfall, 0))
        self.profit["delta", v] -= instance.gamma * weight / (1 - instance.alpha)

    def solve(self):
        rows, columns = self.equal + self.at_most, {}
        entries = [
            (value, at, columns.setdefault(key, len(columns)))
            for at, (row, _) in enumerate(rows)
            for key, value in row
        ]
        values, *places = zip(*entries, strict=True)
        matrix, sides = sparse.csr_array((values, places)), np.array([side for _, side in rows])
        cost, split = [-self.profit[key] for key in columns], len(self.equal)
        return -linprog(cost, matrix[split:], sides[split:], matrix[:split], sides[:split]).fun
