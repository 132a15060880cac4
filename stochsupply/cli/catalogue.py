"""What `list` prints, read from the problems, methods and options themselves."""

import json
from collections.abc import Container, Mapping
from typing import Any, Literal, get_args, get_origin

from click import HelpFormatter
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from stochsupply.errors import StochSupplyError
from stochsupply.methods import METHODS, Method, Options, get_method
from stochsupply.methods.options import is_tuning
from stochsupply.problems.registry import get_problem, problem_names
from stochsupply.problems.solving import Setup, own_methods
from stochsupply.solvers import SOLVERS, get_solver

_WIDTH = 100


def overview() -> str:
    page = HelpFormatter(width=_WIDTH)
    methods = [get_method(name) for name in METHODS]
    problems = [(name, _problem_summary(name)) for name in problem_names()]
    _section(page, "Problems (`stochsupply list PROBLEM` gives details)", problems)
    _section(page, "Methods", [(method.name, method.summary) for method in methods])
    _section(page, "Options of every method", _keys(Options) + _keys(Setup))
    _options_sections(page, methods)
    _section(page, "Solvers", [(name, _usability(name)) for name in SOLVERS])
    return page.getvalue()


def problem_page(name: str) -> str:
    problem = get_problem(name)
    page = HelpFormatter(width=_WIDTH)
    page.write_text(f"{problem.name}: {problem.summary}\n\n{problem.citation}".strip())
    _section(page, "Keys of the generator", _keys(problem.keys_type))
    methods = own_methods(problem)
    _section(page, "Methods of this problem", [(m.name, _described(m)) for m in methods])
    _options_sections(page, [m for m in methods if m.variant_of not in METHODS])
    return page.getvalue()


def _described(method: Method[Any]) -> str:
    """Its summary, and the settings by which it differs from the method that it derives from."""
    if not (method.variant_of or method.defaults or method.formulation == "paper"):
        return method.summary
    settings = _spelled({"formulation": method.formulation, **method.defaults})
    return f"{method.summary} [{method.variant_of or method.name}: {settings}]"


def _options_sections(page: HelpFormatter, methods: list[Method[Any]]) -> None:
    """List the methods' own options, then their tuning. Equal lists are printed only once."""
    for title, tuning in (("Options of", False), ("Tuning (rarely needed) of", True)):
        sharing: dict[tuple[tuple[str, str], ...], list[str]] = {}
        for method in methods:
            fields = method.options.model_fields
            others = [name for name in fields if is_tuning(fields[name]) != tuning]
            rows = _keys(method.options, {*Options.model_fields, *others})
            sharing.setdefault(tuple(rows), []).append(method.name)
        for shared, names in sharing.items():
            _section(page, f"{title} {', '.join(names)}", list(shared))


def _section(page: HelpFormatter, title: str, rows: list[tuple[str, str]]) -> None:
    if rows:
        with page.section(title):
            page.write_dl(rows, col_max=36)


def _keys(schema: type[BaseModel], without: Container[str] = ()) -> list[tuple[str, str]]:
    """Each key with its default, and its description with its choices."""
    rows = []
    for name, field in schema.model_fields.items():
        if name not in without:
            key, text = field.alias or name, field.description or ""
            if get_origin(field.annotation) is Literal:
                text += f" ({', '.join(map(str, get_args(field.annotation)))})"
            default = field.get_default(call_default_factory=True)
            rows.append((key if field.is_required() else _spelled({key: default}), text.strip()))
    return rows


def _spelled(values: Mapping[str, Any]) -> str:
    """As `--set` takes them."""
    return " ".join(
        f"{key}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in to_jsonable_python(values, by_alias=True).items()
    )


def _problem_summary(name: str) -> str:
    try:
        return get_problem(name).summary
    except StochSupplyError as error:
        return f"not usable: {error}"


def _usability(solver: str) -> str:
    try:
        get_solver(solver)
    except StochSupplyError as error:
        return f"not usable: {error}"
    return "usable"
