import pytest

from stochsupply.errors import UnsupportedError
from stochsupply.solvers import SOLVERS, get_solver


@pytest.fixture(params=SOLVERS)
def solver(request):
    try:
        return get_solver(request.param)
    except UnsupportedError as error:
        pytest.skip(str(error))
