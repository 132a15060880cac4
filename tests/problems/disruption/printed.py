"""The model (1)–(21) typed row by row, in the paper's units. It shares no code with the package."""

from itertools import product
from math import prod

from pyscipopt import Model, quicksum


def printed_optimum(instance):
    model = Model()
    model.hideOutput()
    qpo, bpo, purchases = _first_stage(model, instance)
    count = len(instance.suppliers)
    every = (unit.levels for unit in (*instance.suppliers, *instance.lines))
    objective = 0
    for de, start, *levels in product(instance.demands, instance.starts, *every):
        pr = start.probability * prod(level.probability for level in levels) / len(instance.demands)
        scenario = (de, start.period, levels[:count], levels[count:])
        objective += (
            pr / de * (de * purchases + _second_stage(model, instance, qpo, bpo, *scenario))
        )
    model.setObjective(objective)
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


def _first_stage(model, instance):
    qpo = [model.addVar(ub=1) for _ in instance.suppliers]
    bpo = [model.addVar(vtype="B") for _ in instance.suppliers]
    model.addCons(quicksum(qpo) == 1)
    purchases = 0
    for i, supplier in enumerate(instance.suppliers):
        bcu = [point.quantity / instance.mean_demand for point in supplier.breakpoints]
        dd = [model.addVar(ub=1) for _ in bcu]
        sd = [model.addVar(vtype="B") for _ in bcu]
        model.addCons(qpo[i] <= bpo[i])
        model.addCons(qpo[i] == quicksum(d * b for d, b in zip(dd, bcu, strict=True)))
        for k in range(1, len(bcu) - 1):
            model.addCons(dd[k] <= sd[k] + sd[k - 1])
        model.addCons(dd[0] <= sd[0])
        model.addCons(dd[-1] <= sd[-1 if instance.readings.last_breakpoint == "free" else -2])
        model.addCons(quicksum(sd[:-1]) == 1)
        model.addCons(quicksum(dd) == 1)
        purchases += quicksum(p.price * dd[k] * bcu[k] for k, p in enumerate(supplier.breakpoints))
    return qpo, bpo, purchases


def _second_stage(model, instance, qpo, bpo, de, ts, deliveries, capacities):
    suppliers, lines = range(len(deliveries)), range(len(capacities))
    periods, tl = range(1, instance.horizon + 1), [s.lead_time for s in instance.suppliers]
    qp = {(j, t): model.addVar() for j in lines for t in periods}
    qro = {(i, j): model.addVar(ub=1) for i in suppliers for j in lines}
    qh = [model.addVar(ub=1 if j else 0) for j in lines]
    brp = [model.addVar(vtype="B") for _ in lines]
    cost = instance.shortage_cost * (de - quicksum(qp.values()))
    if instance.readings.cap_output:
        model.addCons(quicksum(qp.values()) <= de)

    for i, supplier in enumerate(instance.suppliers):
        bro, ba = model.addVar(vtype="B"), model.addVar(vtype="B")
        model.addCons(2 * ba <= bro + bpo[i])
        cost += supplier.fixed_cost * (bpo[i] + bro - ba) + deliveries[i].recovery_cost * bro
        for j in lines:
            model.addCons(qro[i, j] <= brp[j])
            model.addCons(qro[i, j] <= bro)
            cost += de * supplier.breakpoints[0].price * qro[i, j]

    for j, (line, level) in enumerate(zip(instance.lines, capacities, strict=True)):
        qb = model.addVar(ub=1)
        model.addCons(quicksum(qro[i, j] for i in suppliers) + qh[j] == qb)
        model.addCons(qb <= brp[j])
        model.addCons(qh[j] <= brp[j])
        cost += line.holding_cost * qh[j] * (de if instance.readings.holding == "per_unit" else 1)
        cost += (level.recovery_cost + line.fixed_cost) * brp[j]
        for t in periods:
            cost += line.unit_cost * qp[j, t]
            due = [i for i in suppliers if tl[i] + ts + deliveries[i].recovery_time <= t - 1]
            material = quicksum(qro[i, j] for i in due)
            if j == 0:
                material += quicksum(deliveries[i].share * qpo[i] for i in suppliers if tl[i] < t)
            if t > max(ts, *tl):
                material += qh[j] if j else -quicksum(qh)
            model.addCons(quicksum(qp[j, u] for u in periods if u <= t) <= de * material)
            if t >= ts:
                share = level.share if t <= ts + level.recovery_time - 1 else 1
                model.addCons(qp[j, t] <= share * line.capacity * brp[j])
                model.addCons(qp[j, t] <= qb * de)
            elif j == 0:
                model.addCons(qp[j, t] <= line.capacity)
    return cost
