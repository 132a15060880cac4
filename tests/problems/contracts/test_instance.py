import numpy as np
import pytest
from scipy import stats

from stochsupply.errors import InputError
from stochsupply.problems.contracts.data import Data
from stochsupply.problems.loading import load_file
from tests.problems.contracts.cases import EXAMPLE, generated


@pytest.mark.parametrize(
    ("level", "demand", "others"), [("low", 0.2, 0.05), ("medium", 0.3, 0.1), ("high", 0.4, 0.15)]
)
def test_the_scenarios_follow_table_7(level, demand, others):
    data = Data(generated(variability=level, scenarios=200))
    outcomes = [data.outcome(flat) for flat in data.scenarios().values()]
    factors = [np.ravel(np.array(p) / m) for *p, m in zip(*outcomes, data.mean, strict=True)]
    assert [f.mean() for f in factors] == pytest.approx([1] * 4, abs=0.01)
    assert [f.std() for f in factors] == pytest.approx([demand, others, others, others], rel=0.03)
    assert stats.skew(np.log(factors[0])) == pytest.approx(0, abs=0.06)
    assert factors[1].min() >= 0.5
    assert data.mean.demand.sum() == pytest.approx(903_750)


def test_a_draw_changes_the_scenarios_alone_and_a_seed_everything():
    usual, redrawn, other = generated(), generated(draw=2), generated(seed=2)
    assert usual == generated()
    assert usual.suppliers == redrawn.suppliers != other.suppliers
    assert len({usual.seed, redrawn.seed, other.seed}) == 3


def test_the_assumptions_and_readings_are_keys():
    instance = generated(price_low=100, price_high=100, exercise_factor=2, strategic_levels=6)
    supplier = instance.suppliers[0]
    assert [level.price for level in supplier.long_term[:3]] == [100, 99.5, 99]
    assert (supplier.exercise_price, len(instance.strategic.levels)) == (200, 6)
    once, divided = (Data(generated(fixed_costs=reading)) for reading in ("once", "over_n"))
    assert divided.long_term.cost == pytest.approx(once.long_term.cost / 60)
    with pytest.raises(ValueError, match="must not be above price_high"):
        generated(price_low=400)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[60, 60, 30]", "[60, 60]", "each of the 3 periods"),
        ("[60, 60, 30]", "-5", "capacity"),
        ("harbour: {farms", "harbour: {farm", "did you mean 'farms'"),
        ("importer: {north", "importr: {north", "did you mean 'importer'"),
        ("name: towns", "name: north", "'north' is taken"),
        ("exercise_price: 65", "", "need an exercise_price"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, old, new, cause):
    path = tmp_path / "edited.yaml"
    path.write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause) as raised:
        load_file(path)
    assert "edited.yaml" in str(raised.value)
