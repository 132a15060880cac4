"""A large program with a ray is settled without its extensive form."""

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, solve
from stochsupply.methods.gate import gate


def trading(capacity, integer, free_in):
    """The stock must cover each demand. A sale earns without limit where it needs no stock."""
    model = Builder()
    stock = model.first.variables("stock", upper=capacity, integer=integer)
    demand, usage = model.random(), model.random()
    served, sold = model.second.variables("served"), model.second.variables("sold")
    model.second.require("demand", served >= demand)
    model.second.require("cover", served + usage * sold <= stock)
    model.minimise(4 * stock - 3 * sold)
    demands = np.linspace(1, 9, 760)
    usages = np.where(np.isin(np.arange(760), free_in), 0.0, 1.0)
    return model.build(Scenarios.table(np.column_stack([demands, usages])))


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("capacity", "status"), [(10, "unbounded"), (8, "infeasible")])
def test_only_feasibility_is_left_to_decide(monkeypatch, capacity, integer, status):
    monkeypatch.setattr(gate._Gate, "_verify_fully", lambda self: pytest.fail("too slow"))
    program = trading(capacity, integer, np.arange(760))
    assert solve(program, explain=False, patience=None, extensive_columns=0).status == status


def test_a_ray_in_one_late_scenario_is_found_too():
    assert (
        solve(trading(10, False, [759]), explain=False, extensive_columns=0).status == "unbounded"
    )
