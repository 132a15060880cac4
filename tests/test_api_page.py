"""docs/api.md is current and complete, and so are the docstrings behind it."""

import json
import re

import griffe

from tools.api_page import PAGE, PUBLIC, ROOT, members, omissions, page, public

LISTED = {f"{module}.{item.name}": item for module in PUBLIC for item in public(module)}


def test_the_page_is_up_to_date():
    current = PAGE.read_text(encoding="utf-8") == page()
    assert current, "docs/api.md is out of date. Regenerate it with: python -m tools.api_page"


def test_each_public_function_documents_its_arguments_result_and_errors():
    items = list(LISTED.values())
    items += [m for item in items if item.is_class for m in members(item) if m.is_function]
    faults = sorted({f"{item.path}: {fault}" for item in items for fault in omissions(item)})
    assert not faults, "\n".join(faults)


def test_each_kind_of_omission_is_noticed():
    source = '''
        def _check(x):
            raise InputError("no")

        def halve(x, y) -> float:
            """Halve it.

            Args:
                x: A number.
            """
            _check(x)
    '''
    with griffe.temporary_visited_module(source, docstring_parser="google") as module:
        assert list(omissions(module["halve"])) == [
            "Args lists ['x'], but the arguments are ['x', 'y']",
            "it has no Returns",
            "Raises does not list InputError",
        ]


def test_every_name_that_the_manual_or_an_example_uses_is_listed():
    used = set()
    for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.py")]:
        text = path.read_text(encoding="utf-8")
        used |= set(re.findall(r"`(stochsupply(?:\.\w+)+)", text))
        for module, names in re.findall(r"from (stochsupply\S*) import (\([^)]*|.*)", text):
            used |= {f"{module}.{name}" for name in re.findall(r"\w+", names)}
    assert used - set(LISTED) - set(PUBLIC) == set()


def test_every_released_name_is_listed():
    released = json.loads((ROOT / "tests/released/recorded/parameters.json").read_text())
    assert {re.sub(r":(\w+).*", r".\1", name) for name in released} - set(LISTED) == set()
