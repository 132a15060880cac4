import numpy as np
import pytest
from scipy import sparse

from stochsupply.errors import InputError
from stochsupply.methods import solve
from stochsupply.methods.benders.tenders import find_tenders, with_tenders
from stochsupply.program import LinearModel
from tests.methods.benders.test_loop import CLASSICAL, solvable
from tests.programs import newsvendor, reference


def test_multiples_of_a_row_are_one_tender_and_tenders_share_no_variable():
    rows = [[0, 1, 1, 0, 0], [2, 4, 0, 0, 0], [-1, -2, 0, 0, 0], [0, 0, 7, 0, 0], [0, 0, 0, 1, -5]]
    found = find_tenders(sparse.csr_array(np.array(rows, dtype=float)))
    assert found.toarray().tolist() == [[0.5, 1, 0, 0, 0], [0, 0, 0, -0.2, 1]]


def test_only_a_cut_that_is_a_multiple_of_the_sum_uses_its_tender():
    rows = np.array([[1, 2, 0], [3, 6, 1], [3, 6.000001, 1], [0, 6, 1], [0, 0, 1]])
    ones, sides = np.ones(3), np.arange(5.0)
    model = LinearModel(ones, 0 * ones, ones, ones > 0, sparse.csr_array(rows), sides, sides + 1)
    lean = with_tenders(model, sparse.csr_array([[0.5, 1.0]]), first_cut=1)
    assert lean.matrix.toarray().tolist() == [
        [1, 2, 0, 0],
        [0, 0, 1, 6],
        [3, 6.000001, 1, 0],
        [0, 6, 1, 0],
        [0, 0, 1, 0],
        [0.5, 1, 0, -1],
    ]
    assert (lean.row_lower[-1], lean.row_upper[-1], lean.cost[-1]) == (0, 0, 0)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    "kind", [{"first": "binary"}, {"first": "mixed"}, {"integer_recourse": True}], ids=str
)
def test_the_lean_master_finds_the_optimum(kind, solver):
    for radius, program in enumerate(solvable(3, **kind)):
        switches = {"trust_region": radius, "knapsack": radius > 0, "solver": solver}
        result = solve(program, "multicut", **CLASSICAL, **switches, lean_master=True)
        assert result.status == "optimal"
        assert "verified" not in result.message
        assert result.objective == pytest.approx(reference(program)[1], rel=1e-4, abs=1e-6)


def test_a_tree_has_no_lean_master():
    with pytest.raises(InputError, match="set 'tree' to false"):
        solve(newsvendor(), "benders", lean_master=True)
