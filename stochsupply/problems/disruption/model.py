"""The model (1)–(21) as printed, and an equivalent one with a tighter relaxation.

Output qp is counted as a share of demand, like every other quantity. In units, its cost in an
unlikely scenario would lie below a solver's tolerances.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.problems.disruption.compact import CompactRecourse
from stochsupply.problems.disruption.data import Data
from stochsupply.problems.disruption.scenarios import Parameters
from stochsupply.program import Builder, Expression, Hints, TwoStageProgram


class _Recourse(NamedTuple):
    qp: Expression
    qro: Expression
    qh: Expression
    qb: Expression
    brp: Expression
    bro: Expression
    ba: Expression


def build_model(data: Data, strong: bool) -> TwoStageProgram:
    model = Builder("disruption")
    random, second = Parameters(model, data), model.second
    qpo, bpo, purchases = _orders(model, data)
    suppliers, lines = len(data.suppliers), len(data.lines)
    y = _Recourse(
        qp=second.variables("qp", lines, len(data.periods)),
        qro=second.variables("qro", suppliers, lines, upper=1.0),
        qh=second.variables("qh", lines, upper=1.0, where=np.arange(lines) > 0),
        qb=second.variables("qb", lines, upper=1.0),
        brp=second.binaries("brp", lines),
        bro=second.binaries("bro", suppliers),
        ba=second.variables("ba", suppliers, upper=1.0, integer=not strong),
    )
    # The fixed cost of a first order is divided by demand, so a copy of bpo carries it.
    selected = second.variables("selected", suppliers)
    second.require("selection", selected >= bpo)

    second.require("reorder_line", y.qro <= y.brp)  # (9)
    second.require("reorder_supplier", y.qro <= y.bro[:, None])  # (10)
    if strong:
        _tighten(model, random, data, y, bpo)
    else:
        second.require("both_stages", 2 * y.ba <= y.bro + bpo)  # (11)
    second.require("backlog", y.qro.sum(0) + y.qh == y.qb)  # (12)
    _material(model, random, data, y, qpo)
    _capacity(model, random, data, y)
    second.require("backlog_line", y.qb <= y.brp)  # (20)
    second.require("held_line", y.qh <= y.brp, where=np.arange(lines) > 0)  # (21)
    if data.readings.cap_output:
        second.require("demand", y.qp.sum() <= 1)

    holding = data.holding_cost * y.qh
    model.minimise(  # (1)
        purchases
        + (random.per_unit * data.order_cost * (selected + y.bro - y.ba)).sum()
        + (random.per_demand(data.resupply_cost) * y.bro).sum()
        + (data.price[:, :1] * y.qro).sum()
        + (holding if data.readings.holding == "per_unit" else random.per_unit * holding).sum()
        + (random.per_demand(data.repair_cost + data.setup_cost) * y.brp).sum()
        + (data.unit_cost[:, None] * y.qp).sum()
        + data.shortage_cost * (1 - y.qp.sum())
    )
    hints = Hints(fixed_charges=CompactRecourse(data, random))
    return model.build(random.scenarios(), hints=hints)


def _orders(model: Builder, data: Data) -> tuple[Expression, Expression, Expression]:
    """The first stage: shares qpo, selected suppliers bpo, and what the shares cost."""
    first, k = model.first, np.arange(data.share.shape[1])
    last = k == data.breakpoints[:, None] - 1
    layer = k < data.breakpoints[:, None] - 1
    free = data.readings.last_breakpoint == "free"
    qpo = first.variables("qpo", data.suppliers, upper=1.0)
    bpo = first.binaries("bpo", data.suppliers)
    sd = first.binaries("sd", data.suppliers, len(k), where=layer | (last & free))
    dd = first.variables("dd", data.suppliers, len(k), upper=1.0, where=layer | last)
    layer_before = sd[:, k - 1] * ((k > 0) & ~(last & free))

    first.require("selected_first", qpo <= bpo)  # (2)
    first.require("all_demand", qpo.sum() == 1)  # (3)
    first.require("interpolation", qpo == (data.share * dd).sum(1))  # (4)
    first.require("neighbours", dd <= sd + layer_before, where=layer | last)  # (5), (6)
    first.require("one_layer", (sd * layer).sum(1) == 1)  # (7)
    first.require("convexity", dd.sum(1) == 1)  # (8)
    return qpo, bpo, (data.price * data.share * dd).sum()


def _material(
    model: Builder, random: Parameters, data: Data, y: _Recourse, qpo: Expression
) -> None:
    """(13)–(16): up to each period, a line makes no more than has reached it."""
    t, main = data.periods, np.arange(len(data.lines)) == 0
    made = (y.qp[:, None, :] * (t[:, None] >= t)).sum(2)
    arrived = t > data.lead_time[:, None]
    ordered = ((random.by_state(data.delivered) * qpo)[:, None] * arrived).sum(0)
    due = random.by_state(t > data.reorder_due[:, :, None])
    reordered = (due[:, None, :] * y.qro[:, :, None]).sum(0)
    moved = (y.qh - main * y.qh.sum())[:, None] * random.by_state(t > data.release[:, None])
    model.second.require("material", made <= main[:, None] * ordered + reordered + moved)


def _capacity(model: Builder, random: Parameters, data: Data, y: _Recourse) -> None:
    """(17)–(19). Which of them holds in a period depends on the scenario, so they share rows.

    Before the start the main line has its whole capacity, and a recovery line has no material.
    """
    main = (np.arange(len(data.lines)) == 0)[:, None]
    before = main * random.per_demand(data.capacity[0] * ~data.disrupted)
    left = random.per_demand(data.capacity_left)
    model.second.require("capacity", y.qp <= before + left * y.brp[:, None])  # (17), (18)
    model.second.require("backlog_output", y.qp <= before + y.qb[:, None])  # (19)


def _tighten(model: Builder, random: Parameters, data: Data, y: _Recourse, bpo: Expression) -> None:
    """The hull of (11), and reorders held to what the lines could make of them."""
    model.second.require("both_first", y.ba <= bpo)
    model.second.require("both_second", y.ba <= y.bro)
    due = data.periods > data.reorder_due[:, :, None]
    useful = np.einsum("sit,sjt->sij", due, data.capacity_left)
    # The main line may also pass a reorder on, or buy one only to meet (19).
    passed_on = data.reorder_due <= data.release[:, None]
    useful[:, :, 0] += passed_on * data.capacity_left[:, 1:].sum(axis=(1, 2))[:, None]
    useful[:, :, 0] = np.maximum(useful[:, :, 0], data.capacity[0])
    model.second.require("useful", y.qro <= random.per_demand(useful) * y.bro[:, None])
