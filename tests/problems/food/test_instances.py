from pathlib import Path

import numpy as np
import pytest
import yaml

from stochsupply.errors import InputError
from stochsupply.formats.document import write_document
from stochsupply.problems.food import PROBLEM
from stochsupply.problems.food.data import Data
from stochsupply.problems.food.uncertainty import Outcome, Uncertainty
from stochsupply.problems.loading import load_file
from tests.problems.food.samples import generated, irregular, solved

EXAMPLE = Path(__file__).parents[3] / "instances" / "food_small.yaml"


def draws(count=1500, **keys):
    uncertainty, rng = Uncertainty(Data(generated(**keys))), np.random.default_rng(0)
    outcomes = [uncertainty.draw(rng) for _ in range(count)]
    return Outcome(*map(np.array, zip(*outcomes, strict=True)))


def test_the_generator_gives_the_papers_prices_and_capacities():
    data = Data(generated())
    assert data.price[:, 1].tolist() == [2.74, 2.97, 3.29, 1.86, 0.68, 2.95]
    assert data.capacity == pytest.approx(np.full((12, 1), 1588.8))
    assert data.overtime_capacity == pytest.approx(data.capacity / 4)
    assert data.appeal[:2] == pytest.approx(np.array([[1, 2 / 3, 1 / 3], [1, 1 / 2, 0]]))


def test_draws_follow_the_papers_distributions():
    found = draws(products=2, periods=4)
    assert found.demand.mean(axis=(0, 2, 3)) == pytest.approx([52.8, 76.8], rel=0.01)
    assert found.demand.std(axis=(0, 2, 3)) == pytest.approx([11.09, 22.27], rel=0.02)
    assert np.mean(found.delay[..., 0] == 0) == pytest.approx(1 - np.exp(-0.5), abs=0.02)
    assert not found.delay[..., 1].any()
    assert (found.availability[..., 0] == 1).all()
    assert np.quantile(found.availability[..., 1], [0, 0.5, 1]) == pytest.approx(
        [0.7, 0.85, 1], abs=0.01
    )
    assert found.spot_price.mean(axis=0) == pytest.approx([0.33, 0.55], rel=0.01)
    assert found.spot_price.std(axis=0) == pytest.approx([0.03, 0.05], rel=0.06)


def test_readings_change_the_same_draws():
    keys = {"count": 100, "products": 1, "periods": 2}
    usual, up = draws(**keys), draws(**keys, delay_rounding="up", spot_discounts=False)
    down = draws(**keys, delay_rounding="down")
    assert (up.delay[..., 0] == down.delay[..., 0] + 1).all()
    assert usual.spot_price[:, 0].min() < 0.3
    assert up.spot_price == pytest.approx(np.maximum(usual.spot_price, [0.3, 0.5]))


def test_the_spot_surcharge_has_the_mean_and_variation_asked_for():
    prices = draws(products=1, periods=1, spot_surcharge=1, spot_variation=0.2).spot_price
    assert prices.mean(axis=0) == pytest.approx([0.6, 1.0], rel=0.01)
    assert prices.std(axis=0) == pytest.approx([0.06, 0.1], rel=0.06)


def test_a_seed_in_a_file_keeps_its_scenarios():
    def first(**keys):
        return PROBLEM.build(generated(**keys), "strong").scenarios.outcome(0)

    assert first()[:2] == pytest.approx([68.678415, 53.007560])
    assert (first(scenarios=5, gamma=9) == first()).all()
    assert (first(seed=2) != first()).any()


def test_later_products_repeat_the_six_unless_spread():
    same, spread = (Data(generated(products=12, product_spread=each)) for each in (0, 0.3))
    assert (same.price[6:] == same.price[:6]).all()
    assert (spread.price[:6] == same.price[:6]).all()
    assert (spread.price[6:] != same.price[6:]).any()


@pytest.mark.parametrize("instance", [generated(), irregular(1)])
def test_an_instance_survives_its_file(instance, tmp_path):
    write_document(instance, tmp_path / "food.json")
    assert load_file(tmp_path / "food.json").instance == instance


def test_the_example_is_solved_and_described_with_either_kind_of_scenarios(tmp_path):
    drawn, listed = EXAMPLE.read_text().split("sample: {count: 30, seed: 1}")
    listed = "\n".join(line[2:] for line in listed[listed.index("# scenarios") :].splitlines())
    (tmp_path / "listed.yaml").write_text(drawn + listed)
    for path in (EXAMPLE, tmp_path / "listed.yaml"):
        instance = load_file(path).instance
        text = PROBLEM.describe(instance, solved(instance))
        assert "Branded as mainstream: milk" in text
        assert "in the worst 10 % (CVaR)" in text


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("factories", 0, "capacity"), [1, 2], "each of the 4 periods"),
        (("factories", 0, "capacity"), -1, "capacity"),
        (("suppliers", 0, "transport_cost"), {"diary": 1}, "did you mean 'dairy'"),
        (("suppliers", 1, "availability"), {"least": 0.9, "most": 0.8}, "above most"),
        (("products", 0, "demand", "mean"), {"town": 3}, "'coast' is missing"),
        (("products", 1, "name"), "yoghurt", "used twice"),
        (("alpha",), 1, "alpha"),
        (("sample",), None, "either 'sample' or"),
        (("scenarios",), [{"demand": {"yogurt": 1}}], "did you mean 'yoghurt'"),
        (("scenarios",), [{"delay": {"wholesaler": [1]}}], "each of the 4 periods"),
        (("scenarios",), [{"probability": 0.5}], "sum to 0.5"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(place, value, message, tmp_path):
    section = content = yaml.safe_load(EXAMPLE.read_text())
    for key in place[:-1]:
        section = section[key]
    section[place[-1]] = value
    if place == ("scenarios",):
        del content["sample"]
    (tmp_path / "faulty.yaml").write_text(yaml.safe_dump(content))
    with pytest.raises(InputError, match=message) as caught:
        load_file(tmp_path / "faulty.yaml")
    assert "faulty.yaml" in str(caught.value)
