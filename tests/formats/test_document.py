import json
import random
from typing import Literal

import pytest
from pydantic import Field, model_validator

from stochsupply.errors import InputError
from stochsupply.formats.document import read_document, write_document
from stochsupply.formats.validation import validated
from stochsupply.methods import Schema


class Offer(Schema):
    price: float = Field(ge=0)
    start: int = Field(0, alias="from")


class Supplier(Schema):
    name: str
    offers: dict[str, Offer]


class Market(Schema):
    format: Literal[1] = 1
    demand: Literal["uniform", "gumbel"] = "uniform"
    spot: bool = True
    levels: list[float] | float = 0.0
    suppliers: list[Supplier]

    @model_validator(mode="after")
    def _no_nails(self):
        for at, supplier in enumerate(self.suppliers):
            for product in supplier.offers:
                if "nail" in product:
                    raise ValueError(f"suppliers.{at}.offers.{product}: unknown product")
        return self


CLEAN = """\
format: 1
demand: gumbel
spot: false
levels: [0.0001, 5]
suppliers:
  - name: north
    offers:
      bolts: {price: 24.5, from: 3}
      nuts:
        price: 7
"""
DATA = {
    "format": 1,
    "demand": "gumbel",
    "spot": False,
    "levels": [0.0001, 5],
    "suppliers": [
        {"name": "north", "offers": {"bolts": {"price": 24.5, "from": 3}, "nuts": {"price": 7}}}
    ],
}
CLEAN_JSON = json.dumps(DATA, indent="\t")


@pytest.fixture
def read(tmp_path):
    def parsed(text, name="f.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_document(tmp_path / name).parsed(Market)

    return parsed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.0001", "1e-4"),
        ("0.0001, 5", "1E-4,+5"),
        ("24.5", "'24.5'"),
        ("from: 3", 'From: "3"'),
        ("from: 3", "from: 003"),
        ("from: 3", "from: 3.0"),
        ("format: 1", "---\nformat: '1'"),
        ("demand: gumbel", "DEMAND: Gumbel  # skewed"),
        ("false", "no"),
        ("  - name: north", "\xa0\xa0-\xa0name:\xa0north"),
        ("gumbel", "ｇｕｍｂｅｌ"),
        (CLEAN, f"```yaml\n{CLEAN}```\n"),
        ("false", "FALSE"),
        ("price: 7", "price: 7\n---"),
        ("{price: 24.5, from: 3}", "{<<: {price: 1, from: 3}, price: 24.5}"),
    ],
)
def test_ordinary_spellings_give_the_clean_result(read, old, new):
    assert old in CLEAN
    assert read(CLEAN.replace(old, new)) == Market.model_validate(DATA)


@pytest.mark.parametrize("name", ["f.json", "f.JSON", "f.yaml"])
def test_json_gives_the_same(read, name):
    assert read(CLEAN_JSON, name) == Market.model_validate(DATA)


NAMES = ["no", "007", "12", "1.10", "1e3", "TRUE", "null", "2024-01-02", "1:30", "0x1F", "1,5"]


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_as_typed(read, name):
    (supplier,) = read(CLEAN.replace("north", name).replace("nuts", name)).suppliers
    assert supplier.name == name
    assert list(supplier.offers) == ["bolts", name]


def test_accents_stored_apart_are_joined(read):
    assert read(CLEAN.replace("north", "cafe\u0301")).suppliers[0].name == "caf\xe9"


@pytest.mark.parametrize("file", ["f.yaml", "f.json"])
def test_what_is_written_is_read_back(tmp_path, file):
    names = [*NAMES, "", " a", "<<", "a: b", "Łódź\x85", "two\nlines", "~"]
    offer = Offer.model_validate({"price": 1e-7 / 3, "from": 2})
    market = Market(suppliers=[Supplier(name=name, offers={name: offer}) for name in names])
    write_document(market, tmp_path / file)
    assert read_document(tmp_path / file).parsed(Market) == market


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("price: 7", "prise: 7", "nuts.prise: unknown key; did you mean 'price'?"),
        ("from: 3", "form: 3", "bolts.form: unknown key; did you mean 'from'?"),
        ("price: 7", "from: 7", "9: suppliers.0.offers.nuts: the key 'price' is missing"),
        ("gumbel", "gumble", "2: demand: 'gumble' is not allowed; did you mean 'gumbel'?"),
        ("price: 7", "PRICE: -7", "10: suppliers.0.offers.nuts.price: must be greater than or"),
        ("price: 7", "price: 1,5", "price: expected a number, not '1,5': write decimals with a"),
        ("24.5", "24,5", "8: suppliers.0.offers.bolts.price: '24,5' is not a number"),
        ("0.0001, 5", "1,5, 2,5", "4: levels: '1,5' may be one number or two"),
        ("0.0001, 5", "1, x", "4: levels.1: expected a number, not 'x'"),
        ("price: 7", "price: .nan", "expected a number, not '.nan'"),
        ("price: 7", "price: NaN", "expected a finite number"),
        ("price: 7", "price: 1e999", "expected a finite number"),
        ("price: 7", "price: true", "nuts.price: expected a number, not true"),
        ("price: 7", "price:", "expected a number, not an empty value"),
        ("from: 3", "from: 3.5", "expected a whole number, not 3.5"),
        ("nuts", "bolts", "9: suppliers.0.offers.bolts: the key is repeated (first on line 8)"),
        ("spot: false", "spot: false\nSpot: true", "the key 'spot' is repeated"),
        ("nuts", "nails 1.5", "9: suppliers.0.offers.nails 1.5: unknown product"),
        ("    offers", "\toffers", "7: not valid YAML: indent with spaces"),
        ("5]", "5", "5: not valid YAML"),
        ("north", "no\x07rth", "6: the control character U+0007"),
        ("north", "!!python/name:os.getcwd", "6: suppliers.0.name: the tag"),
        ("spot", "---\nspot", "3: a second document"),
        ("[0.0001, 5]", "&a [*a]", "4: levels.0: the alias '*a' has no finished anchor"),
        (CLEAN, "# nothing", "the file is empty"),
        (CLEAN, "a,b\n1,2", "expected keys with values"),
    ],
)
def test_yaml_faults_name_file_line_key_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=r"f\.yaml") as caught:
        read(CLEAN.replace(old, new))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"from"', '"form"', "line 15: suppliers.0.offers.bolts.form: unknown key"),
        ('"from"', '"price"', "line 15: suppliers.0.offers.bolts.price: the key is repeated"),
        ("24.5", "NaN", "line 14: suppliers.0.offers.bolts.price: expected a finite number"),
        ("24.5", "24,5", "line 14: not valid JSON"),
        ('"from": 3', '"from": 3,', "remove the comma after the last item"),
        ("24.5,", "24.5, // each", "JSON has no comments"),
        ("24.5", "9" * 5000, "thousands of digits"),
        ('"nuts"', '"nails"', "line 17: suppliers.0.offers.nails: unknown product"),
    ],
    ids=range(8),
)
def test_json_faults_name_file_line_key_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=r"f\.json") as caught:
        read(CLEAN_JSON.replace(old, new), "f.json")
    assert message in str(caught.value)


@pytest.mark.parametrize("name", ["f.yaml", "f.json"])
@pytest.mark.parametrize("depth", [60, 100_000])
def test_deep_nesting_is_refused(read, name, depth):
    with pytest.raises(InputError, match=r"nested deeper than the limit|maximum nesting depth"):
        read('{"levels": ' + "[" * depth + "]" * depth + "}", name)


@pytest.mark.parametrize(("copies", "cause"), [(9, "aliases repeat more"), (1, "nested deeper")])
def test_aliases_are_limited(read, copies, cause):
    lines = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * copies)}]" for n in range(1, 70)]
    with pytest.raises(InputError, match=cause):
        read("\n".join(["k0: &k0 [1]", *lines]))


def test_a_fault_in_a_part_is_placed_in_the_file(tmp_path):
    (tmp_path / "f.yaml").write_text(CLEAN)
    document = read_document(tmp_path / "f.yaml")
    with (
        pytest.raises(InputError, match=r"^\S+ line 8: suppliers.0.offers.bolts.price: must be"),
        document.placing("suppliers"),
        document.placing("suppliers", 0, "offers", "bolts"),
    ):
        validated(Offer, {"price": -1})


@pytest.mark.parametrize(("clean", "name"), [(CLEAN, "f.yaml"), (CLEAN_JSON, "f.json")], ids="yj")
def test_a_damaged_file_is_read_or_refused(read, clean, name):
    rng, refusals = random.Random(1), 0
    pieces = [*"{}[]:,-?&*!|>'\"#%\n\t 0e.", "", "<<: ", "&a ", "*a", "null", "\\ud800"]
    for _ in range(600):
        text = clean
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 4) :]
        try:
            read(text, name)
        except InputError as error:
            assert name in str(error)
            refusals += 1
    assert 0 < refusals < 600
