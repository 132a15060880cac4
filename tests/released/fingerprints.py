"""Short summaries of plans, instances and the interface, to compare two versions by."""

import dataclasses
import hashlib
import inspect
import json
from collections import defaultdict
from pathlib import Path
from pkgutil import resolve_name

import click

from stochsupply.cli import main
from stochsupply.problems.loading import generated
from stochsupply.problems.registry import get_problem
from tests.experiments.running import planned

CONFIGS = Path(__file__).parent / "configs"


def digest(values):
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:12]


def task_keys(paper, profile):
    """For each experiment and label, the number of its runs and a digest of their task keys."""
    keys = defaultdict(list)
    for entry in planned(CONFIGS / f"{paper}.yaml", profile).manifest.entries:
        keys[f"{entry.experiment}/{entry.label}"].append(entry.key)
    return {label: f"{len(found)} {digest(sorted(found))}" for label, found in keys.items()}


def instance(paper, keys, seed):
    """For each field, at any depth, a digest of its values. A later version may add fields."""
    leaves = defaultdict(list)

    def visit(path, value):
        if hasattr(type(value), "model_fields"):
            for name, field in type(value).model_fields.items():
                visit(f"{path}/{field.alias or name}", getattr(value, name))
        elif isinstance(value, dict | list | tuple):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                leaves[path].append(str(key))
                visit(path, item)
        else:
            # The last digits of a float may differ between processors.
            leaves[path].append(f"{value:.9g}" if isinstance(value, float | int) else str(value))

    visit("", generated(get_problem(paper), keys, seed).instance)
    return {path: digest(values) for path, values in leaves.items()}


def parameters(name):
    """Of a function or class, in order: `x`, `x=1`, or `*x=1` if it is keyword-only."""
    found = []
    for p in inspect.signature(resolve_name(name)).parameters.values():
        plain = isinstance(p.default, int | float | str | None)
        default = "" if p.default is p.empty else f"={p.default}" if plain else "=..."
        prefix = {p.KEYWORD_ONLY: "*", p.VAR_POSITIONAL: "*args:", p.VAR_KEYWORD: "*kwargs:"}
        found.append(prefix.get(p.kind, "") + p.name + default)
    return found


def members(name):
    """The public fields, properties and methods of a class."""
    found = resolve_name(name)
    fields = [f.name for f in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
    return {member for member in (*dir(found), *fields) if not member.startswith("_")}


def flags():
    context = click.Context(main)
    return {
        name: [flag for p in main.get_command(context, name).params for flag in p.opts]
        for name in main.list_commands(context)
    }
