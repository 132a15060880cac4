"""Write docs/api.md from the package's docstrings. Run it with `make api`."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import griffe

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "api.md"

# The public names of each module. A name added here is a promise to keep it.
ALL = None  # those in the module's `__all__`
PUBLIC = {
    "stochsupply": ALL,
    "stochsupply.errors": "InputError UnsupportedError SolverError",
    "stochsupply.program": "Expression Hints keyed_seed",
    "stochsupply.program.builder": "Stage",
    "stochsupply.program.hints": "FixedCharges",
    "stochsupply.program.cvar": "cvar risk_averse",
    "stochsupply.methods": "solve get_method Method Options Schema Update",
    "stochsupply.methods.saa": "Estimate",
    "stochsupply.analysis.evaluation": "Evaluation",
    "stochsupply.analysis.measures": "Value",
    "stochsupply.analysis.value": "EXPECTED_VALUE WAIT_AND_SEE vss evpi Interval",
    "stochsupply.analysis.out_of_sample": "out_of_sample cost_distribution CostDistribution",
    "stochsupply.analysis.risk": "risk Risk",
    "stochsupply.formats.smps": "read_smps write_smps write_extensive_mps",
    "stochsupply.problems": ALL,
    "stochsupply.problems.loading": "load_file Subject",
    "stochsupply.study": ALL,
    "stochsupply.study.claims": "Criterion",
    "stochsupply.study.output": "Quantity",
}
# Members of public classes that only the package itself calls.
INTERNAL = {
    "Criterion": "find full_rule stated verdict select",
    "Check": "find",
    "Every": "find full_rule stated",
    "Hints": "value_methods",
    "Level": "find full_rule stated",
    "Race": "find full_rule stated",
    "Range": "holds",
    "Published": "read counterpart",
    "Study": "frame tables_and_figures verdicts",
    "Subject": "built",
    "Scenarios": "matched",
}

INTRODUCTION = """\
# Python reference

<!-- Written by `make api` from the docstrings. Edit those, and not this page. -->

This page lists the whole public Python interface. A program that uses only these names keeps
working in later versions, and so do the commands, their flags, and the keys of configs and instance
files. Later versions may add optional arguments and fields. Everything else in the package is
internal, and may change. [Your own model](own-model.md) shows how the parts fit together.

In the types, `Vector` is a numpy array of floats, `Indices` one of integers, and `Mask` one of
booleans."""


@cache
def _package() -> Any:
    return griffe.load(
        "stochsupply", search_paths=[ROOT], docstring_parser="google", allow_inspection=False
    )


def public(module: str) -> Iterator[Any]:
    """The definitions of a module's public names."""
    found = _package().modules_collection[module]
    names = PUBLIC[module]
    for name in names.split() if names else found.exports:
        member = found[str(name)]
        yield member.final_target if member.is_alias else member


def members(owner: Any) -> list[Any]:
    """The public fields, properties and methods that a class defines."""
    hidden = ["model_config", *INTERNAL.get(owner.name, "").split()]
    return [
        member
        for name, member in owner.members.items()
        if not (name.startswith("_") or name in hidden or member.is_alias)
        and not any("validator" in d.callable_path for d in getattr(member, "decorators", ()))
    ]


def _sections(item: Any) -> dict[str, Any]:
    """A docstring's sections by kind. `Returns` is prose, as the signature gives the type."""
    parsed = item.docstring.parse(warnings=False, **_PROSE_RETURNS) if item.docstring else []
    found = {section.kind.value: section.value for section in parsed}
    texts = [section.value for section in parsed if section.kind.value == "text"]
    return found | {"text": "\n\n".join(texts)}


_PROSE_RETURNS = {"returns_multiple_items": False, "returns_named_value": False}


def _parameters(item: Any) -> list[Any]:
    return [p for p in item.parameters if p.name not in ("self", "cls") and p.name[0] != "_"]


def _has_own_constructor(item: Any) -> bool:
    # griffe makes up a dataclass's `__init__`, without a line number.
    return item.is_class and bool(getattr(item.members.get("__init__"), "lineno", 0))


def omissions(item: Any) -> Iterator[str]:
    """What the docstring of a public function or class leaves out."""
    sections = _sections(item)
    if not sections["text"]:
        yield "it has no description"
    if item.is_function or _has_own_constructor(item):
        documented = [entry.name.lstrip("*") for entry in sections.get("parameters", ())]
        names = [parameter.name for parameter in _parameters(item)]
        if sorted(documented) != sorted(names):
            yield f"Args lists {documented}, but the arguments are {names}"
    if item.is_function:
        # Without arguments, the first line can say what is returned.
        if names and str(item.returns) != "None" and not {"returns", "yields"} & set(sections):
            yield "it has no Returns"
        listed = {str(entry.annotation) for entry in sections.get("raises", ())}
        for error in sorted(_raised(item, set()) - listed):
            yield f"Raises does not list {error}"


def _raised(function: Any, seen: set[str]) -> set[str]:
    """The errors that it raises itself, or through functions of its own module or class."""
    seen.add(function.path)
    errors = set()
    for node in ast.walk(ast.parse(f"if True:\n{re.sub('(?m)^', ' ', function.source)}")):
        if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
            errors.add(ast.unparse(node.exc.func))
        elif isinstance(node, ast.Call):
            name = ast.unparse(node.func)
            owner = function.parent if name.startswith("self.") else function.module
            called = owner.members.get(name.removeprefix("self."))
            if called and not called.is_alias and called.is_function and called.path not in seen:
                errors |= _raised(called, seen)
    return {error for error in errors if re.fullmatch(r"\w+Error", error)}


def _signature(item: Any, name: str) -> str:
    parts, starred = [], False
    for p in _parameters(item):
        stars = {"variadic positional": "*", "variadic keyword": "**"}.get(p.kind.value, "")
        if p.kind.value == "keyword-only" and not starred:
            parts.append("*")
        starred |= p.kind.value in ("keyword-only", "variadic positional")
        default = f" = {p.default}" if p.default is not None and not stars else ""
        parts.append(f"{stars}{p.name}: {p.annotation}{default}")
    result = f" -> {item.returns}" if item.is_function else ""
    line = f"{name}({', '.join(parts)}){result}"
    if len(line) > 100:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){result}"
    return f"```python\n{line}\n```"


def _bullets(title: str, entries: list[tuple[Any, str]]) -> list[str]:
    lines = [f"- `{name}`{': ' * bool(text)}{' '.join(text.split())}" for name, text in entries]
    return [f"{title}:", "\n".join(lines)] if lines else []


def _described(item: Any) -> str:
    """Its docstring, or the description that a pydantic field gives."""
    if not item.docstring and (found := re.search(r"description='(.*?)'[,)]", str(item.value))):
        return found[1]
    return _sections(item)["text"]


def _public_bases(item: Any) -> list[str]:
    names = [base.name for base in item.mro() if not base.name.startswith("_")]
    return names[:1] or [str(base) for base in item.bases if str(base) in ("Exception", "StrEnum")]


def _entry(item: Any, name: str, heading: str) -> list[str]:
    blocks, sections = [f"{heading} `{name}`"], _sections(item)
    if item.is_function or (item.is_class and "__init__" in item.members):
        blocks.append(_signature(item, name))
    if item.is_class and (bases := _public_bases(item)):
        blocks.append(f"Derived from {' and '.join(f'`{base}`' for base in bases)}.")
    blocks.append(sections["text"])
    arguments = {entry.name: entry.description for entry in sections.get("parameters", ())}
    blocks += _bullets("Arguments", list(arguments.items()))
    for kind in ("returns", "yields"):
        blocks += [f"{kind.title()}: {entry.description}" for entry in sections.get(kind, ())]
    blocks += _bullets(
        "Raises", [(e.annotation, e.description) for e in sections.get("raises", ())]
    )
    if item.is_class:
        listed = {entry.name: entry.description for entry in sections.get("attributes", ())}
        fields = {m.name: _described(m) for m in members(item) if m.is_attribute} | listed
        blocks += _bullets("Attributes", [f for f in fields.items() if f[0] not in arguments])
        for method in members(item):
            if method.is_function:
                blocks += _entry(method, f"{name}.{method.name}", "####")
    return blocks


def page() -> str:
    """The text of docs/api.md."""
    contents = [f"- [`{module}`](#{module.replace('.', '')})" for module in PUBLIC]
    blocks = [INTRODUCTION, "\n".join(contents)]
    homes: dict[str, str] = {}
    for module in PUBLIC:
        blocks.append(f"## `{module}`")
        for item in public(module):
            if (home := homes.setdefault(item.path, module)) == module:
                blocks += _entry(item, item.name, "###")
            else:
                blocks += [f"### `{item.name}`", f"The same as `{home}.{item.name}`."]
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
