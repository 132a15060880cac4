import pytest

from stochsupply.errors import InputError
from stochsupply.formats.settings import parse_settings


def test_values_are_read_as_in_a_file():
    typed = ["gap=1", "gap = 1e-4", "a.b=[5, 10]", "c={d: no}", "e=x=y: #z", "f='5'", "g=null"]
    assert parse_settings(typed) == {
        "gap": 1e-4,
        "a.b": [5, 10],
        "c": {"d": "no"},
        "e": "x=y: #z",
        "f": "5",
        "g": None,
    }


@pytest.mark.parametrize("typed", ["gap", "=1", "gap=", "gap=[1"])
def test_a_malformed_setting_is_refused(typed):
    with pytest.raises(InputError, match="--set"):
        parse_settings([typed])
