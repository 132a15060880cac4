"""The classical loop: solve the master MIP, add the cuts that its solution violates, repeat.

The trust region and the knapsack cuts are those of Santoso, Ahmed, Goetschalckx and Shapiro (2005).
"""

import numpy as np
from scipy import sparse

from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.tenders import find_tenders, with_tenders
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import LinearModel, Status, Vector
from stochsupply.solvers import Cuts, MipSettings


def classical_loop(oracle: Oracle) -> None:
    progress, options, master = oracle.progress, oracle.options, oracle.master
    patience, share = options.trust_region_patience, options.master_gap_share
    last: Vector | None = None
    stalled = 0 if options.trust_region and master.model.binary.any() else patience
    ceiling = np.inf  # knapsack cuts remove only points that cost more than this
    gap, final_gap = options.master_gap, share * progress.gap
    oracle.metrics["master_solves"] = 0
    latest = b""
    lean = options.lean_master
    tenders = find_tenders(oracle.program.technology[:, oracle.projection.kept]) if lean else None
    while not oracle.finished:
        model = master.with_cuts()
        confined = last is not None and stalled < patience
        if last is not None and confined:
            model = _with_trust_region(model, last, options.trust_region)
        gap = max(min(gap, share * _open_gap(progress)), final_gap)
        if tenders is not None:
            model = with_tenders(model, tenders, master.model.rows)
        settings = MipSettings(progress.check_time(), gap, small=True, lean=lean)
        found = oracle.solver.solve_mip(model, settings)
        oracle.nodes += found.nodes
        oracle.metrics["master_solves"] += 1
        if found.status is Status.UNBOUNDED:
            raise MayBeUnbounded
        # A master confined to a trust region gives no valid bound.
        if not confined:
            progress.raise_bound(min(found.bound, ceiling))
        if oracle.finished:
            return
        cuts, before = master.no_cuts(), progress.cost
        if found.values is not None:
            last = found.values[: master.model.columns]
            cuts = oracle.enforce(last)
            # Cuts that the solver's tolerance lets the master ignore would come back for ever.
            latest, previous = cuts.lower.tobytes() + cuts.matrix.data.tobytes(), latest
            cuts = master.no_cuts() if latest == previous else cuts
        if len(cuts.lower):
            master.keep(cuts)
        elif confined:
            stalled = patience
        elif gap > final_gap:
            gap *= share
        else:
            return
        if stalled < patience:
            stalled = 0 if progress.cost < before else stalled + 1
        if options.knapsack and len(cuts.lower) and progress.cost < np.inf:
            ceiling = progress.cost
            master.keep(_knapsack_cut(oracle))


def _open_gap(progress: Progress) -> float:
    if not 0 < abs(progress.cost) < np.inf:
        return np.inf
    return (progress.cost - progress.bound) / abs(progress.cost)


def _with_trust_region(model: LinearModel, centre: Vector, radius: int) -> LinearModel:
    """Add the trust region: at most `radius` binaries may differ from `centre`."""
    ones = model.binary * np.round(centre)
    row = sparse.csr_array((model.binary - 2 * ones)[None, :])
    return model.with_rows(row, np.array([-np.inf]), np.array([radius - ones.sum()]))


def _knapsack_cut(oracle: Oracle) -> Cuts:
    """A row saying that, by the newest cut on each θ, x costs no more than the incumbent.

    The row contains no θ, so the solver can derive cover cuts from it.
    """
    master = oracle.master
    row, group = master.cuts.matrix[:, master.size :].nonzero()
    newest = np.full(master.groups, -1)
    np.maximum.at(newest, group, row)
    if np.any(newest < 0):
        return master.no_cuts()
    slope = master.first.cost - master.units @ master.cuts.matrix[newest][:, : master.size]
    constant = master.first.offset + master.units @ master.cuts.lower[newest]
    scale = master.units.sum()
    excess = (constant - oracle.progress.cost) / scale
    return master.feasibility_cuts([(excess - 1e-6 * max(1.0, abs(excess)), slope / scale)])
